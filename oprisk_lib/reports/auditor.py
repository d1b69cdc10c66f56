"""`auditor.xlsx`: live formulas from the accounts and events to the RWA, checked against the close."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import duckdb

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Paragraph
from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.disclosure.public import in_reading_order
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.optional.basel2.ama_section import ama_blocks
from oprisk_lib.optional.basel2.method_sections import METHODS, PART_ON_ASA
from oprisk_lib.optional.basel2.method_sheets import IMA_WIDTHS, Checked, MethodSheet, write_ima
from oprisk_lib.optional.basel2.results import ScopeApproaches
from oprisk_lib.reports import formulas as f
from oprisk_lib.reports import standard_sheets, walk
from oprisk_lib.reports.formulas import COLUMN, Formula
from oprisk_lib.reports.grids import AGREES, MONEY, RATIO, Grid, write_formula
from oprisk_lib.reports.in_force import in_force
from oprisk_lib.reports.lists import Listed
from oprisk_lib.reports.run_sections import input_files
from oprisk_lib.reports.source_sheets import write_controls, write_sources
from oprisk_lib.reports.standard_sheets import Named
from oprisk_lib.reports.walk import Walk
from oprisk_lib.reports.walk_sheet import write_walk
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.number_formats import Unit
from oprisk_lib.wording.words import yes_or_no

FILE = "auditor.xlsx"

_ROWS, _ROWS_OF_A_LARGE_GROUP = 5000, 1000  # no sheet could hold all of a large group, and rows take time to write
_GUIDE = msg("Blue cells are the close's inputs and black ones are formulas. Amounts are in {currency}, unrounded.")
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
    approaches: Mapping[Key, ScopeApproaches],
    walks: Mapping[Key, Walk],
) -> None:
    """`db` has the close report's table of the `detailed` scopes, whose accounts and events are listed."""
    title = f"{run.settings.bank} · {run.reporting_date} · Internal 內部使用"
    book = Book(title, run.settings.bank, run.reporting_date, run.settings.reports.language, is_bilingual=True)
    workbook = _Workbook(run, book, in_reading_order(assessments), approaches)
    if assessments:
        workbook.write(db, detailed, walks)
    write_controls(book, run.controls)
    sheet = book.sheet("Extracts", [18, 60, 68, 14], landscape=True)
    sheet.title(msg("Extracts"), run.name)
    sheet.add((*input_files(run), *in_force(db, workbook.unit.calendar)))
    write_atomically(run.folder / FILE, book.finished())


