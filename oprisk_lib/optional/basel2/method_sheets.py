"""Write the Basel II methods in the auditor's live formulas."""

from collections.abc import Sequence
from decimal import Decimal

from oprisk_lib.capital.exact import ZERO, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.sheets import Sheet
from oprisk_lib.messages import COMMA, Message, joined, msg, msg_in
from oprisk_lib.optional.basel2.formulas import BOOKS, BOTH_BOOKS, OTHER_LINES, UNASSIGNED, Asa
from oprisk_lib.optional.basel2.method_sections import CAPITAL, FLOORED, GROSS_INCOME, LINES, METHODS, SUMMED
from oprisk_lib.optional.basel2.results import GrossIncome, Ima, ImaRow, ScopeApproaches
from oprisk_lib.reports import formulas as f
from oprisk_lib.reports.formulas import Formula, over
from oprisk_lib.reports.grids import COUNT, MONEY, Grid, write_formula, write_value
from oprisk_lib.reports.papers import Checked
from oprisk_lib.reports.standard_sheets import Named
from oprisk_lib.workspace.basel2_settings import Basel2Settings

IMA_WIDTHS = [14, 14, 14, 24, 22, 9, 11, 17, 19, 15, 17, 17, 9, 19]


class MethodSheet:
    """This sheet lists gross income by year and business line, and then the methods that charge it."""

    def __init__(
        self,
        grid: Grid,
        rule: Named,
        options: Basel2Settings,
        years: Sequence[str],
        incomes: Sequence[GrossIncome | None],
    ) -> None:
        self.grid, self.rule, self.options, self.years = grid, rule, options, years
        self.betas = {name.removeprefix("beta_"): beta for name, beta in rule.items() if name.startswith("beta_")}
        if any(income and UNASSIGNED in income.by_line for income in incomes):
            self.betas[UNASSIGNED] = f.MAX(*self.betas.values())
        self.has_income = grid.is_used = [income is not None for income in incomes]
        self.income: list[Named] = []
        for back, year in enumerate(years):
            grid.group(joined((GROSS_INCOME, year), COMMA), "650")
            self.income.append({line: grid.given(LINES[line], _amounts(incomes, line, back)) for line in self.betas})

    def bia(self, figures: Sequence[Decimal | None]) -> Checked:
        grid = self.grid
        grid.is_used = self.has_income
        grid.group(METHODS["bia"], "649")
        label = msg("Gross income if above nil, {year}")
        positive = []
        for year, lines in zip(self.years, self.income, strict=True):
            summed = f.SUM(over(list(lines.values())))
            # Rounded, so that binary arithmetic does not make a positive year of lines that sum to nil.
            positive.append(grid.line(label.format(year=year), f.IF(f.ROUND(summed, 3) > 0, summed, "n/a")))
        count = grid.line(msg("Years above nil"), f.COUNT(over(positive)), COUNT)
        return self._capital("BIA", f.IF(count > 0, self.rule["bia_alpha"] * f.AVERAGE(over(positive)), "n/a"), figures)

    def tsa(self, figures: Sequence[Decimal | None]) -> Checked:
        self.grid.is_used = [figure is not None for figure in figures]
        if self.options.tsa_form == "2002":
            averages = {line: f.AVERAGE(*(year[line] for year in self.income)) for line in self.betas}
            return self._capital("TSA", self._charged("tsa", labels.AVERAGE, averages, self.betas), figures)
        sums = [self._charged("tsa", *year, self.betas) for year in zip(self.years, self.income, strict=True)]
        return self._capital("TSA", self._averaged("tsa", sums), figures)

    def asa(self, workings: Sequence[Asa | None]) -> Checked:
        grid, rule, betas = self.grid, self.rule, dict(self.betas)
        grid.is_used = [working is not None for working in workings]
        by_loans = {}
        for place, line in enumerate(BOOKS):
            grid.group(msg("ASA: loans, {line}", line=LINES[line]), "note 97")
            loans = [
                grid.given(year, (working and working.books[place].loans[back] for working in workings))
                for back, year in enumerate(self.years)
            ]
            label = msg("Loan factor × average loans")
            by_loans[line] = grid.line(label, rule["asa_loan_factor"] * f.AVERAGE(over(loans)))
        betas |= {BOTH_BOOKS: rule["asa_books_beta"], OTHER_LINES: rule["asa_other_beta"]}
        sums = []
        for year, income in zip(self.years, self.income, strict=True):
            others = {line: amount for line, amount in income.items() if line not in BOOKS}
            books = {BOTH_BOOKS: f.SUM(*by_loans.values())} if self.options.asa_combine_books else by_loans
            others = {OTHER_LINES: f.SUM(*others.values())} if self.options.asa_combine_other_lines else others
            sums.append(self._charged("asa", year, books | others, betas))
        return self._capital("ASA", self._averaged("asa", sums), [each.capital if each else None for each in workings])

    def _charged(self, method: str, year: str, indicators: Named, betas: Named) -> Formula:
        self.grid.group(msg("{method}: charges, {year}", method=method.upper(), year=year), "654")
        charges = [
            self.grid.line(LINES[line], betas[line] * (each if self.options.offset_between_lines else f.MAX(each, 0)))
            for line, each in indicators.items()
        ]
        return self.grid.line(SUMMED, f.SUM(over(charges)), style="strong")

    def _averaged(self, method: str, sums: Sequence[Formula]) -> Formula:
        self.grid.group(METHODS[method], "654")
        pairs = zip(self.years, sums, strict=True)
        return f.AVERAGE(over([self.grid.line(joined((FLOORED, y), COMMA), f.MAX(each, 0)) for y, each in pairs]))

    def _capital(self, name: str, formula: Formula, figures: Sequence[Decimal | None]) -> Checked:
        capital = self.grid.line(joined((name, CAPITAL), ": "), formula, style="total")
        return capital, self.grid.agreement([(Message.of(name), capital, figures, MONEY)])


