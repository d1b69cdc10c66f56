"""A workbook's sheet as a grid."""

import re
import zipfile
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.containers import unpacking
from oprisk_lib.extracts.reading.grid import BINARY, Grid, Job, relation_of
from oprisk_lib.extracts.reading.layout import TRAILER_LINES, Layout, confirm, match_header, trailer_length
from oprisk_lib.extracts.reading.problems import Problems, Refusal, shown
from oprisk_lib.extracts.reading.xlsx import Remarks, check_workbook, remarks_on
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.taxonomy import fold

_EXACT_DIGITS = 15  # all that Excel keeps of a number


def open_workbook(job: Job, path: Path, kind: str) -> Grid:
    if kind == "xlsx":
        check_workbook(path)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        name, rows, layout, remarks = _choose_sheet(job, book, path, kind)
    except BaseException as error:
        # Rust's panics, on some damaged files, are not Exceptions.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        message = f"The workbook cannot be opened ({error}). Save it again, without a password."
        raise Refusal("unreadable_file", message) from None
    header = layout.line or 0
    above = [(line, [_text(value) for value in row]) for line, row in enumerate(rows[: header - 1], 1)]
    below = [
        (line, [_text(value) for value in row]) for line, row in enumerate(rows[header : header + 200], header + 1)
    ]
    grid = Grid(layout, confirm(layout, job.settings, above, below), {"sheet": name})
    if layout.missing:
        return grid
    while len(rows) > header and all(value == "" for value in rows[-1]):
        rows.pop()
    cells = partial(_cells, layout, layout.numbers, set(layout.used), remarks)
    start = max(header, len(rows) - TRAILER_LINES)
    tail = [(line, cells(Problems(), line, row, everything=True)) for line, row in enumerate(rows[start:], start + 1)]
    length = trailer_length(layout, [row for _, row in tail])
    grid.trailer = tail[len(tail) - length :]
    body = enumerate(rows[header : len(rows) - length], header + 1)
    typed = ((line, cells(grid.row_problems, line, row)) for line, row in body)
    grid.hold(relation_of(job, "cells", layout.used, typed))
    return grid


def _choose_sheet(job: Job, book: CalamineWorkbook, path: Path, kind: str) -> tuple[str, list[Any], Layout, Remarks]:
    """The sheet that the settings name, or the only one with the table's columns, or the one named as the table."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if (wanted := job.settings.sheet) is not None:
        names = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        if not names:
            listed = ", ".join(shown(sheet.name) for sheet in sheets)
            raise Refusal("unreadable_file", f"There is no sheet {shown(wanted)}. Set `sheet` to one of {listed}.")
    best, fitting = None, []
    for name in sorted(names, key=lambda name: fold(name) != fold(job.table.name)):
        remarks = Remarks()
        if kind == "xlsx":
            with unpacking(), zipfile.ZipFile(path) as archive:
                remarks = remarks_on(archive, name)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        layout = _find_header(job, rows)
        if layout and not layout.missing:
            fitting.append(name)
        if layout and (best is None or layout.score > best[2].score):
            best = name, rows, layout, remarks
    if best is None:
        raise Refusal("unreadable_file", "The workbook is empty. A table with no rows still needs its header.")
    if len(fitting) > 1:
        listed = " and ".join(map(shown, fitting))
        if not (fold(fitting[0]) == fold(job.table.name) == fold(best[0]) and _all_name_tables(fitting)):
            raise Refusal("ambiguous_form", f"The sheets {listed} all have this table's columns. Set `sheet` to one.")
    return best


def _all_name_tables(names: list[str]) -> bool:
    """Sheets called Ledger and Balances are two tables; Ledger and Ledger 2 may be halves of one."""
    return {fold(name) for name in names} <= {fold(table) for table in TABLES}


def _find_header(job: Job, rows: list[Any]) -> Layout | None:
    best = None
    for line, row in enumerate(rows[: limits.TITLE_LINES + 1], 1):
        cells = [_text(value) for value in row]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            layout = match_header(job.table, job.settings, cells, line)
            if not layout.missing:
                return layout
            best = layout if best is None or layout.score > best.score else best
    return best


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("\0", "").replace("\r\n", "\n")
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.{_EXACT_DIGITS}g}"
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return str(value)


def _cells(
    layout: Layout,
    numbers: dict[int, str],
    used: set[int],
    remarks: Remarks,
    problems: Problems,
    line: int,
    row: list[Any],
    *,
    everything: bool = False,
) -> list[str]:
    cells = [""] * len(row)
    for at in range(len(row)) if everything else used:
        value = row[at]
        if at in used and (fault := remarks.faults.get((line, at))):
            problems.add("unparsable_value", f"{shown(layout.headers[at])} holds {fault}", line)
        if isinstance(value, bool) or not isinstance(value, int | float):
            cells[at] = _text(value)
        elif at in numbers:
            cells[at] = f"{BINARY}{value!r}"
        else:
            cells[at] = _text(value).zfill(remarks.padding.get((line, at), 0))
            if at in used and re.fullmatch(rf"\d{{{_EXACT_DIGITS + 1},}}", _text(value)):
                message = f"{shown(cells[at])} is stored as a number, of which Excel keeps {_EXACT_DIGITS} digits."
                problems.add("unparsable_value", f"{message} Store the column as text.", line)
    return cells
