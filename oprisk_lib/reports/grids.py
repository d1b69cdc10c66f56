"""A grid is a sheet of the auditor's workbook, with a row for each step and a column for each scope."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from oprisk_lib.capital.assessment import Scope
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.sheets import Book, Sheet
from oprisk_lib.messages import Message, in_language, joined, msg
from oprisk_lib.reports.formulas import ABS, AND, COLUMN, IF, ISNUMBER, MAX, Formula

MONEY, COUNT, RATIO, SHARE = "#,##0.00", "0", "0.0000000000", "0.00##%"
_TRUTH = '"TRUE";"TRUE";"FALSE"'  # without it, LibreOffice shows some as 1 and 0
AGREES = msg("Agrees with the close")
FIRST_SCOPE = 3  # the column

_WIDTHS = [50, 36, 11]


def write_value(sheet: Sheet, column: int, value: Any, number_format: str, *styles: str) -> None:
    """Write an input in blue, which is the colour that auditors expect."""
    number_format = _TRUTH if isinstance(value, bool) else number_format
    style = sheet.book.format("cell", "n", "input", *styles, number_format=number_format)
    if isinstance(value, bool):
        sheet.cells.write_boolean(sheet.row, column, value, style)
    elif isinstance(value, Decimal | int):
        sheet.cells.write_number(sheet.row, column, float(value), style)
    else:
        sheet.put(column, value, "cell", "n", "input", *styles)


def write_formula(sheet: Sheet, column: int, text: str, value: Any, number_format: str, *styles: str) -> None:
    number_format = _TRUTH if isinstance(value, bool) else number_format
    style = sheet.book.format("cell", "n", *styles, number_format=number_format)
    text = text.replace(f"'{sheet.name}'!", "")
    sheet.cells.write_formula(
        sheet.row, column, f"={text}", style, float(value) if isinstance(value, Decimal) else value
    )


class Grid:
    def __init__(self, book: Book, name: str, title: Message, note: Message, scopes: Sequence[Scope]) -> None:
        self.sheet = sheet = book.sheet(name, [*_WIDTHS, *[21] * len(scopes)], landscape=True)
        self.columns = [xl_col_to_name(FIRST_SCOPE + place) for place in range(len(scopes))]
        self.is_used = [True] * len(scopes)  # a scope that lacks a method has blanks in its rows
        sheet.title(title, note, across=FIRST_SCOPE)
        heads = [f"{scope.entity}\n{sheet.said(labels.BASES[scope.basis], ' ')}" for scope in scopes]
        sheet.head(["", "", "¶", *heads], "ttc" + "n" * len(scopes))
        sheet.cells.freeze_panes(sheet.row, 1)
        sheet.cells.repeat_rows(sheet.row - 1)
        if len(scopes) > 8:  # too many for the width of one page
            sheet.cells.set_print_scale(60)
            sheet.cells.repeat_columns(0)

    def group(self, title: str, paragraph: str = "") -> None:
        self._label(title, paragraph, "group")
        self.sheet.fill(range(FIRST_SCOPE, FIRST_SCOPE + len(self.columns)), "group")
        self.sheet.advance()

    def given(self, label: str, values: Iterable[Any], number_format: str = MONEY, paragraph: str = "") -> Formula:
        kept = [value if used else None for value, used in zip(values, self.is_used, strict=True)]
        self._label(label, paragraph, "")
        for place, value in enumerate(kept):
            write_value(self.sheet, FIRST_SCOPE + place, value, number_format)
        return self._finish(label, kept)

    def summed(self, label: str, cells: Sequence[tuple[str, Decimal] | None], otherwise: Iterable[Any]) -> Formula:
        """Write a row with each scope's own formula. A scope that has no formula gets the close's figure instead."""
        self._label(label, "", "")
        kept = []
        for place, (cell, value) in enumerate(zip(cells, otherwise, strict=True)):
            if cell and value is not None:
                write_formula(self.sheet, FIRST_SCOPE + place, *cell, MONEY)
                value = cell[1]
            else:
                write_value(self.sheet, FIRST_SCOPE + place, value, MONEY)
            kept.append(value)
        return self._finish(label, kept)

    def remark(self, label: str, texts: Sequence[str]) -> None:
        self._label(label, "", "muted")
        for column, text in enumerate(texts, start=FIRST_SCOPE):
            self.sheet.put(column, text, "cell", "n", "muted")
        self._finish(label, texts)

    def line(
        self, label: str, formula: Formula, number_format: str = MONEY, paragraph: str = "", style: str = ""
    ) -> Formula:
        values = list(formula.values) * (len(self.columns) // len(formula.values))
        kept = [value if used else None for value, used in zip(values, self.is_used, strict=True)]
        self._label(label, paragraph, style)
        for place, (column, value) in enumerate(zip(self.columns, kept, strict=True)):
            if self.is_used[place]:
                text = formula.text.replace(COLUMN, column)
                write_formula(
                    self.sheet, FIRST_SCOPE + place, text, 0 if value is None else value, number_format, style
                )
            else:
                self.sheet.put(FIRST_SCOPE + place, None, "cell", style)
        return self._finish(label, kept)

    def gathered(self, label: str, cells: Sequence[tuple[str, Decimal] | None]) -> Formula:
        """Write a row that points at a different cell for each scope."""
        self._label(label, "", "total")
        for column, cell in enumerate(cells, start=FIRST_SCOPE):
            if cell:
                write_formula(self.sheet, column, *cell, MONEY, "total")
            else:
                self.sheet.put(column, None, "cell", "total")
        return self._finish(label, [cell and cell[1] for cell in cells])

    def agreement(self, figures: Sequence[tuple[Message, Formula, Iterable[Decimal | None], str]]) -> Formula:
        """Write the close's figures, and a row that says whether the formulas agree with them.

        A spreadsheet keeps 15 digits, so the tolerance grows with the figure.
        """
        tests = []
        for label, formula, values, number_format in figures:
            close = self.given(joined((label, msg("in the close"))), values, number_format)
            least = Decimal("0.005") if number_format == MONEY else Decimal("1E-10")
            is_close = ABS(formula - close) < MAX(least, ABS(close) * Decimal("1E-13"))
            tests.append(
                IF(AND(ISNUMBER(formula), ISNUMBER(close)), is_close, ISNUMBER(formula).equals(ISNUMBER(close)))
            )
        return self.line(AGREES, AND(*tests), "General", style="strong")

    def _label(self, label: str, paragraph: str, style: str) -> None:
        english, translated = self._in_both(label)
        for column, text in enumerate((english, translated if isinstance(label, Message) else None, paragraph)):
            self.sheet.put(column, text, "cell", "t", style)

    def _in_both(self, label: str) -> list[str]:
        return [in_language(label, language) for language in self.sheet.book.languages]

    def _finish(self, label: str, values: Sequence[Any]) -> Formula:
        self.sheet.advance(self.sheet.lines_of(self._in_both(label)))
        return Formula(f"'{self.sheet.name}'!{COLUMN}{self.sheet.row}", values)
