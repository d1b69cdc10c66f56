"""The mapping workbook's first sheet says what to do, and works out the BI from the decisions so far.

Its formulas are a checked twin of `capital.standardised.business_indicator`. tests/onboarding/mapping/test_summary.py
recalculates them in LibreOffice, and fails if the two differ.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from xlsxwriter.utility import xl_col_to_name

from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Paragraph
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.messages import Message, msg
from oprisk_lib.onboarding.mapping import columns
from oprisk_lib.onboarding.mapping.review import Review
from oprisk_lib.taxonomy import names
from oprisk_lib.taxonomy.bi_items import BOOKS, class_of
from oprisk_lib.wording.words import long_date

AMOUNT = "#,##0;-#,##0;–"

_TITLE = msg("Account mapping: {bank}")
_AS_AT = msg("At {day}, in {currency}.")
_STEPS = (
    msg(
        "1. On the sheet Accounts, fill in the yellow cells: put Yes under Accept?, or choose another item or class."
        " To accept many, filter on Confidence and fill down. A row that you leave blank stays as it is."
    ),
    msg(
        "2. Where the suggestion is To be chosen, only the bank can tell: choose the item. Totals are in bold, and are"
        " never summed. Compare the net profit and the total assets below with your statements."
    ),
    msg("3. Save, then run `oprisk map --apply` with this file. The account map does not change until then."),
)
_COREP = msg(
    "COREP's C 16 needs a row for each account. To take the suggested row and leave the item alone, put Yes under"
    " COREP row. The suggestion rests on the name only, so read it first."
)
_OPEN = msg("Accounts still undecided")
_BI = msg("BI as mapped so far")
_SCOPE = msg("Business Indicator of {entity}, {basis}")
_SO_FAR, _BEFORE = msg("With your decisions"), msg("Before them")
_STATEMENTS = msg("To compare with the statements (all entities)")

Figure = tuple[Message, str, Decimal | int]  # a label, the cell that holds it, and its value


def write_summary(book: Book, name: str, review: Review, ranges: Mapping[str, str]) -> list[Figure]:
    """Write the sheet, and return its main figures. Each formula is stored with the value that the models gave.

    `ranges` has the range of each column in the sheet of accounts.
    """
    settings = review.run.settings
    sheet = book.sheet(name, [48, *[23] * 4])
    as_at = _AS_AT.format(day=long_date(review.run.reporting_date), currency=settings.currency)
    sheet.title(_TITLE.format(bank=settings.bank), as_at)
    steps = [*_STEPS, _COREP] if review.has_corep_rows else _STEPS
    sheet.add([*(Paragraph(note, "warning") for note in review.notes), *(Paragraph(step, "") for step in steps)])
    sheet.row += 1
    summary = _Summary(sheet, review, ranges)
    figures = [summary.undecided()]
    if review.scope:
        figures.insert(0, summary.business_indicator(review.scope))
    summary.statements()
    return figures


def quoted(text: str) -> str:
    """Return a text as a formula spells it."""
    return '"' + text.replace('"', '""') + '"'


def reference(sheet: Sheet, cells: str) -> str:
    """Return the reference by which a formula on another sheet reads these cells."""
    return "'" + sheet.name.replace("'", "''") + f"'!{cells}"


class _Summary:
    def __init__(self, sheet: Sheet, review: Review, ranges: Mapping[str, str]) -> None:
        self._sheet, self._review, self._ranges = sheet, review, ranges

    def undecided(self) -> Figure:
        final, items = self._ranges["final_item"], f"{columns.ABOUT}!$D$1:$D${len(names('bi_item')) - 1}"
        count = sum(entry.row.first.bi_item in (None, "choose") for entry in self._review.entries)
        cell = self._line(_OPEN, [(f"ROWS({final})-SUMPRODUCT(COUNTIF({final},{items}))", count)], "strong")
        self._sheet.row += 1
        return _OPEN, reference(self._sheet, cell), count

    def business_indicator(self, scope: Mapping[str, Decimal]) -> Figure:
        sheet, review = self._sheet, self._review
        years = [year for year in review.years if ("fee_income", year) in review.items]  # a young scope has fewer
        title = _SCOPE.format(entity=scope["entity"], basis=labels.BASES[str(scope["basis"])])
        sheet.head([title, *(review.years[year] for year in years)], "t" + "n" * len(years))
        rows = {
            item: self._line(name, [(self._item(item, year), review.items[item, year]) for year in years])
            for item, name in names("bi_item").items()
            if class_of(item)
        }
        sheet.row += 1
        sheet.head(["", _SO_FAR, _BEFORE], "tnn")
        mean = {item: f"AVERAGE({cells})" for item, cells in rows.items()}

        def absolute(cells: str) -> str:
            return f"SUMPRODUCT(ABS({cells}))/{len(years)}"

        net_interest = absolute(f"{rows['interest_income']}-{rows['interest_expense']}")
        cap = review.run.rules.values.interest_cap
        formulas = {
            "ildc": f"MIN({net_interest},{cap}*{mean['interest_earning_assets']})+{mean['dividend_income']}",
            "sc": "+".join(f"MAX({mean[f'{k}_income']},{mean[f'{k}_expense']})" for k in ("other_operating", "fee")),
            "fc": "+".join(absolute(rows[item]) for item in BOOKS),
            "bi": f"SUM(B{sheet.row + 1}:B{sheet.row + 3})",
        }
        for key, formula in formulas.items():
            style = "total" if key == "bi" else ""
            before = sheet.book.format("cell", "n", style, number_format=AMOUNT)
            sheet.cells.write_number(sheet.row, 2, float(scope[key]), before)
            cell = self._line(labels.FIGURES[key], [(formula, scope[key])], style)
        sheet.row += 1
        return _BI, reference(sheet, cell), scope["bi"]

    def statements(self) -> None:
        years = self._review.years
        self._sheet.head([_STATEMENTS, *years.values()], "t" + "n" * len(years))
        totals = self._review.totals
        for code in ("net_profit", "total_assets"):
            values = {year: sum(v for (c, _, y), v in totals.items() if (c, y) == (code, year)) for year in years}
            self._line(names("control_total")[code], [(self._total(code, year), values[year]) for year in years])

    def _sum(self, measure: str, year: int, item: str | None = None, account_class: str | None = None) -> str:
        tests = (("final_item", names("bi_item"), item), ("final_class", names("account_class"), account_class))
        # The = keeps LibreOffice from matching a label inside a longer one.
        labels_of = ((key, self._sheet.said(words[code])) for key, words, code in tests if code)
        criteria = [f"{self._ranges[key]},{quoted(f'={label}')}" for key, label in labels_of]
        return f"SUMIFS({self._ranges[f'{measure} {year}']},{','.join(criteria)})"

    def _item(self, item: str, year: int) -> str:
        if class_of(item) == "asset":
            return self._sum("scope_assets", year, item)
        expense, income = (self._sum("scope_natural", year, item, side) for side in ("expense", "income"))
        debit = f"{self._sum('scope_debit', year, item)}+{expense}-{income}"
        return debit if class_of(item) == "expense" else f"-({debit})"

    def _total(self, code: str, year: int) -> str:
        if code == "total_assets":
            return self._sum("assets", year, account_class="asset")
        taken = (("natural", "expense"), ("debit", "expense"), ("debit", "income"))
        return "-".join(self._sum(measure, year, None, side) for measure, side in (("natural", "income"), *taken))

    def _line(self, label: str, cells: Sequence[tuple[str, Decimal | int]], style: str = "") -> str:
        """Write a label and its formulas, and return the range that the formulas fill."""
        sheet = self._sheet
        sheet.put(0, label, "cell", "t", style)
        for column, (formula, value) in enumerate(cells, 1):
            number = sheet.book.format("cell", "n", style, number_format=AMOUNT)
            sheet.cells.write_formula(sheet.row, column, f"={formula}", number, float(value))
        sheet.advance()
        return f"B{sheet.row}:{xl_col_to_name(len(cells))}{sheet.row}" if len(cells) > 1 else f"B{sheet.row}"
