"""Decide which insurance policies count, and what they take off a cell's losses (¶677–679)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oprisk_lib.messages import msg
from oprisk_lib.optional.ama.cells import CellModel
from oprisk_lib.optional.ama.compound import AnnualLoss
from oprisk_lib.optional.ama.elements import Segment
from oprisk_lib.optional.ama.inputs import InsurancePolicy
from oprisk_lib.optional.ama.lattice import Part
from oprisk_lib.optional.ama.regulation import CONFIDENCE, MINIMUM_NOTICE_DAYS, NO_RELIEF_DAYS, TAIL, YEAR_DAYS
from oprisk_lib.optional.ama.results import PolicyUse
from oprisk_lib.optional.ama.severities import LARGEST, Array
from oprisk_lib.optional.ama.transforms import Capped, Insured, Retention

LADDER = np.append(0, np.geomspace(1e-9, 1, 200))


def _notched(*grades: str) -> set[str]:
    return {grade + notch for grade in grades for notch in ("", "+", "-", "1", "2", "3")}


GOOD_RATINGS = {"AAA", "A++"} | _notched("AA", "A")
RATINGS = GOOD_RATINGS | _notched("BBB", "BAA", "BB", "BA", "B", "CCC", "CAA", "C")
RATINGS |= {"B++", "C++", "CC", "CA", "D", "SD", "RD", "NR"}


def rating_of(policy: InsurancePolicy) -> str:
    return policy.insurer_rating.strip().upper().replace("−", "-")


def assess(policy: InsurancePolicy, reporting_date: date) -> PolicyUse:
    start, remaining = policy.starts_on, max((policy.ends_on - reporting_date).days, 0)
    # Counted from the first of the month, a year from 29 February ends on 28 February.
    full_year = date(start.year + 1, start.month, 1) + timedelta(start.day - 2)
    failures = {
        msg("the insurer is rated {rating}, not A or better", rating=policy.insurer_rating): (
            rating_of(policy) not in GOOD_RATINGS
        ),
        msg("its initial term is under a year"): policy.ends_on < full_year,
        msg("its notice period is under {days} days", days=MINIMUM_NOTICE_DAYS): (
            policy.notice_days < MINIMUM_NOTICE_DAYS
        ),
        msg("it excludes supervisory action or the bank's failure"): policy.regulatory_exclusions,
        msg("the risk is not with a third party"): not policy.third_party,
        msg("it has not started"): (start - reporting_date).days > 1,
        msg("it has ended"): policy.ends_on < reporting_date,
    }
    reasons = tuple(reason for reason, fails in failures.items() if fails)
    term = min(max((YEAR_DAYS - remaining) / (YEAR_DAYS - NO_RELIEF_DAYS), 0.0), 1.0)
    payment = float(policy.payment_haircut)
    recognised = 0.0 if reasons else (1 - term) * (1 - payment)
    return PolicyUse(policy.policy_id, not reasons, reasons, remaining, term, payment, recognised)


@dataclass(frozen=True)
class Layer:
    policy: InsurancePolicy
    recognised: float

    @property
    def bottom(self) -> float:
        return float(self.policy.deductible)

    @property
    def top(self) -> float:
        return self.bottom + float(min(self.policy.limit, self.policy.annual_limit or self.policy.limit))

    @property
    def annual_limit(self) -> float:
        return float(self.policy.annual_limit or np.inf)


def _bands(layers: Sequence[Layer]) -> list[tuple[float, float, Layer | None]]:
    """Slice a loss by the policy that pays. Where layers overlap only the best pays, so nothing is paid twice."""
    edges = sorted({0.0, *(edge for layer in layers for edge in (layer.bottom, layer.top))})
    bands = []
    for low, high in pairwise(edges):
        paying = [layer for layer in layers if layer.bottom <= low and high <= layer.top]
        bands.append((low, high, max(paying, key=lambda layer: layer.recognised, default=None)))
    return bands


def _retention(layers: Sequence[Layer], factor: float) -> Retention:
    bands = _bands(layers)
    kept = [(high - low) * (1 - (layer.recognised if layer else 0)) for low, high, layer in bands]
    # The cell's losses are multiplied by `factor` afterwards, and the policy's terms must not grow with them.
    return Retention(np.array([0, *(high for _, high, _ in bands)]) / factor, np.cumsum([0.0, *kept]) / factor)


def claim(layer: Layer, group: Sequence[Layer], factor: float) -> Retention:
    """Return what one of a group of policies pays on a loss, before its haircuts and its annual limit."""
    bands = _bands(group)
    paid = [high - low if payer == layer else 0.0 for low, high, payer in bands]
    return Retention(np.array([0, *(high / factor for _, high, _ in bands), LARGEST]), np.cumsum([0.0, *paid, 0.0]))


class Stream(NamedTuple):
    part: Part
    groups: dict[tuple[Layer, ...], float]  # the share of its losses that each set of policies covers


@dataclass(frozen=True)
class Cover:
    """A cover is the policies over one cell, as if none had an annual limit. Its arrays follow `layers`."""

    model: CellModel
    layers: Sequence[Layer]

    @cached_property
    def streams(self) -> list[Stream]:
        model, streams = self.model, []
        owners: list[Mapping[Segment, int]] = [model.counts, *({top_up.segment: 1} for top_up in model.top_ups)]
        for part, counts in zip(model.annual.parts, filter(None, owners), strict=True):
            groups: dict[tuple[Layer, ...], float] = defaultdict(float)
            for segment, count in counts.items():
                group = tuple(layer for layer in self.layers if segment.is_under(layer.policy))
                groups[group] += count / sum(counts.values())
            streams.append(Stream(part, groups))
        return streams

    def _by_policy(self, of_slice: Callable[[Part, float, float], float]) -> Array:
        totals, factor = dict.fromkeys(self.layers, 0.0), self.model.factor
        for part, groups in self.streams:
            for group, share in groups.items():
                for low, high, layer in _bands(group):
                    if layer:
                        totals[layer] += share * layer.recognised * factor * of_slice(part, low / factor, high / factor)
        return np.array(list(totals.values()))

    @cached_property
    def _in_a_bad_year(self) -> Array:
        def paid(part: Part, bottom: float, top: float) -> float:
            sizes = bottom + (top - bottom) * LADDER
            # A slice pays in the 99.9% year if a loss reaches it that often, or by its chance if less often.
            return float(np.trapezoid(np.minimum(part.frequency.mean * part.severity.sf(sizes) / TAIL, 1), sizes))

        return self._by_policy(paid)

    @property
    def pays(self) -> bool:
        return bool(self._in_a_bad_year.any())

    @cached_property
    def net(self) -> AnnualLoss:
        """Return the cell's annual loss after insurance, and before its adjustment factor."""
        if not self.pays:
            return self.model.annual
        parts = []
        for (frequency, severity), groups in self.streams:
            shares = tuple((share, _retention(group, self.model.factor)) for group, share in groups.items())
            parts.append(Part(frequency, Insured(severity, shares) if any(groups) else severity))
        return AnnualLoss(tuple(parts))

    @cached_property
    def falls(self) -> Array:
        """Return how far each policy lowers the cell's quantile. The sum is exact, but its split is an estimate."""
        fall = max(self.model.measure.quantile - self.model.factor * self.net.estimate(CONFIDENCE).value, 0.0)
        return self._in_a_bad_year * (fall / self._in_a_bad_year.sum() if self.pays else 0.0)

    @cached_property
    def offset(self) -> Array:
        """Return each policy's expected payments, which the deduction of expected loss has already taken off."""

        def paid(part: Part, bottom: float, top: float) -> float:
            return part.frequency.mean * max(Capped(part.severity, top).mean - Capped(part.severity, bottom).mean, 0)

        return self._by_policy(paid) if self.model.is_offset else np.zeros(len(self.layers))
