"""Validate the suites' frames with Great Expectations."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from oprisk_lib.findings import Control, Waiver
from oprisk_lib.gates.frames import LARGE_BYTES, Case, cases_ahead
from oprisk_lib.gates.library import GreatExpectationsError, get_expectation_impl, gx, new_context
from oprisk_lib.gates.messages import fields_of, finding_of
from oprisk_lib.gates.suites import ControlSpec, Frame, Suite
from oprisk_lib.gates.waivers import judged
from oprisk_lib.messages import Message, joined, msg


@dataclass(frozen=True, eq=False)
class Validation:
    """A validation is one frame's outcome. Reporting dates whose frames are equal share one."""

    suite: Suite
    controls: list[Control]
    results: list[Any]  # Great Expectations' own, one for each control that ran


class Validator:
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        asset = new_context().data_sources.add_pandas("warehouse").add_dataframe_asset("frame")
        self._batches = asset.add_batch_definition_whole_dataframe("whole")
        self._parameters = dict(parameters)

    def validate(
        self, db: duckdb.DuckDBPyConnection, suites: Sequence[Suite], waivers: Mapping[date, Sequence[Waiver]]
    ) -> dict[date, list[Validation]]:
        """Validate every frame on each reporting date. `waivers` lists the dates, with the waivers in force on each."""
        validations: dict[date, list[Validation]] = {day: [] for day in waivers}
        listed = [(suite, frame) for suite in suites for frame in suite.frames]
        with closing(cases_ahead(db, listed, waivers)) as each_frame:
            for (suite, frame), cases in zip(listed, each_frame, strict=True):
                seen: list[tuple[Case, Validation]] = []
                for day, case in cases.items():
                    earlier = next((outcome for other, outcome in reversed(seen) if other == case), None)
                    seen.append((case, earlier or self._validate(suite, frame, case)))
                    validations[day].append(seen[-1][1])
        return validations

    def _validate(self, suite: Suite, frame: Frame, case: Case) -> Validation:
        rows, waivers = case.rows, case.waivers
        reasons = [suite.text(*reason) if reason else None for reason in case.reasons]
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
            raise suite.fault(msg("its expectations could not be evaluated: {error}", error=error)) from None
        results = sorted(outcome.results, key=lambda result: result.expectation_config.meta["index"])
        if len(results) != len(frame.controls):
            raise suite.fault(msg("two controls of one frame have the same expectation and kwargs. Remove one."))
        controls, ran = [], []
        for spec, result, reason in zip(frame.controls, results, reasons, strict=True):
            control = self._control(suite, frame, spec, rows, result, waivers)
            if reason and control.status == "passed":
                controls.append(suite.not_run(spec, reason))
            else:
                controls.append(control)
                ran.append(result)
        return Validation(suite, controls, ran)

    def _control(
        self, suite: Suite, frame: Frame, spec: ControlSpec, rows: pa.Table, result: Any, waivers: Sequence[Waiver]
    ) -> Control:
        if raised := _raised(result):
            raise suite.fault(
                msg("the control {check} could not be evaluated: {error}", check=spec.check, error=raised)
            )
        # A message is checked even when it is not needed, so that it cannot fail on the day it is.
        try:
            known = {*_names_in(rows.schema), *self._parameters, "observed_value"}
            if unknown := fields_of(frame, spec) - known:
                raise ValueError(msg("its query has no column {columns}", columns=joined(sorted(unknown), ", ")))
            if result.success:
                return suite.control(spec, status="passed")
            indices = result.result.get("unexpected_index_list")
            failed = rows.take(indices).to_pylist() if indices else [dict.fromkeys(rows.column_names)]
            values = self._parameters | {"observed_value": result.result.get("observed_value")}
            findings = tuple(finding_of(suite, frame, spec, values | row) for row in failed)
        except (ValueError, TypeError) as error:
            raise suite.fault(
                msg("the message of {check} cannot be written: {error}.", check=spec.check, error=Message.of(error))
            ) from None
        if spec.waivable:
            findings = tuple(judged(finding, row, waivers) for finding, row in zip(findings, failed, strict=True))
        return suite.control(spec, status="failed", failures=len(findings), findings=findings)


def release_memory() -> None:
    """Free the large frames that Great Expectations and Arrow still hold, because dbt needs the memory next."""
    if (pa.default_memory_pool().max_memory() or 0) > LARGE_BYTES:
        gc.collect()
        pa.default_memory_pool().release_unused()


def _expectation(suite: Suite, spec: ControlSpec, index: int) -> Any:
    try:
        return get_expectation_impl(spec.expectation)(
            **spec.kwargs,
            description=f"{spec.title} ({spec.check}, {spec.severity})",
            severity="critical" if spec.severity == "block" else "warning",
            meta={"index": index},
        )
    except (GreatExpectationsError, ValueError, TypeError) as error:
        raise suite.fault(
            msg("the control {check} is not a valid expectation: {error}", check=spec.check, error=error)
        ) from None


def _names_in(schema: pa.Schema) -> Iterator[str]:
    """Yield the name of each column, and of each field of a column that is a list of structs."""
    for column in schema:
        yield column.name
        if pa.types.is_list(column.type) and pa.types.is_struct(column.type.value_type):
            yield from (field.name for field in column.type.value_type)


def _to_pandas(rows: pa.Table) -> pd.DataFrame:
    """Convert a frame for Great Expectations. Decimals become floats, so an exact comparison must be made in SQL."""
    columns = [
        column.cast(pa.string()).cast(pa.float64()) if pa.types.is_decimal(column.type) else column
        for column in rows.columns
    ]
    return pa.table(columns, names=rows.column_names).to_pandas()


def _raised(result: Any) -> str | None:
    """Return the message of any exception in a result. It is reported directly, or under the metric that raised it."""
    info = result.exception_info or {}
    entries = [info] if "raised_exception" in info else list(info.values())
    return next((str(entry["exception_message"]) for entry in entries if entry["raised_exception"]), None)
