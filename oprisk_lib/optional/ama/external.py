"""External losses (¶674) show how far this bank's large losses may go, but not how often it loses."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from oprisk_lib.optional.ama.fitting import FEWEST_IN_TAIL
from oprisk_lib.optional.ama.inputs import ExternalLoss
from oprisk_lib.optional.ama.results import ExternalUse, TailBand
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Array, Severity
from oprisk_lib.optional.ama.transforms import Stretched


class ScaledLoss(NamedTuple):
    threshold: float  # its source's, scaled alike, and not below the bank's own
    amount: float
    share: float = 1.0  # of a whole loss's weight; less where a thin cell lends it to another


def scaled(loss: ExternalLoss, size: Decimal | None, threshold: float, settings: AmaSettings) -> ScaledLoss:
    ratio = float(size) / float(loss.source_size) if size and loss.source_size else 1.0
    factor = ratio**settings.external_elasticity
    return ScaledLoss(max(float(loss.threshold) * factor, threshold), float(loss.amount) * factor)


@dataclass(frozen=True)
class ExternalTail:
    """Each loss acts from its own threshold up, with a weight of its own, so that no row resets the others."""

    thresholds: Array  # in order
    amounts: Array
    weights: Array  # against the internal losses, which together weigh one
    limit: float  # on the sum of the weights

    @classmethod
    def of(cls, losses: Sequence[ScaledLoss], internal: Sequence[float], settings: AmaSettings) -> "ExternalTail":
        thresholds, amounts, shares = np.array(sorted(losses)).T
        above = len(internal) - np.searchsorted(np.sort(internal), thresholds)
        most = settings.external_weight_limit
        limit = most / (1 - most) if most < 1 else np.inf
        return cls(thresholds, amounts, shares / np.maximum(above, FEWEST_IN_TAIL), limit)

    def applied(self, severity: Severity) -> Stretched:
        # If the external losses came from this severity, each hazard would be exponential with mean one.
        hazards = severity.logsf(self.thresholds) - severity.logsf(self.amounts)
        starts, counts = np.unique(self.thresholds, return_counts=True)
        last = counts.cumsum() - 1
        weight, excess = self.weights.cumsum()[last], (self.weights * (hazards - 1)).cumsum(axis=-1)[..., last]
        stretch = 1 + self._within_limit(weight, excess) / (1 + np.minimum(weight, self.limit))
        # A large loss looks mild beside a high threshold, so no band may be lighter than the one below, or the fit.
        powers = 1 / np.maximum.accumulate(np.maximum(stretch, 1), axis=-1)
        changes = np.append(True, np.atleast_2d(np.diff(powers)).any(axis=0))
        return Stretched(severity, starts[changes], powers[..., changes])

    def _within_limit(self, weight: Array, excess: Array) -> Array:
        """Scale down the weights from some threshold up, choosing the threshold that leaves the tail heaviest.

        Scaling them all alike would let a new largest loss dilute heavier evidence from lower thresholds.
        """
        fitting = int(np.searchsorted(weight, self.limit, side="right"))
        over, best = excess[..., fitting:], excess[..., fitting:] * (self.limit / weight[fitting:])
        for whole in range(fitting):
            kept, left = excess[..., whole, None], (self.limit - weight[whole]) / (weight[fitting:] - weight[whole])
            best = np.maximum(best, kept + (over - kept) * left)
        return np.concatenate([excess[..., :fitting], best], axis=-1)

    def use(self, severity: Severity) -> ExternalUse:
        tail, weight = self.applied(severity), min(float(self.weights.sum()), self.limit)
        bands = tuple(map(TailBand, tail.starts.tolist(), tail.powers.tolist()))
        return ExternalUse(len(self.amounts), bands[0].start, weight / (1 + weight), bands[-1].power, bands)
