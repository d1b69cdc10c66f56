"""A frequency is the distribution of the number of losses in a year."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log1p  # NumPy's loses digits on complex numbers

from oprisk_lib.optional.ama.severities import Values, require, require_positive, store_as_floats


@dataclass(frozen=True)
class Poisson:
    rate: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require((self.rate >= 0) & (self.rate < np.inf), "rate must be a finite number, zero or more")

    @property
    def mean(self) -> Values:
        return self.rate

    def log_pgf(self, gap: Values) -> Values:
        """Return ln E[(1 − gap)^N]. Taking the gap as the argument keeps the digits that 1 − gap would lose."""
        return -self.rate * gap

    def resampled(self, years: int, samples: int, generator: np.random.Generator) -> "Poisson":
        """Return a column of estimates, each made from `years` simulated counts."""
        return Poisson(np.maximum(generator.poisson(self.rate * years, (samples, 1)), 1) / years)


@dataclass(frozen=True)
class NegativeBinomial:
    """This counts the failures before success number `size`, where each trial succeeds with chance `p`.

    Its mean is size (1 − p) / p.
    """

    size: Values
    p: Values

    def __post_init__(self) -> None:
        store_as_floats(self)
        require_positive(size=self.size)
        require((self.p > 0) & (self.p <= 1), "p must be above 0 and at most 1")

    @property
    def mean(self) -> Values:
        return self.size * (1 - self.p) / self.p

    def log_pgf(self, gap: Values) -> Values:
        return -self.size * log1p((1 - self.p) / self.p * gap)

    def resampled(self, years: int, samples: int, generator: np.random.Generator) -> "NegativeBinomial":
        counts = generator.negative_binomial(self.size, self.p, (samples, years))
        mean = np.maximum(counts.sum(axis=1, keepdims=True), 1) / years
        p = mean / np.maximum(counts.var(axis=1, ddof=1, keepdims=True), mean * (1 + 1e-6))
        return NegativeBinomial(mean * p / (1 - p), p)


Frequency = Poisson | NegativeBinomial
