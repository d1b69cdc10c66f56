"""Write `report.html`, the one page that describes a close for the bank's own use."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
from jinja2 import Environment
from jinja2.filters import do_truncate
from markupsafe import Markup

from oprisk_lib.analysis.outlook import Outlook
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure import labels, pages
from oprisk_lib.disclosure.blocks import Section
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.disclosure.public import in_reading_order
from oprisk_lib.files import write_atomically
from oprisk_lib.findings import Control
from oprisk_lib.hooks import approaches
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.reports import capital_sections, run_sections
from oprisk_lib.reports.capital_sections import View
from oprisk_lib.reports.commentary import commentary_section
from oprisk_lib.reports.comparison import Comparison
from oprisk_lib.reports.detail import Detail
from oprisk_lib.reports.in_force import in_force
from oprisk_lib.reports.loss_sections import loss_sections
from oprisk_lib.reports.quarter_sections import TITLE as QUARTER
from oprisk_lib.reports.quarter_sections import Quarter, trend_section
from oprisk_lib.reports.trend import Period
from oprisk_lib.reports.walk import RECONCILED, UNRECONCILED, Walk
from oprisk_lib.reports.walk_section import walk_section
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.calendars import Calendar
from oprisk_lib.wording.number_formats import Unit

FILE = "report.html"
TEMPLATES = Path(__file__).parent / "templates"

_TABS = {
    "quarter": QUARTER,
    "change": msg_in("a section on the change in capital", "Change"),
    "calculation": msg("Calculation"),
    "bi": msg("Business Indicator"),
    "walk": msg("Reconciliation"),
    "losses": msg("Losses"),
    "events": msg("Largest events"),
    "methods": msg("Other methods"),
    "ama": msg("AMA"),
}


def write_report(
    run: Run,
    db: duckdb.DuckDBPyConnection,
    assessments: Sequence[Assessment],
    results: "Mapping[Key, approaches.ScopeApproaches]",
    unit: Unit,
    comparison: Comparison,
    walks: Mapping[Key, Walk],
    detail: Detail,
    outlook: Outlook,
    earlier: Mapping[date, Period],
) -> None:
    """Write the report of a close that passed. `detail` and `outlook` cover only the detailed scopes."""
    ordered = in_reading_order(assessments)
    views = [
        View(place, each, run.rules.values, unit, detail, comparison, run.id, run.reporting_date)
        for place, each in enumerate(detail.assessments)
    ]
    quarters = [Quarter(view, outlook) for view in views]
    scopes = [
        (view, capital_sections.headline(view), _sections(quarter, earlier, walks[view.key], results.get(view.key)))
        for view, quarter in zip(views, quarters, strict=True)
    ]
    shared = [
        run_sections.all_scopes(ordered, {view.key: view.place for view in views}, unit, comparison, walks),
        run_sections.controls_section(run.controls),
        run_sections.inputs_section(run, list(in_force(db, unit.calendar))),
    ]
    sections = (*shared, *(section for _, _, sections in scopes for section in sections))
    _write(
        run,
        "report.html.j2",
        script=TEMPLATES / "report.js",
        is_landscape=any(pages.needs_landscape(block) for section in sections for block in section.blocks),
        scopes=scopes,
        shared=shared[1:] if len(assessments) == 1 else shared,
        tabs=_TABS,
        walks=walks,
        proofs={True: RECONCILED, False: UNRECONCILED},
        bases=labels.BASES,
        currency=unit.whole,
        glances=[quarter.glance() for quarter in quarters],
        commentary=commentary_section(run),
        warnings=run_sections.failed(run.controls),
        abridged=_abridged,
        detail=_as_data(detail.embedded()),
    )


def write_blocked_report(run: Run, controls: Sequence[Control]) -> None:
    findings = Section("findings", msg("What the controls found"), list(run_sections.findings(controls)))
    shared = findings, run_sections.controls_section(controls, with_findings=False), run_sections.inputs_section(run)
    _write(run, "blocked.html.j2", is_landscape=False, shared=shared)


def detailed_scopes(assessments: Sequence[Assessment], most: int) -> list[Assessment]:
    """Choose the scopes with the most capital, in the bank's order. The entity with the largest BI comes first."""
    assessments = in_reading_order(assessments)
    largest = sorted(sorted(range(len(assessments)), key=lambda place: -assessments[place].orc)[:most])
    chosen = [assessments[place] for place in largest]
    head = max(chosen, key=lambda each: each.bi).scope.entity if chosen else None
    return sorted(chosen, key=lambda each: each.scope.entity != head)


def _sections(
    quarter: Quarter, earlier: Mapping[date, Period], walk: Walk, results: "approaches.ScopeApproaches | None"
) -> list[Section]:
    view = quarter.view
    sections = (
        quarter.section(),
        trend_section(view, earlier),
        capital_sections.change(view),
        capital_sections.calculation(view),
        capital_sections.business_indicator(view),
        walk_section(view, walk),
        *loss_sections(view),
        *approaches.report_sections(view.assessment, results, view.unit),
    )
    return [section for section in sections if section]


def _abridged(text: Message) -> Message:
    """Cut a finding to fit beside the headline. A translation may have wide characters and no spaces to cut at."""
    cut = partial(do_truncate, Environment())
    return Message(cut(text, 220), lambda language: cut(text.in_language(language), 130, killwords=True))


def _as_data(document: Any) -> Markup:
    """Write a document as JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(document, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


def _write(run: Run, template: str, **context: Any) -> None:
    page = pages.render(
        TEMPLATES / template,
        styles=(TEMPLATES / "report.css",),
        title=msg("Operational risk close"),
        bank=run.settings.bank,
        day=Calendar(run.settings.reports.calendar).day(run.reporting_date),
        language=run.settings.reports.language,
        run=run,
        **context,
    )
    write_atomically(run.folder / FILE, page)
