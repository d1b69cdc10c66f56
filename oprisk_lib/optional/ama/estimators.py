"""Estimate severities by maximum likelihood, from losses that are recorded only from a threshold.

Each estimator takes the distinct amounts in order and a matrix of weights, one row a sample, each row summing to one.
So the fit and all its bootstrap refits run the same code. Three families reduce to a search in one dimension, which
a grid does globally and without a starting value.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr

from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.ama.severities import (
    GAUSS,
    Array,
    GeneralizedPareto,
    LogLogistic,
    Lognormal,
    Severity,
    Values,
    Weibull,
)
from oprisk_lib.optional.ama.transforms import Spliced, Truncated


def _runs_off(how: Message) -> Message:
    return msg("the likelihood has no maximum: {how} as the fit tends to a Pareto tail", how=how)


class Estimates(NamedTuple):
    parameters: dict[str, Array]  # a value for each sample
    failed: Values  # for each sample
    failure: str


def _maximise(
    profile: Callable[[Array], tuple[Array, Array]], low: float, high: float, samples: int
) -> tuple[Array, Array, Values, Values]:
    """Return each sample's best point, the other parameter there, and whether the point is at either end."""
    rows, size = np.arange(samples)[:, None], 48
    start, stop = low, high
    for _ in range(3 if samples == 1 else 2):
        grid = np.linspace(start, stop, size)
        height, other = profile(grid)
        best = height.argmax(axis=1)
        start, stop = grid[max(best.min() - 1, 0)], grid[min(best.max() + 1, size - 1)]
    three = np.clip(best, 1, size - 2)[:, None] + np.arange(-1, 2)
    left, middle, right = height[rows, three].T
    shift = np.clip((right - left) / np.maximum(2 * (2 * middle - left - right), 1e-300), -1, 1)
    left, middle, right = other[rows, three].T
    point = grid[three[:, 1]] + shift * (grid[1] - grid[0])
    margin = (high - low) * 1e-3
    other = middle + shift * (right - left) / 2 + shift**2 * (left + right - 2 * middle) / 2
    return point, other, point < low + margin, point > high - margin


def _average(weights: Array, values: Array) -> Array:
    # Not `@`: BLAS may sum in an order that depends on its number of threads.
    return np.einsum("sn,n...->s...", weights, values)


def lognormal(amounts: Array, weights: Array, threshold: float) -> Estimates:
    logs = np.log(amounts / threshold)
    first, second = _average(weights, logs)[:, None], _average(weights, logs**2)[:, None] + 1e-300

    def profile(grid: Array) -> tuple[Array, Array]:
        z = np.sinh(grid)  # the threshold's standard score, given which sigma solves a quadratic
        sigma = (first * z + np.sqrt((first * z) ** 2 + 4 * second)) / 2
        return -np.log(sigma) - second / sigma**2 / 2 - first * z / sigma - z**2 / 2 - log_ndtr(-z), np.log(sigma)

    point, log_sigma, narrow, runs_off = _maximise(profile, np.arcsinh(-1000), np.arcsinh(30), len(weights))
    sigma = np.exp(log_sigma)
    failure = _runs_off(msg("mu runs off to minus infinity")) if runs_off.any() else msg("the amounts hardly differ")
    return Estimates({"mu": np.log(threshold) - np.sinh(point) * sigma, "sigma": sigma}, narrow | runs_off, failure)


def weibull(amounts: Array, weights: Array, threshold: float) -> Estimates:
    logs = np.log(amounts / threshold)
    first = _average(weights, logs)[:, None]

    def profile(grid: Array) -> tuple[Array, Array]:
        shape = np.exp(grid)
        log_hazard = np.log(_average(weights, np.expm1(np.minimum(logs[:, None] * shape, 700))) + 1e-300)
        return grid - log_hazard + shape * first, log_hazard

    highest = min(50, 700 / logs[-1])
    point, log_hazard, runs_off, narrow = _maximise(profile, np.log(0.02), np.log(highest), len(weights))
    shape = np.exp(point)
    scale = threshold * np.exp(np.maximum(log_hazard / shape, -600))
    failure = _runs_off(msg("the shape runs off to zero")) if runs_off.any() else msg("the amounts hardly differ")
    return Estimates({"shape": shape, "scale": scale}, narrow | runs_off, failure)


