"""Compute the distribution of a year's total loss. It chooses its own grid, and reports its own error."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oprisk_lib.messages import msg
from oprisk_lib.optional.ama import lattice
from oprisk_lib.optional.ama.frequencies import Frequency, NegativeBinomial, Poisson
from oprisk_lib.optional.ama.lattice import EXACT, PLACE, Part
from oprisk_lib.optional.ama.severities import LARGEST, Array, Severity, require

TOLERANCE = 2e-5
FEWEST_POINTS, MOST_POINTS = 2**11, 2**22


class Estimate(NamedTuple):
    value: float
    error: float  # in money: how far the value moved between the finest grids
    points: int
    limited_mean: float  # E[min(annual loss, value)]
    converged: bool


@dataclass(frozen=True)
class AnnualLoss:
    """An annual loss is the sum of independent streams of losses. Make one with `annual_loss`; add them with `+`."""

    parts: tuple[Part, ...]
    tolerance: float = TOLERANCE
    _estimates: dict[float, Estimate] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __add__(self, other: "AnnualLoss") -> "AnnualLoss":
        return AnnualLoss(self.parts + other.parts, min(self.tolerance, other.tolerance))

    @cached_property
    def chance_of_loss(self) -> float:
        return float(-np.expm1(sum(part.frequency.log_pgf(part.severity.sf(0.0)) for part in self.parts)))

    @property
    def has_mean(self) -> bool:
        return self.expected_loss() < np.inf

    def expected_loss(self) -> float:
        """Return the mean, which is infinite if it does not exist."""
        return float(sum(part.frequency.mean * part.severity.mean for part in self.parts if part.frequency.mean))

    def expected_shortfall(self, probability: float) -> float:
        """Return the mean of the worst 1 − `probability` of years, which is infinite if it does not exist."""
        estimate = self.estimate(probability)
        return estimate.value + max(self.expected_loss() - estimate.limited_mean, 0) / (1 - float(probability))

    def quantile(self, probability: float) -> float:
        estimate = self.estimate(probability)
        if not estimate.converged:
            message = f"the quantile {estimate.value:g} is known only to within {estimate.error:g}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return estimate.value

    def estimate(self, probability: float) -> Estimate:
        """Return the quantile with its numerical error."""
        probability = float(probability)
        require(1e-4 <= probability <= 1 - 1e-8, f"probability must be from 0.0001 to 0.99999999, not {probability}")
        if probability not in self._estimates:
            self._estimates[probability] = self._refine(1 - probability)
        return self._estimates[probability]

    def _refine(self, tail: float) -> Estimate:
        if self.chance_of_loss <= tail:
            return Estimate(0.0, 0.0, 0, 0.0, True)
        span = lattice.locate(self.parts, tail, lattice.first_guess(self.parts, tail), 256) / PLACE
        points, moves = FEWEST_POINTS, 0
        while True:
            if span.item() >= LARGEST:
                raise OverflowError(msg("the quantile is beyond the range of floating-point numbers"))
            curve, (fine, middle, coarse) = self._three_grids(span, points, tail)
            if not 0.3 < fine < 0.8 and moves < 50:
                span, moves = span * fine / PLACE, moves + 1
                continue
            # Halving the step quarters the error, so the second term catches two grids that agree by chance.
            error = max(abs(fine - middle), abs(middle - coarse) / 4) / fine
            if error <= self.tolerance or points >= MOST_POINTS:
                break
            doublings = np.clip(np.ceil(np.log2(error / self.tolerance) / 2), 1, 4)
            points = min(points << int(doublings), MOST_POINTS)
        value, steps = fine * span.item(), fine * points
        area = curve[: int(steps)].sum() + steps % 1 * curve[min(int(steps), points - 1)]
        limited_mean = float(area) * span.item() / points
        return Estimate(value, error * value, points, limited_mean, error <= self.tolerance and moves < 50)

    def _three_grids(self, span: Array, points: int, tail: float) -> tuple[Array, list[float]]:
        """Return the finest survival curve, and the quantile's place on that curve and on two coarser curves."""
        severities = [lattice.discretise(part.severity, span, points, EXACT) for part in self.parts]
        curves = []
        for _ in range(3):
            curves.append(lattice.convolve(self.parts, severities))
            severities = [(severity[:, ::2] + severity[:, 1::2]) / 2 for severity in severities]
        return curves[0][0], [lattice.crossing(curve, tail).item() for curve in curves]

    def amounts_exceeded(self, chances: Array) -> Array:
        """Return many quantiles at once, for simulation. Each nested grid is eight times as wide as the last."""
        anchor = self.estimate(1 - min(max(self.chance_of_loss / 2, 2e-8), 1e-3))
        if not anchor.value:
            return np.zeros_like(chances)
        points = int(np.clip(anchor.points, 2**12, 2**16))
        amounts, tails = [np.zeros(1)], [np.array([self.chance_of_loss])]
        span = anchor.value / PLACE / 64
        while tails[-1][-1] > 1e-9 and span < LARGEST:
            curve = lattice.survival(self.parts, np.array([[span]]), points, EXACT)[0]
            grid = (np.arange(points) + 0.5) * span / points
            kept = (grid > amounts[-1][-1]) & (grid < 0.7 * span)
            amounts.append(grid[kept])
            tails.append(curve[kept])
            span *= 8
        falling = np.minimum.accumulate(np.clip(np.concatenate(tails), 1e-10, 1))
        return np.interp(-np.log(np.maximum(chances, 1e-9)), -np.log(falling), np.concatenate(amounts), left=0)


def annual_loss(frequency: Frequency, severity: Severity, *, tolerance: float = TOLERANCE) -> AnnualLoss:
    """Sum a `frequency` number of independent losses. Quantiles are refined to the relative `tolerance`."""
    if not isinstance(frequency, Poisson | NegativeBinomial) or not isinstance(severity, Severity):
        raise TypeError("give a frequency and then a severity, as in annual_loss(Poisson(100), Lognormal(0, 2))")
    require(0 < tolerance < 1, f"tolerance must be between 0 and 1, not {tolerance}")
    return AnnualLoss((Part(frequency, severity),), tolerance)