class _Workbook:
    def __init__(
        self, run: Run, book: Book, assessments: Sequence[Assessment], approaches: Mapping[Key, ScopeApproaches]
    ) -> None:
        self.run, self.book, self.assessments = run, book, assessments
        self.scopes = [each.scope for each in assessments]
        self.methods = [
            approaches.get((scope.entity, scope.basis)) or ScopeApproaches(scope.entity, scope.basis, (), {})
            for scope in self.scopes
        ]
        shown = run.settings.reports
        self.unit = Unit.chosen(
            "units", 0, run.settings.currency, (), currency_label=shown.currency_label, calendar=shown.calendar
        )
        self.guide = _GUIDE.format(currency=(self.unit.whole))

    def years(self, count: int) -> list[str]:
        return standard_sheets.year_labels(self.assessments, count, self.unit.calendar)

    def listed(self, detailed: Sequence[Assessment]) -> Listed:
        numbers = {(scope.entity, scope.basis): number for number, scope in enumerate(self.scopes, start=1)}
        names = [f"{entity} {labels.BASES[basis].zh} {basis}" for entity, basis in numbers]
        return Listed([numbers[each.scope.entity, each.scope.basis] for each in detailed], names)

    def grid(self, name: str, title: Message) -> Grid:
        return Grid(self.book, name, title, self.guide, self.scopes)

    def write(self, db: duckdb.DuckDBPyConnection, detailed: Sequence[Assessment], walks: Mapping[Key, Walk]) -> None:
        rules, assessments = self.run.rules, self.assessments
        self.book.reserve(
            ("Summary", "Calculation", "BI items", "Accounts", "Excluded", "Reconciliation", "Losses", "Events")
        )
        listed, years = self.listed(detailed), self.years(rules.values.bi_years)
        most_rows = self.run.settings.reports.workbook_rows or (_ROWS_OF_A_LARGE_GROUP if listed.note else _ROWS)
        sources = write_sources(self.book, db, listed, years, most_rows)
        sheet = self.book.sheet("Rules", [78, 30, 18, 46, 26], landscape=True)
        sheet.title(msg("Rules"), f"{rules.title} ({rules.pack})")
        rule = standard_sheets.write_rules(sheet, rules)
        items = standard_sheets.write_items(
            self.grid("BI items", msg("BI items")), assessments, years, sources.accounts
        )
        grid = self.grid("Losses", msg("Losses by year"))
        losses = standard_sheets.write_losses(
            grid, assessments, self.years(rules.values.loss_window_years), sources.events
        )

        asa_charge, checks = None, []
        if any(parts := [each.partial_asa for each in self.methods]):
            grid = self.grid("Part on ASA", PART_ON_ASA)
            charged = self.method_sheet(grid, rule, [part and part.gross_income for part in parts])
            asa_charge, agrees = charged.asa([part.asa if part else None for part in parts])
            checks.append(agrees)
        grid = self.grid("Calculation", msg("From the items to the RWA"))
        figures = standard_sheets.write_calculation(grid, assessments, rule, items, losses, asa_charge)
        checks.append(figures.pop("agrees"))
        walked = [walks[scope.entity, scope.basis] for scope in self.scopes]
        checks.append(
            write_walk(
                self.grid("Reconciliation", walk.TITLE), assessments, walked, items, figures, years, sources.excluded
            )
        )
        for method, (capital, agrees) in self.basel2(rule).items():
            figures[method] = capital
            checks += [agrees] * (method != "ama")
        self.summary(figures, checks, grid.columns, walked, sources.notes)

    def method_sheet(self, grid: Grid, rule: Named, incomes: Sequence[Any]) -> MethodSheet:
        years = self.years(self.run.rules.values.bi_years)
        return MethodSheet(grid, rule, self.run.settings.basel2, years, incomes)

    def basel2(self, rule: Named) -> dict[str, Checked]:
        asked = {method: [each.figures.get(method) for each in self.methods] for method in self.run.settings.approaches}
        if not asked:
            return {}
        grid, results = self.grid("Basel II", msg("The Basel II methods")), {}
        if asked.keys() & {"bia", "tsa", "asa"}:
            sheet = self.method_sheet(grid, rule, [each.gross_income for each in self.methods])
            if "bia" in asked:
                results["bia"] = sheet.bia(asked["bia"])
            if "tsa" in asked:
                results["tsa"] = sheet.tsa(asked["tsa"])
            if "asa" in asked:
                results["asa"] = sheet.asa([each.asa for each in self.methods])
        if "ima" in asked:
            results["ima"] = self.ima(grid, asked["ima"])
        if "ama" in asked:
            grid.is_used = [True] * len(self.scopes)
            grid.group(METHODS["ama"], "655")
            capital = grid.given(msg("AMA: from the model, not a formula"), asked["ama"])
            results["ama"] = capital, capital
            self.ama()
        return results

    def ima(self, grid: Grid, figures: Sequence[Decimal | None]) -> Checked:
        sheet = self.book.sheet("IMA", IMA_WIDTHS, landscape=True)
        sheet.title(METHODS["ima"], self.guide)
        totals = write_ima(sheet, self.methods)
        grid.is_used = [each is not None for each in totals]
        grid.group(METHODS["ima"])
        capital = grid.gathered(msg("IMA: Capital"), totals)
        return capital, grid.agreement([(msg("IMA"), capital, figures, MONEY)])

    def ama(self) -> None:
        sheet = self.book.sheet("AMA", [44, 40, 34, *[19] * 7], landscape=True)
        sheet.title(METHODS["ama"], self.unit.whole)
        for scope, methods in zip(self.scopes, self.methods, strict=True):
            if methods.ama:
                sheet.banner(f"{scope.name} · {sheet.said(labels.BASES[scope.basis], ' ')}")
                sheet.add(ama_blocks(methods.ama, self.unit))

    def summary(
        self,
        figures: Named,
        checks: Sequence[Formula],
        columns: Sequence[str],
        walks: Sequence[Walk],
        notes: Sequence[Message],
    ) -> None:
        names = [name for name in figures if name not in ("bucket", "estimate", *walk.COMPONENTS)]
        sheet = self.book.sheet(
            "Summary", [34, 14, 12, *(14 if name == "ilm" else 20 for name in names), 16], landscape=True
        )
        sheet.title(
            msg_in("the workbook's title", "Auditor's workbook"),
            f"{self.run.settings.bank} · {self.run.name}",
            self.guide,
        )
        described = msg("Scope"), msg("Basis"), msg_in("short heading", "Reconciled")
        head: tuple[str, ...] = *described, *map(str.upper, names), AGREES
        sheet.head(head, "ttt" + "n" * (len(names) + 1))
        for place, (scope, column) in enumerate(zip(self.scopes, columns, strict=True)):
            texts: tuple[str, ...] = scope.name, labels.BASES[scope.basis], yes_or_no(walks[place].is_reconciled)
            for index, text in enumerate(texts):
                sheet.put(index, text, "cell", "t")
            own = [Formula(check.text, [check.values[place]]) for check in checks if check.values[place] is not None]
            for index, name in enumerate(names, start=3):
                _point_at(sheet, index, figures[name], column, place, name)
            _point_at(sheet, len(names) + 3, f.AND(*own), column, 0, "")
            sheet.advance(sheet.lines_of(texts))
        sheet.row += 1
        lacking = (
            f"{each.entity} ({each.basis}), {method.upper()}: " + why
            for each in self.methods
            for method, why in each.lacking.items()
        )
        sheet.add([Paragraph(_LIMITS, "note"), *(Paragraph(text, "warning") for text in (*notes, *lacking))])


def _point_at(sheet: Sheet, index: int, figure: Formula, column: str, place: int, name: str) -> None:
    if (value := figure.values[place]) is None:
        sheet.put(index, "n/a", "cell", "n", "muted")
    else:
        number_format = RATIO if name == "ilm" else MONEY if name else "General"
        write_formula(
            sheet, index, figure.text.replace(COLUMN, column), value, number_format, "strong" * (name == "orc")
        )
