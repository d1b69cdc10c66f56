"""The weights by which `explain` sums source rows are a twin of the BI's formula, and must never differ from it."""

from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from oprisk_lib.analysis.weights import weights_of
from oprisk_lib.capital.standardised import BI_ITEMS, YearItems, business_indicator
from oprisk_lib.rules import load_rules

# Small amounts make ties likely. With the large ones, and the caps below, each side of the interest cap is reached.
AMOUNTS = (st.integers(-3, 3) | st.integers(-(10**12), 10**12)).map(Decimal)
YEARS = st.lists(st.builds(YearItems, **dict.fromkeys(BI_ITEMS, AMOUNTS)), min_size=1, max_size=4).map(tuple)


@given(YEARS, st.sampled_from(["0.0225", "0.5", "1"]))
def test_the_weighted_items_are_the_business_indicator(years, cap):
    rules = load_rules().model_copy(update={"bi_years": len(years), "interest_cap": Decimal(cap)})
    indicator = business_indicator(years, rules)
    for name in ("ildc", "sc", "fc", "bi"):
        weights = weights_of(name, years, rules).items()
        summed = sum(Fraction(weight) * Fraction(getattr(years[back], item)) for (item, back), weight in weights)
        assert abs(summed / len(years) - Fraction(getattr(indicator, name))) < Fraction(1, 10**12), name