def gpd(amounts: Array, weights: Array, threshold: float) -> Estimates:
    """Fit a generalised Pareto. Its shape stays above zero, because a negative shape would cap every loss."""
    excess = amounts - threshold

    def profile(grid: Array) -> tuple[Array, Array]:
        shape = _average(weights, np.log1p(excess[:, None] * np.exp(grid))) + 1e-300  # the grid is ln(shape / scale)
        return grid - np.log(shape) - shape, np.log(shape)

    low, high = np.log(1e-4 / excess[-1]), np.log(1e3 / np.median(excess[excess > 0]))
    point, log_shape, _, runs_off = _maximise(profile, low, high, len(weights))
    parameters = {"shape": np.exp(log_shape), "scale": np.exp(log_shape - point)}
    return Estimates(parameters, runs_off, msg("the scale runs off to zero, as when many losses tie at the threshold"))


def pareto(amounts: Array, weights: Array, threshold: float) -> Estimates:
    shape = _average(weights, np.log(amounts / threshold))
    return Estimates({"shape": np.maximum(shape, 1e-9)}, shape < 1e-9, msg("every loss equals the threshold"))


def _newton_step(slope: tuple[Array, Array], curvature: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    """Take a step uphill, even where the surface is not concave. `curvature` is minus the Hessian: (aa, ab, bb)."""
    aa, ab, bb = curvature
    second = (slope[1] - ab / aa * slope[0]) / np.maximum(np.abs(bb - ab**2 / aa), 1e-14)
    return slope[0] / aa, second  # the first, before allowing for the second


def loglogistic(amounts: Array, weights: Array, threshold: float) -> Estimates:
    logs = np.log(amounts / threshold)
    first = _average(weights, logs)
    spread = np.sqrt(np.maximum(_average(weights, logs**2) - first**2, 1e-6))
    shape = 1.5 / spread
    odds, highest = -shape * first, 7.0  # the log odds of a loss below the threshold
    moving = np.arange(len(weights))
    for _ in range(60):
        a, c, w = shape[moving], odds[moving], weights[moving]
        cdf, below = expit(a[:, None] * logs + c[:, None]), expit(c)
        mass = w * cdf
        density = mass * (1 - cdf)
        slope = 1 / a + first[moving] - 2 * _average(mass, logs), 1 + below - 2 * mass.sum(axis=1)
        aa, ab = 1 / a**2 + 2 * _average(density, logs**2), 2 * _average(density, logs)
        step_a, step_c = _newton_step(slope, (aa, ab, 2 * density.sum(axis=1) - below * (1 - below)))
        reach = 1 + np.abs(c) / 4
        step_c = np.minimum(np.clip(step_c, -reach, reach), highest - c)
        step_a = np.clip(step_a - ab / aa * step_c, -a / 2, a)
        shape[moving], odds[moving] = a + step_a, c + step_c
        moving = moving[np.maximum(np.abs(step_a / a), np.abs(step_c)) > 1e-4]
        if not moving.size:
            break
    runs_off = odds >= highest - 1e-9
    failure = _runs_off(msg("the scale runs off to zero")) if runs_off.any() else msg("the search did not converge")
    parameters = {"shape": shape, "scale": threshold * np.exp(np.clip(-odds / shape, -600, 600))}
    return Estimates(parameters, runs_off | np.isin(np.arange(len(weights)), moving), failure)


def _body(amounts: Array, weights: Array, threshold: float, splice: float) -> tuple[Array, Array, Values]:
    """Fit a lognormal that is cut at both ends.

    On s = ln x, rescaled to [0, 1], its density is proportional to exp(a s + b s²), with b < 0.
    """
    width = np.log(splice / threshold)
    scaled = np.log(amounts / threshold) / width
    first, second = _average(weights, scaled), _average(weights, scaled**2)
    flattest = -1 / 18  # sigma at most three times the width; past that the body's shape no longer changes
    b = np.minimum(-0.5 / np.maximum(second - first**2, 1e-3), flattest)
    a = -2 * b * first
    nodes, node_weights = GAUSS[48]
    powers = nodes[:, None] ** np.arange(1, 5)
    for _ in range(60):
        exponent = a[:, None] * nodes + b[:, None] * nodes**2
        density = node_weights * np.exp(exponent - exponent.max(axis=1, keepdims=True))
        m1, m2, m3, m4 = _average(density / density.sum(axis=1, keepdims=True), powers).T
        aa, ab = np.maximum(m2 - m1**2, 1e-12), m3 - m1 * m2
        step_a, step_b = _newton_step((first - m1, second - m2), (aa, ab, m4 - m2**2))
        step_b = np.minimum(step_b, flattest - b)
        step_a = step_a - ab / aa * step_b
        size = np.sqrt(np.abs(step_a * (first - m1) + step_b * (second - m2)))
        a, b = a + step_a / (1 + size), b + step_b / (1 + size)
        if size.max() < 1e-6:
            break
    sigma = np.sqrt(-0.5 / b)
    centre = np.minimum(a * sigma**2, 1 + 30 * sigma)  # further up, the body's mass would underflow
    return np.log(threshold) + width * centre, width * sigma, (size >= 1e-6) | (centre < a * sigma**2)


def spliced(amounts: Array, weights: Array, threshold: float, splice: float) -> Estimates:
    edge = np.searchsorted(amounts, splice, side="right")
    weights = weights + 1e-12  # a resample may leave one side empty
    body, tail = weights[:, :edge], weights[:, edge:]
    in_body, in_tail = body.sum(axis=1), tail.sum(axis=1)
    mu, sigma, failed = _body(amounts[:edge], body / in_body[:, None], threshold, splice)
    above = gpd(amounts[edge:], tail / in_tail[:, None], splice)
    share = in_tail / (in_body + in_tail)
    parameters = {"mu": mu, "sigma": sigma, "splice": np.full_like(mu, splice), "tail_probability": share}
    failure = (
        msg("the body's fit did not converge") if failed.any() else msg("in the tail, {failure}", failure=above.failure)
    )
    return Estimates(parameters | above.parameters, failed | above.failed, failure)


def estimate(family: str, amounts: Array, weights: Array, threshold: float, splice: float) -> Estimates:
    weights = weights / weights.sum(axis=1, keepdims=True)
    if family == "spliced":
        return spliced(amounts, weights, threshold, splice)
    simple = {"lognormal": lognormal, "weibull": weibull, "loglogistic": loglogistic, "gpd": gpd, "pareto": pareto}
    return simple[family](amounts, weights, threshold)


def distribution(family: str, parameters: dict[str, Values], threshold: float) -> Severity:
    """Return the distribution of a recorded loss, which is a loss at or above the threshold."""
    if family == "gpd":
        return GeneralizedPareto(**parameters, location=threshold)
    if family == "pareto":
        return GeneralizedPareto(parameters["shape"], parameters["shape"] * threshold, threshold)
    if family == "spliced":
        splice = float(np.max(parameters["splice"]))
        body = Truncated(Lognormal(parameters["mu"], parameters["sigma"]), threshold)
        tail = GeneralizedPareto(parameters["shape"], parameters["scale"], splice)
        return Spliced(body, tail, splice, parameters["tail_probability"])
    whole: dict[str, Callable[..., Severity]] = {"lognormal": Lognormal, "weibull": Weibull, "loglogistic": LogLogistic}
    return Truncated(whole[family](**parameters), threshold)
