from collections import Counter
from decimal import Decimal

import numpy as np
import pytest

from oprisk_lib.ama import AmaSettings, Scenario
from oprisk_lib.optional.ama.pooling import pool
from tests.ama.banks import (
    ERRORS,
    FRAUD,
    THRESHOLD,
    YEARS,
    above,
    assert_is_quantile,
    checks,
    effect,
    fitted_law,
    losses,
    policy,
    run,
    run_choosing,
    simulate,
)

CELLS = [("a", "x"), ("b", "x"), ("c", "x"), ("b", "y"), ("c", "z")]


@pytest.mark.parametrize(
    ("rule", "counts", "units"),
    [
        ("event_type", [100, 99, 1, 50, 50], ["a/x", "pooled/x", "pooled/x", "remainder", "remainder"]),
        ("event_type", [101, 99, 1, 50, 49], ["a/x", "remainder", "remainder", "remainder", "remainder"]),
        ("event_type", [100, 98, 1, 50, 50], ["a/x", "remainder", "remainder", "remainder", "remainder"]),
        ("business_line", [100, 50, 50, 50, 50], ["a/x", "b/pooled", "c/pooled", "b/pooled", "c/pooled"]),
        ("none", [1, 1, 1, 1, 1], ["a/x", "b/x", "c/x", "b/y", "c/z"]),
        ("all", [500, 1, 1, 1, 1], ["all"] * 5),
    ],
)
def test_thin_cells_are_pooled_by_the_stated_rule(rule, counts, units):
    cells = pool(Counter(dict(zip(CELLS, counts, strict=True))), AmaSettings(pooling=rule)).cells
    assert [cells[cell].unit for cell in CELLS] == units


def test_a_cell_with_no_loss_borrows_from_its_event_type_then_its_line():
    pooling = pool(Counter({("a", "x"): 100, ("b", "y"): 200, ("c", "z"): 300}), AmaSettings())
    assert [pooling.unit_of(*cell) for cell in [("b", "x"), ("b", "w"), ("d", "w")]] == ["a/x", "b/y", "c/z"]


LINES = "retail_banking", "commercial_banking", "trading_and_sales", "payment_and_settlement"
FRAUDS = [(line, FRAUD[1]) for line in LINES]
COPULA = {"copula": "gaussian", "correlation": 0.3, "correlation_approval": "letter 7", "simulated_years": 100_000}


def bank(cells, counts, sigma=1.8):
    return [loss for cell, count in zip(cells, counts, strict=True) for loss in losses(count, cell, sigma=sigma)]


@pytest.mark.parametrize("settings", [{}, {"pooling": "all"}, {"pooling": "business_line"}, COPULA])
def test_four_cells_of_99_losses_need_what_four_of_100_do(settings):
    thin, thick = (run_choosing(bank(FRAUDS, [count] * 4), settings) for count in (99, 100))
    assert len(thin.units) == 1
    assert thick.capital * Decimal("0.98") < thin.capital < thick.capital


def test_a_pool_s_capital_is_the_sum_of_its_cells_quantiles_under_one_severity():
    result = run(bank(FRAUDS[:2], [30, 5]))
    (unit,) = result.units
    for cell in result.cells:
        assert_is_quantile(cell.capital, simulate(cell.losses / 10, above(fitted_law(unit), THRESHOLD)))
    assert sum(cell.capital for cell in result.cells) == unit.capital == result.capital


@pytest.mark.parametrize("seed", range(8))
def test_where_the_limit_lies_does_not_move_the_capital_of_cells_that_are_alike(seed):
    random = np.random.default_rng(seed)
    cells = [*FRAUDS, ERRORS, (LINES[0], ERRORS[1])]
    counts = random.integers(70, 130, len(cells)).tolist()
    internal = bank(cells, counts, random.uniform(1.1, 1.8))
    settings = {"pooling": ("event_type", "business_line")[seed % 2], "expected_loss_provided_for": seed > 3}
    given = {
        "policies": [policy(annual_limit=Decimal(3 * 10**6))],
        "scenarios": [Scenario("S", *cells[seed % 6], Decimal(50), Decimal(10**7))],
    }
    alone, pooled = (run(internal, settings | {"pool_below": min(counts) + more}, **given) for more in (0, 30))
    assert len(pooled.units) < len(alone.units)
    assert pooled.capital == pytest.approx(alone.capital, rel=Decimal("0.02"))
    assert effect(pooled, "diversification") == 0


def test_a_pooled_cell_keeps_its_own_kind_of_frequency():
    internal = losses(60, FRAUDS[0], years=YEARS[:2]) + losses(30, FRAUDS[1])
    for choice in ("auto", "negative_binomial"):
        cells = run(internal, {"frequency": choice}).cells
        assert [cell.frequency.family for cell in cells] == ["poisson", "negative_binomial"]


def test_scenarios_in_cells_with_no_loss_are_summed_too():
    scenarios = [Scenario(cell[0], *cell, Decimal(100), Decimal(10**8), Decimal(11 * 10**7)) for cell in FRAUDS[1:]]
    result = run(losses(30), {"bootstrap_samples": 50}, scenarios=scenarios)
    assert 3.0e8 < effect(result, "scenarios") < 3.3e8
    assert 3.0e8 < result.interval.low < result.capital < result.interval.high


@pytest.mark.parametrize(("years", "cells"), [(999, 2), (1000, 1)])
def test_a_scenario_too_rare_for_a_quantile_of_its_own_still_counts(years, cells):
    result = run(losses(30), scenarios=[Scenario("S", *ERRORS, Decimal(years), Decimal(10**8))])
    assert (len(result.cells), result.capital > 5 * run(losses(30)).capital) == (cells, True)


@pytest.mark.parametrize(("mu", "warns"), [(10.5, False), (12.5, True)])
def test_a_cell_that_is_unlike_its_pool_is_pointed_out(mu, warns):
    assert ("ama_unlike_pool" in checks(run(losses(90, FRAUDS[0]) + losses(90, FRAUDS[1], mu=mu)))) == warns
