import numpy as np
import pytest
from scipy import stats

from oprisk_lib.ama import GeneralizedPareto, LogLogistic, Lognormal, Spliced, Truncated, Weibull

AMOUNTS = np.array([2.5, 4, 9, 60])
PAIRS = [
    (Lognormal(1, 3), stats.lognorm(3, scale=np.e)),
    (Weibull(0.2, 3), stats.weibull_min(0.2, scale=3)),
    (LogLogistic(1.05, 2), stats.fisk(1.05, scale=2)),
    (GeneralizedPareto(0.7, 2, 1), stats.genpareto(0.7, 1, 2)),
    (GeneralizedPareto(0, 7), stats.expon(scale=7)),
    (GeneralizedPareto(-0.1, 7), stats.genpareto(-0.1, scale=7)),
]


@pytest.mark.parametrize(("ours", "law"), PAIRS)
def test_each_family_matches_scipy(ours, law):
    assert ours.sf(AMOUNTS) == pytest.approx(law.sf(AMOUNTS))
    assert ours.logpdf(AMOUNTS) == pytest.approx(law.logpdf(AMOUNTS))
    assert ours.quantile([0.01, 0.5, 0.999]) == pytest.approx(law.ppf([0.01, 0.5, 0.999]))
    assert ours.mean == pytest.approx(law.mean(), rel=1e-7)


@pytest.mark.parametrize(("ours", "law"), PAIRS)
def test_truncation_conditions_on_the_range(ours, law):
    cut, mass = Truncated(ours, 2, 10), law.sf(2) - law.sf(10)
    assert cut.sf(AMOUNTS) == pytest.approx(np.maximum(law.sf(AMOUNTS) - law.sf(10), 0) / mass)
    assert cut.quantile(0.3) == pytest.approx(law.isf(law.sf(2) - 0.3 * mass))
    assert cut.mean == pytest.approx(law.expect(lb=2, ub=10, conditional=True))


def test_a_lognormal_cut_far_into_its_tail_is_nearly_pareto():
    far = Truncated(Lognormal(-2e4, 100), 1)  # 200 standard deviations out
    assert far.sf(10.0) == pytest.approx(10.0**-2, rel=1e-3)
    assert far.mean == pytest.approx(2, rel=1e-3)


def test_a_splice_weighs_its_body_and_tail():
    spliced, body = Spliced(Lognormal(0, 1), GeneralizedPareto(0.5, 2, 3), 3, 0.2), stats.lognorm(1)
    expected = [1 - 0.8 * body.cdf(1) / body.cdf(3), 0.2, 0.2 / 4]
    assert spliced.sf(np.array([1, 3, 7])) == pytest.approx(expected)
    assert spliced.quantile(1 - np.array(expected)) == pytest.approx([1, 3, 7])
    assert spliced.mean == pytest.approx(0.8 * body.expect(ub=3, conditional=True) + 0.2 * 7)