def _amounts(incomes: Sequence[GrossIncome | None], line: str, back: int) -> list[Decimal]:
    return [income.by_line[line][back] if income and line in income.by_line else ZERO for income in incomes]


def write_ima(sheet: Sheet, scopes: Sequence[ScopeApproaches]) -> list[tuple[str, Decimal] | None]:
    """Write the IMA's rows, and return the cell and the value of each scope's capital."""
    head = (
        *(msg("Scope"), msg("Basis"), msg("Entity"), msg("Business line")),
        *(msg("Event type"), msg("Years"), msg_in("short heading", "Events"), msg("Losses")),
        *("EI", "PE", "LGE", msg("Expected loss"), "γ", CAPITAL),
    )
    sheet.head(head, "ttttt" + "n" * 9)
    sheet.cells.freeze_panes(sheet.row, 0)
    sheet.cells.repeat_rows(sheet.row - 1)
    return [_scope_ima(sheet, scope, scope.ima) if scope.ima else None for scope in scopes]


def _scope_ima(sheet: Sheet, scope: ScopeApproaches, ima: Ima) -> tuple[str, Decimal]:
    first = sheet.row + 1
    capital = total([_ima_row(sheet, scope, row) for row in ima.rows])
    for column, text in enumerate((scope.entity, scope.basis, *[None] * 11)):
        sheet.put(column, text, "cell", "total")
    write_formula(sheet, 13, f"SUM(N{first}:N{sheet.row})" if ima.rows else "0", capital, MONEY, "total")
    sheet.advance()
    return f"'{sheet.name}'!N{sheet.row}", capital


def _ima_row(sheet: Sheet, scope: ScopeApproaches, row: ImaRow) -> Decimal:
    for column, text in enumerate((scope.entity, scope.basis, row.entity, row.business_line, row.event_type)):
        sheet.put(column, text, "cell")
    inputs = (row.loss_years, COUNT), (row.events, MONEY), (row.losses, MONEY), (row.exposure_indicator, MONEY)
    for column, (value, number_format) in enumerate(inputs, start=5):
        write_value(sheet, column, value, number_format)
    derived = (
        (row.pe_is_estimated, "G#/F#/I#", row.pe, "0.0000E+00"),
        (row.lge_is_estimated, "IF(G#>0,H#/G#,0)", row.lge, MONEY),
        (True, "I#*J#*K#", row.expected_loss, MONEY),
        (False, "", row.gamma, "General"),
        (True, "M#*L#", row.capital, MONEY),
    )
    for column, (is_formula, text, value, number_format) in enumerate(derived, start=9):
        if is_formula:
            write_formula(sheet, column, text.replace("#", str(sheet.row + 1)), value, number_format)
        else:
            write_value(sheet, column, value, number_format)
    sheet.advance()
    return row.capital
