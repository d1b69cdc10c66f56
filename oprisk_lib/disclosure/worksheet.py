"""XlsxWriter's worksheet, with a shorter way to the XML of the commonest cells. A large group has 600,000 of them."""

from functools import cache
from math import isfinite
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

_letters = cache(xl_col_to_name)
_SPAN = 16  # rows, which share a note of the columns that they use


class QuickWorksheet(Worksheet):
    """Its bytes are the library's own, and a test holds it to that.

    Such a cell is kept as a plain pair: its format, and the XML that follows its style.
    """

    def write_number(self, row: int, col: int, number: float, cell_format: Any = None) -> None:
        if cell_format and isfinite(number):
            self.table[row][col] = cell_format, f"><v>{number:.16G}</v></c>"
        else:
            self._write_number(row, col, number, cell_format)

    def write_string(self, row: int, col: int, string: str, cell_format: Any = None) -> None:
        if cell_format and len(string) <= self.xls_strmax // 2:
            self.table[row][col] = cell_format, f' t="s"><v>{self.str_table._get_shared_string_index(string)}</v></c>'
        else:
            self._write_string(row, col, string, cell_format)

    def write_blank(self, row: int, col: int, _: None, cell_format: Any = None) -> None:
        if cell_format:
            self.table[row][col] = cell_format, "/>"

    def _assemble_xml_file(self) -> None:
        for row, cells in self.table.items():
            if cells and (self._check_dimensions(row, min(cells)) or self._check_dimensions(row, max(cells))):
                raise OverflowError(f"Row {row + 1:,} of the sheet {self.name} does not fit in Excel.")
        super()._assemble_xml_file()

    def _write_rows(self) -> None:
        styles: dict[Any, str] = {}
        for first in range(self.dim_rowmin // _SPAN * _SPAN, self.dim_rowmax + 1, _SPAN):
            rows = {row: sorted(self.table.get(row, {}).items()) for row in range(first, first + _SPAN)}
            ends = [cells[at][0] + 1 for cells in rows.values() for at in (0, -1) if cells]
            span = f"{min(ends)}:{max(ends)}" if ends else None
            for row, cells in rows.items():
                if cells:
                    self._write_row(row, span, self.row_info.get(row))
                    self._write_cells(row, cells, styles)
                    self._xml_end_tag("row")
                elif row in self.row_info:
                    self._write_empty_row(row, span, self.row_info[row])

    def _write_cells(self, row: int, cells: list[tuple[int, Any]], styles: dict[Any, str]) -> None:
        write, number = self.fh.write, str(row + 1)
        for col, cell in cells:
            if type(cell) is tuple:
                cell_format, rest = cell
            elif type(cell).__name__ == "Formula" and cell.format and type(cell.value) is float:
                cell_format, rest = cell.format, f"><f>{self._escape_data(cell.formula)}</f><v>{cell.value}</v></c>"
            else:
                self._write_cell(row, col, cell)
                continue
            if (style := styles.get(cell_format)) is None:
                style = styles[cell_format] = f'" s="{cell_format._get_xf_index()}"'
            write(f'<c r="{_letters(col)}{number}{style}{rest}')
