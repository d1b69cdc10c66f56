"""A component of the BI is written here as a weighted sum of yearly items, so that its source rows can sum to it.

This is a checked twin of `capital.standardised.business_indicator`. `tests/analysis/test_weights.py` fails if the two
differ, and `explain` refuses to answer if the weighted rows do not sum to the figure.
"""

from decimal import Decimal

from oprisk_lib.capital import standardised
from oprisk_lib.capital.exact import ONE, exact, total
from oprisk_lib.rules import Rules

# A year's item counts in a figure with this weight, before the division by the number of years.
Weights = dict[tuple[str, int], Decimal]


@exact
def weights_of(name: str, years: tuple[standardised.YearItems, ...], rules: Rules) -> Weights:
    """Return a component's weights, which are fixed once each minimum, maximum and absolute value has picked a side."""

    def summed(item: str) -> Decimal:
        return total(getattr(year, item) for year in years)

    def each_year(item: str, weight: Decimal = ONE) -> Weights:
        return {(item, back): weight for back in range(len(years))}

    ildc = each_year("dividend_income")
    net_interest = [year.interest_income - year.interest_expense for year in years]
    if total(map(abs, net_interest)) > rules.interest_cap * summed("interest_earning_assets"):
        ildc |= each_year("interest_earning_assets", rules.interest_cap)
    else:
        for back, net in enumerate(net_interest):
            ildc |= {("interest_income", back): _sign(net), ("interest_expense", back): -_sign(net)}
    sc = each_year(max("other_operating_income", "other_operating_expense", key=summed))
    sc |= each_year(max("fee_income", "fee_expense", key=summed))
    fc: Weights = {}
    for back, year in enumerate(years):
        fc |= {(book, back): _sign(getattr(year, book)) for book in ("trading_book_pnl", "banking_book_pnl")}
    return {"ildc": ildc, "sc": sc, "fc": fc, "bi": ildc | sc | fc}[name]


def _sign(amount: Decimal) -> Decimal:
    return -ONE if amount < 0 else ONE
