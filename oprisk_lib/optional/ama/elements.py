"""Apply the scenarios and the adjustments to the model of a cell's loss data (¶669e, 675–676)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oprisk_lib.optional.ama.frequencies import Frequency, Poisson
from oprisk_lib.optional.ama.inputs import Adjustment, InsurancePolicy, Scenario
from oprisk_lib.optional.ama.lattice import Part
from oprisk_lib.optional.ama.results import AdjustmentUse
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Severity, Values
from oprisk_lib.optional.ama.transforms import Capped, Truncated


class Segment(NamedTuple):
    """A segment is one entity's share of a cell. A scenario may leave the entity open."""

    entity: str | None
    business_line: str
    event_type: str

    def is_under(self, row: Adjustment | InsurancePolicy) -> bool:
        scope = row.entity, row.business_line, row.event_type
        return all(wanted in (None, own) for wanted, own in zip(scope, self, strict=True))


class TopUp(NamedTuple):
    scenario: Scenario
    segment: Segment
    modelled_rate: Values
    part: Part


def _between(severity: Severity, lower: float, upper: float) -> Severity:
    above = Truncated(severity, lower)
    # A band far below every fitted loss has no mass to speak of. In the limit, what it has lies at its top.
    return Truncated(severity, lower, upper) if np.all(above.logsf(upper) < -1e-9) else Capped(above, upper)


def top_ups(
    scenarios: Sequence[Scenario], counts: Counter[Segment], frequency: Frequency, severity: Severity
) -> list[TopUp]:
    """Return streams that add only the losses which the scenarios state and the data do not already give (¶669f).

    One segment's scenarios are points on one curve. Going down from the largest, each stream fills the band below
    the last, so that every point is met and none is overshot.
    """
    groups = defaultdict(list)
    for scenario in scenarios:
        groups[Segment(scenario.entity, scenario.business_line, scenario.event_type)].append(scenario)
    streams = []
    for segment, group in groups.items():
        own = sum(n for key, n in counts.items() if key[1:] == segment[1:] and segment.entity in (None, key.entity))
        added: Values = 0.0
        ceiling = np.inf
        for scenario in sorted(group, key=lambda row: (-row.amount, row.return_period, row.scenario_id)):
            amount = float(scenario.amount)
            modelled = frequency.mean * own / max(counts.total(), 1) * severity.sf(amount)
            rate = np.maximum(1 / float(scenario.return_period) - modelled - added, 0)
            upper = min(ceiling if ceiling > amount else np.inf, float(scenario.maximum or np.inf))
            streams.append(TopUp(scenario, segment, modelled, Part(Poisson(rate), _between(severity, amount, upper))))
            added, ceiling = added + rate, amount
    return streams


def capped(parts: Sequence[Part], settings: AmaSettings) -> tuple[Part, ...]:
    """Return the streams that have any losses, with each loss held to the bank's maximum."""
    cap = settings.maximum_loss
    return tuple(
        Part(frequency, severity if cap is None else Capped(severity, float(cap)))
        for frequency, severity in parts
        if np.any(frequency.mean > 0)
    )


def adjustment(segment: Segment, adjustments: Sequence[Adjustment], settings: AmaSettings) -> AdjustmentUse:
    rows = [row for row in adjustments if segment.is_under(row)]
    requested = float(sum(row.change for row in rows))
    applied = min(max(requested, settings.adjustment_floor), settings.adjustment_ceiling)
    return AdjustmentUse(*segment, tuple(row.adjustment_id for row in rows), requested, applied)
