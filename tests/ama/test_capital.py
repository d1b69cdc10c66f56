import json
import random
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest

from oprisk_lib.ama import (
    Activity,
    Adjustment,
    AmaSettings,
    ExternalLoss,
    InternalLoss,
    Poisson,
    Scenario,
    ama_capital,
    annual_loss,
    fit_severity,
)
from oprisk_lib.optional.ama.allocation import apportion
from tests.ama.banks import (
    ERRORS,
    FRAUD,
    THRESHOLD,
    YEARS,
    checks,
    effect,
    inputs,
    losses,
    policy,
    rows,
    run,
    run_choosing,
)

MILLION = Decimal(1_000_000)
GROUP = losses(150) + losses(70, entity="SUB") + losses(90, ERRORS, sigma=1.5) + losses(20, ERRORS, "SUB")
EVERYTHING = {
    "external_losses": [ExternalLoss(f"X{i}", *FRAUD, i * MILLION, MILLION, 2 * MILLION) for i in range(1, 9)],
    "scenarios": [Scenario(f"S{i}", *ERRORS, Decimal(10 * i), i * 9 * MILLION) for i in (1, 2, 3)],
    "adjustments": [Adjustment("A", Decimal("0.07"), entity="SUB"), Adjustment("B", Decimal("-0.03"))],
    "policies": [policy(), policy(policy_id="Q", event_type=FRAUD[1], limit=5 * MILLION)],
}
COPULA = {"copula": "t", "correlation": 0.2, "correlation_approval": "letter 7", "simulated_years": 100_000}


@pytest.mark.parametrize("options", [{}, COPULA])
def test_everything_sums_to_the_cent_and_replays_in_any_order(options):
    settings = AmaSettings(expected_loss_provided_for=True, **options)
    given = inputs(GROUP, size=MILLION, **EVERYTHING)
    result = ama_capital(settings, given)
    for parts in (
        [step.effect for step in result.steps],
        [unit.capital for unit in result.units],
        [row.capital for row in result.allocations],
        result.by_entity.values(),
        result.by_business_line.values(),
    ):
        assert sum(parts) == result.capital
    idle = {step.name for step in result.steps if not step.effect}
    assert idle == {"outside_charge"} | (set() if options else {"diversification"})
    assert result.interval.low < result.capital < result.interval.high

    tables = {name: list(getattr(given, name)) for name in ("years", "losses", *EVERYTHING)}
    shuffled = replace(given, **{name: random.Random(1).sample(table, len(table)) for name, table in tables.items()})
    with localcontext(prec=6):
        again = ama_capital(settings, shuffled)
    assert json.dumps(again.as_dict(), allow_nan=False) == json.dumps(result.as_dict())


def test_units_are_summed_and_allocated_by_what_was_lost():
    fraud, errors = losses(100) + losses(100, entity="SUB", mu=11), losses(100, ERRORS)
    result = run(fraud + errors)
    assert result.capital == pytest.approx(run(fraud).capital + run(errors).capital, rel=Decimal("1e-6"))
    share = sum(loss.amount for loss in fraud[100:]) / sum(loss.amount for loss in fraud)
    assert result.by_entity["SUB"] == pytest.approx(run(fraud).capital * share, rel=Decimal("1e-4"))


def test_odd_cents_go_to_the_largest_remainders():
    assert list(apportion(Decimal("0.10"), {"a": 1, "b": 2, "c": 4, "d": -1}).values()) == [
        Decimal(cents) / 100 for cents in (1, 3, 6, 0)
    ]


def test_expected_loss_is_deducted_only_if_provided_for():
    plain, offset = run(GROUP), run(GROUP, {"expected_loss_provided_for": True})
    assert (plain.capital, offset.capital) == (plain.quantile, plain.unexpected_loss)


def test_a_mean_that_lies_beyond_the_quantile_is_not_deducted():
    amounts = THRESHOLD * ((np.arange(1000) + 0.5) / 1000) ** -0.99
    result = run(rows(amounts), {"severities": ["pareto"], "expected_loss_provided_for": True})
    assert result.expected_loss > 0
    assert (result.capital, "ama_no_offset" in checks(result)) == (result.quantile, True)


