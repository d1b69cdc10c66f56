"""Measure how much a unit's figure depends on its sample, by resampling the losses and fitting them again."""

import zlib
from dataclasses import dataclass

import numpy as np

from oprisk_lib.optional.ama import estimators, lattice
from oprisk_lib.optional.ama.cells import CellModel
from oprisk_lib.optional.ama.fitting import choose_severity
from oprisk_lib.optional.ama.frequencies import Frequency
from oprisk_lib.optional.ama.regulation import CONFIDENCE, TAIL
from oprisk_lib.optional.ama.results import Interval
from oprisk_lib.optional.ama.severities import Array, Severity
from oprisk_lib.optional.ama.units import UnitModel

STANDS_OUT = 3  # times the next largest loss
BATCH_VALUES = 2_000_000  # resamples × (amounts or grid points) held at once


@dataclass(frozen=True)
class Resampled:
    quantiles: Array
    failed_refits: int
    kolmogorov_smirnov_p_value: float
    anderson_darling_p_value: float


def interval(values: Array, level: float, failed_refits: int) -> Interval:
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2]).tolist()
    return Interval(level, low, high, len(values), failed_refits)


class _Grid:
    """A coarse grid gives a cell's quantile for many refits at once. Its bias on the fit itself is divided out."""

    def __init__(self, model: CellModel) -> None:
        self.model = model
        self.exact = np.array([[model.annual.estimate(CONFIDENCE).value]])
        self.single = lattice.single_loss(model.annual.parts, TAIL)
        for power in range(6, 15):
            self.points = 2**power
            self.rough = lattice.locate(model.annual.parts, TAIL, self.exact, self.points)
            if abs(self.rough.item() / self.exact.item() - 1) < 0.02:
                break

    def quantiles(self, frequency: Frequency, severity: Severity) -> Array:
        parts = self.model.parts(frequency, severity)
        busier = frequency.mean / self.model.frequency.mean if self.model.counted else 1
        others = np.maximum(self.exact - self.single, 0) * busier
        guess = (lattice.single_loss(parts, TAIL) + others) * self.rough / (self.single + others.mean())
        rough = lattice.locate(parts, TAIL, guess, self.points)
        return (rough * (self.model.measure.quantile / self.rough)).ravel()

    def resampled(self, severity: Severity, years: int, rows: int, generator: np.random.Generator) -> Array:
        frequency = self.model.frequency
        return self.quantiles(
            frequency.resampled(years, rows, generator) if self.model.counted else frequency, severity
        )


class Refitter:
    def __init__(self, model: UnitModel) -> None:
        self.model = model
        self.grids = [_Grid(cell) for cell in model.cells if cell.measure.quantile]

    def refit(self, counts: Array) -> tuple[Severity, int]:
        model, sample = self.model, self.model.sample
        splice = model.fit.parameters.get("splice", 0.0)
        estimates = estimators.estimate(model.fit.family, sample.amounts, counts, sample.threshold, splice)
        columns = {name: values[:, None] for name, values in estimates.parameters.items()}
        return estimators.distribution(model.fit.family, columns, sample.threshold), int(estimates.failed.sum())

    def without_largest_loss(self) -> float | None:
        """Return the quantile without the largest loss, or None if that loss does not stand out.

        The family is chosen afresh, because one loss can decide that choice too.
        """
        model = self.model
        second, largest = model.sample.ordered()[-2:]
        if largest < STANDS_OUT * second:
            return None
        for fit, severity in choose_severity(model.sample.without_largest(), model.settings):
            if fit.status == "chosen" and severity:
                return sum(grid.quantiles(grid.model.frequency, severity).item() for grid in self.grids)
        return None

    def resample(self, years: int) -> Resampled:
        model, sample, samples = self.model, self.model.sample, self.model.settings.bootstrap_samples
        # Seeded by name, so that one unit's draws do not depend on which other units there are.
        generator = np.random.default_rng([model.settings.seed, zlib.crc32(model.name.encode())])
        size, distinct = sample.size, len(sample.amounts)
        slots = np.arange(distinct).repeat(sample.counts.astype(int))
        fitted = model.severity.sf(sample.amounts)
        gap = _gaps(sample.counts[None], fitted)
        spread = np.maximum(fitted * (1 - fitted), 1 / size)

        def statistics(gaps: Array) -> Array:
            return np.array([np.abs(gaps).max(axis=1), (gaps**2 * (sample.counts / spread)).sum(axis=1)])

        quantiles, failed, beyond = [], 0, np.zeros(2)
        batch = max(BATCH_VALUES // max(size, 10 * max(grid.points for grid in self.grids)), 2)
        for start in range(0, samples, batch):
            rows = min(batch, samples - start)
            drawn = slots[generator.integers(size, size=(rows, size))] + distinct * np.arange(rows)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=rows * distinct).reshape(rows, distinct).astype(float)
            severity, failures = self.refit(counts)
            failed += failures
            quantiles.append(np.sum([grid.resampled(severity, years, rows, generator) for grid in self.grids], axis=0))
            # Less the sample's own misfit, a resample's misfit is that of a true model with estimated parameters.
            beyond += (statistics(_gaps(counts, severity.sf(sample.amounts)) - gap) >= statistics(gap)).sum(axis=1)
        return Resampled(np.concatenate(quantiles), failed, *((beyond + 1) / (samples + 1)).tolist())


def _gaps(counts: Array, fitted_sf: Array) -> Array:
    """Subtract the fitted distribution function from the empirical one, at the middle of each step."""
    return (counts.cumsum(axis=1) - counts / 2) / counts.sum(axis=1, keepdims=True) - (1 - fitted_sf)
