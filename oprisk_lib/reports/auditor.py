"""Write `auditor.xlsx`, whose live formulas lead from the accounts and events to the RWA, and check the close."""

from collections.abc import Mapping, Sequence

import duckdb

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.bilingual import in_both
from oprisk_lib.disclosure.blocks import Paragraph
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.disclosure.public import in_reading_order
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.files import write_atomically
from oprisk_lib.hooks import approaches
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.reports import formulas as f
from oprisk_lib.reports import standard_sheets, walk
from oprisk_lib.reports.formulas import COLUMN, Formula
from oprisk_lib.reports.grids import AGREES, MONEY, RATIO, write_formula
from oprisk_lib.reports.in_force import in_force
from oprisk_lib.reports.lists import Listed
from oprisk_lib.reports.papers import MethodFigures, Papers
from oprisk_lib.reports.run_sections import input_files
from oprisk_lib.reports.source_sheets import write_controls, write_sources
from oprisk_lib.reports.standard_sheets import Named
from oprisk_lib.reports.walk import Walk
from oprisk_lib.reports.walk_sheet import write_walk
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.words import yes_or_no

FILE = "auditor.xlsx"

_ROWS, _ROWS_OF_A_LARGE_GROUP = 5000, 1000  # no sheet could hold all of a large group, and rows take time to write
_LIMITS = msg(
    "Change a blue cell and the figures follow. BI items sums Accounts, and Losses sums Events. The number of years,"
    " the exchange rates and the inputs and options of the Basel II methods were applied by the close, and changing"
    " those takes a new close."
)


def write_workbook(
    run: Run,
    db: duckdb.DuckDBPyConnection,
    assessments: Sequence[Assessment],
    detailed: Sequence[Assessment],
    results: "Mapping[Key, approaches.ScopeApproaches]",
    walks: Mapping[Key, Walk],
) -> None:
    """Write the workbook. `db` must have the tables that `Detail` made of the scopes whose rows are listed."""
    language = run.settings.reports.language
    title = f"{run.settings.bank} · {run.reporting_date} · " + in_both(msg("Internal"), language)
    book = Book(title, run.settings.bank, run.reporting_date, language, is_bilingual=True)
    papers = Papers(run, book, in_reading_order(assessments))
    if assessments:
        _write_figures(papers, db, detailed, results, walks)
    write_controls(book, run.controls)
    sheet = book.sheet("Extracts", [18, 60, 68, 14], landscape=True)
    sheet.title(msg("Extracts"), run.name)
    sheet.add((*input_files(run), *in_force(db, papers.unit.calendar)))
    write_atomically(run.folder / FILE, book.finished())


def _write_figures(
    papers: Papers,
    db: duckdb.DuckDBPyConnection,
    detailed: Sequence[Assessment],
    results: "Mapping[Key, approaches.ScopeApproaches]",
    walks: Mapping[Key, Walk],
) -> None:
    book, rules, assessments = papers.book, papers.run.rules, papers.assessments
    book.reserve(("Summary", "Calculation", "BI items", "Accounts", "Excluded", "Reconciliation", "Losses", "Events"))
    listed, years = _listed(papers, detailed), papers.years(rules.values.bi_years)
    most_rows = papers.run.settings.reports.workbook_rows or (_ROWS_OF_A_LARGE_GROUP if listed.note else _ROWS)
    sources = write_sources(book, db, listed, years, most_rows)
    sheet = book.sheet("Rules", [78, 30, 18, 46, 26], landscape=True)
    sheet.title(msg("Rules"), f"{rules.title} ({rules.pack})")
    rule = standard_sheets.write_rules(sheet, rules)
    items = standard_sheets.write_items(papers.grid("BI items", msg("BI items")), assessments, years, sources.accounts)
    grid, loss_years = papers.grid("Losses", msg("Losses by year")), papers.years(rules.values.loss_window_years)
    losses = standard_sheets.write_losses(grid, assessments, loss_years, sources.events)

    asa_charge, checks = None, []
    if asa_part := approaches.write_asa_part(papers, rule, results):
        asa_charge, agrees = asa_part
        checks.append(agrees)
    grid = papers.grid("Calculation", msg("From the items to the RWA"))
    figures = standard_sheets.write_calculation(grid, assessments, rule, items, losses, asa_charge)
    checks.append(figures.pop("agrees"))
    walked = [walks[scope.entity, scope.basis] for scope in papers.scopes]
    grid = papers.grid("Reconciliation", walk.TITLE)
    checks.append(write_walk(grid, assessments, walked, items, figures, years, sources.excluded))
    methods = approaches.write_method_sheets(papers, rule, results) or MethodFigures()
    notes = [*sources.notes, *methods.notes]
    _write_summary(papers, figures | methods.capital, checks + methods.checks, grid.columns, walked, notes)


def _listed(papers: Papers, detailed: Sequence[Assessment]) -> Listed:
    numbers = {(scope.entity, scope.basis): number for number, scope in enumerate(papers.scopes, start=1)}
    names = [f"{entity} {papers.book.translated(labels.BASES[basis])} {basis}" for entity, basis in numbers]
    return Listed([numbers[each.scope.entity, each.scope.basis] for each in detailed], names)


def _write_summary(
    papers: Papers,
    figures: Named,
    checks: Sequence[Formula],
    columns: Sequence[str],
    walks: Sequence[Walk],
    notes: Sequence[Message],
) -> None:
    names = [name for name in figures if name not in ("bucket", "estimate", *walk.COMPONENTS)]
    widths = [34, 14, 12, *(14 if name == "ilm" else 20 for name in names), 16]
    sheet, run = papers.book.sheet("Summary", widths, landscape=True), papers.run
    sheet.title(msg_in("the workbook's title", "Auditor's workbook"), f"{run.settings.bank} · {run.name}", papers.guide)
    described = msg("Scope"), msg("Basis"), msg_in("short heading", "Reconciled")
    head: tuple[str, ...] = *described, *map(str.upper, names), AGREES
    sheet.head(head, "ttt" + "n" * (len(names) + 1))
    for place, (scope, column) in enumerate(zip(papers.scopes, columns, strict=True)):
        texts: tuple[str, ...] = scope.name, labels.BASES[scope.basis], yes_or_no(walks[place].is_reconciled)
        for index, text in enumerate(texts):
            sheet.put(index, text, "cell", "t")
        own = [Formula(check.text, [check.values[place]]) for check in checks if check.values[place] is not None]
        for index, name in enumerate(names, start=3):
            _point_at(sheet, index, figures[name], column, place, name)
        _point_at(sheet, len(names) + 3, f.AND(*own), column, 0, "")
        sheet.advance(sheet.lines_of(texts))
    sheet.row += 1
    sheet.add([Paragraph(_LIMITS, "note"), *(Paragraph(text, "warning") for text in notes)])


def _point_at(sheet: Sheet, index: int, figure: Formula, column: str, place: int, name: str) -> None:
    if (value := figure.values[place]) is None:
        sheet.put(index, "n/a", "cell", "n", "muted")
    else:
        number_format = RATIO if name == "ilm" else MONEY if name else "General"
        write_formula(
            sheet, index, figure.text.replace(COLUMN, column), value, number_format, "strong" if name == "orc" else ""
        )
