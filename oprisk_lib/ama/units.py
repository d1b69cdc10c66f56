"""One unit of measure, from its losses to its annual loss under all four elements."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from oprisk_lib.ama import elements, lattice
from oprisk_lib.ama.compound import AnnualLoss
from oprisk_lib.ama.elements import ExternalTail, ScaledLoss, Segment, TopUp
from oprisk_lib.ama.fitting import Fitted, Sample, choose_severity, fit_frequency, qq_points
from oprisk_lib.ama.frequencies import Frequency
from oprisk_lib.ama.inputs import Adjustment, InternalLoss, Scenario
from oprisk_lib.ama.lattice import Part
from oprisk_lib.ama.regulation import CONFIDENCE
from oprisk_lib.ama.results import AdjustmentUse, ExternalUse, Measure, ScenarioUse, SeverityFit, Unit
from oprisk_lib.ama.settings import AmaSettings
from oprisk_lib.ama.severities import Severity
from oprisk_lib.findings import Finding

TAIL = 1 - CONFIDENCE


@dataclass
class UnitData:
    name: str
    losses: list[InternalLoss] = field(default_factory=list)
    external: list[ScaledLoss] = field(default_factory=list)
    scenarios: list[Scenario] = field(default_factory=list)


@dataclass(frozen=True)
class UnitModel:
    data: UnitData
    settings: AmaSettings
    sample: Sample
    frequency: Frequency
    fit: SeverityFit
    severity: Severity
    adjustments: Sequence[Adjustment]

    @cached_property
    def counts(self) -> Counter[Segment]:
        return Counter(Segment(loss.entity, loss.business_line, loss.event_type) for loss in self.data.losses)

    @cached_property
    def external(self) -> ExternalTail | None:
        return ExternalTail.of(self.data.external, self.sample, self.settings) if self.data.external else None

    def streams(self, frequency: Frequency, severity: Severity) -> tuple[Part, list[TopUp]]:
        """What a fit, or a column of refits, becomes with the external data and the scenarios."""
        if self.external:
            severity = self.external.applied(severity)
        return Part(frequency, severity), elements.top_ups(self.data.scenarios, self.counts, frequency, severity)

    def parts(self, frequency: Frequency, severity: Severity) -> tuple[Part, ...]:
        main, top_ups = self.streams(frequency, severity)
        return elements.capped([main, *(top_up.part for top_up in top_ups)], self.settings)

    @cached_property
    def top_ups(self) -> list[TopUp]:
        """Those that add anything, in the order of `annual.parts[1:]`."""
        return [top_up for top_up in self.streams(self.frequency, self.severity)[1] if top_up.part.frequency.mean > 0]

    @cached_property
    def annual(self) -> AnnualLoss:
        """Before the adjustments, which multiply it by `factor`."""
        return AnnualLoss(self.parts(self.frequency, self.severity))

    @cached_property
    def _stages(self) -> tuple[float, float, float]:
        """The quantile on internal data, with external data, and with scenarios too."""
        last = self.annual.estimate(CONFIDENCE).value
        second = AnnualLoss(self.annual.parts[:1]).estimate(CONFIDENCE).value if self.top_ups else last
        internal = AnnualLoss(elements.capped([Part(self.frequency, self.severity)], self.settings))
        return internal.estimate(CONFIDENCE).value if self.external else second, second, last

    @cached_property
    def _unadjusted_shares(self) -> dict[Segment, float]:
        """The data's part of the quantile goes by amounts lost, and the scenarios' part to those who own them."""
        _, from_data, total = self._stages if self._stages[-1] else (1, 1, 1)  # a zero quantile has shares too
        shares: dict[Segment, float] = defaultdict(float)
        lost = float(self.sample.amounts @ self.sample.counts)
        for loss in self.data.losses:
            shares[Segment(loss.entity, loss.business_line, loss.event_type)] += float(loss.amount) / lost * from_data
        sizes = [top_up.part.frequency.mean * float(top_up.scenario.amount) for top_up in self.top_ups]
        for top_up, size in zip(self.top_ups, sizes, strict=True):
            shares[top_up.segment] += size / sum(sizes) * max(total - from_data, 0)
        whole = sum(shares.values())
        return {segment: share / whole for segment, share in shares.items()}

    @cached_property
    def adjusted(self) -> dict[Segment, AdjustmentUse]:
        return {key: elements.adjustment(key, self.adjustments, self.settings) for key in self._unadjusted_shares}

    @cached_property
    def factor(self) -> float:
        return 1 + sum(share * self.adjusted[key].applied for key, share in self._unadjusted_shares.items())

    @cached_property
    def shares(self) -> dict[Segment, float]:
        """Each segment's share of the unit's capital."""
        shares = self._unadjusted_shares
        return {key: share * (1 + self.adjusted[key].applied) / self.factor for key, share in shares.items()}

    @cached_property
    def measure(self) -> Measure:
        annual, factor, external = self.annual, self.factor, self.external
        estimate = annual.estimate(CONFIDENCE)
        use = None
        if external:
            power = float(external.applied(self.severity).power)
            use = ExternalUse(len(external.amounts), external.start, external.weight, power)
        return Measure(
            *self._stages,
            quantile=estimate.value * factor,
            numerical_error=estimate.error * factor,
            expected_loss=annual.expected_loss() * factor if annual.has_mean else None,
            expected_shortfall=annual.expected_shortfall(CONFIDENCE) * factor if annual.has_mean else None,
            adjustment_factor=factor,
            external=use,
        )

    @cached_property
    def can_offset(self) -> bool:
        """Not where most of the mean comes from beyond the quantile: deducting that could wipe out the capital."""
        mean, estimate = self.annual.expected_loss(), self.annual.estimate(CONFIDENCE)
        return mean <= min(2 * estimate.limited_mean, estimate.value)

    def scenario_uses(self) -> list[ScenarioUse]:
        return [
            ScenarioUse(
                scenario.scenario_id,
                self.data.name,
                1 / float(scenario.return_period),
                float(rate),
                part.frequency.mean,
            )
            for scenario, _, rate, part in self.streams(self.frequency, self.severity)[1]
        ]


def _with_quantile(fitted: Fitted, frequency: Frequency, settings: AmaSettings) -> SeverityFit:
    if fitted.severity is None:
        return fitted.fit
    parts = elements.capped([Part(frequency, fitted.severity)], settings)
    if AnnualLoss(parts).chance_of_loss <= TAIL:
        return replace(fitted.fit, quantile=0.0)
    points = int(np.clip(2 ** np.ceil(np.log2(8 * frequency.mean)), 256, 2**16))
    try:
        quantile = lattice.locate(parts, TAIL, lattice.first_guess(parts, TAIL), points).item()
    except OverflowError:
        return fitted.fit
    return replace(fitted.fit, quantile=float(f"{quantile:.3g}"))


def fit_unit(
    data: UnitData, years: Sequence[int], threshold: float, adjustments: Sequence[Adjustment], settings: AmaSettings
) -> tuple[Unit, UnitModel | Finding]:
    """The unit's fits, and either its model or why there is none."""
    sample = Sample.of((loss.amount for loss in data.losses), threshold)
    counts, totals = dict.fromkeys(years, 0), dict.fromkeys(years, 0.0)
    for loss in data.losses:
        counts[loss.year] += 1
        totals[loss.year] += float(loss.amount)
    unit = Unit(data.name, sample.size, float(sample.amounts[-1]), max(totals.values()), None, ())

    def refusal(check: str, message: str) -> Finding:
        return Finding(check, "block", f"Unit {data.name} {message}")

    if sample.size < settings.minimum_losses:
        remedy = "Pool the thin cells with ama.pooling" if settings.pooling == "none" else "Collect more years of data"
        return unit, refusal(
            "ama_too_few_losses",
            f"has {sample.size} losses, and a fit needs {settings.minimum_losses}. "
            f"{remedy}, or lower the collection threshold if the records allow.",
        )
    counted = fit_frequency(list(counts.values()), settings.frequency)
    if counted is None:
        return unit, refusal(
            "ama_fit_failed",
            f"has yearly counts {list(counts.values())}, which vary too little for a negative binomial. "
            'Set ama.frequency to "auto" or "poisson".',
        )
    frequency = counted[1]
    candidates = choose_severity(sample, settings)
    unit = replace(
        unit, frequency=counted[0], fits=tuple(_with_quantile(one, frequency, settings) for one in candidates)
    )
    for fit, severity in candidates:
        if fit.status == "chosen" and severity:
            model = UnitModel(data, settings, sample, frequency, fit, severity, adjustments)
            try:
                return replace(unit, qq=qq_points(sample, severity), measure=model.measure), model
            except (OverflowError, ValueError) as error:
                return unit, refusal(
                    "ama_fit_failed",
                    f"has a {fit.family} severity on which no capital can be computed: {error}. "
                    "Check its largest losses and scenarios, or change ama.severities.",
                )
    reasons = "; ".join(f"{fit.family}: {fit.reason}" for fit in unit.fits)
    return unit, refusal("ama_fit_failed", f"has no usable severity ({reasons}). Change ama.severities or ama.pooling.")
