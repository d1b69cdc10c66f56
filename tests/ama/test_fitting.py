import numpy as np
import pytest
from scipy import optimize, stats

from oprisk_lib.ama import fit_severity
from oprisk_lib.optional.ama import estimators
from oprisk_lib.optional.ama.fitting import fit_frequency
from tests.ama.banks import THRESHOLD, above, checks, losses, rows, run_choosing

LAWS = {
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), {"mu": 9.5, "sigma": 1.8}),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), {"shape": 0.6, "scale": 40_000}),
    "loglogistic": (lambda shape, scale: stats.fisk(shape, scale=scale), {"shape": 1.4, "scale": 30_000}),
    "gpd": (lambda shape, scale: stats.genpareto(shape, THRESHOLD, scale), {"shape": 1.2, "scale": 30_000}),
}


def drawn(family, count):
    law, truth = LAWS[family]
    return above(law(**truth), THRESHOLD)(np.random.default_rng(3), count)


def pareto(count, index):
    return THRESHOLD * ((np.arange(count) + 0.5) / count) ** (-1 / index)


@pytest.mark.parametrize("family", LAWS)
def test_a_truncated_fit_recovers_its_parameters(family):
    assert fit_severity(family, drawn(family, 60_000), THRESHOLD).fit.parameters == pytest.approx(LAWS[family][1], 0.03)


