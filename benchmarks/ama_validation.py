"""Check the AMA against known answers: `python benchmarks/ama_validation.py [danish-fire-losses.csv]`.

The file is the `danishmulti` data of R's fitdistrplus, with a header and the columns Date and Total.
"""

import csv
import sys
import time
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from oprisk_lib import ama

THRESHOLD = 20_000
BANKS = 200
TRUTHS = {
    "lognormal": ama.Truncated(ama.Lognormal(10, 1.5), THRESHOLD),
    "loglogistic": ama.Truncated(ama.LogLogistic(1.6, 3e4), THRESHOLD),
    "gpd": ama.GeneralizedPareto(0.6, 3e4, THRESHOLD),
    "weibull": ama.Truncated(ama.Weibull(0.5, 3e4), THRESHOLD),
    "spliced": ama.Spliced(
        ama.Truncated(ama.Lognormal(10.5, 1), THRESHOLD), ama.GeneralizedPareto(0.5, 1.5e5, 2e5), 2e5, 0.1
    ),
}


def scope(rows: list[tuple[int, Decimal]], years: range, threshold: int) -> ama.AmaInputs:
    losses = [ama.InternalLoss("BANK", "retail_banking", "physical_assets", *row) for row in rows]
    end = date(years[-1], 12, 31)
    return ama.AmaInputs(reporting_date=end, years=years, losses=losses, default_threshold=Decimal(threshold))


def closed_form(rate: float) -> None:
    """Compare a quantile with its closed form, which exists because a sum of exponential losses is gamma."""
    counts = np.arange(1, int(2 * rate) + 60)
    chances = stats.poisson.pmf(counts, rate)
    exact = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, counts) - 0.001, 0, 2 * rate + 60)
    start = time.process_time()
    found = ama.annual_loss(ama.Poisson(rate), ama.Weibull(1, 1)).estimate(0.999)
    took, error = (time.process_time() - start) * 1e3, abs(found.value / exact - 1)
    print(f"Poisson({rate:g}), exponential: error {error:.1e}, reported {found.error / exact:.1e}, {took:.0f} ms")


def coverage(family: str) -> None:
    """Count how often the range holds the truth, for ten years of 40 losses fitted with the family that made them."""
    truth, random, years = TRUTHS[family], np.random.default_rng(0), range(2016, 2026)
    quantile = ama.annual_loss(ama.Poisson(40), truth).quantile(0.999)
    outcomes = []
    for seed in range(BANKS):
        amounts = truth.quantile(random.random(random.poisson(400)))
        rows = [(int(random.choice(years)), Decimal(amount)) for amount in amounts]
        settings = ama.AmaSettings.model_validate({"severities": [family], "seed": seed})
        (unit,) = ama.ama_capital(settings, scope(rows, years, THRESHOLD)).units
        if unit.interval:
            p_values = unit.kolmogorov_smirnov_p_value or 1, unit.anderson_darling_p_value or 1
            outcomes.append((unit.interval.low < quantile < unit.interval.high, *(p < 0.05 for p in p_values)))
    covered, ks, ad = np.mean(outcomes, axis=0)
    print(f"{family}, {len(outcomes)} banks: range covers {covered:.1%}; at 5%, KS rejects {ks:.1%}, AD {ad:.1%}")


def selection(family: str) -> None:
    """Measure the figure's error, and how often its range holds, on about 500 losses whose family is not known."""
    truth, random, years = TRUTHS[family], np.random.default_rng(0), range(2016, 2026)
    quantile = ama.annual_loss(ama.Poisson(50), truth).quantile(0.999)
    ratios, covered = [], []
    for seed in range(BANKS):
        amounts = truth.quantile(random.random(random.poisson(500)))
        rows = [(int(random.choice(years)), Decimal(amount)) for amount in amounts]
        result = ama.ama_capital(ama.AmaSettings(seed=seed), scope(rows, years, THRESHOLD))
        ratios.append(float(result.capital or "nan") / quantile)
        covered.append(bool(result.interval and result.interval.low < quantile < result.interval.high))
    spread = np.quantile(ratios, [0.05, 0.5, 0.95]).round(2)
    print(f"{family}, family chosen: range covers {np.mean(covered):.1%}; capital / truth at 5%, 50%, 95%: {spread}")


def pooled() -> None:
    """Check four cells of about 70 losses that share one lognormal fit. The truth is the sum of their quantiles."""
    truth, random, years = TRUTHS["lognormal"], np.random.default_rng(0), range(2016, 2026)
    quantile = 4 * ama.annual_loss(ama.Poisson(7), truth).quantile(0.999)
    covered = []
    for seed in range(BANKS):
        losses = [
            ama.InternalLoss("BANK", line, "physical_assets", int(random.choice(years)), Decimal(amount))
            for line in ("retail_banking", "commercial_banking", "agency_services", "asset_management")
            for amount in truth.quantile(random.random(random.poisson(70)))
        ]
        inputs = replace(scope([], years, THRESHOLD), losses=losses)
        interval = ama.ama_capital(ama.AmaSettings(severities=("lognormal",), seed=seed), inputs).interval
        covered.append(bool(interval and interval.low < quantile < interval.high))
    print(f"four pooled lognormal cells, family given: range covers {np.mean(covered):.1%}")


def danish(path: Path) -> None:
    with path.open(newline="", encoding="utf-8") as file:
        rows = [(int(row["Date"][:4]), Decimal(row["Total"])) for row in csv.DictReader(file)]
    large = [amount for _, amount in rows if amount > 10]
    fitted = ama.fit_severity("gpd", large, 10).fit.parameters
    print(
        f"Danish: {len(rows)} losses, {len(large)} above 10; shape {fitted['shape']:.4f}, scale {fitted['scale']:.4f}"
    )
    if (round(fitted["shape"], 3), round(fitted["scale"], 3)) != (0.497, 6.975):
        raise SystemExit("That is not the published fit: shape 0.497, scale 6.975.")
    result = ama.ama_capital(ama.AmaSettings(), scope(rows, range(1980, 1991), 1))
    print(f"  with default settings: capital {result.capital}, {result.interval}")
    for fit in result.units[0].fits:
        print(f"  {fit.family:12} {fit.status:10} quantile {fit.quantile}: {fit.reason}")
    for finding in result.findings:
        print(f"  {finding.message}")


def main() -> None:
    for rate in (0.1, 1, 10, 100, 1000, 10_000):
        closed_form(rate)
    for family in TRUTHS:
        coverage(family)
        selection(family)
    pooled()
    if len(sys.argv) > 1:
        danish(Path(sys.argv[1]))
    else:
        print("The Danish fire losses were not given, so they are not run.")


if __name__ == "__main__":
    main()
