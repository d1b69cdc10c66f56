from decimal import Decimal

import numpy as np
import pytest
from scipy import optimize, special, stats

from oprisk_lib.ama import (
    GeneralizedPareto,
    LogLogistic,
    Lognormal,
    NegativeBinomial,
    Poisson,
    Truncated,
    Weibull,
    annual_loss,
)
from oprisk_lib.optional.ama.severities import Severity
from tests.ama.banks import above, assert_is_quantile, simulate

RATES = [0.1, 1, 10, 100, 1000, 10_000]
LOGNORMAL, GPD, EXPONENTIAL = Lognormal(mu=0, sigma=2), GeneralizedPareto(shape=1, scale=1), Weibull(1, 1)


@pytest.mark.parametrize(
    ("frequency", "severity", "reference"),
    [
        (Poisson(0.1), LOGNORMAL, 105.3628),
        (Poisson(10), LOGNORMAL, 1779.158),
        (Poisson(100), LOGNORMAL, 5853.06),
        (Poisson(1000), LOGNORMAL, 21149.4),
        (NegativeBinomial(size=10, p=0.1), LOGNORMAL, 5631.63),
        (Poisson(0.1), GPD, 99.3522),
        (Poisson(10), GPD, 10081.06),
        (Poisson(100), GPD, 101050.0),
        (Poisson(1000), GPD, 1012812),
    ],
)
def test_reference_quantiles(frequency, severity, reference):
    assert annual_loss(frequency, severity).quantile(0.999) == pytest.approx(reference, rel=2e-5)


def poisson_terms(rate):
    counts = np.arange(1, int(2 * rate) + 60)
    return counts, stats.poisson.pmf(counts, rate)


@pytest.mark.parametrize("rate", RATES)
def test_exponential_losses_give_the_gamma_series(rate):
    counts, chances = poisson_terms(rate)
    quantile = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, counts) - 0.001, 0, 2 * rate + 60)
    shortfall = (chances * counts) @ stats.gamma.sf(quantile, counts + 1) / 0.001
    annual = annual_loss(Poisson(rate), EXPONENTIAL)
    found = annual.estimate(0.999)
    assert abs(found.value - quantile) <= found.error <= 2e-5 * found.value
    assert annual.expected_shortfall(0.999) == pytest.approx(shortfall, rel=1e-4)
    assert annual.expected_loss() == pytest.approx(rate, rel=1e-8)


class Levy(Severity):
    """A sum of n such losses is n² times one: a closed form with no mean."""

    tail_index = 0.5

    def logsf(self, x):
        return np.log(special.erf(np.sqrt(0.5 / np.maximum(x, 1e-300))))

    def at_logsf(self, level):
        return 0.5 / special.erfinv(np.exp(level)) ** 2


@pytest.mark.parametrize("rate", RATES)
def test_a_tail_with_no_mean_gives_the_stable_series(rate):
    counts, chances = poisson_terms(rate)
    quantile = optimize.brentq(lambda x: chances @ stats.levy.sf(x, scale=counts**2.0) - 0.001, 1, 1e16)
    assert annual_loss(Poisson(rate), Levy()).quantile(0.999) == pytest.approx(quantile, rel=2e-5)


@pytest.mark.parametrize("probability", [0.06, 0.5, 0.99, 0.999, 0.9997, 1 - 1e-7])
def test_a_geometric_number_of_exponential_losses_is_exponential(probability):
    annual = annual_loss(NegativeBinomial(1, 0.05), EXPONENTIAL)
    quantile = np.log(0.95 / (1 - probability)) / 0.05
    assert annual.quantile(probability) == pytest.approx(quantile, rel=1e-4)
    assert annual.expected_shortfall(probability) == pytest.approx(quantile + 20, rel=1e-3)


def test_many_quantiles_at_once_follow_the_closed_form():
    chances = np.array([0.99, 0.9, 0.5, 1e-2, 1e-3, 1e-5, 1e-7])
    found = annual_loss(NegativeBinomial(1, 0.05), EXPONENTIAL).amounts_exceeded(chances)
    assert found == pytest.approx(np.maximum(np.log(0.95 / chances), 0) / 0.05, rel=1e-3)


