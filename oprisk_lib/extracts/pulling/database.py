"""Running a source's query through SQLAlchemy, in a transaction that is never committed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import exc

from oprisk_lib.errors import DataError, OpriskError, UsageError
from oprisk_lib.extracts.pulling import period
from oprisk_lib.extracts.pulling.failures import NotDeliveredError, TransientError, summary
from oprisk_lib.extracts.pulling.request import TIMEOUT_SECONDS, Request
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.tables import TABLES

BATCH_ROWS = 20_000

_REFUSED = re.compile(
    r"authentication|password|denied|login failed|does not exist|unknown database|pg_hba|invalid|certificate", re.I
)
_PASSING = re.compile(r"deadlock|timeout|timed out|is locked", re.I)
_PASSING_STATES = ("08", "40", "53", "55P03", "57")  # connection, rollback, resources, lock, shutdown or cancel
_AIRFLOW_ONLY_EXTRAS = ("cursor", "sqlalchemy_scheme", "sqlalchemy_query")


def pull_query(request: Request, folder: Path) -> list[PulledFile]:
    from oprisk_lib.extracts.pulling.query_result import write_result

    with _connect(request) as connection:
        _require_ready(request, connection)
        with _execute(request, connection, str(request.source.query)) as result:
            path = write_result(list(result.keys()), result.partitions(BATCH_ROWS), folder / f"{request.table}.parquet")
        return [PulledFile(f"{_shown(connection.engine.url, request.root)} ({request.table} query)", path)]


def query_is_ready(request: Request) -> bool:
    with _connect(request) as connection:
        _require_ready(request, connection)
        table = TABLES.get(request.table)
        if request.source.ready_query or not (table and table.required):
            return True
        return _execute(request, connection, str(request.source.query)).first() is not None


def _require_ready(request: Request, connection: sqlalchemy.Connection) -> None:
    if not request.source.ready_query:
        return
    answer = _execute(request, connection, request.source.ready_query).scalar()
    if isinstance(answer, str):  # 'N' would count as true
        raise UsageError(f"ready_query gave the text {answer!r}. Make it give true or false, or a count.")
    if not answer:
        raise NotDeliveredError(f"ready_query says that {request.reporting_date} is not ready. Wait until it is.")


def _execute(request: Request, connection: sqlalchemy.Connection, query: str) -> sqlalchemy.CursorResult[Any]:
    values = period.values(request.reporting_date)
    statement = sqlalchemy.text(period.for_sqlalchemy(query))
    bound = statement.bindparams(**{name: values[name] for name in period.parameters(query)})
    return connection.execute(bound, execution_options={"yield_per": BATCH_ROWS})


@contextmanager
def _connect(request: Request) -> Iterator[sqlalchemy.Connection]:
    try:
        url = _url(request)
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except (ImportError, exc.NoSuchModuleError) as error:
        raise UsageError(f"The database's driver is missing: {summary(error)}. Install it.") from None
    except (exc.ArgumentError, ValueError):  # their messages quote the URL
        raise UsageError(
            "The database's URL does not parse. Write it as dialect://user:${PASSWORD}@host:port/database."
        ) from None
    try:
        connection = engine.connect()
    except exc.DBAPIError as error:
        reason = f"Cannot connect to {_shown(url, request.root)}: {summary(error.orig or error)}."
        if _REFUSED.search(str(error.orig)):
            raise UsageError(f"{reason} Check the URL and the login.") from None
        raise TransientError(f"{reason} Try again.") from None
    try:
        with connection:
            if engine.name == "postgresql":
                connection.execution_options(postgresql_readonly=True, isolation_level="REPEATABLE READ")
            elif engine.name == "sqlite":
                connection.exec_driver_sql("pragma query_only = on")
            yield connection
    except exc.SQLAlchemyError as error:
        raise _explained(error) from None


def _url(request: Request) -> sqlalchemy.URL:
    source = request.source
    url = sqlalchemy.make_url(request.connection_url() if source.connection else request.secrets.expand(source.url))
    request.secrets.note("password", url.password)
    if "@" in (url.host or ""):
        raise ValueError("the password's @ is not encoded")
    if url.drivername in ("postgres", "postgresql"):  # Airflow writes the first
        url = url.set(drivername="postgresql+psycopg2" if _only_psycopg2() else "postgresql+psycopg")
    if url.drivername.startswith("postgresql+psycopg"):
        url = url.difference_update_query(_AIRFLOW_ONLY_EXTRAS)
        url = url.set(query={"connect_timeout": str(TIMEOUT_SECONDS), **url.query})
    if url.get_backend_name() == "sqlite" and url.database:
        path = request.root.absolute() / url.database
        if not path.is_file():  # SQLite would create it
            raise NotDeliveredError(f"There is no database at {path}. Deliver it, or correct the url.")
        url = url.set(database=str(path))
    return url


def _only_psycopg2() -> bool:
    return not find_spec("psycopg") and bool(find_spec("psycopg2"))


def _shown(url: sqlalchemy.URL, root: Path) -> str:
    database = (url.database or "").removeprefix(f"{root.absolute()}/")
    return f"{url.get_backend_name()}://{url.host or ''}{f':{url.port}' if url.port else ''}/{database}"


def _explained(error: exc.SQLAlchemyError) -> OpriskError:
    cause = getattr(error, "orig", None) or error
    state = str(getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or "")
    is_passing = state.startswith(_PASSING_STATES) if state else _PASSING.search(str(cause))
    if is_passing or getattr(error, "connection_invalidated", False):
        return TransientError(f"The query was cut short: {summary(cause)}. Nothing was kept. Try again.")
    if isinstance(error, exc.DataError):
        return DataError(f"The query failed on a value: {summary(cause)}. Correct the value or the query.")
    return UsageError(f"The database refused the query: {summary(cause)}. Correct the query.")
