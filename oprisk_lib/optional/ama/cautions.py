"""Warn about a figure that was computed, but that a validator should look at."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammainc

from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.ama.regulation import CONFIDENCE
from oprisk_lib.optional.ama.results import Unit
from oprisk_lib.optional.ama.units import UnitModel

POOR_FIT = 0.01
UNLIKE_POOL = 0.001
FAR_BEYOND_DATA = 100
ONE_LOSS_RATIO = 3
RIVAL_RATIO = 3


def cautions(unit: Unit, model: UnitModel) -> Iterator[Finding]:
    for check, message in _cautions(unit, model):
        yield Finding.of(check, "warn", msg("Unit {unit}: {message}", unit=unit.name, message=message))


def _unlike_pool(model: UnitModel) -> Iterator[tuple[str, Message]]:
    """Warn of a cell that is unlike its pool. If it were alike, its summed hazards would follow a gamma law."""
    for cell in model.cells:
        count = len(cell.data.losses)
        if max(model.settings.minimum_losses, model.settings.pool_below / 2) <= count < model.sample.size:
            below = gammainc(count, -model.severity.logsf(np.array(cell.data.amounts)).sum())
            if 2 * min(below, 1 - below) < UNLIKE_POOL:
                yield (
                    "ama_unlike_pool",
                    msg(
                        "the {count} losses of {key} are {size} than its pool's, so the figure will move once it "
                        "is fitted alone. Consider lowering pool_below.",
                        count=count,
                        key="/".join(cell.data.key),
                        size=msg("larger") if below > 0.5 else msg("smaller"),
                    ),
                )


def _cautions(unit: Unit, model: UnitModel) -> Iterator[tuple[str, Message]]:
    settings, measure, family = model.settings, model.measure, model.fit.family
    cap_it = msg("Review its largest losses, and consider ama.maximum_loss.")
    if unit.losses < settings.pool_below:
        yield (
            "ama_thin_unit",
            msg("{losses} losses say little about a 99.9% quantile. Add scenarios (¶669f).", losses=unit.losses),
        )
    if family == "pareto" and len(settings.severities) > 1:
        yield "ama_last_resort_fit", msg("no family but Pareto could be fitted. See the reasons beside each fit.")
    if measure.expected_loss is None:
        yield (
            "ama_infinite_mean",
            msg("the {family} tail has no mean, so there is no expected loss. {cap_it}", family=family, cap_it=cap_it),
        )
    if settings.expected_loss_provided_for and (kept := [cell for cell in model.cells if not cell.can_offset]):
        where = ", ".join("/".join(cell.data.key) for cell in kept)
        yield (
            "ama_no_offset",
            msg("no expected loss is deducted for {where}: most of it lies beyond the 99.9% quantile.", where=where),
        )
    yield from _unlike_pool(model)
    rivals = [fit for fit in unit.fits if fit.aic is not None and fit.aic <= (model.fit.aic or 0) + settings.aic_margin]
    rival = max(rivals, key=lambda fit: fit.quantile or 0)
    if rival.quantile and measure.internal and rival.quantile > RIVAL_RATIO * measure.internal:
        times = rival.quantile / measure.internal
        yield (
            "ama_model_risk",
            msg(
                "a {rival} severity fits as well as the {family} and gives {times:,.1f} times as much.",
                rival=rival.family,
                family=family,
                times=times,
            ),
        )
    p_value = min(unit.kolmogorov_smirnov_p_value or 1, unit.anderson_darling_p_value or 1)
    if p_value < POOR_FIT:
        yield (
            "ama_poor_fit",
            msg(
                "the {family} severity fails a test of fit (p = {p_value:.3f}). See its QQ plot.",
                family=family,
                p_value=p_value,
            ),
        )
    seen = max(unit.largest_year, *(float(row.amount) for cell in model.cells for row in cell.data.scenarios), 0)
    if measure.quantile > FAR_BEYOND_DATA * seen:
        times = measure.quantile / seen
        yield (
            "ama_far_beyond_data",
            msg("the quantile is {times:,.0f} times its worst year or scenario. {cap_it}", times=times, cap_it=cap_it),
        )
    if measure.quantile < unit.largest_year:
        worst = f"{unit.largest_year:,.0f}"
        yield (
            "ama_below_observed",
            msg("a year's losses of {worst} exceed the 99.9% quantile. Add a scenario for them.", worst=worst),
        )
    without = unit.quantile_without_largest_loss
    if without and measure.quantile > ONE_LOSS_RATIO * without:
        largest, times = f"{unit.largest_loss:,.0f}", measure.quantile / without
        yield (
            "ama_one_loss",
            msg(
                "one loss of {largest} makes the quantile {times:,.1f} times as large. Check that loss.",
                largest=largest,
                times=times,
            ),
        )
    if settings.maximum_loss is not None and unit.largest_loss > settings.maximum_loss:
        yield (
            "ama_maximum_loss",
            msg(
                "a loss of {largest_loss:,.0f} exceeds ama.maximum_loss. Raise that setting.",
                largest_loss=unit.largest_loss,
            ),
        )
    if not all(cell.annual.estimate(CONFIDENCE).converged for cell in model.cells):
        yield (
            "ama_numerical_error",
            msg(
                "the quantile is known only to within {numerical_error:,.0f}.", numerical_error=measure.numerical_error
            ),
        )
    uses = [use for cell in model.cells for use in cell.adjusted.values()]
    for ids in sorted({use.adjustment_ids for use in uses if use.applied != use.requested}):
        bounds = msg(
            "{adjustment_floor:+.0%} and {adjustment_ceiling:+.0%}",
            adjustment_floor=settings.adjustment_floor,
            adjustment_ceiling=settings.adjustment_ceiling,
        )
        yield (
            "ama_adjustment_bounded",
            msg("the total of the adjustments {ids} was held between {bounds}.", ids=", ".join(ids), bounds=bounds),
        )
