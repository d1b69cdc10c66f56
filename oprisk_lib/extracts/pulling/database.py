"""Run a source's query through SQLAlchemy, in a transaction that is never committed."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import sqlalchemy

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling import engines, period
from oprisk_lib.extracts.pulling.engines import Database
from oprisk_lib.extracts.pulling.failures import NotDeliveredError
from oprisk_lib.extracts.pulling.request import Request
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import msg

BATCH_ROWS = 20_000


def pull_query(request: Request, folder: Path) -> list[PulledFile]:
    from oprisk_lib.extracts.pulling.query_result import write_result

    with _connect(request) as database:
        _require_ready(request, database)
        with _execute(request, database, str(request.source.query)) as result:
            batches = database.limit.within(result.partitions(BATCH_ROWS))
            path = write_result(list(result.keys()), batches, folder / f"{request.table}.parquet")
        return [PulledFile(f"{database.name} ({request.table} query)", path)]


def query_is_ready(request: Request) -> bool:
    with _connect(request) as database:
        _require_ready(request, database)
        table = TABLES.get(request.table)
        if request.source.ready_query or not (table and table.required):
            return True
        return _execute(request, database, str(request.source.query)).first() is not None


def _require_ready(request: Request, database: Database) -> None:
    if not request.source.ready_query:
        return
    answer = _execute(request, database, request.source.ready_query).scalar()
    if isinstance(answer, bytes | bytearray | memoryview) and bytes(answer) in (b"\0", b"\1"):  # MySQL's BIT
        answer = bytes(answer)[0]
    # Python takes 'N', a date, NaN and -1 for true.
    if answer is not None and not (isinstance(answer, int | float | Decimal) and float(answer) >= 0):
        given = msg("the text {text!r}", text=answer) if isinstance(answer, str) else str(answer)
        raise UsageError(msg("ready_query gave {given}. Make it give true or false, or a count.", given=given))
    if not answer:
        raise NotDeliveredError(
            msg(
                "ready_query says that {reporting_date} is not ready. Wait until it is.",
                reporting_date=request.reporting_date,
            )
        )


def _execute(request: Request, database: Database, query: str) -> sqlalchemy.CursorResult[Any]:
    values = period.values(request.reporting_date)
    statement = sqlalchemy.text(period.for_sqlalchemy(query))
    bound = statement.bindparams(**{name: values[name] for name in period.parameters(query)})
    return database.connection.execute(bound, execution_options={"yield_per": BATCH_ROWS})


@contextmanager
def _connect(request: Request) -> Iterator[Database]:
    with engines.connect(request.access, request.source.timeout_minutes) as database:
        if database.kind == "postgresql":
            database.connection.execution_options(postgresql_readonly=True, isolation_level="REPEATABLE READ")
        elif database.kind == "sqlite":
            database.connection.exec_driver_sql("pragma query_only = on")
        yield database
