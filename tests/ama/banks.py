"""Synthetic inputs, and a plain Monte Carlo that shares no code with the engine."""

from datetime import date
from decimal import Decimal

import numpy as np
from scipy import stats

from oprisk_lib.ama import AmaInputs, AmaSettings, InsurancePolicy, InternalLoss, ama_capital

THRESHOLD = 20_000
YEARS = tuple(range(2016, 2026))
END = date(2025, 12, 31)
FRAUD = ("retail_banking", "external_fraud")
ERRORS = ("trading_and_sales", "execution_delivery")


def rows(amounts, cell=FRAUD, entity="BANK", years=YEARS):
    return [InternalLoss(entity, *cell, years[i % len(years)], Decimal(f"{x:.2f}")) for i, x in enumerate(amounts)]


def losses(count, cell=FRAUD, entity="BANK", mu=10.5, sigma=1.2, years=YEARS):
    """Evenly spaced quantiles of a truncated lognormal, so that a fit finds what made them."""
    law = stats.lognorm(sigma, scale=np.exp(mu))
    return rows(law.isf(law.sf(THRESHOLD) * (np.arange(count) + 0.5) / count), cell, entity, years)


def inputs(internal, **others):
    given = {"reporting_date": END, "years": YEARS, "default_threshold": Decimal(THRESHOLD)} | others
    return AmaInputs(losses=internal, **given)


def run(internal, settings=None, **others):
    """With the family that `losses` draws from."""
    return run_choosing(internal, {"severities": ["lognormal"]} | (settings or {}), **others)


def run_choosing(internal, settings=None, **others):
    return ama_capital(AmaSettings(**{"bootstrap_samples": 0} | (settings or {})), inputs(internal, **others))


def policy(**changes):
    terms = {
        "policy_id": "P",
        "insurer_rating": "A",
        "starts_on": date(2025, 1, 1),
        "ends_on": date(2026, 12, 31),
        "notice_days": 90,
        "deductible": Decimal(1_000_000),
        "limit": Decimal(1_000_000),
        "third_party": True,
        "regulatory_exclusions": False,
    }
    return InsurancePolicy(**terms | changes)


def checks(result):
    return {finding.check for finding in result.findings}


def effect(result, name):
    return next(step.effect for step in result.steps if step.name == name)


def fitted_law(unit):
    (fit,) = [fit for fit in unit.fits if fit.status == "chosen"]
    assert fit.family == "lognormal"
    return stats.lognorm(fit.parameters["sigma"], scale=np.exp(fit.parameters["mu"]))


def above(law, lower, upper=np.inf):
    return lambda random, count: law.isf(random.uniform(law.sf(upper), law.sf(lower), count))


def simulate(rate, draw, years=400_000, seed=1):
    random = np.random.default_rng(seed)
    counts = random.poisson(rate, years)
    return np.bincount(np.arange(years).repeat(counts), draw(random, counts.sum()), years)


def assert_is_quantile(value, totals):
    """The number of simulated years beyond the true 99.9% quantile is binomial."""
    expected = len(totals) / 1000
    assert abs((totals > float(value)).sum() - expected) < 3.5 * np.sqrt(expected)
