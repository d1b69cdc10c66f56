from decimal import Decimal

import numpy as np
import pytest
from scipy import special, stats

from oprisk_lib.ama import AmaSettings
from oprisk_lib.optional.ama import copula
from tests.ama.banks import (
    ERRORS,
    FRAUD,
    THRESHOLD,
    above,
    assert_is_quantile,
    checks,
    effect,
    fitted_law,
    losses,
    policy,
    run,
    simulate,
)

THEFT = ("commercial_banking", "internal_fraud")
INTERNAL = losses(30) + losses(30, ERRORS, sigma=1.4)


def settings(kind="gaussian", correlation=0.3, **others):
    approved = {"copula": kind, "correlation": correlation, "correlation_approval": "letter 7", "pooling": "none"}
    return approved | {"simulated_years": 400_000} | others


@pytest.mark.parametrize(("kind", "law"), [("gaussian", stats.norm()), ("t", stats.t(4))])
def test_elliptical_marginals_give_the_closed_form_and_its_euler_shares(kind, law):
    scales, matrix = np.array([1.0, 2, 3]), np.array([[1, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]])
    marginals = [lambda chances, scale=scale: scale * law.isf(chances) for scale in scales]
    (found,) = copula.simulate([marginals], copula.square_root(matrix), AmaSettings(**settings(kind)))
    spread = np.sqrt(scales @ matrix @ scales)
    error = spread * np.sqrt(0.001 * 0.999 / 400_000) / law.pdf(law.isf(0.001))
    assert found.quantile == pytest.approx(spread * law.isf(0.001), abs=3.5 * error)
    assert found.standard_error == pytest.approx(error, rel=0.35)
    assert found.shares == pytest.approx(scales * (matrix @ scales) / spread**2, abs=0.03)


def test_keeping_only_the_worst_years_loses_nothing():
    options = AmaSettings(**settings(simulated_years=100_000))
    (found,) = copula.simulate([[lambda chances: -special.ndtri(chances)]], np.eye(1), options)
    assert found.quantile == pytest.approx(np.sort(np.random.default_rng(0).standard_normal(100_000))[-100], rel=1e-5)


def test_independent_units_agree_with_a_plain_simulation():
    result = run(INTERNAL, settings(correlation=0, simulated_years=3_000_000))
    totals = sum(simulate(3, above(fitted_law(unit), THRESHOLD), seed=i) for i, unit in enumerate(result.units))
    assert_is_quantile(result.capital, totals)
    assert effect(result, "diversification") == result.capital - run(INTERNAL, {"pooling": "none"}).capital < 0


@pytest.mark.parametrize("kind", ["gaussian", "t"])
def test_full_correlation_gives_the_sum_with_or_without_insurance(kind):
    cover = [policy(limit=Decimal(300_000))]
    joined, summed = (
        run(INTERNAL, settings(kind, 1), policies=cover),
        run(INTERNAL, {"pooling": "none"}, policies=cover),
    )
    assert abs(joined.quantile - summed.quantile) < 3.5 * joined.diversification.standard_error
    assert joined.insurance.relief == pytest.approx(summed.insurance.relief, rel=Decimal("0.02"))


def test_the_seed_decides_the_figure():
    first, again, other = (run(INTERNAL, settings(seed=seed)).capital for seed in (1, 1, 2))
    assert first == again != other


def test_a_pool_takes_the_highest_correlation_of_its_cells():
    pairs = [
        {"between": ["external_fraud", "/".join(THEFT)], "value": 0.1},
        {"between": [ERRORS[0], FRAUD[0]], "value": 0.8},
    ]
    options = AmaSettings(**settings(correlations=pairs))
    assert copula.correlation_matrix([[THEFT], [FRAUD], [ERRORS]], options).tolist() == [
        [1, 0.1, 0.3],
        [0.1, 1, 0.8],
        [0.3, 0.8, 1],
    ]
    assert copula.correlation_matrix([[FRAUD], [THEFT, ERRORS]], options)[0, 1] == 0.8


def test_impossible_correlations_are_refused():
    pairs = [{"between": [FRAUD[0], ERRORS[0]], "value": -0.9}]
    result = run(INTERNAL + losses(30, THEFT), settings(correlation=0.9, correlations=pairs))
    assert (result.status, checks(result)) == ("refused", {"ama_correlations"})
