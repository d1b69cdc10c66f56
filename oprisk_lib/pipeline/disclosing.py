"""The disclose stage writes the public Pillar 3 files, the close report and the auditor's workbook."""

import gc
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import duckdb

from oprisk_lib.disclosure.cells import cells_of
from oprisk_lib.disclosure.ora import ora_control, read_ora
from oprisk_lib.hooks.approaches import stored_approaches
from oprisk_lib.pipeline.gating import record_gates_not_reached
from oprisk_lib.pipeline.halves import in_halves
from oprisk_lib.reports.trend import Trend
from oprisk_lib.runs.marts import open_marts
from oprisk_lib.runs.run import Run

if TYPE_CHECKING:
    from oprisk_lib.disclosure.public import Disclosure, Writer


def disclose(runs: Sequence[Run]) -> None:
    in_halves(_report, runs)


def _report(batch: Sequence[Run], runs: Iterable[Run]) -> None:
    from oprisk_lib.disclosure.public import Writer

    trend, public = Trend(batch), Writer()
    for count, run in enumerate(runs):
        if count:
            gc.collect()  # a finished workbook refers to itself, so every quarter's cells would pile up
        if run.is_blocked:
            _report_blocked(run)
        else:
            _report_passed(run, batch, trend, public)


def _report_blocked(run: Run) -> None:
    from oprisk_lib.reports.close_report import write_blocked_report

    record_gates_not_reached(run)
    write_blocked_report(run, run.controls)


def _report_passed(run: Run, batch: Sequence[Run], trend: Trend, public: "Writer") -> None:
    from oprisk_lib.analysis.outlook import outlook_of
    from oprisk_lib.reports.auditor import write_workbook
    from oprisk_lib.reports.close_report import detailed_scopes, write_report
    from oprisk_lib.reports.commentary import archive_commentary
    from oprisk_lib.reports.comparison import compare
    from oprisk_lib.reports.detail import Detail
    from oprisk_lib.reports.walk import walks_of

    assessments = run.assessments
    approaches = stored_approaches(run)
    detailed = detailed_scopes(assessments, run.settings.reports.detailed_scopes)
    archive_commentary(run)
    with open_marts(run) as db:
        disclosure = _disclosure_of(run, db)
        run.record("disclose", [ora_control(disclosure.ora)])
        public.write(run.folder / "disclosure", disclosure)
        walks, detail = walks_of(db, [each.scope for each in assessments]), Detail(db, run, detailed)
        write_workbook(run, db, assessments, detailed, approaches, walks)
        outlook, comparison, unit = outlook_of(run, detailed), compare(run, batch, detailed), disclosure.unit
        outlook.write(run)
        write_report(run, db, assessments, approaches, unit, comparison, walks, detail, outlook, trend.before(run))


def _disclosure_of(run: Run, db: duckdb.DuckDBPyConnection) -> "Disclosure":
    from oprisk_lib.disclosure.narratives import narratives_of
    from oprisk_lib.disclosure.public import Disclosure
    from oprisk_lib.wording.number_formats import Unit

    settings, rules, assessments = run.settings, run.rules.values, run.assessments
    reports, indicators = settings.reports, [each.bi for each in assessments]
    unit = Unit.chosen(
        reports.unit,
        reports.decimals,
        settings.currency,
        indicators,
        currency_label=reports.currency_label,
        calendar=reports.calendar,
    )
    return Disclosure(
        bank=settings.bank,
        reporting_date=run.reporting_date,
        year_end=run.last_year_end,
        language=reports.language,
        rules=rules,
        unit=unit,
        ora=read_ora(run.folder),
        assessments=assessments,
        cells={(each.scope.entity, each.scope.basis): cells_of(each, rules) for each in assessments},
        narratives=narratives_of(db, assessments),
    )
