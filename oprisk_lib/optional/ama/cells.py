"""Model one cell's annual loss under all four elements. A cell may share a severity, but not its risk (¶669d)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from oprisk_lib.optional.ama import elements
from oprisk_lib.optional.ama.compound import AnnualLoss
from oprisk_lib.optional.ama.elements import Segment, TopUp
from oprisk_lib.optional.ama.external import ExternalTail, ScaledLoss
from oprisk_lib.optional.ama.frequencies import Frequency
from oprisk_lib.optional.ama.inputs import Adjustment, InternalLoss, Scenario
from oprisk_lib.optional.ama.lattice import Part
from oprisk_lib.optional.ama.regulation import CONFIDENCE
from oprisk_lib.optional.ama.results import AdjustmentUse, Cell, FrequencyFit, Measure, ScenarioUse
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Severity


@dataclass
class CellData:
    cell: Cell
    losses: list[InternalLoss] = field(default_factory=list)
    external: list[ScaledLoss] = field(default_factory=list)
    scenarios: list[Scenario] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str]:
        return self.cell.business_line, self.cell.event_type

    @property
    def amounts(self) -> list[float]:
        return [float(loss.amount) for loss in self.losses]


@dataclass(frozen=True)
class CellModel:
    data: CellData
    settings: AmaSettings
    counted: FrequencyFit | None  # None in a cell that has scenarios alone
    frequency: Frequency
    severity: Severity
    adjustments: Sequence[Adjustment]

    @cached_property
    def counts(self) -> Counter[Segment]:
        return Counter(Segment(loss.entity, loss.business_line, loss.event_type) for loss in self.data.losses)

    @cached_property
    def external(self) -> ExternalTail | None:
        return ExternalTail.of(self.data.external, self.data.amounts, self.settings) if self.data.external else None

    def streams(self, frequency: Frequency, severity: Severity) -> tuple[Part, list[TopUp]]:
        """Apply the external data and the scenarios to a fit, or to a column of refits."""
        if self.external:
            severity = self.external.applied(severity)
        return Part(frequency, severity), elements.top_ups(self.data.scenarios, self.counts, frequency, severity)

    def parts(self, frequency: Frequency, severity: Severity) -> tuple[Part, ...]:
        main, top_ups = self.streams(frequency, severity)
        return elements.capped([main, *(top_up.part for top_up in top_ups)], self.settings)

    @cached_property
    def top_ups(self) -> list[TopUp]:
        """Return the scenarios' streams that add any loss, in the order in which they end `annual.parts`."""
        return [top_up for top_up in self.streams(self.frequency, self.severity)[1] if top_up.part.frequency.mean > 0]

    @cached_property
    def annual(self) -> AnnualLoss:
        """Return the annual loss before the adjustments, which multiply it by `factor`."""
        return AnnualLoss(self.parts(self.frequency, self.severity))

    @cached_property
    def _stages(self) -> tuple[float, float, float]:
        """Return the quantile on internal data alone, then with external data, and then with scenarios too."""
        last = self.annual.estimate(CONFIDENCE).value
        if not self.data.losses:
            return 0.0, 0.0, last
        second = AnnualLoss(self.annual.parts[:1]).estimate(CONFIDENCE).value if self.top_ups else last
        internal = AnnualLoss(elements.capped([Part(self.frequency, self.severity)], self.settings))
        return internal.estimate(CONFIDENCE).value if self.external else second, second, last

    @cached_property
    def _unadjusted_shares(self) -> dict[Segment, float]:
        """Share out the quantile. The data's part goes by the amounts lost, and each scenario's part to its owner."""
        _, from_data, total = self._stages if self._stages[-1] else (1, 1, 1)  # a zero quantile has shares too
        shares: dict[Segment, float] = defaultdict(float)
        lost = sum(self.data.amounts)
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
        """Return each segment's share of the cell's capital."""
        shares = self._unadjusted_shares
        return {key: share * (1 + self.adjusted[key].applied) / self.factor for key, share in shares.items()}

    @cached_property
    def measure(self) -> Measure:
        annual, factor, external = self.annual, self.factor, self.external
        estimate = annual.estimate(CONFIDENCE)
        return Measure(
            *self._stages,
            quantile=estimate.value * factor,
            numerical_error=estimate.error * factor,
            expected_loss=annual.expected_loss() * factor if annual.has_mean else None,
            expected_shortfall=annual.expected_shortfall(CONFIDENCE) * factor if annual.has_mean else None,
            adjustment_factor=factor,
            external=external.use(self.severity) if external else None,
        )

    @cached_property
    def can_offset(self) -> bool:
        """Say whether expected loss can be deducted. A mean from far beyond the quantile could wipe out the capital."""
        mean, estimate = self.annual.expected_loss(), self.annual.estimate(CONFIDENCE)
        return mean <= min(2 * estimate.limited_mean, estimate.value)

    @property
    def is_offset(self) -> bool:
        return self.settings.expected_loss_provided_for and self.can_offset

    def scenario_uses(self) -> list[ScenarioUse]:
        return [
            ScenarioUse(
                scenario.scenario_id,
                self.data.cell.unit,
                1 / float(scenario.return_period),
                float(rate),
                part.frequency.mean,
            )
            for scenario, _, rate, part in self.streams(self.frequency, self.severity)[1]
        ]
