"""The auditor's formulas start from sheets that can be sorted, with a row for each account or event."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from oprisk_lib.capital.exact import ZERO, exact
from oprisk_lib.disclosure.blocks import Paragraph
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.reports.grids import MONEY, Grid, write_formula, write_value
from oprisk_lib.wording.number_formats import number

Line = dict[str, Any]  # by column; `scope` is the scope's number, and `others` how many rows it stands for, if not one
Cell = tuple[str, Decimal]  # a formula, and its value

_CUT = msg(
    "Not every row is listed: {listed} are, the largest of each scope, and {others} more are summed in the rows marked"
    " “others”, so the totals are whole. For more, raise workbook_rows under [reports], or use oprisk explain."
)
_SOME_SCOPES = msg(
    "Only the {count} largest of the {scopes} scopes are listed. The others start from the close's yearly totals, in"
    " blue. For more, raise detailed_scopes under [reports]."
)
_OTHERS = msg_in("after a count of the rows that one row sums", "others")
_NOT_LISTED = msg_in("no row of this scope is listed", "none")


@dataclass(frozen=True)
class Column:
    key: str
    head: str
    width: float
    number_format: str = ""  # none for text


@dataclass(frozen=True)
class Listed:
    """This says which scopes have their rows listed. Scopes are numbered from 1, in the order of the columns."""

    numbers: Sequence[int]  # of each detailed scope
    names: Sequence[str]  # of every scope

    @property
    def note(self) -> Message | None:
        count, scopes = len(self.numbers), len(self.names)
        return _SOME_SCOPES.format(count=count, scopes=number(scopes)) if count < scopes else None


class ListSheet:
    """Formulas pick rows by numbers and by our own codes, never by the bank's text, in which * would be a wildcard."""

    def __init__(self, name: str, columns: Sequence[Column], lines: Sequence[Line], listed: Listed) -> None:
        scope = Column("scope", msg("No."), 7, "0"), Column("scope_name", msg("Scope"), 22)
        self.name, self.columns, self.lines, self.listed = name, (*scope, *columns), lines, listed
        self._letters = {column.key: xl_col_to_name(index) for index, column in enumerate(self.columns)}
        self._groups: dict[tuple[str, ...], dict[tuple[Any, ...], list[Line]]] = {}
        self._first = 0
        singly, others = sum(not line["others"] for line in lines), sum(line["others"] for line in lines)
        self.cut = _CUT.format(listed=number(singly), others=number(others)) if others else None
        for line in lines:
            line["scope"] = listed.numbers[line["place"]]
            line["scope_name"] = listed.names[line["scope"] - 1]

    def write(
        self, book: Book, title: Message, notes: Iterable[Message], formulas: Mapping[str, str], label: str
    ) -> None:
        """Write the sheet. A row that sums the unlisted rows says so in the column that `label` names.

        In `formulas`, {key} stands for that column's cell in the same row, and {all_key} for the whole column.
        """
        sheet = book.sheet(self.name, [column.width for column in self.columns], landscape=True)
        sheet.title(title, *notes, across=9)
        sheet.row -= 1
        for note in filter(None, (self.cut, self.listed.note)):
            sheet.paragraph(Paragraph(note, "warning"), 9)
        sheet.row += 1
        kinds = ["n" if column.number_format else "indented" for column in self.columns]
        sheet.head([column.head for column in self.columns], kinds)
        self._first = sheet.row + 1
        sheet.cells.freeze_panes(sheet.row, 0)
        sheet.cells.repeat_rows(sheet.row - 1)
        sheet.cells.autofilter(sheet.row - 1, 0, sheet.row + max(len(self.lines), 1) - 1, len(self.columns) - 1)
        names = {key: f"{letter}{{row}}" for key, letter in self._letters.items()}
        names |= {f"all_{key}": self._range(key) for key in self._letters}
        texts = {key: formula.format(**names) for key, formula in formulas.items()}
        for line in self.lines:
            if line["others"]:
                line[label] = f"{line['others']:,} {sheet.said(_OTHERS, ' ')}"
            for index, column in enumerate(self.columns):
                if (value := line.get(column.key)) is None:
                    continue
                if column.key in texts and not line["others"]:
                    write_formula(
                        sheet, index, texts[column.key].format(row=sheet.row + 1), value, column.number_format
                    )
                elif column.number_format:
                    write_value(sheet, index, value, column.number_format)
                else:
                    sheet.put(index, value, "cell", "indented")
            sheet.row += 1

    @exact
    def sums(self, amount: str, sign: int = 1, **criteria: str | int) -> list[Cell | None]:
        """Return each listed scope's formula for the sum of a column over the rows that meet the criteria."""
        keys = "scope", *criteria
        if keys not in self._groups:
            self._groups[keys] = defaultdict(list)
            for line in self.lines:
                self._groups[keys][tuple(line.get(key) for key in keys)].append(line)
        tests = "".join(
            f",{self._range(key)}," + (f'"{value}"' if isinstance(value, str) else str(value))
            for key, value in criteria.items()
        )
        cells: list[Cell | None] = [None] * len(self.listed.names)
        for scope in self.listed.numbers:
            value = sum((line[amount] for line in self._groups[keys][scope, *criteria.values()]), ZERO)
            text = f"{'-' if sign < 0 else ''}SUMIFS({self._range(amount)},{self._range('scope')},{scope}{tests})"
            cells[scope - 1] = text, value if sign > 0 else ZERO - value
        return cells

    def write_coverage(self, grid: Grid) -> None:
        """Write a row that says how many of each scope's rows are listed one by one."""
        listed, others = Counter[int](), Counter[int]()
        for line in self.lines:
            (others if line["others"] else listed)[line["scope"]] += line["others"] or 1
        none = grid.sheet.said(_NOT_LISTED, " ")
        counts = [
            f"{listed[scope]:,} / {listed[scope] + others[scope]:,}" if scope in self.listed.numbers else none
            for scope in range(1, len(self.listed.names) + 1)
        ]
        label = msg("Rows listed one by one on {sheet}", sheet=self.name)
        grid.remark(label, counts)

    def _range(self, key: str) -> str:
        letter, last = self._letters[key], self._first + max(len(self.lines), 1) - 1
        return f"'{self.name}'!${letter}${self._first}:${letter}${last}"


def money(key: str, head: str) -> Column:
    return Column(key, head, 20, MONEY)
