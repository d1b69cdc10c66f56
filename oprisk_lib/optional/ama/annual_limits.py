"""Work out what is left of each policy's effect when it stops paying at its annual limit, which all cells share.

Arrays have a row for each cell and a column for each policy.
"""

import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from oprisk_lib.optional.ama import lattice
from oprisk_lib.optional.ama.frequencies import Poisson
from oprisk_lib.optional.ama.insurance import Cover, Layer, claim
from oprisk_lib.optional.ama.lattice import EXACT, Part
from oprisk_lib.optional.ama.regulation import TAIL
from oprisk_lib.optional.ama.severities import Array
from oprisk_lib.optional.ama.transforms import Insured

POINTS = 2**13
FEWEST_YEARS, MOST_YEARS, LOSSES = 4_000, 40_000, 2_000_000  # simulated for a cell
BAND = TAIL * np.array([0.5, 1.5])  # a simulated quantile is the mean over these chances, which steadies it
RARITIES = np.array([-5, 2])  # of an added loss: its −ln(sf), less that of the loss that comes once in 1,000 years


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.ones_like(part), where=whole > 0)


def _most(layers: Sequence[Layer]) -> Array:
    return np.array([layer.recognised * layer.annual_limit for layer in layers])


def offsets(covers: Sequence[Cover]) -> Array:
    """Return the expected payments that the offset has taken: the mean of a year's claims, held to the limit.

    The cells' claims are taken as independent, which gives less relief than if they came together.
    """
    taken = np.array([cover.offset for cover in covers])
    for column, layer in enumerate(covers[0].layers):
        if layer.annual_limit < np.inf and (unlimited := taken[:, column].sum()):
            parts = [part for cover in covers if cover.offset[column] for part in _claims(cover, layer)]
            curve = lattice.survival(parts, np.array([[2 * layer.annual_limit]]), POINTS, EXACT)[0]
            paid = layer.annual_limit * min(curve[: POINTS // 2].mean(), 1)
            taken[:, column] *= min(layer.recognised * paid / unlimited, 1)
    return taken


def _claims(cover: Cover, layer: Layer) -> list[Part]:
    parts = []
    for (frequency, severity), groups in cover.streams:
        shares = tuple((share, claim(layer, group, cover.model.factor)) for group, share in groups.items())
        parts.append(Part(frequency, Insured(severity, shares)))
    return parts


def falls(covers: Sequence[Cover], joined: float) -> Array:
    """Return the falls in the quantile. `joined` is the share of the cells' summed falls that a copula leaves."""
    most = _most(covers[0].layers)
    with ThreadPoolExecutor(2) as pool:  # each cell has its own seed, so their order does not matter
        unlimited, limited = np.array([*pool.map(partial(_in_one_cell, most=most), covers)]).transpose(1, 0, 2)
    total, summed = unlimited.sum(axis=0), limited.sum(axis=0)
    left = _ratio(np.minimum(total * joined, most), np.minimum(total, most))
    return limited * _ratio(np.minimum(summed, most), summed) * left


def _in_one_cell(cover: Cover, most: Array) -> tuple[Array, Array]:
    """Return each policy's effect on one cell, first without the annual limits and then with them.

    The simulation gives only how far short a policy falls of the lesser of its limit and its exact unlimited effect.
    So a limit that is never reached, or always is, adds no noise.
    """
    if not cover.falls[most < np.inf].any():
        return cover.falls, cover.falls
    chances, gross, paid = _years(cover)

    def simulated(payments: Array) -> Array:
        """Take the policies off one after another, from the highest limit, which is the least likely to be reached."""
        order = np.argsort(-most, kind="stable")
        quantiles = [_quantile(net, chances) for net in (gross, *(gross - payments[order].cumsum(axis=0)))]
        return np.maximum(-np.diff(quantiles), 0)[np.argsort(order)]

    free, held = simulated(paid), simulated(np.minimum(paid, most[:, None]))
    exact = free * (cover.falls.sum() / free.sum()) if free.any() else cover.falls
    return exact, np.minimum(exact, most) * _ratio(held, np.minimum(free, most))


def _quantile(amounts: Array, chances: Array) -> float:
    order = np.argsort(-amounts)
    mass, area = np.append(0, chances[order].cumsum()), np.append(0, (amounts * chances)[order].cumsum())
    return float(np.diff(np.interp(BAND, mass, area))[0] / np.diff(BAND)[0])


def _years(cover: Cover) -> tuple[Array, Array, Array]:
    """Return each simulated year's chance and gross loss, and what each policy pays in it after its haircuts.

    Plain draws would seldom reach the 99.9% year. So the years are split into a plain lot and one for each stream,
    whose years get one more loss, of a rarity spread evenly on a log scale. The chances undo that.
    """
    model, streams = cover.model, cover.streams
    generator = np.random.default_rng([model.settings.seed, zlib.crc32("/".join(model.data.key).encode())])
    rate = sum(part.frequency.mean for part, _ in streams)
    lot = int(np.clip(LOSSES / rate, FEWEST_YEARS, MOST_YEARS)) // 2
    years = lot * (len(streams) + 1)
    favoured, gross, paid = np.ones(years), np.zeros(years), np.zeros((len(cover.layers), years))
    for index, ((frequency, severity), groups) in enumerate(streams, 1):
        low, high = np.maximum(np.log(frequency.mean / TAIL) + RARITIES, [0, 1])
        extra = np.zeros(years)
        extra[index * lot : (index + 1) * lot] = low + (np.arange(lot) + 0.5) / lot * (high - low)
        for batch in np.array_split(np.arange(years), 1 + int(years * frequency.mean / LOSSES)):
            size, added = len(batch), np.flatnonzero(extra[batch])
            if isinstance(frequency, Poisson):
                counts = generator.poisson(frequency.rate, size)
                step = np.full(size, frequency.rate)  # n P(n) / P(n − 1), for the n losses of each year
            else:
                counts = generator.negative_binomial(frequency.size, frequency.p, size)
                step = (frequency.size + np.maximum(counts + (extra[batch] > 0) - 1, 0)) * (1 - frequency.p)
            year = np.append(np.arange(size).repeat(counts), added)
            rarity = np.append(generator.exponential(size=counts.sum()), extra[batch][added])
            favoured[batch] += np.bincount(year, np.exp(rarity) * ((low < rarity) & (rarity < high)), size) / (
                (high - low) * step
            )
            amounts = severity.at_logsf(-rarity)
            gross[batch] += model.factor * np.bincount(year, amounts, size)
            owner = generator.choice(len(groups), len(year), p=list(groups.values()))
            for number, group in enumerate(groups):
                own = owner == number
                for layer in group:
                    claims = np.bincount(year[own], claim(layer, group, model.factor).of(amounts[own]), size)
                    paid[cover.layers.index(layer), batch] += layer.recognised * claims
    return 1 / (lot * favoured), gross, paid
