"""These are the formulas of the BIA, TSA, ASA and IMA. Without `rules`, the Basel pack's values apply.

Each `*_working` function returns the steps, unrounded; `bia`, `tsa`, `asa` and `ima` return the capital alone.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.rules import Rules, load_rules

UNASSIGNED = "unassigned"  # income in no business line, which takes the highest beta
BOOKS = ("retail_banking", "commercial_banking")  # the lines that the ASA measures by their loans
BOTH_BOOKS, OTHER_LINES = "retail_and_commercial", "other_lines"  # what the ASA's two options make of the lines

TsaForm = Literal["2004", "2002"]
Lines = Mapping[str, Decimal]  # one year's gross income by business line


@dataclass(frozen=True)
class Bia:
    gross_income: tuple[Decimal, ...]
    positive_years: int
    average: Decimal  # of the positive years
    alpha: Decimal
    capital: Decimal


@dataclass(frozen=True)
class LineCharge:
    line: str  # a business line, UNASSIGNED, BOTH_BOOKS or OTHER_LINES
    indicator: Decimal  # gross income, or for an ASA book the loan factor times its average loans
    beta: Decimal
    charge: Decimal  # their product; nil in place of a negative one where lines may not offset


@dataclass(frozen=True)
class YearCharge:
    years_back: int | None  # its place among the years given; None for the 2002 form's average of them
    lines: tuple[LineCharge, ...]
    summed: Decimal
    counted: Decimal  # the sum, floored at nil except in the 2002 form


@dataclass(frozen=True)
class Tsa:
    form: TsaForm
    offset_between_lines: bool
    years: tuple[YearCharge, ...]
    capital: Decimal  # the average of the years' `counted`


@dataclass(frozen=True)
class LoanBook:
    line: str
    loans: tuple[Decimal, ...]  # at each year end
    average: Decimal


@dataclass(frozen=True)
class Asa:
    combine_books: bool
    combine_other_lines: bool
    offset_between_lines: bool
    loan_factor: Decimal
    books: tuple[LoanBook, ...]
    years: tuple[YearCharge, ...]
    capital: Decimal  # the average of the years' `counted`


@dataclass(frozen=True)
class ImaCell:
    """A cell holds the IMA's parameters for one business line and event type."""

    gamma: Decimal
    exposure_indicator: Decimal
    pe: Decimal
    lge: Decimal

    @property
    @exact
    def expected_loss(self) -> Decimal:
        return self.exposure_indicator * self.pe * self.lge


def bia(gross_income: Sequence[Decimal], rules: Rules | None = None) -> Decimal | None:
    """Return the BIA's capital (¶649) from each year's gross income, or None if no year is positive."""
    working = bia_working(gross_income, rules)
    return working.capital if working else None


def tsa(
    years: Sequence[Lines], rules: Rules | None = None, *, offset_between_lines: bool = True, form: TsaForm = "2004"
) -> Decimal:
    """Return the TSA's capital (¶654) from each year's gross income by line. "unassigned" takes the highest beta."""
    return tsa_working(years, rules, offset_between_lines=offset_between_lines, form=form).capital


def asa(
    years: Sequence[Lines],
    retail_loans: Sequence[Decimal],
    commercial_loans: Sequence[Decimal],
    rules: Rules | None = None,
    *,
    combine_books: bool = False,
    combine_other_lines: bool = False,
    offset_between_lines: bool = True,
) -> Decimal:
    """Return the ASA's capital (footnote 97). Year-end loan balances stand for the gross income of their two lines."""
    return asa_working(
        years,
        retail_loans,
        commercial_loans,
        rules,
        combine_books=combine_books,
        combine_other_lines=combine_other_lines,
        offset_between_lines=offset_between_lines,
    ).capital


@exact
def ima(cells: Iterable[ImaCell]) -> Decimal:
    """Return the IMA's capital, which is the sum of gamma × EI × PE × LGE over the cells."""
    cells = list(cells)
    for cell in cells:
        if min(cell.gamma, cell.exposure_indicator, cell.pe, cell.lge) < 0:
            raise ValueError(f"No parameter of the IMA can be negative: {cell}.")
    return total(cell.gamma * cell.expected_loss for cell in cells)