@pytest.mark.parametrize(
    ("severity", "law"),
    [
        (Lognormal(0, 2), stats.lognorm(2)),
        (Weibull(0.4, 3), stats.weibull_min(0.4, scale=3)),
        (LogLogistic(0.9, 2), stats.fisk(0.9, scale=2)),
        (GeneralizedPareto(-0.3, 4), stats.genpareto(-0.3, scale=4)),
    ],
)
def test_an_independent_simulation_agrees(severity, law):
    quantile = annual_loss(Poisson(3), Truncated(severity, 1.5)).quantile(0.999)
    assert_is_quantile(quantile, simulate(3, above(law, 1.5), years=1_000_000))


@pytest.mark.parametrize("scale", [1e-100, 1e-9, 1e6, 1e15, 1e100])
def test_the_scale_of_money_does_not_matter(scale):
    lognormal = annual_loss(Poisson(100), Lognormal(np.log(scale), 2))
    assert lognormal.quantile(0.999) / scale == pytest.approx(5853.06, rel=2e-5)
    assert annual_loss(Poisson(10), GeneralizedPareto(1, scale)).quantile(0.999) / scale == pytest.approx(
        10081.06, 2e-5
    )


def test_the_quantile_is_zero_only_when_a_loss_is_rarer_than_the_tail():
    rare = annual_loss(Poisson(0.001), EXPONENTIAL)
    assert rare.quantile(0.999) == 0
    assert rare.expected_shortfall(0.999) == pytest.approx(1)
    assert annual_loss(Poisson(0), GPD).expected_shortfall(0.999) == 0
    counts, chances = poisson_terms(0.00101)
    quantile = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, counts) - 0.001, 0, 1)
    assert annual_loss(Poisson(0.00101), EXPONENTIAL).quantile(0.999) == pytest.approx(quantile, rel=1e-4)


@pytest.mark.parametrize(("shape", "mean"), [(0.99, 1000), (1, np.inf), (2, np.inf)])
def test_a_missing_mean_is_said_to_be_missing(shape, mean):
    annual = annual_loss(Poisson(10), GeneralizedPareto(shape, 1))
    assert annual.expected_loss() == pytest.approx(mean)
    assert annual.has_mean == (mean < np.inf) == (annual.expected_shortfall(0.999) < np.inf)


def test_independent_streams_add():
    both = annual_loss(Poisson(30), LOGNORMAL) + annual_loss(Poisson(Decimal(70)), Lognormal(Decimal(0), Decimal(2)))
    assert both.quantile(0.999) == pytest.approx(5853.06, rel=2e-5)


def test_a_tolerance_that_cannot_be_met_warns(monkeypatch):
    monkeypatch.setattr("oprisk_lib.optional.ama.compound.MOST_POINTS", 2**12)
    with pytest.warns(RuntimeWarning, match="known only to within"):
        annual_loss(Poisson(10_000), EXPONENTIAL).quantile(0.999)


def test_a_quantile_beyond_floating_point_is_an_error():
    with pytest.raises(OverflowError, match="beyond the range"):
        annual_loss(Poisson(10), GeneralizedPareto(100, 1)).quantile(0.999)


@pytest.mark.parametrize(
    ("make", "word"),
    [
        (lambda: Poisson(-1), "rate"),
        (lambda: Poisson(float("nan")), "rate"),
        (lambda: NegativeBinomial(10, 0), "p must"),
        (lambda: Lognormal(0, 0), "sigma"),
        (lambda: GeneralizedPareto(1, 1, -1), "location"),
        (lambda: Truncated(GeneralizedPareto(-1, 1), 2), "no loss lies"),
        (lambda: annual_loss(Poisson(1), GPD).quantile(99.9), "probability"),
    ],
)
def test_bad_parameters_are_named(make, word):
    with pytest.raises(ValueError, match=word):
        make()
