"""Open a workbook's sheet as a grid."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from oprisk_lib.extracts.reading import dates, sample
from oprisk_lib.extracts.reading.containers import unpacking
from oprisk_lib.extracts.reading.doubts.scrutiny import confirm
from oprisk_lib.extracts.reading.grid import BINARY, Grid, Job, relation_of
from oprisk_lib.extracts.reading.layout import Layout, Row, filled
from oprisk_lib.extracts.reading.problems import Problems, Refusal, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.reading.trailer import TRAILER_LINES, trailer_length
from oprisk_lib.extracts.reading.xlsx import Remarks, check_workbook, remarks_on
from oprisk_lib.extracts.roles import date_of
from oprisk_lib.messages import msg

_EXACT_DIGITS = 15  # all that Excel keeps of a number


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # Rust's panics, on some damaged files, are not Exceptions.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        message = msg("The workbook cannot be opened ({error}). Save it again, without a password.", error=error)
        raise Refusal("unreadable_file", message) from None


class Workbook:
    """A workbook holds one sheet in memory at a time."""

    def __init__(self, path: Path, kind: str) -> None:
        if kind == "xlsx":
            check_workbook(path)
        with _opening(), path.open("rb") as file:
            self._book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self._path, self._kind = path, kind
        self._held: dict[str, tuple[list[list[Any]], Remarks]] = {}
        self._first_rows: dict[str, list[Row]] = {}

    def cells(self, name: str) -> tuple[list[list[Any]], Remarks]:
        if name not in self._held:
            self._held, remarks = {}, Remarks()
            if self._kind == "xlsx":  # first, since it refuses a sheet that would fill the memory
                with unpacking(), zipfile.ZipFile(self._path) as archive:
                    remarks = remarks_on(archive, name)
            with _opening():
                rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            while rows and all(value == "" for value in rows[-1]):
                rows.pop()
            self._held[name] = rows, remarks
        return self._held[name]

    def first_rows(self, name: str) -> list[Row]:
        """Return a sheet's first rows that are not blank, as text."""
        if name not in self._first_rows:
            rows = ((line, _texts(row)) for line, row in enumerate(self.cells(name)[0][: sample.ROWS], 1))
            self._first_rows[name] = [row for row in rows if row[1]]
        return self._first_rows[name]


def open_sheet(job: Job, book: Workbook, name: str, layout: Layout, *, continues: str | None = None) -> Grid:
    """Open a sheet as a grid. A sheet that continues another takes the other's title and header."""
    rows, remarks = book.cells(name)
    above = [row for row in book.first_rows(continues or name) if row[0] < (layout.line or 0)]
    header = 0 if continues else layout.last_line
    below = [row for row in book.first_rows(name) if row[0] > header]
    titles = [" ".join(filled(cells)) for _, cells in above]
    if not layout.table.columns:
        layout.take_every_column(len(rows[0]) if rows else 0)
    evidence = Sample(below, len(rows) <= sample.ROWS, above, titles, name)
    reading = {"sheet": name} | ({"continues": continues} if continues else {})
    grid = Grid(layout, confirm(job, layout, evidence), reading, surroundings=evidence)
    if layout.missing:
        return grid
    cells = _Cells(layout, remarks, _lone_octobers(job, layout, rows[header:], grid.problems))
    start = max(header, len(rows) - TRAILER_LINES)
    tail = [
        (line, cells.of(line, row, Problems(), everything=True)) for line, row in enumerate(rows[start:], start + 1)
    ]
    length = trailer_length(layout, [row for _, row in tail])
    grid.trailer = [row for row in tail[len(tail) - length :] if _has_values(row, layout, remarks, grid.problems)]
    body = enumerate(rows[header : len(rows) - length], header + 1)
    typed = ((line, cells.of(line, row, grid.row_problems)) for line, row in body)
    grid.hold(relation_of(job, "cells", layout.used, typed))
    if not layout.table.columns:  # in `raw`, a stored number has lost its tag
        texts = {value.strip() for row in rows for value in row if isinstance(value, str) and "." in value}
        grid.has_decimal_point = lambda value: "," not in value and value not in texts
    return grid


def _has_values(row: Row, layout: Layout, remarks: Remarks, problems: Problems) -> bool:
    """Say whether a totals row can be checked. It cannot if a program stored 0 for sums that it did not work out."""
    line, cells = row
    places = [(line, at) for at in layout.numbers if at < len(cells) and cells[at]]
    if places and all(place in remarks.nil_formulas for place in places):
        message = msg("The totals are formulas stored as 0, so the rows were not checked against them.")
        problems.add(
            "unusual_form",
            msg("{message} To have that check, open the workbook and save it again.", message=message),
            line,
        )
        return False
    return True


def _lone_octobers(job: Job, layout: Layout, rows: list[list[Any]], problems: Problems) -> int | None:
    """Return the position of a date column whose only numbers are like 114.1, with no other month to compare."""
    role = date_of(job.table) or ""
    if (at := layout.roles.get(role)) is None or role in job.settings.values:
        return None
    stored = {_text(row[at]) for row in rows if at < len(row) and isinstance(row[at], float)}
    if not stored or not all((match := dates.AS_A_NUMBER.fullmatch(text)) and match[2] == "1" for text in stored):
        return None
    text = min(stored)
    message = msg(
        "{text} is stored as a number, and was taken for {text}0, October. For January, write {year}01.",
        text=text,
        year=text[:-1],
    )
    problems.add("unusual_form", message, layout.line)
    return at


def _texts(row: list[Any]) -> list[str]:
    cells = [_text(value) for value in row]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("\0", "").replace("\r\n", "\n")
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        return repr(value) if round(value, 2) == value else f"{value:.{_EXACT_DIGITS}g}"
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return str(value)


class _Cells:
    def __init__(self, layout: Layout, remarks: Remarks, octobers: int | None) -> None:
        self._layout, self._remarks, self._octobers = layout, remarks, octobers
        self._numbers, self._used = layout.numbers, set(layout.used)
        self._is_raw = not layout.table.columns
        # No figure depends on an account's name, which is often a lookup that may fail.
        self._checked = self._used - {layout.roles.get("account_name")}

    def of(self, line: int, row: list[Any], problems: Problems, *, everything: bool = False) -> list[str]:
        cells = [""] * len(row)
        for at in range(len(row)) if everything else self._used:
            value = row[at] if at < len(row) else None
            if at in self._checked and (fault := self._remarks.faults.get((line, at))):
                if self._is_raw:  # it fails only if the transform uses it
                    value = f"#ERROR: {fault}"
                else:
                    problems.add(
                        "unparsable_value",
                        msg("{column} holds {fault}", column=quoted(self._layout.name_of(at)), fault=fault),
                        line,
                    )
            if at >= len(row):
                continue
            if isinstance(value, bool) or not isinstance(value, int | float):
                cells[at] = _text(value)
            elif at in self._numbers:
                cells[at] = f"{BINARY}{value!r}"
            else:
                cells[at] = _text(value).zfill(self._remarks.padding.get((line, at), 0))
                if at == self._octobers:
                    cells[at] += "0"
                if at in self._checked and re.fullmatch(rf"\d{{{_EXACT_DIGITS + 1},}}", _text(value)):
                    message = msg(
                        "{text} is stored as a number, of which Excel keeps {exact_digits} digits.",
                        text=quoted(cells[at]),
                        exact_digits=_EXACT_DIGITS,
                    )
                    problems.add("unparsable_value", msg("{message} Store the column as text.", message=message), line)
        return cells
