"""Severities made from other severities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oprisk_lib.ama.severities import (
    LARGEST,
    Array,
    Severity,
    Values,
    require,
    require_positive,
    side_by_side,
    store_as_floats,
)


@dataclass(frozen=True)
class Truncated(Severity):
    """`base`, given that the loss is above `lower` and at most `upper`."""

    base: Severity
    lower: float
    upper: float = np.inf

    def __post_init__(self) -> None:
        store_as_floats(self)
        require(0 <= self.lower < self.upper, f"need 0 <= lower < upper, not {self.lower} and {self.upper}")
        require(np.isfinite(self._start) & (self._end < 0), f"no loss lies between {self.lower} and {self.upper}")

    @cached_property
    def _start(self) -> Array:
        return self.base.logsf(self.lower)

    @cached_property
    def _end(self) -> Values:
        return self.base.logsf(self.upper) - self._start if self.upper < np.inf else -np.inf

    @cached_property
    def _log_mass(self) -> Array:
        return np.log(-np.expm1(self._end))

    def logsf(self, x: Values) -> Array:
        level = np.minimum(self.base.logsf(np.maximum(x, self.lower)) - self._start, 0)
        if self.upper == np.inf:
            return level
        with np.errstate(all="ignore"):  # only beyond `upper`, where the value is not used
            return np.where(level > self._end, level + np.log(-np.expm1(self._end - level)) - self._log_mass, -np.inf)

    def at_logsf(self, level: Values) -> Array:
        if self.upper < np.inf:
            level = np.minimum(np.logaddexp(level + self._log_mass, self._end), 0)
        return np.clip(self.base.at_logsf(level + self._start), self.lower, self.upper)

    def logpdf(self, x: Values) -> Array:
        inside = (x >= self.lower) & (x <= self.upper)
        return np.where(inside, self.base.logpdf(x) - self._start - self._log_mass, -np.inf)

    @property
    def tail_index(self) -> float:
        return self.base.tail_index if self.upper == np.inf else np.inf


@dataclass(frozen=True)
class Spliced(Severity):
    """`body` up to `splice` and `tail` above it, with `tail_probability` of the losses in the tail."""

    body: Severity
    tail: Severity
    splice: float
    tail_probability: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require_positive(splice=self.splice)
        require((self.tail_probability > 0) & (self.tail_probability < 1), "tail_probability must be between 0 and 1")

    @cached_property
    def _body(self) -> Severity:
        if isinstance(self.body, Truncated):
            return Truncated(self.body.base, self.body.lower, min(self.body.upper, self.splice))
        return Truncated(self.body, 0, self.splice)

    @cached_property
    def _tail(self) -> Severity:
        return Truncated(self.tail, self.splice)

    def logsf(self, x: Values) -> Array:
        share = self.tail_probability
        return np.log(share + (1 - share) * self._body.sf(x)) + self._tail.logsf(x)

    def at_logsf(self, level: Values) -> Array:
        share = self.tail_probability
        in_body = np.log(np.clip((np.exp(level) - share) / (1 - share), 1e-300, 1))
        in_tail = level - np.log(share)
        return np.where(in_tail > 0, self._body.at_logsf(in_body), self._tail.at_logsf(np.minimum(in_tail, 0)))

    def logpdf(self, x: Values) -> Array:
        share = self.tail_probability
        return np.where(x > self.splice, np.log(share) + self._tail.logpdf(x), np.log1p(-share) + self._body.logpdf(x))

    def knots(self, levels: Array) -> Array:
        return side_by_side(super().knots(levels), self.splice)

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index


@dataclass(frozen=True)
class Stretched(Severity):
    """`base`, with the chance that a loss above `start` exceeds any amount raised to `power`."""

    base: Severity
    start: float
    power: Values

    @cached_property
    def _start(self) -> Array:
        return self.base.logsf(self.start)

    def logsf(self, x: Values) -> Array:
        level = self.base.logsf(x)
        return np.maximum(level, self._start) + self.power * np.minimum(level - self._start, 0)

    def at_logsf(self, level: Values) -> Array:
        return self.base.at_logsf(np.maximum(level, self._start) + np.minimum(level - self._start, 0) / self.power)

    def knots(self, levels: Array) -> Array:
        return side_by_side(super().knots(levels), self.base.knots(levels[:0]), self.start)

    @property
    def tail_index(self) -> float:
        return self.base.tail_index * float(self.power)


@dataclass(frozen=True)
class Capped(Severity):
    """min(X, cap)."""

    base: Severity
    cap: float

    def logsf(self, x: Values) -> Array:
        return np.where(x < self.cap, self.base.logsf(x), -np.inf)

    def at_logsf(self, level: Values) -> Array:
        return np.minimum(self.base.at_logsf(level), self.cap)

    def knots(self, levels: Array) -> Array:
        return np.minimum(self.base.knots(levels), self.cap)


@dataclass(frozen=True)
class Retention:
    """What the bank keeps of a loss: linear between the points (gross, net), and all of the rest beyond them."""

    gross: Array
    net: Array

    def of(self, x: Values) -> Array:
        return np.interp(x, self.gross, self.net) + np.maximum(x - self.gross[-1], 0)

    def largest_gross(self, net: Values) -> Array:
        """The largest loss of which no more than `net` is kept."""
        piece = np.searchsorted(self.net, net, side="right") - 1  # never a flat piece
        slopes = np.append(np.diff(self.net) / np.diff(self.gross), 1.0)
        return self.gross[piece] + (net - self.net[piece]) / slopes[piece]


@dataclass(frozen=True)
class Insured(Severity):
    """`base` after insurance: each share of the losses has its own retention."""

    base: Severity
    shares: tuple[tuple[float, Retention], ...]

    def sf(self, x: Values) -> Array:
        return np.sum([share * self.base.sf(kept.largest_gross(x)) for share, kept in self.shares], axis=0)

    def logsf(self, x: Values) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x))

    def at_logsf(self, level: Values) -> Array:
        """Exact for one share, and otherwise an upper bound: it only seeds the search for a grid."""
        gross = self.base.at_logsf(level)
        return np.max([kept.of(gross) for _, kept in self.shares], axis=0)

    def knots(self, levels: Array) -> Array:
        gross = self.base.knots(levels)
        blocks = [block for _, kept in self.shares for block in (kept.of(gross), kept.net)]
        return np.minimum(side_by_side(*blocks), LARGEST)

    @property
    def tail_index(self) -> float:
        return self.base.tail_index
