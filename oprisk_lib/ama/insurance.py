"""Insurance: which policies count, and what they take off a unit's losses (¶677–679)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from oprisk_lib.ama.compound import AnnualLoss
from oprisk_lib.ama.elements import Segment
from oprisk_lib.ama.inputs import InsurancePolicy
from oprisk_lib.ama.lattice import Part
from oprisk_lib.ama.regulation import MINIMUM_NOTICE_DAYS, NO_RELIEF_DAYS, YEAR_DAYS
from oprisk_lib.ama.results import PolicyUse
from oprisk_lib.ama.transforms import Insured, Retention
from oprisk_lib.ama.units import TAIL, UnitModel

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
        f"the insurer is rated {policy.insurer_rating}, not A or better": rating_of(policy) not in GOOD_RATINGS,
        "its initial term is under a year": policy.ends_on < full_year,
        f"its notice period is under {MINIMUM_NOTICE_DAYS} days": policy.notice_days < MINIMUM_NOTICE_DAYS,
        "it excludes supervisory action or the bank's failure": policy.regulatory_exclusions,
        "the risk is not with a third party": not policy.third_party,
        "it has not started": (start - reporting_date).days > 1,
        "it has ended": policy.ends_on < reporting_date,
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


def _bands(layers: Sequence[Layer]) -> list[tuple[float, float, Layer | None]]:
    """Slices of a loss with the policy that pays each. Where layers overlap only the best pays, so none pays twice."""
    edges = sorted({0.0, *(edge for layer in layers for edge in (layer.bottom, layer.top))})
    bands = []
    for low, high in pairwise(edges):
        paying = [layer for layer in layers if layer.bottom <= low and high <= layer.top]
        bands.append((low, high, max(paying, key=lambda layer: layer.recognised, default=None)))
    return bands


def _retention(layers: Sequence[Layer], factor: float) -> Retention:
    bands = _bands(layers)
    kept = [(high - low) * (1 - (layer.recognised if layer else 0)) for low, high, layer in bands]
    # The unit's losses are multiplied by `factor` afterwards, and the policy's terms must not grow with them.
    return Retention(np.array([0, *(high for _, high, _ in bands)]) / factor, np.cumsum([0.0, *kept]) / factor)


@dataclass(frozen=True)
class Cover:
    net: AnnualLoss  # like the unit's own, before its adjustment factor
    shares: dict[str, float]  # of the relief, by policy


def cover(model: UnitModel, layers: Sequence[Layer]) -> Cover | None:
    """None if no policy would pay anything in this unit."""
    owners: list[Mapping[Segment, int]] = [model.counts, *({top_up.segment: 1} for top_up in model.top_ups)]
    paid: dict[str, float] = defaultdict(float)
    parts = []
    for (frequency, severity), counts in zip(model.annual.parts, owners, strict=True):
        groups: dict[tuple[Layer, ...], float] = defaultdict(float)
        for segment, count in counts.items():
            groups[tuple(layer for layer in layers if segment.is_under(layer.policy))] += count / sum(counts.values())
        for group, share in groups.items():
            for low, high, layer in _bands(group):
                if layer:
                    bottom, top = low / model.factor, high / model.factor
                    sizes = bottom + (top - bottom) * LADDER
                    # A slice pays in the 99.9% year if a loss reaches it that often, or by its chance if less often.
                    reached = np.minimum(frequency.mean * severity.sf(sizes) / TAIL, 1)
                    paid[layer.policy.policy_id] += share * layer.recognised * float(np.trapezoid(reached, sizes))
        shares = tuple((share, _retention(group, model.factor)) for group, share in groups.items())
        parts.append(Part(frequency, Insured(severity, shares) if any(groups) else severity))
    total = sum(paid.values())
    return Cover(AnnualLoss(tuple(parts)), {key: value / total for key, value in paid.items()}) if total else None
