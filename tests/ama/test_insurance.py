from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from oprisk_lib.ama import Adjustment
from oprisk_lib.optional.ama.insurance import assess
from tests.ama.banks import END, ERRORS, THRESHOLD, above, assert_is_quantile, fitted_law, losses, policy, run, simulate

INTERNAL = losses(30)


@pytest.mark.parametrize(
    ("changes", "eligible"),
    [
        *[({"insurer_rating": rating}, True) for rating in ("AAA", "a-", "A3", "Aa1")],
        *[({"insurer_rating": rating}, False) for rating in ("BBB+", "Baa1", "NR")],
        ({"notice_days": 90}, True),
        ({"notice_days": 89}, False),
        ({"starts_on": date(2025, 7, 1), "ends_on": date(2026, 6, 30)}, True),
        ({"starts_on": date(2025, 7, 1), "ends_on": date(2026, 6, 29)}, False),
        ({"starts_on": date(2024, 2, 29)}, True),
        ({"starts_on": date(2026, 1, 1)}, True),
        ({"starts_on": date(2026, 1, 2), "ends_on": date(2027, 6, 30)}, False),
        ({"starts_on": date(2024, 1, 1), "ends_on": date(2025, 12, 30)}, False),
        ({"third_party": False}, False),
        ({"regulatory_exclusions": True}, False),
    ],
)
def test_eligibility(changes, eligible):
    result = run(INTERNAL, policies=[policy(**changes)])
    (use,) = result.insurance.policies
    assert (use.eligible, len(use.reasons), result.insurance.relief > 0) == (eligible, not eligible, eligible)


@pytest.mark.parametrize(("days", "kept"), [(400, 1), (365, 1), (364, 274 / 275), (145, 0.2), (91, 1 / 275), (90, 0)])
def test_the_term_haircut_is_linear_from_a_year_to_ninety_days(days, kept):
    use = assess(policy(ends_on=END + timedelta(days), payment_haircut=Decimal("0.1")), END)
    assert (1 - use.term_haircut, use.recognised) == pytest.approx((kept, 0.9 * kept))


def test_relief_is_the_fall_in_the_quantile_of_what_the_bank_keeps():
    """Half the pool is covered, after a 25% adjustment, with a haircut."""
    cover = policy(deductible=Decimal(200_000), limit=Decimal(10**8), payment_haircut=Decimal("0.2"), entity="BANK")
    internal = losses(15) + losses(15, entity="OTHER")
    result = run(internal, policies=[cover], adjustments=[Adjustment("A", Decimal("0.25"))])

    def kept(random, count):
        gross = 1.25 * above(fitted_law(result.units[0]), THRESHOLD)(random, count)
        return gross - 0.8 * np.clip(gross - 2e5, 0, 1e8) * (random.random(count) < 0.5)

    assert_is_quantile(result.quantile - result.insurance.relief_before_cap, simulate(3, kept, years=1_000_000))


def test_relief_is_capped_at_a_fifth():
    small = run(INTERNAL, policies=[policy(limit=Decimal(100_000))]).insurance
    assert small.relief == small.relief_before_cap < small.cap
    assert 90_000 < small.relief < 110_000
    whole = run(INTERNAL, policies=[policy(deductible=Decimal(0), limit=Decimal(10**15))])
    assert whole.insurance.relief_before_cap == whole.quantile
    assert whole.capital == whole.quantile * Decimal("0.8")


def test_overlapping_policies_pay_once_and_stacked_ones_pay_as_one():
    def relief(*policies):
        insurance = run(INTERNAL, policies=policies).insurance
        assert sum(use.relief for use in insurance.policies) == insurance.relief_before_cap
        return insurance.relief_before_cap

    half = Decimal(500_000)
    assert relief(policy(), policy(policy_id="Q")) == relief(policy())
    stacked = relief(policy(limit=half), policy(policy_id="Q", deductible=3 * half, limit=half))
    assert stacked == pytest.approx(relief(policy()), rel=Decimal("1e-4"))
    assert relief(policy(business_line=ERRORS[0])) == 0


def test_an_annual_limit_is_shared_by_all_units():
    internal = losses(100) + losses(100, ERRORS)
    assert run(internal, policies=[policy()]).insurance.relief_before_cap > 1_500_000
    assert run(internal, policies=[policy(annual_limit=Decimal(10**6))]).insurance.relief_before_cap == 10**6


def test_expected_recoveries_are_not_deducted_twice():
    cover = [policy(deductible=Decimal(0), limit=Decimal(THRESHOLD))]  # pays 20,000 three times a year
    plain = run(INTERNAL, policies=cover).insurance
    offset = run(INTERNAL, {"expected_loss_provided_for": True}, policies=cover)
    assert float(plain.relief - offset.insurance.relief) == pytest.approx(60_000, abs=1)
    assert offset.insurance.cap == pytest.approx(offset.unexpected_loss / 5, abs=Decimal("0.01"))
