import subprocess
import sys
from datetime import date
from decimal import ROUND_DOWN, Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk_lib.capital import YearItems, bic, bucket, business_indicator, ilm, loss_component
from oprisk_lib.capital.assessment import LossYear, Scope, assess
from oprisk_lib.capital.exact import rounded
from oprisk_lib.disclosure.cells import cells_of
from oprisk_lib.rules import load_rules

BN = Decimal(10**9)
CENT = Decimal("0.01")
amounts = st.decimals(0, 10**12, places=2) | st.sampled_from([BN - CENT, BN, 30 * BN - CENT, 30 * BN])


def scope(bi, lower=10**6, higher=10**6, years=10, **facts):
    items = (YearItems(fee_income=Decimal(bi)),) * 3
    losses = [(LossYear(gross=Decimal(amount)),) * years for amount in (lower, higher)]
    return Scope("A", "solo", "A", (date(2025, 12, 31),), items, items, *losses, **facts)


def rules(pack="basel", **changes):
    return load_rules(pack).model_copy(update=changes)


@pytest.mark.parametrize(("pack", "bi", "expected"), [("basel", 35, "5.37"), ("saudi", 140, "21.0522")])
def test_published_bic_examples(pack, bi, expected):
    """SAMA prints its example as 21.05bn: 4.46 × 12% + 129.34 × 15% + 6.2 × 18%."""
    assert bic(bi * BN, load_rules(pack)) == Decimal(expected) * BN


@given(amounts, st.decimals(CENT, 10**11, places=2) | st.just(CENT))
def test_bic_is_continuous_and_never_falls(bi, rise):
    assert Decimal("0.12") * rise <= bic(bi + rise) - bic(bi) <= Decimal("0.18") * rise
    assert bucket(bi) <= bucket(bi + rise)


@given(amounts.filter(bool))
def test_ilm_is_one_where_lc_equals_bic_and_rises_through_it(amount):
    assert ilm(amount - CENT, amount) < ilm(amount, amount) == 1 < ilm(amount + CENT, amount)
    assert abs(ilm(amount + Decimal("1e-14"), amount) - 1) < Decimal("1e-12")


def test_the_callers_decimal_context_changes_nothing():
    years = [YearItems(fee_income=Decimal("1234567890.12"))] * 3
    with localcontext(prec=3, rounding=ROUND_DOWN):
        assert business_indicator(years).bi == Decimal("1234567890.12")
        assert bic(Decimal("1234567890.12")) == Decimal("155185183.518")
        assert loss_component(Decimal("1234.56")) == Decimal("18518.40")


@pytest.mark.parametrize(
    "call", [lambda: bic(-CENT), lambda: ilm(-CENT, BN), lambda: business_indicator([YearItems()])]
)
def test_impossible_arguments_are_refused(call):
    with pytest.raises(ValueError, match=r"negative|3 years"):
        call()


@pytest.mark.parametrize(
    ("value", "text"),
    [("0.005", "0.01"), ("0.0049999", "0.00"), ("-0.005", "-0.01"), ("-0.004", "0.00"), ("2.675", "2.68")],
)
def test_rounding_is_half_up(value, text):
    assert str(rounded(Decimal(value))) == text


@pytest.mark.parametrize(
    ("given_scope", "changes", "reason", "multiplier"),
    [
        (scope(2 * BN, imposed_ilm=Decimal("1.3")), {"ilm": "one"}, "imposed", "1.3"),
        (scope(BN, loss_data_qualified=False), {"ilm": "one"}, "national_discretion", "1"),
        (scope(BN, loss_data_qualified=False), {}, "bucket_1", "1"),
        (scope(BN, years=1, loss_data_qualified=False), {"bucket_1_uses_losses": True}, "data_not_qualified", "1"),
        (scope(BN, 8_000_000), {"bucket_1_uses_losses": True}, "formula", "1"),
        (scope(2 * BN), {"ilm_floor": Decimal("0.9")}, "formula", "0.9"),
        (scope(2 * BN, 18_000_000), {"ilm_floor": Decimal("0.9")}, "formula", "1"),
        (scope(2 * BN, years=0, has_short_history_approval=True), {}, "short_history", "1"),
        (scope(0), {"bucket_1_uses_losses": True}, "formula", "1"),
    ],
)
def test_the_first_line_of_the_ilm_table_that_applies_decides(given_scope, changes, reason, multiplier):
    assessment = assess(given_scope, rules(**changes))
    assert (assessment.ilm_reason, assessment.ilm) == (reason, Decimal(multiplier))


@pytest.mark.parametrize(("bi", "average", "threshold"), [(BN, 7, 20_000), (BN + CENT, 5, 100_000)])
def test_the_higher_threshold_is_only_for_buckets_2_and_3(bi, average, threshold):
    assessment = assess(scope(bi, 7, 5), rules(use_higher_threshold=True, bucket_1_uses_losses=True))
    assert (assessment.average_loss, assessment.threshold_amount) == (average, threshold)


@pytest.mark.parametrize(
    ("bi", "given_rules", "is_required"),
    [
        (BN, rules(), False),
        (BN + CENT, rules(ilm="one"), True),
        (BN, rules(bucket_1_uses_losses=True), True),
        (750_000_000 - CENT, rules("eu"), False),
        (750_000_000, rules("eu"), True),
    ],
)
def test_where_or1_is_required(bi, given_rules, is_required):
    assert any(cell.table == "or1" for cell in cells_of(assess(scope(bi), given_rules), given_rules)) == is_required


@pytest.mark.parametrize(("pack", "expected"), [("basel", []), ("eu", ["30.00"])])
def test_the_eu_adds_an_average_to_or2(pack, expected):
    cells = cells_of(assess(scope(30), rules(pack)), rules(pack))
    assert [cell.text for cell in cells if (cell.row, cell.column) == ("2a", "average")] == expected


def test_the_formulas_load_no_heavy_library():
    heavy = {"dbt", "great_expectations", "airflow", "duckdb", "pandas", "numpy"}
    code = f"import sys, oprisk_lib.capital; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
