"""Compute the annual loss on an even grid, by a mean-preserving discretisation and an exponentially tilted FFT.

Arrays have a row for each set of parameters, and each row has its own span.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft
from scipy.special import expm1

from oprisk_lib.messages import msg
from oprisk_lib.optional.ama.frequencies import Frequency
from oprisk_lib.optional.ama.severities import COARSE, FINE, GAUSS, LARGEST, Array, Severity, Values, side_by_side

TILT = 16.0  # what wraps round the grid is damped by e^-16, while rounding errors grow by e^(16 x / span)
PLACE = 0.6  # where in the span a quantile is aimed


class Part(NamedTuple):
    """A part is one independent stream of losses."""

    frequency: Frequency
    severity: Severity


class Quadrature(NamedTuple):
    levels: Array  # at which the severity's own quantiles split a step
    ladder: Array  # further splits, in steps, where a power of x changes fastest
    order: int


EXACT = Quadrature(FINE, 2 ** np.arange(-30, 4, 0.25), 3)
ROUGH = Quadrature(COARSE, 2 ** np.arange(-9.5, 1), 2)


def discretise(severity: Severity, span: Array, points: int, rule: Quadrature) -> Array:
    """Average P(X > x) over each step. That is the survival function of the lattice law which keeps X's mean."""
    step = span / points
    with np.errstate(over="ignore"):
        knots = np.minimum(severity.knots(rule.levels) / step, points)
    mesh = np.sort(side_by_side(np.arange(points + 1.0), rule.ladder, knots), axis=1)
    starts, widths = mesh[:, :-1], np.diff(mesh)
    nodes, weights = GAUSS[rule.order]
    heights = sum(w * severity.sf((starts + node * widths) * step) for node, w in zip(nodes, weights, strict=True))
    slots = np.minimum(starts.astype(np.intp), points - 1) + points * np.arange(len(mesh))[:, None]
    areas: Values = np.bincount(slots.ravel(), (heights * widths).ravel())
    return areas.reshape(len(mesh), points)


def _kernel(points: int) -> tuple[Array, Array]:
    damping = np.exp(-TILT / points * np.arange(points))
    return damping, -expm1(-(TILT + 2j * np.pi * np.arange(points // 2 + 1)) / points)


_small_kernel = lru_cache(maxsize=None)(_kernel)


def convolve(parts: Sequence[Part], severities: Sequence[Array]) -> Array:
    """Return P(annual loss > k steps), which stands for the continuous distribution's value at k + ½ steps.

    Transforming survival functions rather than masses keeps small tail probabilities free of cancellation.
    """
    points = severities[0].shape[1]
    damping, gap = (_small_kernel if points <= 2**16 else _kernel)(points)
    log_pgf = sum(
        part.frequency.log_pgf(gap * rfft(severity * damping)) for part, severity in zip(parts, severities, strict=True)
    )
    return irfft(-expm1(log_pgf) / gap, points) / damping


def survival(parts: Sequence[Part], span: Array, points: int, rule: Quadrature) -> Array:
    return convolve(parts, [discretise(part.severity, span, points, rule) for part in parts])


def crossing(curve: Array, tail: float) -> Array:
    """Return where each row falls to `tail`, as a share of the span, or 1 if it never does."""
    points = curve.shape[1]
    below = curve <= tail
    after = np.maximum(below.argmax(axis=1), 1)
    rows = np.arange(len(curve))
    high, low = curve[rows, after - 1], curve[rows, after]
    steps = after - 0.5 + np.clip((high - tail) / np.maximum(high - low, 1e-300), 0, 1)
    return np.where(below.any(axis=1), steps / points, 1.0)[:, None]


def single_loss(parts: Sequence[Part], tail: float) -> Values:
    """Return the loss that one stream alone exceeds with yearly chance `tail`. A heavy tail's quantile is near it."""
    sizes = []
    for frequency, severity in parts:
        size = severity.at_logsf(np.log(tail / np.maximum(frequency.mean, 2 * tail)))
        sizes.append(np.where(frequency.mean > tail / len(parts), size, 0))
    return side_by_side(*sizes).max(axis=1, keepdims=True)


def first_guess(parts: Sequence[Part], tail: float) -> Array:
    """Guess the quantile as the largest loss plus the mean of the other losses."""
    largest = np.maximum(single_loss(parts, tail), 1e-280)
    others = (part.frequency.mean * discretise(part.severity, largest, 2, ROUGH).mean() for part in parts)
    return largest * (1 + sum(others))


def locate(parts: Sequence[Part], tail: float, guess: Array, points: int) -> Array:
    """Find rough quantiles, by moving each row's span until its quantile lies well inside it."""
    span = guess / PLACE
    for _ in range(400):
        span = np.minimum(span, LARGEST)
        place = crossing(survival(parts, span, points, ROUGH), tail)
        lost = (place < 0.15) | ((place > 0.9) & (span < LARGEST))
        if not lost.any():
            return place * span
        span = np.where(lost, span * np.where(place < 1, place / PLACE, 3), span)
    raise OverflowError(msg("the quantile is beyond the range of floating-point numbers"))
