"""The formulas of the mapping workbook's summary are a checked twin of `business_indicator`."""

from decimal import Decimal

import pytest

from oprisk_lib.capital.standardised import YearItems, business_indicator
from tests.bank import YEARS, Bank
from tests.onboarding.mapping.test_workbook import recalculated, written

# Between them, the two banks take each side of every minimum and maximum. In both, the years differ on which side is
# the larger, and the net amounts change sign, so a formula that averages at the wrong step gives another figure.
BANKS = {
    "capped interest, larger incomes": {
        "interest_income": [900, 200, 1300],
        "interest_expense": [300, 750, 100],
        "interest_earning_assets": [10_000, 50_000, 21_000],
        "dividend_income": [7, 11, 19],
        "fee_income": [400, 90, 610],
        "fee_expense": [50, 170, 30],
        "other_operating_income": [23, 140, 61],
        "other_operating_expense": [47, 13, 17],
        "trading_book_pnl": [210, -330, 45],
        "banking_book_pnl": [-70, 29, 83],
    },
    "uncapped interest, larger expenses": {
        "interest_income": [300, 750, 100],
        "interest_expense": [900, 200, 1300],
        "interest_earning_assets": [20_000, 500_000, 310_000],
        "dividend_income": [31, 5, 2],
        "fee_income": [50, 170, 30],
        "fee_expense": [400, 90, 610],
        "other_operating_income": [47, 13, 17],
        "other_operating_expense": [23, 140, 61],
        "trading_book_pnl": [-19, -37, 400],
        "banking_book_pnl": [53, -290, -8],
    },
}


@pytest.mark.parametrize("items", BANKS.values(), ids=BANKS)
def test_the_summarys_formulas_give_the_standards_bi(oprisk, tmp_path, items):
    bank = Bank()
    bank.entity("BANK")
    bank.yearly("BANK", **items)
    sheet, _ = written(oprisk, bank.write(tmp_path))
    for row in sheet.book.worksheets[0].iter_rows(min_col=2, max_col=2):
        assert not isinstance(row[0].value, int | float), "every figure that follows the decisions is a formula"
    sheet.book.save(sheet.path)  # without the values that were stored beside the formulas

    years = [YearItems(**{item: Decimal(amounts[n]) for item, amounts in items.items()}) for n in range(len(YEARS))]
    expected = business_indicator(years)
    summary = {str(label).rpartition(" ")[2]: cells[0] for label, cells in recalculated(sheet.path)[1].items()}
    figures = [summary[f"({name})"] for name in ("ILDC", "SC", "FC", "BI")]
    assert figures == pytest.approx([*map(float, (expected.ildc, expected.sc, expected.fc, expected.bi))], rel=1e-12)
