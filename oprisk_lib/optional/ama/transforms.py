"""These severities are made from other severities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oprisk_lib.optional.ama.severities import (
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
    """A loss follows `base`, given that it is above `lower` and at most `upper`."""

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
    """A loss follows `body` up to `splice`, and `tail` above it. The tail has `tail_probability` of the losses."""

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
    """A loss follows `base`, but its chance of going further within each band is raised to that band's power."""

    base: Severity
    starts: Array
    powers: Array  # one for each start; a row of them for each set of parameters

    @cached_property
    def _bands(self) -> Array:
        """Return each band's power, and `logsf` at its start before and after stretching. Band 0 is the body."""
        zero = np.zeros((*self.powers.shape[:-1], 1))
        powers = np.concatenate([zero + 1, self.powers], axis=-1)
        before = np.concatenate([zero, self.base.logsf(self.starts)], axis=-1)
        after = np.concatenate([zero, (np.diff(before) * powers[..., :-1]).cumsum(axis=-1)], axis=-1)
        return np.array([powers, before, after])

    def _of(self, band: Values) -> Array:
        return self._bands[:, np.arange(len(self.powers))[:, None], band] if self._has_rows else self._bands[:, band]

    @property
    def _has_rows(self) -> bool:
        return self.powers.ndim > 1

    def logsf(self, x: Values) -> Array:
        power, before, after = self._of(np.searchsorted(self.starts, x))
        return after + power * (self.base.logsf(x) - before)

    def at_logsf(self, level: Values) -> Array:
        edges = self._bands[2, :, None, 1:] if self._has_rows else self._bands[2, 1:]
        power, before, after = self._of((np.asarray(level)[..., None] < edges).sum(axis=-1))
        return self.base.at_logsf(before + (level - after) / power)

    def knots(self, levels: Array) -> Array:
        return side_by_side(super().knots(levels), self.base.knots(levels[:0]), self.starts)

    @property
    def tail_index(self) -> float:
        return self.base.tail_index * float(self.powers[-1])


@dataclass(frozen=True)
class Capped(Severity):
    """A loss follows `base`, but never costs more than `cap`."""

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
    """A retention is what the bank keeps of a loss. It is linear between the points (gross, net).

    The bank keeps all of a loss that lies beyond the last point.
    """

    gross: Array
    net: Array

    def of(self, x: Values) -> Array:
        return np.interp(x, self.gross, self.net) + np.maximum(x - self.gross[-1], 0)

    def largest_gross(self, net: Values) -> Array:
        """Return the largest loss of which the bank keeps no more than `net`."""
        piece = np.searchsorted(self.net, net, side="right") - 1  # never a flat piece
        slopes = np.append(np.diff(self.net) / np.diff(self.gross), 1.0)
        return self.gross[piece] + (net - self.net[piece]) / slopes[piece]


@dataclass(frozen=True)
class Insured(Severity):
    """A loss follows `base` and is then insured. Each share of the losses has its own retention."""

    base: Severity
    shares: tuple[tuple[float, Retention], ...]

    def sf(self, x: Values) -> Array:
        return np.sum([share * self.base.sf(kept.largest_gross(x)) for share, kept in self.shares], axis=0)

    def logsf(self, x: Values) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x))

    def at_logsf(self, level: Values) -> Array:
        """Invert `logsf` exactly for one share. For several, return an upper bound, which only seeds a search."""
        gross = self.base.at_logsf(level)
        return np.max([kept.of(gross) for _, kept in self.shares], axis=0)

    def knots(self, levels: Array) -> Array:
        gross = self.base.knots(levels)
        blocks = [block for _, kept in self.shares for block in (kept.of(gross), kept.net)]
        return np.minimum(side_by_side(*blocks), LARGEST)

    @property
    def tail_index(self) -> float:
        return self.base.tail_index
