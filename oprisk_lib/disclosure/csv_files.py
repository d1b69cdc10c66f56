"""`or1.csv`, `or2.csv` and `or3.csv`: UTF-8, one cell a line."""

import csv
from collections.abc import Sequence
from pathlib import Path

from oprisk_lib.disclosure.cells import TABLES, Cell


def as_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these signs for a formula, unless an apostrophe leads."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@＝＋－＠") else text


def write_tables(folder: Path, cells: Sequence[Cell]) -> None:
    folder.mkdir(exist_ok=True)
    for table in TABLES:
        with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(("entity", "basis", "row", "column", "value"))
            writer.writerows((as_text(c.entity), c.basis, c.row, c.column, c.text) for c in cells if c.table == table)