@exact
def bia_working(gross_income: Sequence[Decimal], rules: Rules | None = None) -> Bia | None:
    rules = _for_years(rules, gross_income)
    # A year of zero or less leaves both the numerator and the denominator.
    if not (positive := [amount for amount in gross_income if amount > 0]):
        return None
    summed, count = total(positive), len(positive)
    return Bia(tuple(gross_income), count, summed / count, rules.bia_alpha, rules.bia_alpha * summed / count)


@exact
def tsa_working(
    years: Sequence[Lines], rules: Rules | None = None, *, offset_between_lines: bool = True, form: TsaForm = "2004"
) -> Tsa:
    betas = _betas(years, _for_years(rules, years))
    if form == "2004":
        charged = [_year(index, year, betas, offset_between_lines) for index, year in enumerate(years)]
    elif form == "2002":
        averages = {line: total(year.get(line, ZERO) for year in years) / len(years) for line in betas}
        charged = [_year(None, averages, betas, offset_between_lines)]
    else:
        raise ValueError(f'The form of the TSA is {form!r}. It must be "2004" or "2002".')
    return Tsa(form, offset_between_lines, tuple(charged), _average(charged))


@exact
def asa_working(
    years: Sequence[Lines],
    retail_loans: Sequence[Decimal],
    commercial_loans: Sequence[Decimal],
    rules: Rules | None = None,
    *,
    combine_books: bool = False,
    combine_other_lines: bool = False,
    offset_between_lines: bool = True,
) -> Asa:
    rules = _for_years(rules, years, retail_loans, commercial_loans)
    if min(*retail_loans, *commercial_loans) < 0:
        raise ValueError("A loan book cannot be negative.")
    books = tuple(
        LoanBook(line, tuple(loans), total(loans) / len(loans))
        for line, loans in zip(BOOKS, (retail_loans, commercial_loans), strict=True)
    )
    by_loans = {book.line: rules.asa_loan_factor * book.average for book in books}

    # Each line's indicator goes to the row that it is charged on, which is its own unless an option pools it.
    rows, betas = {}, {}
    for line, own_beta in _betas(years, rules).items():
        if line in BOOKS:
            row, beta = (BOTH_BOOKS, rules.asa_books_beta) if combine_books else (line, own_beta)
        else:
            row, beta = (OTHER_LINES, rules.asa_other_beta) if combine_other_lines else (line, own_beta)
        rows[line], betas[row] = row, beta

    charged = []
    for index, year in enumerate(years):
        indicators = dict.fromkeys(betas, ZERO)
        for line, amount in {**year, **by_loans}.items():
            indicators[rows[line]] += amount
        charged.append(_year(index, indicators, betas, offset_between_lines))
    options = combine_books, combine_other_lines, offset_between_lines
    return Asa(*options, rules.asa_loan_factor, books, tuple(charged), _average(charged))


def _for_years(rules: Rules | None, *series: Sequence[object]) -> Rules:
    rules = rules or load_rules()
    for years in series:
        if len(years) != rules.bi_years:
            raise ValueError(f"The method covers {rules.bi_years} years, and {len(years)} were given.")
    return rules


def _betas(years: Sequence[Lines], rules: Rules) -> dict[str, Decimal]:
    named = {line for year in years for line in year}
    if unknown := sorted(named - {*rules.betas, UNASSIGNED}):
        raise ValueError(f"{unknown[0]!r} is not a business line. Use {', '.join(rules.betas)} or {UNASSIGNED}.")
    return rules.betas | ({UNASSIGNED: max(rules.betas.values())} if UNASSIGNED in named else {})


def _year(years_back: int | None, indicators: Lines, betas: Lines, may_offset: bool) -> YearCharge:
    lines = []
    for line, beta in betas.items():
        indicator = indicators.get(line, ZERO)
        lines.append(LineCharge(line, indicator, beta, beta * (indicator if may_offset else max(indicator, ZERO))))
    summed = total(line.charge for line in lines)
    return YearCharge(years_back, tuple(lines), summed, summed if years_back is None else max(summed, ZERO))


def _average(years: Sequence[YearCharge]) -> Decimal:
    """Average the years' charges. A year that counts as nil stays in the denominator (¶654)."""
    return total(year.counted for year in years) / len(years)