@pytest.mark.parametrize("family", LAWS)
def test_a_fit_is_the_maximum_that_a_general_optimiser_finds(family):
    (make, truth), amounts = LAWS[family], drawn(family, 150)

    def cost(logs):
        law = make(*np.exp(logs))
        return -(law.logpdf(amounts) - law.logsf(THRESHOLD)).sum()

    best = optimize.minimize(cost, np.log(list(truth.values())), method="Nelder-Mead", tol=1e-7)
    fit, severity = fit_severity(family, amounts, THRESHOLD)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert list(fit.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.kolmogorov_smirnov == pytest.approx(stats.kstest(amounts, lambda x: 1 - severity.sf(x)).statistic)
    uniform = stats.goodness_of_fit(
        stats.uniform, 1 - severity.sf(amounts), known_params={"loc": 0, "scale": 1}, n_mc_samples=1
    )
    assert fit.anderson_darling == pytest.approx(uniform.statistic, abs=0.02)


def test_a_spliced_fit_recovers_its_body_and_tail():
    random = np.random.default_rng(1)
    body = above(stats.lognorm(0.8, scale=np.exp(11)), THRESHOLD, 200_000)(random, 90_000)
    tail = stats.genpareto(0.7, 200_000, 150_000).rvs(10_000, random)
    truth = {"mu": 11, "sigma": 0.8, "splice": 200_000, "tail_probability": 0.1, "shape": 0.7, "scale": 150_000}
    assert fit_severity("spliced", [*body, *tail], THRESHOLD).fit.parameters == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("family", [*LAWS, "spliced"])
def test_refitting_many_samples_at_once_equals_fitting_each(family):
    amounts = np.sort(drawn("lognormal", 400))
    counts = np.random.default_rng(0).multinomial(400, np.full(400, 1 / 400), 30).astype(float)
    together = estimators.estimate(family, amounts, counts, THRESHOLD, amounts[-60]).parameters
    for row in (0, 17):
        alone = estimators.estimate(family, amounts, counts[[row]], THRESHOLD, amounts[-60]).parameters
        for name, values in together.items():
            assert values[row] == pytest.approx(alone[name][0], rel=5e-3, abs=1e-3)


@pytest.mark.parametrize(("variation", "status"), [(0.95, "chosen"), (1.05, "rejected")])
def test_a_lognormal_has_a_maximum_only_while_log_excesses_vary_less_than_their_mean(variation, status):
    logs = stats.gamma(variation**-2).ppf((np.arange(2000) + 0.5) / 2000)
    fit = fit_severity("lognormal", THRESHOLD * np.exp(logs), THRESHOLD).fit
    assert fit.status == status
    assert ("minus infinity" in fit.reason) == (status == "rejected")


def test_a_runaway_fit_is_shown_and_another_is_chosen():
    amounts = THRESHOLD + stats.genpareto(0.7, scale=8000).ppf((np.arange(500) + 0.5) / 500)
    fits = {fit.family: fit for fit in run_choosing(rows(amounts)).units[0].fits}
    assert [fits[name].status for name in ("lognormal", "weibull", "gpd")] == ["rejected", "rejected", "chosen"]
    refused = run_choosing(rows(amounts), {"severities": ["lognormal"]})
    assert (refused.status, refused.capital, checks(refused)) == ("refused", None, {"ama_fit_failed"})
    assert "minus infinity" in refused.findings[0].message


def test_the_lowest_aic_is_chosen_unless_a_close_fit_has_the_mean_that_it_lacks():
    def chosen(amounts, **settings):
        return next(fit.family for fit in run_choosing(amounts, settings).units[0].fits if fit.status == "chosen")

    assert chosen(losses(60), severities=["weibull", "gpd", "lognormal"]) == "lognormal"
    heavy = rows(THRESHOLD + stats.genpareto(1.2, scale=50_000).ppf((np.arange(100) + 0.5) / 100))
    assert chosen(heavy, severities=["gpd", "lognormal"], aic_margin=0) == "gpd"
    assert chosen(heavy, severities=["gpd", "lognormal"]) == "lognormal"
    assert "ama_model_risk" in checks(run_choosing(heavy, {"severities": ["gpd", "lognormal"]}))


def test_an_infinite_mean_gives_capital_but_no_expected_loss():
    internal, settings = rows(pareto(400, 0.7)), {"severities": ["gpd"], "expected_loss_provided_for": True}
    result = run_choosing(internal, settings)
    assert (result.expected_loss, result.unexpected_loss, result.capital) == (None, None, result.quantile)
    assert {"ama_infinite_mean", "ama_no_offset"} <= checks(result)
    assert float(result.capital) == pytest.approx(THRESHOLD * 40_000 ** (1 / 0.7), rel=0.1)
    assert run_choosing(internal, settings | {"allow_infinite_mean": False}).status == "refused"
    capped = run_choosing(internal, {"severities": ["gpd"], "maximum_loss": 10**9})
    assert 10**9 < capped.capital < 3 * 10**9
    assert capped.expected_loss > 0


def test_one_huge_loss_is_pointed_out():
    assert "ama_one_loss" not in checks(run_choosing(losses(100)))
    result = run_choosing(losses(100) + rows([5e9]))
    assert "ama_one_loss" in checks(result)
    assert result.units[0].quantile_without_largest_loss == pytest.approx(
        float(run_choosing(losses(100)).capital), rel=0.03
    )


def test_ties_at_the_threshold_fall_to_pareto_with_a_warning():
    result = run_choosing(rows([THRESHOLD] * 45 + list(pareto(45, 1.5))), {"bootstrap_samples": 200})
    assert {"ama_last_resort_fit", "ama_poor_fit"} <= checks(result)
    assert result.units[0].fits[-1].parameters["shape"] == pytest.approx(1 / 3, rel=0.01)


@pytest.mark.parametrize(("distinct", "status"), [(1, "refused"), (4, "refused"), (5, "computed")])
def test_a_fit_needs_five_different_amounts(distinct, status):
    assert run_choosing(rows([30_000 * (1 + i % distinct) for i in range(60)])).status == status


def test_qq_points_of_a_right_fit_lie_on_the_diagonal():
    (unit,) = run_choosing(losses(1000)).units
    assert len(unit.qq) == 100
    assert unit.qq[-1].observed == unit.largest_loss
    assert [point.fitted for point in unit.qq] == pytest.approx([point.observed for point in unit.qq], rel=0.02)


def test_years_with_no_loss_count():
    frequency = run_choosing(losses(100, years=(2016, 2017))).units[0].frequency
    assert (frequency.counts, frequency.mean, frequency.family) == ((50, 50, *[0] * 8), 10, "negative_binomial")
    law = stats.nbinom(frequency.parameters["size"], frequency.parameters["p"])
    assert (law.mean(), law.var()) == pytest.approx((10, 4000 / 9))


@pytest.mark.parametrize(("swing", "family"), [(21, "poisson"), (22, "negative_binomial")])
def test_the_dispersion_test_turns_at_five_percent(swing, family):
    # The statistic is 2 swing² / 100, against 9.488 on four degrees of freedom.
    assert fit_frequency([100 - swing, 100, 100, 100, 100 + swing], "auto")[0].family == family


def test_a_negative_binomial_that_cannot_be_fitted_is_not_replaced():
    assert checks(run_choosing(losses(100), {"frequency": "negative_binomial"})) == {"ama_fit_failed"}


def test_an_amount_under_the_threshold_is_an_error():
    with pytest.raises(ValueError, match="at or above the threshold"):
        fit_severity("gpd", [9, 11, 12, 13, 14], 10)
