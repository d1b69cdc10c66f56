"""Time the whole AMA on synthetic banks: `python benchmarks/ama_bank.py`."""

import resource
import time
from datetime import date
from decimal import Decimal

import numpy as np

from oprisk_lib.ama import (
    Adjustment,
    AmaInputs,
    AmaSettings,
    ExternalLoss,
    InsurancePolicy,
    InternalLoss,
    Scenario,
    ama_capital,
    annual_loss,
)
from oprisk_lib.optional.ama.frequencies import Poisson
from oprisk_lib.optional.ama.settings import codes
from oprisk_lib.optional.ama.severities import Lognormal

THRESHOLD = 20_000
YEARS = range(2016, 2026)
CELLS = [(line, kind) for line in codes("business_line") if line != "corporate_items" for kind in codes("event_type")]


def bank(losses: int, *, even: bool, all_elements: bool) -> AmaInputs:
    """Return a bank whose losses are spread evenly over the 56 cells, or fall mostly in a few of them."""
    random = np.random.default_rng(1)
    shares = np.ones(len(CELLS)) if even else random.permutation(1 / np.arange(1, len(CELLS) + 1) ** 1.2)
    rows = []
    for (line, kind), count in zip(CELLS, random.multinomial(losses, shares / shares.sum()), strict=True):
        amounts = random.lognormal(random.uniform(9, 10.5), random.uniform(1.4, 2.1), 20 * count + 100)
        for amount in amounts[amounts >= THRESHOLD][:count]:
            entity, year = f"E{random.integers(4)}", int(random.choice(YEARS))
            rows.append(InternalLoss(entity, line, kind, year, Decimal(f"{amount:.2f}")))
    end, million = date(2025, 12, 31), Decimal(1_000_000)
    if not all_elements:
        return AmaInputs(reporting_date=end, years=YEARS, losses=rows, default_threshold=Decimal(THRESHOLD))
    sizes = (1 + random.pareto(1.3, 112)).tolist()
    return AmaInputs(
        reporting_date=end,
        years=YEARS,
        losses=rows,
        default_threshold=Decimal(THRESHOLD),
        size=million,
        external_losses=[
            ExternalLoss(f"X{i}", *CELLS[i % 56], million * Decimal(size), million, 3 * million)
            for i, size in enumerate(sizes)
        ],
        scenarios=[Scenario(f"S{i}", *CELLS[i * 9], Decimal(25), 10 * million) for i in range(6)],
        adjustments=[Adjustment("A", Decimal("0.05"), business_line="retail_banking")],
        policies=[InsurancePolicy("P", "AA", end, date(2026, 12, 31), 90, million, 20 * million, True, False)],
    )


def timed(name: str, settings: AmaSettings, inputs: AmaInputs, repeats: int) -> None:
    runs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        result = ama_capital(settings, inputs)
        runs.append((time.process_time() - cpu, time.perf_counter() - wall))
    if result.status != "computed":
        raise SystemExit(f"{name}: {result.findings}")
    (cpu, wall), peak = min(runs), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name:46} {len(result.units):5} {cpu:7.2f} {wall:7.2f} {peak:8.0f}")


def main() -> None:
    annual_loss(Poisson(1), Lognormal(0, 1)).quantile(0.999)
    print(f"{'':46} units   CPU s  wall s  peak MB")
    for losses in (300, 1000, 3000):
        for all_elements in (False, True):
            name = f"{losses} losses, {'all elements and insurance' if all_elements else 'internal data'}"
            timed(name, AmaSettings(), bank(losses, even=False, all_elements=all_elements), 3)
    settings = AmaSettings(copula="t", correlation=0.3, correlation_approval="benchmark")
    timed("56 cells, all elements, t copula, 1e6 years", settings, bank(28_000, even=True, all_elements=True), 1)


if __name__ == "__main__":
    main()
