import io
from datetime import date

import openpyxl
import pytest

from oprisk_lib.disclosure.sheets import Book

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
