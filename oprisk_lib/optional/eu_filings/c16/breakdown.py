"""C 16.02 and C 16.03 break the BI's items down. Expenses are positive, as in OR2, and the oldest year is first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.analysis.figures import average
from oprisk_lib.analysis.weights import Weights
from oprisk_lib.capital.exact import CONTEXT, ONE
from oprisk_lib.disclosure.cells import OR2_ITEMS, column_name
from oprisk_lib.disclosure.labels import AVERAGE
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.eu_filings.c16.accounts import Accounts
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.taxonomy import names, terms
from oprisk_lib.taxonomy.corep_rows import LOSS_LINE, LOSSES, rows_of

YEARS = 3
ITEMS, LOSS_LINES = "C_16.02", "C_16.03"
UNSPLIT_LINE = "0020"  # of C 16.03, for losses whose account names no line

_COLUMNS = {ITEMS: ("0050", "0030", "0010"), LOSS_LINES: ("0030", "0020", "0010")}  # by years back
_AVERAGE_COLUMN = "0070"
_SOURCE = "CRR Art. 314"
_ITEM_OF = {term.code: term.parents[0] for term in terms("corep_row")}
_OR2_ROWS = {item: row for row, item in OR2_ITEMS.items()}
_ROW_NAMES, _ITEM_NAMES = names("corep_row"), names("bi_item")
_BY_LINE = tuple(row for row in _ITEM_OF if row.startswith(LOSS_LINE))

_NET_INTEREST, _INCOME, _EXPENSE = "0020", "0030", "0070"
# The rows of C 16.02 that are a whole BI item.
_WHOLE = {
    _INCOME: "interest_income",
    _EXPENSE: "interest_expense",
    "0120": "interest_earning_assets",
    "0210": "dividend_income",
    "0320": "fee_income",
    "0350": "fee_expense",
    "0380": "trading_book_pnl",
    "0430": "banking_book_pnl",
}
# Each average, with the yearly rows that it is of.
_AVERAGES = {
    "0010": (_NET_INTEREST,),
    "0110": ("0120",),
    "0200": ("0210",),
    "0220": ("0240", "0250"),
    "0260": (LOSSES, "0290", "0300"),
    "0310": ("0320",),
    "0340": ("0350",),
    "0370": ("0380",),
    "0420": ("0430",),
}
_OF_ABSOLUTE_VALUES = ("0010", "0370", "0420")

_NET = msg("Interest and lease income less expense")
_DERIVATIVES = msg("Derivatives, both kinds")
_YEAR = msg("Year to {year_end}")
_IN_YEAR = msg("{label}, {year_end}")
_MEAN = msg("{label}, average")
_ABSOLUTE_MEAN = msg("{label}, average of the absolute values")
_MOVEMENTS = msg(
    "The year's ledger rows on the accounts that the map puts in this row, each at the average rate of its months."
)
_BALANCES = msg("The year-end balances on the accounts that the map puts in this row, at the closing rate.")
_SUM = msg("The sum of these rows.")
_DIFFERENCE = msg("Row 0030 less row 0070.")
_AVERAGED = msg("The average over {years} years of row {rows}.")
_ABSOLUTE = msg("The average over {years} years of the absolute value of row {rows}.")


@dataclass(frozen=True)
class _Row:
    """This row of a template has an amount for each year."""

    table: str
    code: str
    label: Message
    added: tuple[str, ...]  # values of `corep_row`
    taken: tuple[str, ...] = ()
    parts: tuple[tuple[str, str], ...] = ()  # the table and code of each row that it is worked out from

    @property
    def signs(self) -> dict[str, Decimal]:
        """Return the sign with which each BI item counts in the row."""
        return {_ITEM_OF[row]: sign for rows, sign in ((self.added, ONE), (self.taken, -ONE)) for row in rows}


def _layout() -> Iterator[_Row]:
    def of_items(*codes: str) -> tuple[tuple[str, str], ...]:
        return tuple((ITEMS, code) for code in codes)

    for code in _ITEM_OF.keys() - {LOSSES, *_BY_LINE, *_WHOLE}:
        yield _Row(ITEMS, code, _ROW_NAMES[code], (code,))
    for code, item in _WHOLE.items():
        parts = [part for part in rows_of(item) if part != code]
        yield _Row(ITEMS, code, _ITEM_NAMES[item], rows_of(item), parts=of_items(*parts))
    yield _Row(ITEMS, "0160", _DERIVATIVES, ("0170", "0180"), parts=of_items("0170", "0180"))
    interest = rows_of(_WHOLE[_INCOME]), rows_of(_WHOLE[_EXPENSE])
    yield _Row(ITEMS, _NET_INTEREST, _NET, *interest, parts=of_items(_INCOME, _EXPENSE))
    lines = {row.removeprefix(LOSS_LINE): row for row in _BY_LINE}
    for code, row in lines.items():
        yield _Row(LOSS_LINES, code, _ROW_NAMES[row], (row, LOSSES) if code == UNSPLIT_LINE else (row,))
    for table, code in ((ITEMS, LOSSES), (LOSS_LINES, "0080")):
        split = tuple((LOSS_LINES, line) for line in lines)
        yield _Row(table, code, _ROW_NAMES[LOSSES], (LOSSES, *_BY_LINE), parts=split)


_ROWS = {(row.table, row.code): row for row in _layout()}


def cells(context: Context, accounts: Accounts) -> list[Cell]:
    tables = _Tables(context, accounts)
    found = [tables.yearly(row, back) for row in _ROWS.values() if tables.has(row) for back in tables.years]
    found += [tables.average(code, [_ROWS[ITEMS, part] for part in parts]) for code, parts in _AVERAGES.items()]
    return sorted(found, key=lambda cell: (cell.table, cell.row, cell.column))


def figure(table: str, row: str, column: str) -> str:
    """Name a cell in the words that `explain` takes."""
    return f"{table.lower().replace('_', '')[:6]} {row} {column}"


class _Tables:
    def __init__(self, context: Context, accounts: Accounts) -> None:
        self._scope, self._accounts = context.scope, accounts
        self.years = range(len(context.scope.items))[::-1]

    def has(self, row: _Row) -> bool:
        """Return whether a row is filled. A row without accounts is left empty, unless it is a total."""
        is_total = row.code in (*_WHOLE, _NET_INTEREST, LOSSES) if row.table == ITEMS else bool(row.parts)
        return is_total or self._accounts.are_in(row.added)

    def yearly(self, row: _Row, back: int) -> Cell:
        parts = tuple(self._term(_ROWS[part], back) for part in row.parts if self.has(_ROWS[part]))
        if row.parts:
            formula = _DIFFERENCE if row.taken else _SUM
        else:
            formula = _BALANCES if "interest_earning_assets" in row.signs else _MOVEMENTS
        if row.table == ITEMS and row.code in _WHOLE:
            derivation = Derivation(
                formula, _SOURCE, parts, same_as=f"or2 {_OR2_ROWS[_WHOLE[row.code]]} {column_name(back)}"
            )
        else:
            derivation = Derivation(formula, _SOURCE, parts, rows=self._source_rows(row, {back: ONE}))
        column, year = _COLUMNS[row.table][back], _YEAR.format(year_end=self._scope.year_ends[back])
        return Cell(row.table, row.code, column, self._amount(row, back), row.label, year, derivation)

    def average(self, code: str, rows: list[_Row]) -> Cell:
        is_absolute = code in _OF_ABSOLUTE_VALUES
        signs = {back: -ONE if is_absolute and self._amount(rows[0], back) < 0 else ONE for back in self.years}
        added = [each for row in rows for each in row.added]
        whole = rows[0] if len(rows) == 1 else _Row(ITEMS, code, _ITEM_NAMES[_ITEM_OF[added[0]]], tuple(added))
        value = average([CONTEXT.multiply(sign, self._amount(whole, back)) for back, sign in signs.items()])
        derivation = Derivation(
            (_ABSOLUTE if is_absolute else _AVERAGED).format(years=len(signs), rows=" + ".join(_AVERAGES[code])),
            _SOURCE,
            tuple(self._term(row, back) for row in rows if self.has(row) for back in self.years),
            rows=self._source_rows(whole, signs),
        )
        label = (_ABSOLUTE_MEAN if is_absolute else _MEAN).format(label=whole.label)
        return Cell(ITEMS, code, _AVERAGE_COLUMN, value, label, AVERAGE, derivation)

    def _amount(self, row: _Row, back: int) -> Decimal:
        return CONTEXT.subtract(self._accounts.amount(row.added, back), self._accounts.amount(row.taken, back))

    def _term(self, row: _Row, back: int) -> Term:
        label = _IN_YEAR.format(label=row.label, year_end=self._scope.year_ends[back])
        return Term(label, self._amount(row, back), figure(row.table, row.code, _COLUMNS[row.table][back]))

    def _source_rows(self, row: _Row, years: dict[int, Decimal]) -> Callable[[DrillDown], None]:
        """Return a function that lists the row's source rows. `years` has the sign with which each year counts."""
        weights: Weights = {(item, back): sign * years[back] for item, sign in row.signs.items() for back in years}
        return lambda drill_down: drill_down.ledger(self._accounts.totals(row.added + row.taken, weights), len(years))
