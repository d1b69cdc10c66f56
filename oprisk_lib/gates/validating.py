"""Validating the suites' frames with Great Expectations. DuckDB reduces each frame; no ledger row reaches pandas."""

import gc
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from oprisk_lib.findings import Control, Waiver
from oprisk_lib.gates.library import GreatExpectationsError, get_expectation_impl, gx, new_context
from oprisk_lib.gates.messages import fields_of, finding_of
from oprisk_lib.gates.suites import WHOLE_FRAME, ControlSpec, Frame, Suite
from oprisk_lib.gates.waivers import judged

_LARGE_BYTES = 20_000_000


@dataclass(frozen=True, eq=False)
class Validation:
    """One frame's outcome. Reporting dates whose frames are equal share it."""

    suite: Suite
    controls: list[Control]
    results: list[Any]  # Great Expectations' own, one for each control that ran


class _Case(NamedTuple):
    """All that a frame's outcome on one date depends on."""

    rows: pa.Table
    reasons: list[tuple[str, str] | None]  # why each control has nothing to test
    waivers: Sequence[Waiver]


class Validator:
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        asset = new_context().data_sources.add_pandas("warehouse").add_dataframe_asset("frame")
        self._batches = asset.add_batch_definition_whole_dataframe("whole")
        self._parameters = dict(parameters)

    def validate(
        self, db: duckdb.DuckDBPyConnection, suites: Sequence[Suite], waivers: Mapping[date, Sequence[Waiver]]
    ) -> dict[date, list[Validation]]:
        """`waivers` has each reporting date, with those in force on it."""
        validations: dict[date, list[Validation]] = {day: [] for day in waivers}
        with closing(_frames(db, suites)) as frames:
            for suite, frame, rows in frames:
                seen: list[tuple[_Case, Validation]] = []
                on_any_day: dict[str, bool] = {}
                for day, in_force in waivers.items():
                    dated = _on(day, rows)
                    case = _Case(dated, _reasons_not_to_run(db, suite, frame, dated, day, on_any_day), in_force)
                    earlier = next((outcome for other, outcome in reversed(seen) if other == case), None)
                    seen.append((case, earlier or self._validate(suite, frame, case)))
                    validations[day].append(seen[-1][1])
        return validations

    def _validate(self, suite: Suite, frame: Frame, case: _Case) -> Validation:
        rows, reasons, waivers = case
        if suite.is_ours and not len(rows) and all(reasons):  # which spares the library's time
            return Validation(suite, list(map(suite.not_run, frame.controls, filter(None, reasons))), [])
        expectations = [_expectation(suite, spec, index) for index, spec in enumerate(frame.controls)]
        batch = self._batches.get_batch({"dataframe": _to_pandas(rows)})
        try:
            outcome = batch.validate(
                gx.ExpectationSuite(suite.name, expectations=expectations),
                result_format="COMPLETE",
                expectation_parameters=self._parameters,
            )
        except (GreatExpectationsError, ValueError, KeyError) as error:
            raise suite.fault(f"its expectations could not be evaluated: {error}") from None
        results = sorted(outcome.results, key=lambda result: result.expectation_config.meta["index"])
        if len(results) != len(frame.controls):
            raise suite.fault("two controls of one frame have the same expectation and kwargs. Remove one.")
        controls, ran = [], []
        for spec, result, reason in zip(frame.controls, results, reasons, strict=True):
            control = self._control(suite, spec, rows, result, waivers)
            if reason and control.status == "passed":
                controls.append(suite.not_run(spec, reason))
            else:
                controls.append(control)
                ran.append(result)
        return Validation(suite, controls, ran)

    def _control(
        self, suite: Suite, spec: ControlSpec, rows: pa.Table, result: Any, waivers: Sequence[Waiver]
    ) -> Control:
        if raised := _raised(result):
            raise suite.fault(f"the control {spec.check} could not be evaluated: {raised}")
        # A message is checked even when it is not needed, so that it cannot fail on the day it is.
        try:
            unknown = fields_of(spec.message, spec.message_zh or "") - {
                *rows.column_names,
                *self._parameters,
                "observed_value",
            }
            if unknown:
                raise ValueError(f"its query has no column {', '.join(sorted(unknown))}")
            if result.success:
                return suite.control(spec, status="passed")
            indices = result.result.get("unexpected_index_list")
            failed = rows.take(indices).to_pylist() if indices else [dict.fromkeys(rows.column_names)]
            values = self._parameters | {"observed_value": result.result.get("observed_value")}
            findings = tuple(finding_of(spec, row, values, is_ours=suite.is_ours) for row in failed)
        except (ValueError, TypeError) as error:
            raise suite.fault(f"the message of {spec.check} cannot be written: {error}.") from None
        if spec.waivable:
            findings = tuple(judged(finding, row, waivers) for finding, row in zip(findings, failed, strict=True))
        return suite.control(spec, status="failed", failures=len(findings), findings=findings)


def release_memory() -> None:
    """The library's objects hold on to large frames, and Arrow to what they free, while dbt needs the room."""
    if (pa.default_memory_pool().max_memory() or 0) > _LARGE_BYTES:
        gc.collect()
        pa.default_memory_pool().release_unused()


def _frames(
    db: duckdb.DuckDBPyConnection, suites: Sequence[Suite]
) -> Generator[tuple[Suite, Frame, pa.Table], None, None]:
    """DuckDB works on the next frame while the library validates this one."""
    listed = [(suite, frame) for suite in suites for frame in suite.frames]
    with db.cursor() as cursor, ThreadPoolExecutor(1) as pool:
        queries = (pool.submit(_query, cursor, *each) for each in listed)
        ahead = next(queries, None)
        for suite, frame in listed:
            assert ahead
            rows, ahead = ahead.result(), next(queries, None)
            yield suite, frame, rows


def _query(db: duckdb.DuckDBPyConnection, suite: Suite, frame: Frame) -> pa.Table:
    """In a fixed order, file and line first, so that the same data give the same findings."""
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
    """`on_any_day` keeps the answers that cannot depend on the date."""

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


def _expectation(suite: Suite, spec: ControlSpec, index: int) -> Any:
    try:
        return get_expectation_impl(spec.expectation)(
            **spec.kwargs,
            description=f"{spec.title} ({spec.check}, {spec.severity})",
            severity="critical" if spec.severity == "block" else "warning",
            meta={"index": index},
        )
    except (GreatExpectationsError, ValueError, TypeError) as error:
        raise suite.fault(f"the control {spec.check} is not a valid expectation: {error}") from None


def _to_pandas(rows: pa.Table) -> pd.DataFrame:
    """Decimals become floats only here: a query that must be exact subtracts first, and a finding quotes `rows`."""
    columns = [
        column.cast(pa.string()).cast(pa.float64()) if pa.types.is_decimal(column.type) else column
        for column in rows.columns
    ]
    return pa.table(columns, names=rows.column_names).to_pandas()


def _raised(result: Any) -> str | None:
    """The library reports an exception directly, or under the metric that raised it."""
    info = result.exception_info or {}
    entries = [info] if "raised_exception" in info else list(info.values())
    return next((str(entry["exception_message"]) for entry in entries if entry["raised_exception"]), None)