def test_losses_too_rare_to_reach_the_quantile_give_zero():
    result = run(losses(20), {"bootstrap_samples": 50}, years=range(30_000))
    assert (result.capital, result.by_entity) == (0, {"BANK": 0})
    assert "ama_below_observed" in checks(result)


def test_the_bootstrap_interval_matches_refitting_one_sample_at_a_time():
    internal, draws = losses(300), np.random.default_rng(5)
    amounts = [float(loss.amount) for loss in internal]
    quantiles = []
    for _ in range(300):
        severity = fit_severity("lognormal", draws.choice(amounts, 300), THRESHOLD).severity
        quantiles.append(annual_loss(Poisson(draws.poisson(300) / 10), severity, tolerance=1e-3).quantile(0.999))
    result = run(internal, {"bootstrap_samples": 2000})
    assert (result.interval.low, result.interval.high) == pytest.approx(np.quantile(quantiles, [0.05, 0.95]), rel=0.08)
    assert min(result.units[0].kolmogorov_smirnov_p_value, result.units[0].anderson_darling_p_value) > 0.9


def test_a_wrong_family_fails_its_tests_of_fit():
    result = run(
        rows([*np.linspace(3e4, 4e4, 150), *np.linspace(3e5, 9e5, 50)]),
        {"severities": ["lognormal"], "bootstrap_samples": 200},
    )
    assert max(result.units[0].kolmogorov_smirnov_p_value, result.units[0].anderson_darling_p_value) < 0.01


@pytest.mark.parametrize(
    ("years", "first_use", "computed"), [(5, False, True), (4, False, False), (3, True, True), (2, True, False)]
)
def test_the_minimum_years_of_data(years, first_use, computed):
    result = run(losses(100, years=YEARS[:years]), {"first_use": first_use}, years=YEARS[:years])
    assert (result.capital is not None, checks(result)) == (computed, set() if computed else {"ama_too_few_years"})


@pytest.mark.parametrize(
    ("count", "check"), [(0, "ama_too_few_losses"), (19, "ama_too_few_losses"), (20, "ama_thin_unit")]
)
def test_the_minimum_number_of_losses(count, check):
    result = run(losses(count))
    assert (checks(result), result.status) == ({check}, "computed" if count == 20 else "refused")
    assert json.loads(json.dumps(result.as_dict(), allow_nan=False))["format_version"] == 1


def test_losses_count_from_the_threshold_and_only_in_observed_years():
    edge = rows([THRESHOLD, THRESHOLD - 0.01, -5]) + rows([1e6], years=(2015,))
    result = run(losses(100) + edge)
    assert result.units[0].losses == 101
    assert {(one.reason, one.rows) for one in result.left_out} == {
        ("not in an observed year", 1),
        ("below the collection threshold", 2),
    }
    assert run(losses(100) + edge, {"collection_threshold": 10_000}).units[0].losses == 102


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ({"default_threshold": None}, "ama.collection_threshold"),
        ({"scenarios": [Scenario("S", *FRAUD, Decimal(0), MILLION)]}, "'S', return_period is 0"),
        ({"scenarios": [Scenario("S", *FRAUD, Decimal(5), MILLION, MILLION)]}, "maximum is 1000000"),
        ({"scenarios": [Scenario("S", "retail", FRAUD[1], Decimal(5), MILLION)]}, "business_line is retail"),
        ({"adjustments": [Adjustment("A", Decimal("NaN"))]}, "change is NaN"),
        ({"policies": [policy(), policy()]}, "'P' appears 2 times"),
        ({"policies": [policy(insurer_rating="Adequate")]}, "insurer_rating is Adequate"),
        ({"policies": [policy(payment_haircut=Decimal(20))]}, "payment_haircut is 20"),
        ({"external_losses": [ExternalLoss("X", *FRAUD, MILLION, 2 * MILLION)]}, "threshold is 2000000"),
        ({"external_losses": [ExternalLoss("X", *FRAUD, MILLION, MILLION, MILLION)]}, "own size is None"),
    ],
)
def test_a_bad_row_is_refused_by_name(others, words):
    result = run(losses(30), **others)
    assert (result.status, checks(result)) == ("refused", {"ama_input"})
    assert words in result.findings[0].message


