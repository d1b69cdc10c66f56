"""Fit a unit's frequency and severities, and choose among the severities."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple, get_args

import numpy as np
from scipy.special import chdtrc

from oprisk_lib.messages import msg
from oprisk_lib.optional.ama import estimators
from oprisk_lib.optional.ama.frequencies import Frequency, NegativeBinomial, Poisson
from oprisk_lib.optional.ama.results import FrequencyFit, QQPoint, SeverityFit
from oprisk_lib.optional.ama.settings import AmaSettings, Family
from oprisk_lib.optional.ama.severities import Array, Severity, require, require_positive

FEWEST_DISTINCT = 5
FEWEST_IN_TAIL = 25
QQ_POINTS = 100


@dataclass(frozen=True)
class Sample:
    """A sample holds the distinct amounts in order, so that neither ties nor the order of the rows matter."""

    amounts: Array
    counts: Array
    threshold: float

    @classmethod
    def of(cls, amounts: Iterable[float | Decimal], threshold: float) -> "Sample":
        distinct, counts = np.unique(np.array([float(amount) for amount in amounts]), return_counts=True)
        return cls(distinct, counts.astype(float), threshold)

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def without_largest(self) -> "Sample":
        amounts, counts = np.unique(self.ordered()[:-1], return_counts=True)
        return Sample(amounts, counts.astype(float), self.threshold)

    def ordered(self) -> Array:
        return self.amounts.repeat(self.counts.astype(int))


class Fitted(NamedTuple):
    fit: SeverityFit
    severity: Severity | None  # None if the fit was rejected


def fit_severity(
    family: Family, amounts: Iterable[float | Decimal], threshold: float | Decimal, *, tail_share: float = 0.1
) -> Fitted:
    """Fit one family to losses recorded from `threshold`. A fit that fails comes back rejected, with the reason."""
    require(family in get_args(Family), f"{family!r} is not a family; use one of: {', '.join(get_args(Family))}")
    require_positive(threshold=float(threshold))
    sample = Sample.of(amounts, float(threshold))
    valid = np.isfinite(sample.amounts) & (sample.amounts >= sample.threshold)
    require(valid, f"every amount must be a finite number at or above the threshold, {threshold}")
    fit, severity = fit_family(family, sample, tail_share)
    return Fitted(replace(fit, status="chosen", reason="the family asked for") if severity else fit, severity)


def fit_family(family: str, sample: Sample, tail_share: float) -> Fitted:
    def rejected(reason: str) -> Fitted:
        return Fitted(SeverityFit(family, "rejected", reason), None)

    amounts, counts = sample.amounts, sample.counts
    if len(amounts) < FEWEST_DISTINCT:
        return rejected(
            msg(
                "too little data: {count} different amounts, and a fit needs {fewest_distinct}",
                count=len(amounts),
                fewest_distinct=FEWEST_DISTINCT,
            )
        )
    splice = 0.0
    if family == "spliced":
        if sample.size < 4 * FEWEST_IN_TAIL:
            return rejected(
                msg(
                    "too little data: {size} losses, and a spliced fit needs {fewest_in_tail}",
                    size=sample.size,
                    fewest_in_tail=4 * FEWEST_IN_TAIL,
                )
            )
        splice = float(sample.ordered()[-1 - max(FEWEST_IN_TAIL, int(tail_share * sample.size))])
        if min((amounts > splice).sum(), (amounts <= splice).sum()) < FEWEST_DISTINCT:
            return rejected(
                msg(
                    "too little data: under {fewest_distinct} different amounts on one side of the splice",
                    fewest_distinct=FEWEST_DISTINCT,
                )
            )
    estimates = estimators.estimate(family, amounts, counts[None], sample.threshold, splice)
    if estimates.failed[0]:
        return rejected(estimates.failure)
    parameters = {name: float(values[0]) for name, values in estimates.parameters.items()}
    severity = estimators.distribution(family, parameters, sample.threshold)
    log_likelihood = float((counts * severity.logpdf(amounts)).sum())
    if not np.isfinite(log_likelihood):
        return rejected(msg("the fit gives some observed loss no chance at all"))
    distance, weighted = distances(sample, severity)
    aic = 2 * len(parameters) - 2 * log_likelihood
    fit = SeverityFit(
        family, "not_chosen", "", parameters, log_likelihood, aic, distance, weighted, severity.tail_index > 1
    )
    return Fitted(fit, severity)


def distances(sample: Sample, severity: Severity) -> tuple[float, float]:
    """Return the Kolmogorov–Smirnov and Anderson–Darling statistics."""
    size = sample.size
    logsf, ranks = severity.logsf(sample.ordered()), np.arange(size)
    distance = np.abs(-np.expm1(logsf) - (ranks + 0.5) / size).max() + 0.5 / size
    # A loss exactly on the threshold has probability zero, which would make the second infinite.
    logsf = np.minimum(logsf, -0.1 / size)
    weighted = -size - ((2 * ranks + 1) * (np.log(-np.expm1(logsf)) + logsf[::-1])).mean()
    return float(distance), float(weighted)


def choose_severity(sample: Sample, settings: AmaSettings) -> list[Fitted]:
    """Fit every family in the settings, and choose at most one. Each fit says why it was or was not chosen."""
    fitted = {family: fit_family(family, sample, settings.tail_share) for family in settings.severities}
    usable = [fit for fit, severity in fitted.values() if severity]
    if any(fit.family != "pareto" for fit in usable):
        # Pareto is the others' limit: with one parameter fewer it would win on thin data without fitting better.
        usable = [fit for fit in usable if fit.family != "pareto"]
    allowed = {fit.family: fit.aic or 0.0 for fit in usable if fit.has_mean or settings.allow_infinite_mean}
    best = min(allowed.values(), default=0.0)
    close = [fit for fit in usable if allowed.get(fit.family, np.inf) <= best + settings.aic_margin]
    chosen = min(close, key=lambda fit: (not fit.has_mean, fit.aic), default=None)

    def judged(fit: SeverityFit) -> SeverityFit:
        if fit.status == "rejected":
            return fit
        if not fit.has_mean and not settings.allow_infinite_mean:
            return replace(fit, status="rejected", reason=msg("it has no mean, and allow_infinite_mean is off"))
        if fit.family not in allowed:
            return replace(fit, reason=msg("Pareto is used only when no other family can be fitted"))
        gap = allowed[fit.family] - best
        standing = msg("its AIC is {gap:.1f} above the lowest", gap=gap) if gap else msg("it has the lowest AIC")
        if fit is chosen:
            return replace(
                fit, status="chosen", reason=standing + (msg(", and the closer fits have no mean") if gap else "")
            )
        return replace(fit, reason=standing + ("" if fit.has_mean else msg("; it has no mean")))

    return [Fitted(judged(fit), severity) for fit, severity in fitted.values()]


def qq_points(sample: Sample, severity: Severity) -> tuple[QQPoint, ...]:
    """Return the QQ plot's points: each of the largest losses, and an even selection of the rest."""
    size, top = sample.size, QQ_POINTS // 4
    ranks = np.arange(size)
    if size > QQ_POINTS:
        ranks = np.append(np.linspace(0, size - top - 1, QQ_POINTS - top).astype(int), ranks[-top:])
    probabilities = (ranks + 0.5) / size
    columns = probabilities, sample.ordered()[ranks], severity.quantile(probabilities)
    return tuple(QQPoint(*row) for row in np.column_stack(columns).tolist())


def fit_frequency(counts: Sequence[int], choice: str) -> tuple[FrequencyFit, Frequency] | None:
    """Fit a frequency by moments. Return None if the counts vary too little for a chosen negative binomial."""
    mean, variance = float(np.mean(counts)), float(np.var(counts, ddof=1))
    freedom = len(counts) - 1
    p_value = float(chdtrc(freedom, freedom * variance / mean))
    frequency: Frequency
    if choice == "poisson" or (choice == "auto" and p_value >= 0.05):
        family, frequency = "poisson", Poisson(mean)
    elif variance > mean * (1 + 1e-9):
        family, frequency = "negative_binomial", NegativeBinomial(mean**2 / (variance - mean), mean / variance)
    else:
        return None
    return FrequencyFit(family, dict(vars(frequency)), tuple(counts), mean, variance, p_value), frequency
