"""A larger external loss, or one more that is the largest, never lowers the capital, whatever its threshold."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from oprisk_lib.ama import AmaSettings, ExternalLoss, Lognormal
from oprisk_lib.optional.ama.external import ExternalTail, ScaledLoss
from tests.ama.banks import FRAUD, THRESHOLD, above, assert_is_quantile, effect, fitted_law, losses, run, simulate

ENGINE_ERROR = Decimal("0.9999")
TRADING = ("trading_and_sales", FRAUD[1])


def external(name, amount, threshold, cell=FRAUD):
    return ExternalLoss(str(name), *cell, Decimal(int(amount)), Decimal(int(threshold)))


HEAVY = [external(i, 120e6 / (2 * i + 1), 2e6) for i in range(30)]


@pytest.mark.parametrize("threshold", [0, THRESHOLD, 1e6, 2e6, 5e6, 499e6, 500e6])
def test_a_loss_of_500m_neither_lightens_the_tail_nor_spreads_it_to_the_body(threshold):
    internal = losses(400, mu=10, sigma=1.8)
    before = run(internal, external_losses=HEAVY).capital
    after = run(internal, external_losses=[*HEAVY, external("BIG", 500e6, threshold)]).capital
    assert before * ENGINE_ERROR <= after < before * Decimal("2.5")


def test_each_band_is_stretched_by_the_losses_whose_thresholds_reach_it():
    result = run(losses(30), external_losses=[external("LOW", 9e6, 1e5), external("HIGH", 8e7, 5e5)])
    law = fitted_law(result.units[0])
    low, high = law.logsf([1e5, 5e5]) - law.logsf([9e6, 8e7])
    powers = 26 / (25 + low), 27 / (25 + low + high)
    bands = result.cells[0].measure.external.bands
    assert ([band.start for band in bands], [band.power for band in bands]) == ([1e5, 5e5], pytest.approx(powers))

    def draw(random, count):
        sizes = above(law, THRESHOLD)(random, count)
        for start, power in zip((1e5, 5e5), powers, strict=True):
            beyond = sizes > start
            sizes[beyond] = law.isf(law.sf(start) * random.random(beyond.sum()) ** (1 / power))
        return sizes

    assert_is_quantile(result.capital, simulate(3, draw))


def test_mild_external_losses_leave_the_bank_s_own_tail():
    assert effect(run(losses(30), external_losses=[external("X", 1.01e6, 1e6)]), "external_data") == 0


def test_at_the_weight_limit_a_new_largest_loss_does_not_dilute_a_lower_threshold_s_evidence():
    rows = [ScaledLoss(2e4, 9e7), *(ScaledLoss(2e7, 9e7 + i) for i in range(30))]
    before, after = (
        ExternalTail.of(given, [], AmaSettings()).applied(Lognormal(10, 1.5)).powers[-1]
        for given in (rows, [*rows, ScaledLoss(2e7, 9.1e7)])
    )
    assert after <= before


def test_no_chance_in_the_tail_falls_on_random_tables():
    random, sizes = np.random.default_rng(0), np.geomspace(THRESHOLD, 1e11, 60)
    for _ in range(400):
        severity = Lognormal(random.uniform(9, 12), random.uniform(0.8, 2.5))
        internal = THRESHOLD * (1 + random.pareto(1, random.integers(300)))
        settings = AmaSettings(external_weight_limit=random.choice([0, 0.05, 0.2, 0.5, 1]))
        sources = THRESHOLD * 10 ** random.uniform(0, 3, random.integers(1, 8))
        rows = [
            ScaledLoss(start, start * np.exp(random.exponential(1.5)), random.choice([0.3, 1]))
            for start in random.choice(sources, random.integers(1, 60))
        ]
        largest = max(row.amount for row in rows) * random.uniform(1, 2)
        added = ScaledLoss(random.choice([*sources, THRESHOLD, largest * random.random()]), largest)
        raised = rows[0]._replace(amount=rows[0].amount * random.uniform(1, 50))
        before, *others = (
            ExternalTail.of(given, internal, settings).applied(severity)
            for given in (rows, [*rows, added], [raised, *rows[1:]])
        )
        assert before.at_logsf(before.logsf(sizes)) == pytest.approx(sizes)
        assert all((after.logsf(sizes) >= before.logsf(sizes) - 1e-9).all() for after in others)


@pytest.mark.parametrize("seed", range(6))
def test_capital_never_falls_on_random_banks(seed):
    random, size = np.random.default_rng(seed), Decimal(1000)
    internal = losses(random.integers(20, 200), sigma=1.5) + losses(random.integers(1, 150), TRADING, sigma=1.5)
    rows = [
        replace(
            external(i, start * (1 + random.pareto(0.8)), start, (FRAUD, TRADING)[i % 2]),
            source_size=Decimal(int(random.integers(500, 9000))),
        )
        for i, start in enumerate(random.choice([1e5, 1e6, 5e6], 20))
    ]
    largest = 2 * float(max(row.amount for row in rows))
    added = external("BIG", largest, largest ** random.uniform(0.4, 1), (FRAUD, TRADING)[seed % 2])
    raised = replace(rows[0], amount=rows[0].amount * 5)
    before, *others = (
        run(internal, external_losses=given, size=size).capital for given in (rows, [*rows, added], [raised, *rows[1:]])
    )
    assert min(others) >= before * ENGINE_ERROR


@pytest.mark.parametrize("count", [0, 99])
def test_a_cell_s_first_or_hundredth_loss_does_not_take_its_external_losses_from_the_others(count):
    rows = [replace(row, business_line=TRADING[0]) for row in HEAVY]
    before, after = (
        effect(run(losses(400, sigma=1.8) + losses(n, TRADING, sigma=1.8), external_losses=rows), "external_data")
        for n in (count, count + 1)
    )
    assert after > before * Decimal("0.9") > 0