def test_an_absurd_tail_is_refused():
    result = run(rows(THRESHOLD * np.geomspace(1, 1e12, 40)), {"severities": ["pareto"]})
    assert (result.status, checks(result)) == ("refused", {"ama_fit_failed"})


PARTIAL = {"partial_use": {"method": "tsa", "business_lines": [ERRORS[0]], "entities": ["SUB"]}}
ACTIVITIES = [
    Activity("BANK", FRAUD[0], Decimal(900), False),
    Activity("BANK", ERRORS[0], Decimal(300), True),
    Activity("SUB", FRAUD[0], Decimal(100), True),
    Activity("SUB", ERRORS[0], Decimal(-50), True),
]


def test_partial_use_models_the_inside_and_adds_the_outside():
    result = run(GROUP, PARTIAL, activities=ACTIVITIES, outside_charge=Decimal("63.995"))
    assert result.capital == run(losses(150)).capital + 64
    assert (effect(result, "outside_charge"), result.by_entity["SUB"], result.by_business_line[ERRORS[0]]) == (
        64,
        16,
        48,
    )


def test_a_scope_wholly_outside_needs_no_model():
    result = run(losses(3, entity="SUB"), PARTIAL, years=(), activities=ACTIVITIES[2:], outside_charge=Decimal(12))
    assert (result.capital, result.by_entity, result.units) == (12, {"SUB": 12}, ())


@pytest.mark.parametrize(
    ("activities", "charge", "words"),
    [
        ([replace(ACTIVITIES[0], in_outside_charge=True), *ACTIVITIES[1:]], 64, "Both approaches cover"),
        ([*ACTIVITIES[:3], replace(ACTIVITIES[3], in_outside_charge=False)], 64, "Nothing covers trading_and_sales"),
        ([*ACTIVITIES, ACTIVITIES[1]], 64, "more than once"),
        (ACTIVITIES, None, "have no charge"),
        (ACTIVITIES[:1], None, "Nothing covers the losses"),
        ([], None, "needs the scope's activities"),
    ],
)
def test_every_activity_is_covered_exactly_once(activities, charge, words):
    result = run(GROUP, PARTIAL, activities=activities, outside_charge=charge and Decimal(charge))
    assert (result.status, checks(result)) == ("refused", {"ama_coverage"})
    assert words in result.findings[0].message


@pytest.mark.parametrize("seed", range(24))
def test_awkward_data_gives_a_sound_figure(seed):
    draws = np.random.default_rng(seed)
    count = int(draws.choice([20, 60, 300]))
    multiples = [
        np.round(1 + draws.pareto(1.2, count) * 3),
        1 + draws.pareto(0.6, count),
        np.append(1 + draws.exponential(1, count), 1e6),
        100 + draws.normal(0, 1, count),
        np.where(draws.random(count) < 0.8, 1.5, 300) * draws.uniform(1, 1.2, count),
        draws.lognormal(12, 1.5, count),
    ][seed % 6]
    internal = [
        InternalLoss("BANK", *(FRAUD, ERRORS)[i % 2], int(draws.choice(YEARS)), Decimal(THRESHOLD * multiple))
        for i, multiple in enumerate(multiples)
    ]
    result = run_choosing(
        internal, {"bootstrap_samples": 50, "expected_loss_provided_for": True}, size=MILLION, **EVERYTHING
    )
    assert result.numerical_error < 1e-4 * float(result.quantile)
    assert 0 < result.interval.low < result.interval.high
    assert Decimal(json.loads(json.dumps(result.as_dict(), allow_nan=False))["capital"]) == sum(
        result.by_entity.values()
    )
