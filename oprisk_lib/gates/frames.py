"""This module queries the frames that the controls test. DuckDB reduces them, so no ledger row reaches pandas."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cache
from threading import Condition
from typing import NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from oprisk_lib.findings import Waiver
from oprisk_lib.gates.suites import WHOLE_FRAME, Frame, Suite

LARGE_BYTES = 20_000_000


class Case(NamedTuple):
    """A case holds everything that a frame's outcome on one date depends on."""

    rows: pa.Table
    reasons: list[tuple[str, str] | None]  # why each control has nothing to test
    waivers: Sequence[Waiver]


def cases_ahead(
    db: duckdb.DuckDBPyConnection, listed: Sequence[tuple[Suite, Frame]], waivers: Mapping[date, Sequence[Waiver]]
) -> Generator[dict[date, Case], None, None]:
    """Yield each frame's cases, by reporting date.

    DuckDB queries the later frames while Great Expectations validates this frame. It pauses while the frames that are
    waiting take much memory.
    """
    room, waiting, is_closed = Condition(), list[int](), False

    def cases_of(suite: Suite, frame: Frame) -> dict[date, Case]:
        with room:
            room.wait_for(lambda: sum(waiting) <= LARGE_BYTES or is_closed)
        if is_closed:
            return {}
        rows, on_any_day, cases = _query(cursor, suite, frame), dict[str, bool](), {}
        for day, in_force in waivers.items():
            dated = _on(day, rows)
            cases[day] = Case(dated, _reasons_not_to_run(db, suite, frame, dated, day, on_any_day), in_force)
        with room:
            waiting.append(rows.nbytes)
        return cases

    with db.cursor() as cursor, ThreadPoolExecutor(1) as pool:
        try:
            for cases in pool.map(cases_of, *zip(*listed, strict=True)):
                with room:
                    waiting.pop(0)
                    room.notify()
                yield cases
        finally:
            with room:
                is_closed = True
                room.notify()


def _query(db: duckdb.DuckDBPyConnection, suite: Suite, frame: Frame) -> pa.Table:
    """Return a frame's rows in a fixed order, file and line first, so that the same data give the same findings."""
    try:
        relation = db.sql(frame.query or "")
        if relation is None:
            raise suite.fault("a frame's query must be a select.")
        first = [name for name in ("source_file", "source_line") if name in relation.columns]
        places = [str(relation.columns.index(name) + 1) for name in dict.fromkeys([*first, *relation.columns])]
        return relation.order(", ".join(places)).to_arrow_table()
    except duckdb.IOException:
        raise
    except duckdb.Error as error:
        raise suite.fault(f"the query of {frame.controls[0].check} failed: {error}") from None


def _on(day: date, rows: pa.Table) -> pa.Table:
    if "reporting_date" not in rows.column_names:
        return rows
    return rows.filter(pc.equal(rows["reporting_date"], pa.scalar(day))).drop_columns("reporting_date")


def _reasons_not_to_run(
    db: duckdb.DuckDBPyConnection, suite: Suite, frame: Frame, rows: pa.Table, day: date, on_any_day: dict[str, bool]
) -> list[tuple[str, str] | None]:
    """Say why each control has nothing to test, if so. `on_any_day` keeps the answers that no date changes."""

    @cache
    def has_rows(query: str) -> bool:
        if query == WHOLE_FRAME:
            return len(rows) > 0
        if any(word in query.lower() for word in ("frame", "variable")):
            return asked(query)
        if query not in on_any_day:
            on_any_day[query] = asked(query)
        return on_any_day[query]

    def asked(query: str) -> bool:
        db.register("frame", rows)
        try:
            db.execute(f"set variable reporting_date = date '{day}'")
            return bool(db.execute(f"select 1 from ({query}) limit 1").fetchall())
        except duckdb.ProgrammingError as error:
            raise suite.fault(f"a runs_if of {frame.controls[0].check} failed: {error}") from None
        finally:
            db.unregister("frame")

    rules = (spec if spec.otherwise else frame for spec in frame.controls)
    return [rule.otherwise if rule.otherwise and not has_rows(rule.runs_if) else None for rule in rules]
