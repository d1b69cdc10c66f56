"""A unit has one severity, fitted to all its losses. Its figures are the sums of its cells' figures."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.ama import elements, lattice
from oprisk_lib.optional.ama.cells import CellData, CellModel
from oprisk_lib.optional.ama.compound import AnnualLoss
from oprisk_lib.optional.ama.fitting import Fitted, Sample, choose_severity, fit_frequency, qq_points
from oprisk_lib.optional.ama.frequencies import Frequency, Poisson
from oprisk_lib.optional.ama.inputs import Adjustment, InternalLoss
from oprisk_lib.optional.ama.lattice import Part
from oprisk_lib.optional.ama.regulation import TAIL
from oprisk_lib.optional.ama.results import FrequencyFit, Measure, SeverityFit, Unit
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Severity


@dataclass(frozen=True)
class UnitModel:
    name: str
    settings: AmaSettings
    sample: Sample
    fit: SeverityFit
    severity: Severity
    cells: Sequence[CellModel]

    @cached_property
    def measure(self) -> Measure:
        measures = [cell.measure for cell in self.cells]
        if len(measures) == 1:
            return measures[0]
        with_scenarios, quantile = sum(one.with_scenarios for one in measures), sum(one.quantile for one in measures)
        external = [one.external for one in measures if one.external]
        return Measure(
            internal=sum(one.internal for one in measures),
            with_external=sum(one.with_external for one in measures),
            with_scenarios=with_scenarios,
            quantile=quantile,
            numerical_error=sum(one.numerical_error for one in measures),
            expected_loss=sum_of_means([one.expected_loss for one in measures]),
            expected_shortfall=sum_of_means([one.expected_shortfall for one in measures]),
            adjustment_factor=quantile / with_scenarios if with_scenarios else 1.0,
            external=min(external, key=lambda use: use.tail_power, default=None),
        )


def sum_of_means(means: Sequence[float | None]) -> float | None:
    return None if None in means else sum(filter(None, means), 0.0)


def _rough_quantile(frequency: Frequency, severity: Severity, settings: AmaSettings) -> float:
    parts = elements.capped([Part(frequency, severity)], settings)
    if AnnualLoss(parts).chance_of_loss <= TAIL:
        return 0.0
    points = int(np.clip(2 ** np.ceil(np.log2(8 * frequency.mean)), 256, 2**16))
    return lattice.locate(parts, TAIL, lattice.first_guess(parts, TAIL), points).item()


def _with_quantile(fitted: Fitted, frequencies: Counter[Frequency], settings: AmaSettings) -> SeverityFit:
    if fitted.severity is None:
        return fitted.fit
    try:
        quantile = sum(cells * _rough_quantile(one, fitted.severity, settings) for one, cells in frequencies.items())
    except OverflowError:
        return fitted.fit
    return replace(fitted.fit, quantile=float(f"{quantile:.3g}"))


def _yearly_counts(losses: Iterable[InternalLoss], years: Sequence[int]) -> list[int]:
    counts = Counter(loss.year for loss in losses)
    return [counts[year] for year in years]


def _frequency(data: CellData, years: Sequence[int], choice: str) -> tuple[FrequencyFit | None, Frequency]:
    """Fit a cell's frequency. Counts that vary too little for a negative binomial get its limit, the Poisson."""
    counts = _yearly_counts(data.losses, years)
    fitted = any(counts) and (fit_frequency(counts, choice) or fit_frequency(counts, "poisson"))
    return fitted or (None, Poisson(0))


def fit_unit(
    cells: Sequence[CellData],
    years: Sequence[int],
    threshold: float,
    adjustments: Sequence[Adjustment],
    settings: AmaSettings,
) -> tuple[Unit, UnitModel | Finding]:
    """Return the unit with its fits, and either its model or the finding that says why it has none."""
    name, losses = cells[0].cell.unit, [loss for cell in cells for loss in cell.losses]
    sample = Sample.of((loss.amount for loss in losses), threshold)
    counts, totals = _yearly_counts(losses, years), dict.fromkeys(years, 0.0)
    for loss in losses:
        totals[loss.year] += float(loss.amount)
    unit = Unit(name, sample.size, float(sample.amounts[-1]), max(totals.values()), None, ())

    def refusal(check: str, message: Message) -> Finding:
        return Finding.of(check, "block", msg("Unit {name} {message}", name=name, message=message))

    if sample.size < settings.minimum_losses:
        remedy = (
            msg("Pool the thin cells with ama.pooling")
            if settings.pooling == "none"
            else msg("Collect more years of data")
        )
        return unit, refusal(
            "ama_too_few_losses",
            msg(
                "has {size} losses, and a fit needs {minimum_losses}. {remedy}, or lower the collection threshold "
                "if the records allow.",
                size=sample.size,
                minimum_losses=settings.minimum_losses,
                remedy=remedy,
            ),
        )
    counted = fit_frequency(counts, settings.frequency)
    if counted is None:
        return unit, refusal(
            "ama_fit_failed",
            msg(
                "has yearly counts {counts}, which vary too little for a negative binomial. Set ama.frequency to "
                '"auto" or "poisson".',
                counts=counts,
            ),
        )
    own = [_frequency(cell, years, settings.frequency) for cell in cells]
    frequencies = Counter(frequency for _, frequency in own)
    candidates = choose_severity(sample, settings)
    unit = replace(
        unit, frequency=counted[0], fits=tuple(_with_quantile(one, frequencies, settings) for one in candidates)
    )
    for fit, severity in candidates:
        if fit.status == "chosen" and severity:
            models = [
                CellModel(cell, settings, *one, severity, adjustments) for cell, one in zip(cells, own, strict=True)
            ]
            model = UnitModel(name, settings, sample, fit, severity, models)
            try:
                return replace(unit, qq=qq_points(sample, severity), measure=model.measure), model
            except (OverflowError, ValueError) as error:
                return unit, refusal(
                    "ama_fit_failed",
                    msg(
                        "has a {family} severity on which no capital can be computed: {error}. Check its largest "
                        "losses and scenarios, or change ama.severities.",
                        family=fit.family,
                        error=error,
                    ),
                )
    reasons = joined((joined((fit.family, fit.reason), ": ") for fit in unit.fits), "; ")
    return unit, refusal(
        "ama_fit_failed",
        msg("has no usable severity ({reasons}). Change ama.severities or ama.pooling.", reasons=reasons),
    )
