"""A severity is the distribution of one loss's amount.

Each is defined by the logarithm of its survival function, which stays exact far into a truncated tail. A parameter
may be a column of values: the bootstrap evaluates all its refits at once that way.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri_exp

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Any  # a number, or an array that broadcasts

# Log survival probabilities between which any severity is smooth enough for a short Gauss rule.
FINE = -np.logaddexp(0, np.arange(-20, 40, 0.25))
COARSE = -np.logaddexp(0, np.arange(-5.0, 16.0))
LARGEST = 1e290


def require(valid: Values, message: str) -> None:
    if not np.asarray(valid).all():
        raise ValueError(message)


def require_positive(**parameters: Values) -> None:
    for name, value in parameters.items():
        if not np.asarray((value > 0) & (value < np.inf)).all():
            raise ValueError(f"{name} must be a finite number above zero, not {value}")


def store_as_floats(distribution: object) -> None:
    """Convert a distribution's parameters to floats, so that callers can pass their money as Decimals."""
    for name, value in vars(distribution).items():
        if not isinstance(value, np.ndarray | Severity):
            object.__setattr__(distribution, name, float(value))


def side_by_side(*blocks: Values) -> Array:
    """Join the blocks' columns, repeating any block that has a single row."""
    tables = [np.atleast_2d(block) for block in blocks]
    rows = max(len(table) for table in tables)
    return np.hstack([table if len(table) == rows else table.repeat(rows, axis=0) for table in tables])


def _log(x: Values) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0.0))


def _exp(x: Values) -> Array:
    return np.exp(np.minimum(x, np.log(LARGEST)))


class Severity(ABC):
    @abstractmethod
    def logsf(self, x: Values) -> Array:
        """Return ln P(X > x)."""

    @abstractmethod
    def at_logsf(self, level: Values) -> Array:
        """Return the amount at which `logsf` has this level."""

    def logpdf(self, x: Values) -> Array:
        raise NotImplementedError(f"{type(self).__name__} has no density")

    @property
    def tail_index(self) -> float:
        """Return the order from which the moments are infinite."""
        return np.inf

    def sf(self, x: Values) -> Array:
        return np.exp(self.logsf(x))

    def quantile(self, probability: Values) -> Array:
        return self.at_logsf(np.log1p(-np.asarray(probability, dtype=float)))

    def knots(self, levels: Array) -> Array:
        """Return amounts that include every kink and jump of `sf`, with a row for each set of parameters."""
        return side_by_side(self.at_logsf(np.append(0.0, levels)))

    @cached_property
    def mean(self) -> float:
        """Return the mean, which is infinite if it does not exist."""
        if self.tail_index <= 1:
            return np.inf
        knots = self.knots(np.append(FINE, -np.geomspace(40, 400, 40)))[0]
        knots = knots[knots > 0]
        if not knots.size:
            return 0.0
        low, high = knots.min(), knots.max()
        mesh = np.sort(np.concatenate([[0], knots, np.exp(np.arange(np.log(low), np.log(high), 0.25))]))
        nodes, weights = GAUSS[4]
        widths = np.diff(mesh)
        body = (self.sf(mesh[:-1] + nodes[:, None] * widths) * weights[:, None] * widths).sum()
        return float(body + high * self.sf(high) / (self.tail_index - 1))  # a power tail's remainder


def _gauss_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


GAUSS = {order: _gauss_rule(order) for order in (2, 3, 4, 48)}  # on [0, 1]


@dataclass(frozen=True)
class Lognormal(Severity):
    """ln X is normal with mean `mu` and standard deviation `sigma`."""

    mu: Values
    sigma: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require(np.isfinite(self.mu), "mu must be a finite number")
        require_positive(sigma=self.sigma)

    def logsf(self, x: Values) -> Array:
        return log_ndtr((self.mu - _log(x)) / self.sigma)

    def at_logsf(self, level: Values) -> Array:
        return _exp(self.mu - self.sigma * ndtri_exp(level))

    def logpdf(self, x: Values) -> Array:
        return -(((_log(x) - self.mu) / self.sigma) ** 2) / 2 - _log(x) - np.log(self.sigma * np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class Weibull(Severity):
    """P(X > x) = exp(−(x / scale)^shape)."""

    shape: Values
    scale: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require_positive(shape=self.shape, scale=self.scale)

    def logsf(self, x: Values) -> Array:
        power = self.shape * (_log(x) - np.log(self.scale))
        with np.errstate(over="ignore"):
            return -np.exp(power)

    def at_logsf(self, level: Values) -> Array:
        return _exp(np.log(self.scale) + _log(-level) / self.shape)

    def logpdf(self, x: Values) -> Array:
        return np.log(self.shape) - _log(x) + self.shape * (_log(x) - np.log(self.scale)) + self.logsf(x)


@dataclass(frozen=True)
class LogLogistic(Severity):
    """P(X > x) = 1 / (1 + (x / scale)^shape). There is no mean at a shape of 1 or less."""

    shape: Values
    scale: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require_positive(shape=self.shape, scale=self.scale)

    def logsf(self, x: Values) -> Array:
        z = self.shape * (_log(x) - np.log(self.scale))
        return -np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z)))

    def at_logsf(self, level: Values) -> Array:
        return _exp(np.log(self.scale) + (_log(-np.expm1(level)) - level) / self.shape)

    def logpdf(self, x: Values) -> Array:
        return np.log(self.shape) - _log(x) + self.shape * (_log(x) - np.log(self.scale)) + 2 * self.logsf(x)

    @property
    def tail_index(self) -> float:
        return float(self.shape)


@dataclass(frozen=True)
class GeneralizedPareto(Severity):
    """P(X > x) = (1 + shape (x − location) / scale)^(−1 / shape). There is no mean at a shape of 1 or more."""

    shape: Values
    scale: Values
    location: Values = 0.0

    def __post_init__(self) -> None:
        store_as_floats(self)
        require(np.isfinite(self.shape), "shape must be a finite number")
        require_positive(scale=self.scale)
        require((self.location >= 0) & (self.location < np.inf), "location must be a finite number, zero or more")

    @cached_property
    def _shape(self) -> Array:
        return np.where(self.shape == 0, 1e-30, self.shape)  # gives the exponential limit to the last digit

    def logsf(self, x: Values) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            excess = np.maximum(x - self.location, 0) * (self._shape / self.scale)
            return np.log1p(np.maximum(excess, -1)) / -self._shape

    def at_logsf(self, level: Values) -> Array:
        with np.errstate(over="ignore"):
            return np.minimum(self.location + self.scale * (np.expm1(-self._shape * level) / self._shape), LARGEST)

    def logpdf(self, x: Values) -> Array:
        return np.where(x < self.location, -np.inf, (1 + self.shape) * self.logsf(x) - np.log(self.scale))

    @property
    def tail_index(self) -> float:
        return 1 / float(self.shape) if self.shape > 0 else np.inf
