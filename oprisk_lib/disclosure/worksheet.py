"""XlsxWriter's worksheet, with a shorter way to the XML of the commonest cells. A large group has 600,000 of them."""

from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell_fast
from xlsxwriter.worksheet import Worksheet


class QuickWorksheet(Worksheet):
    """Its bytes are the library's own, and a test holds it to that."""

    # Without the two wrappers that take a cell's name, such as "A1", for its row and column.
    write_number, write_blank = Worksheet._write_number, Worksheet._write_blank

    def __init__(self) -> None:
        super().__init__()
        self._styles: dict[Any, int] = {}

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        kind = type(cell).__name__
        if kind not in ("Number", "String", "Blank") or not cell.format:
            super()._write_cell(row, col, cell)
            return
        if (style := self._styles.get(cell.format)) is None:
            style = self._styles[cell.format] = cell.format._get_xf_index()
        start = f'<c r="{xl_rowcol_to_cell_fast(row, col)}" s="{style}"'
        if kind == "Number":
            self.fh.write(f"{start}><v>{cell.number:.16G}</v></c>")
        elif kind == "String":
            self.fh.write(f'{start} t="s"><v>{cell.string}</v></c>')
        else:
            self.fh.write(f"{start}/>")
