import io
from contextlib import nullcontext
from datetime import date

import openpyxl
import pytest

from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.messages import Message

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


@pytest.mark.parametrize(("column", "fits"), [(16_383, True), (16_384, False)])
def test_a_cell_beyond_excels_last_column_is_an_error(column, fits):
    book = Book(TITLE, "Bank", date(2025, 12, 31), "en")
    with nullcontext() if fits else pytest.raises(OverflowError, match="Row 1 of the sheet OR1"):
        book.sheet("OR1", [10]).put(column, "last")
        assert openpyxl.load_workbook(io.BytesIO(book.finished()))["OR1"]["XFD1"].value == "last"


def test_a_row_beyond_excels_last_is_an_error():
    sheet = Book(TITLE, "Bank", date(2025, 12, 31), "en").sheet("OR1", [10])
    sheet.row = 1_048_575
    sheet.advance()
    with pytest.raises(OverflowError, match="Row 1,048,577 of the sheet OR1"):
        sheet.advance()


@pytest.mark.parametrize(
    ("language", "is_bilingual", "text", "font"),
    [
        ("en", False, "Capital", "Calibri"),
        ("zh-TW", False, "資本", "Microsoft JhengHei"),
        ("de", False, "Kapital", "Calibri"),
        ("en", True, "Capital\n資本", "Calibri"),
        ("zh-TW", True, "Capital\n資本", "Calibri"),
        ("de", True, "Capital\nKapital", "Calibri"),
        ("fr", True, "Capital", "Calibri"),
    ],
)
def test_a_book_holds_its_language_or_english_and_one_more(language, is_bilingual, text, font):
    book = Book(TITLE, "Bank", date(2025, 12, 31), language, is_bilingual=is_bilingual)
    book.sheet("OR1", [10]).put(0, Message.given("Capital", {"zh-TW": "資本", "de": "Kapital"}))
    cell = openpyxl.load_workbook(io.BytesIO(book.finished()))["OR1"]["A1"]
    assert (cell.value, cell.font.name) == (text, font)
