"""Connect to a database by its URL, or by an Airflow connection and its provider's hook."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import exc

from oprisk_lib.errors import DataError, OpriskError, UsageError
from oprisk_lib.extracts.pulling import error_codes
from oprisk_lib.extracts.pulling.access import TIMEOUT_SECONDS, Access
from oprisk_lib.extracts.pulling.failures import NotDeliveredError, TransientError, summary
from oprisk_lib.extracts.pulling.time_limit import TimeLimit
from oprisk_lib.messages import joined, msg

# The hook of each of Airflow's connection types connects with this driver.
_HOOK_DRIVERS = {"mssql": "mssql+pymssql", "odbc": "mssql+pyodbc", "oracle": "oracle+oracledb"}
# Airflow's URL says all that these need, and PostgreSQL's hook may give rows as dictionaries.
_WITHOUT_HOOK = ("postgres", "postgresql", "sqlite")
_AIRFLOW_ONLY_EXTRAS = ("cursor", "sqlalchemy_scheme", "sqlalchemy_query")
_EXTRAS = {"psycopg": "postgres", "oracledb": "oracle", "pymssql": "mssql", "pyodbc": "odbc"}


@dataclass(frozen=True)
class Database:
    connection: sqlalchemy.Connection = field(repr=False)
    name: str  # its URL, without login or parameters
    limit: TimeLimit

    @property
    def kind(self) -> str:
        return self.connection.dialect.name


@contextmanager
def connect(access: Access, minutes: float, *, may_create: bool = False) -> Iterator[Database]:
    """Open a database, and report any failure as a refusal or as an outage. Only the caller commits."""
    engine, url = _engine(access, may_create)
    name = _display_name(url, access.root)
    try:
        connection = engine.connect()
    except (exc.DBAPIError, OSError, TypeError, ValueError) as error:  # a driver raises the last two for a parameter
        cause = getattr(error, "orig", None) or error
        reason = msg("Cannot connect to {name}: {error}.", name=name, error=summary(cause))
        if error_codes.is_outage(cause, engine.url):
            raise TransientError(joined((reason, msg("Try again.")))) from None
        raise UsageError(joined((reason, msg("Check the URL and the login.")))) from None
    limit = TimeLimit(minutes)
    try:
        with connection, limit.watching(connection):
            yield Database(connection, name, limit)
    except exc.SQLAlchemyError as error:
        limit.check()
        raise _explained(error) from None


def _engine(access: Access, may_create: bool) -> tuple[sqlalchemy.Engine, sqlalchemy.URL]:
    try:
        text = access.connection_url() if access.connection else access.secrets.expand(access.url)
        url = sqlalchemy.make_url(text)
        access.secrets.note("password", url.password)
        if "@" in (url.host or "") or re.match(r"[^:]*://[^:/]*:[^@=]*@[^=]*@", text):
            raise ValueError("the password's @ is not encoded")
        if access.connection and (engine := _by_hook(access, url)):
            return engine, url.set(drivername=engine.name)
        url, schema, options = _as_a_hook_reads(url) if access.connection else (url, None, {})
        url = _completed(url, access.root, may_create)
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, **options)
        if schema:
            sqlalchemy.event.listen(
                engine, "connect", lambda raw, _: setattr(raw, "current_schema", schema), insert=True
            )
        return engine, url
    except (ImportError, exc.NoSuchModuleError) as error:
        extra = _EXTRAS.get(getattr(error, "name", None) or "")
        is_in_extra = extra and isinstance(error, ModuleNotFoundError)
        advice = msg("Install oprisk[{extra}].", extra=extra) if is_in_extra else msg("Install it.")
        raise UsageError(
            msg("The database's driver is missing: {error}. {advice}", error=summary(error), advice=advice)
        ) from None
    except (exc.ArgumentError, ValueError):  # their messages quote the URL
        raise UsageError(
            msg(
                "The database's URL does not parse. Write it as {example}.",
                example="dialect://user:${PASSWORD}@host:port/database",
            )
        ) from None
    except Exception as error:
        if error_codes.oracle_code(error):  # thick mode loads Oracle's client as the engine is made
            raise UsageError(
                msg("Oracle's client did not start: {error}. Mend it, or end thick_mode.", error=summary(error))
            ) from None
        raise


def _by_hook(access: Access, url: sqlalchemy.URL) -> sqlalchemy.Engine | None:
    kind = url.drivername
    # SQL Server's hook connects with pymssql whatever the extras name, and passes a blank port on as "None".
    if kind in _WITHOUT_HOOK or (kind == "mssql" and (_driver_of(url) != _HOOK_DRIVERS[kind] or not url.port)):
        return None
    hook = access.hook()
    if hook and kind in _HOOK_DRIVERS:
        # The hook's URL would not do: Oracle's omits thick mode, the wallet and the schema, and encodes no password.
        return sqlalchemy.create_engine(f"{_driver_of(url)}://", creator=hook.get_conn, poolclass=sqlalchemy.NullPool)
    is_database = hasattr(hook, "get_sqlalchemy_engine")
    return hook.get_sqlalchemy_engine({"poolclass": sqlalchemy.NullPool}) if is_database else None


def _driver_of(url: sqlalchemy.URL) -> str:
    extras = {key.lower(): value for key, value in url.query.items()}
    kind = "odbc" if url.drivername == "mssql" and extras.keys() & {"driver", "odbc_connect"} else url.drivername
    return str(extras.get("sqlalchemy_scheme") or _HOOK_DRIVERS[kind])


def _as_a_hook_reads(url: sqlalchemy.URL) -> tuple[sqlalchemy.URL, str | None, dict[str, Any]]:
    """Return the URL, schema and engine options of an Airflow connection that has no hook, as on the command line."""
    kind = url.drivername
    if kind not in _HOOK_DRIVERS:
        return url, None, {}
    extras: dict[str, Any] = {key: value for key, value in url.query.items() if key.lower() != "sqlalchemy_scheme"}
    url, schema, options = url.set(drivername=_driver_of(url)), None, {}
    if kind == "oracle":
        client = {key: extras.pop(f"thick_mode_{key}", None) for key in ("lib_dir", "config_dir")}
        if extras.pop("thick_mode", "").lower() == "true":
            options["thick_mode"] = client
        if "service_name" in extras or "sid" in extras:
            schema = url.database if "service_name" in extras else None
            url = url._replace(database=extras.pop("sid", None))
        extras = {key: value for key, value in extras.items() if key not in ("module", "fetch_decimals", "fetch_lobs")}
    elif url.drivername == "mssql+pymssql":  # it would take the text "False" for true
        flags = [key for key, value in extras.items() if str(value).lower() in ("true", "false")]
        options["connect_args"] = {key: extras.pop(key).lower() == "true" for key in flags}
    elif kind == "odbc":
        extras = {key.lower() if key.lower() in ("driver", "dsn") else key: value for key, value in extras.items()}
    return url.set(query=extras), schema, options


def _completed(url: sqlalchemy.URL, root: Path, may_create: bool) -> sqlalchemy.URL:
    if url.drivername in ("postgres", "postgresql"):  # Airflow writes the first
        url = url.set(drivername="postgresql+psycopg2" if _only_psycopg2() else "postgresql+psycopg")
    if url.drivername.startswith("postgresql+psycopg"):
        url = url.difference_update_query(_AIRFLOW_ONLY_EXTRAS)
        waits = dict.fromkeys(("connect_timeout", "keepalives_idle"), str(TIMEOUT_SECONDS))
        url = url.set(query={**waits, **url.query})
    if url.get_backend_name() == "sqlite":
        if may_create and (url.database in (None, "", ":memory:") or "uri" in url.query):
            raise UsageError(msg("Name SQLite's file, as in sqlite:///capital.db."))
        if url.database:
            path = root.absolute() / url.database
            if not (may_create or path.is_file()):  # SQLite would create it
                raise NotDeliveredError(
                    msg("There is no database at {path}. Deliver it, or correct the url.", path=path)
                )
            url = url.set(database=str(path))
    return url


def _only_psycopg2() -> bool:
    return not find_spec("psycopg") and bool(find_spec("psycopg2"))


def _display_name(url: sqlalchemy.URL, root: Path) -> str:
    database = (url.database or "").removeprefix(f"{root.absolute()}/")
    return f"{url.get_backend_name()}://{url.host or ''}{f':{url.port}' if url.port else ''}/{database}"


def _explained(error: exc.SQLAlchemyError) -> OpriskError:
    cause = getattr(error, "orig", None) or error
    if error_codes.is_full(cause):
        return TransientError(
            msg("The database is full: {error}. Free some space and try again.", error=summary(cause))
        )
    if error_codes.may_pass(cause) or getattr(error, "connection_invalidated", False):
        return TransientError(
            msg("The query was cut short: {error}. Nothing was kept. Try again.", error=summary(cause))
        )
    if isinstance(error, exc.DataError):
        return DataError(
            msg("The query failed on a value: {error}. Correct the value or the query.", error=summary(cause))
        )
    return UsageError(
        msg("The database refused the query: {error}. Check it, and what the login may do.", error=summary(cause))
    )
