"""Join the cells' annual losses with a Gaussian or t copula (¶669d)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from oprisk_lib.optional.ama.pooling import CellKey
from oprisk_lib.optional.ama.regulation import CONFIDENCE
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.ama.severities import Array

CHUNK = 2**13  # years drawn at once: memory does not grow with the number simulated
NODES = 2**13
Marginal = Callable[[Array], Array]  # from the chance of being exceeded to the amount


@dataclass(frozen=True)
class Simulated:
    quantile: float
    standard_error: float
    low: float
    high: float
    shares: Array  # each cell's, of the total in the years around the quantile


def correlation_matrix(groups: Sequence[Sequence[CellKey]], settings: AmaSettings) -> Array:
    """Return the correlations between groups of cells. Two groups take the highest among their pairs of cells."""

    def between(first: CellKey, second: CellKey) -> float:
        names = [{*cell, "/".join(cell)} for cell in (first, second)]
        stated = [
            entry.value
            for entry in settings.correlations
            for a, b in (entry.between, entry.between[::-1])
            if a in names[0] and b in names[1]
        ]
        return max(stated, default=settings.correlation or 0.0)

    matrix = np.eye(len(groups))
    for i, j in combinations(range(len(groups)), 2):
        matrix[i, j] = matrix[j, i] = max(between(first, second) for first in groups[i] for second in groups[j])
    return matrix


def square_root(matrix: Array) -> Array | None:
    """Return the symmetric square root, or None if no distribution has these correlations.

    Unlike the Cholesky factor, this root exists at a correlation of one.
    """
    values, vectors = np.linalg.eigh(matrix)
    return None if values[0] < -1e-9 else (vectors * np.sqrt(np.where(values < 1e-12, 0, values))) @ vectors.T


def simulate(models: Sequence[Sequence[Marginal]], root: Array, settings: AmaSettings) -> list[Simulated]:
    """Simulate each model, given its cells' marginals. All see the same years, so their differences are steady."""
    years, freedom, cells = settings.simulated_years, settings.degrees_of_freedom, len(root)
    is_t = settings.copula == "t"
    # Amounts are tabled evenly in asinh(score), so that a draw needs an index and no distribution function.
    reach = float(np.arcsinh(-(stdtrit(freedom, 1e-9) if is_t else ndtri(1e-9))))
    scores = np.sinh(np.linspace(-reach, reach, NODES))
    chances = stdtr(freedom, -scores) if is_t else ndtr(-scores)
    tabled = {marginal: marginal(chances) for marginal in {marginal for model in models for marginal in model}}
    tables = [np.concatenate([tabled[marginal] for marginal in model]) for model in models]
    steps = [np.diff(table) for table in tables]

    expected = years * (1 - CONFIDENCE)
    keep = int(1.5 * expected)
    worst = [np.zeros((0, cells)) for _ in models]
    floors = [-np.inf for _ in models]
    generator = np.random.default_rng(settings.seed)
    for start in range(0, years, CHUNK):
        rows = min(CHUNK, years - start)
        drawn = generator.standard_normal((rows, cells)) @ root
        if is_t:
            drawn /= np.sqrt(generator.chisquare(freedom, (rows, 1)) / freedom)
        place = np.clip((np.arcsinh(drawn) + reach) * ((NODES - 1) / (2 * reach)), 0, NODES - 1.000001)
        node = place.astype(np.intp)
        place -= node
        node += NODES * np.arange(cells)
        for i, (table, step) in enumerate(zip(tables, steps, strict=True)):
            losses = table[node] + place * step[node]
            worst[i] = np.vstack([worst[i], losses[losses.sum(axis=1) > floors[i]]])
            if len(worst[i]) > 2 * keep:
                worst[i] = _largest(worst[i], keep)
                floors[i] = worst[i][-1].sum()
    return [_summary(_largest(losses, keep), expected) for losses in worst]


def _largest(losses: Array, count: int) -> Array:
    return losses[np.argsort(-losses.sum(axis=1), kind="stable")[:count]]


def _summary(worst: Array, expected: float) -> Simulated:
    """Estimate the quantile and its interval. The number of years beyond the true quantile is always binomial."""
    totals, z = worst.sum(axis=1), float(ndtri(0.975))
    spread = z * np.sqrt(expected * CONFIDENCE)
    low, middle, high = np.interp(
        expected + np.array([spread, 0, -spread]), np.arange(len(totals)) + 1, totals
    ).tolist()
    around = slice(int(expected / 2), None)
    shares = (worst[around] / np.maximum(totals[around], 1e-300)[:, None]).mean(axis=0)
    return Simulated(middle, (high - low) / (2 * z), low, high, shares)
