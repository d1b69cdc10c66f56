import gc
import io
import weakref
from contextlib import nullcontext
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from xlsxwriter.worksheet import Worksheet

from oprisk_lib.disclosure.blocks import Paragraph, Row, Table
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.wording.number_formats import Figure

TITLE = " · Operational risk: Pillar 3 disclosure · 31 December 2025"


@pytest.mark.parametrize(
    ("bank", "ending"),
    [("The Example Savings and Commercial Banking Corporation Limited", TITLE), ("A" + "&" * 300, "A")],
)
def test_a_long_name_leaves_the_footer_its_date_and_page_number(bank, ending):
    book = Book(bank + TITLE, bank, date(2025, 12, 31), "en")
    book.sheet("OR1", [10])
    footer = openpyxl.load_workbook(io.BytesIO(book.finished()))["OR1"].oddFooter
    assert footer.left.text.endswith(ending) and footer.right.text == "&P / &N"


def test_the_quick_worksheet_gives_the_librarys_own_bytes():
    def written(worksheet_class=None):
        book = Book(TITLE, "Bank", date(2025, 12, 31), "en")
        book.workbook.worksheet_class = worksheet_class or book.workbook.worksheet_class
        figures = [Figure(Decimal(text), 2) for text in ("0", "-0.1", "1E+21", "123456789012345678.9", "1E-9")]
        rows = [
            Row(("a < b & 資本", None, *figures * 6)),
            Row(("Group",), "group"),
            Row((" a ", "", *figures), "total"),
        ]
        sheet = book.sheet("OR1", [10] * 32)
        sheet.table(Table(["T"] * 32, rows))
        sheet.cells.write_formula(9, 0, "=1<2", book.format(), True)
        sheet.cells.write_number(9, 1, 7)
        sheet.cells.write_formula(9, 2, '=IF(A1<2,"&",0.1)', book.format("n"), 0.1)
        sheet.row = 47  # past a stretch of empty rows, and into the next one
        sheet.paragraph(Paragraph("x" * 2500))
        sheet.advance()
        sheet.put(3, "長" * 20_000)
        return book.finished()

    assert written() == written(Worksheet)


@pytest.mark.parametrize(("column", "fits"), [(16_383, True), (16_384, False)])
def test_a_cell_beyond_excels_last_column_is_an_error(column, fits):
    book = Book(TITLE, "Bank", date(2025, 12, 31), "en")
    book.sheet("OR1", [10]).put(column, "last")
    with nullcontext() if fits else pytest.raises(OverflowError, match="Row 1 of the sheet OR1"):
        assert openpyxl.load_workbook(io.BytesIO(book.finished()))["OR1"]["XFD1"].value == "last"


def test_a_finished_workbook_is_freed_without_the_garbage_collector():
    book = Book(TITLE, "Bank", date(2025, 12, 31), "en")
    cells = weakref.ref(book.sheet("OR1", [10]).cells)
    gc.disable()
    try:
        book.finished()
        del book
        assert cells() is None
    finally:
        gc.enable()
