"""Compare our error and CPU time at 99.9% with those of aggregate, gemact and riskvalidation.

    python benchmarks/ama_peers.py

Runs the peers that can be imported and names the rest. Ours gets no hint. Each peer is told roughly where the answer
lies and tried on many grids, with its own options; the search is not charged to it.
"""

import logging
import math
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module, metadata
from typing import NamedTuple

from oprisk_lib.ama import GeneralizedPareto, Lognormal, Poisson, annual_loss

GOAL = 1e-4
POWERS = range(10, 23, 2)


class Case(NamedTuple):
    rate: float
    severity: str
    reference: float


CASES = [
    Case(0.1, "lognormal", 105.3628),
    Case(10, "lognormal", 1779.158),
    Case(100, "lognormal", 5853.06),
    Case(1000, "lognormal", 21149.4),
    Case(10, "gpd", 10081.06),
    Case(1000, "gpd", 1012812),
]


class Run(NamedTuple):
    error: float
    seconds: float


def ours(case: Case) -> float:
    severity = Lognormal(0, 2) if case.severity == "lognormal" else GeneralizedPareto(1, 1)
    return annual_loss(Poisson(case.rate), severity).quantile(0.999)


def with_aggregate(case: Case, power: int, step: float, variant: bool) -> float:
    aggregate = import_module("aggregate")
    law = {"sev_name": "lognorm", "sev_a": 2} if case.severity == "lognormal" else {"sev_name": "lomax", "sev_a": 1}
    # aggregate needs a finite mean. A limit beyond the quantile leaves the quantile as it is.
    limit = {"exp_limit": 0.9 * step * 2**power} if case.severity == "gpd" else {}
    model = aggregate.Aggregate("A", exp_en=case.rate, freq_name="poisson", sev_scale=1, **law, **limit)
    model.update(log2=power, bs=step, padding=2 if variant else 1, normalize=False)
    return float(model.q(0.999))


def with_gemact(case: Case, power: int, step: float, variant: bool) -> float:
    gemact = import_module("gemact")
    import_module("twiggy").emitters.clear()  # silence gemact's log
    law = (
        ("lognormal", {"shape": 2, "scale": 1}) if case.severity == "lognormal" else ("genpareto", {"c": 1, "scale": 1})
    )
    model = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": case.rate}),
        severity=gemact.Severity(dist=law[0], par=law[1]),
        aggr_loss_dist_method="fft",
        sev_discr_method="localmoments" if variant else "massdispersal",
        sev_discr_step=step,
        n_sev_discr_nodes=2**power,
        n_aggr_dist_nodes=2**power,
        tilt=True,
        tilt_value=16 / 2**power,
    )
    return float(model.ppf(0.999))


def with_riskvalidation(case: Case, power: int, step: float, variant: bool) -> float:
    peer = import_module("riskvalidation.oprisk.aggregate")
    masses = peer.discretise_severity(
        case.severity, (0, 2) if case.severity == "lognormal" else (1, 1, 0), step, 2**power
    )
    padding, tilt = (1, 16 / 2**power) if variant else (2, 0.0)
    return float(
        peer.quantile_from_pmf(peer.fft_aggregate("poisson", (case.rate,), masses, padding, tilt), step, 0.999)
    )


PEERS = {"aggregate": with_aggregate, "gemact": with_gemact, "riskvalidation": with_riskvalidation}


def measure(quantile: Callable[[], float], reference: float) -> Run:
    """Return a quantile's error, and the least CPU time of up to five runs."""
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 0.1:
        start = time.process_time()
        value = quantile()
        seconds.append(time.process_time() - start)
    return Run(abs(value / reference - 1), min(seconds))


def attempts(peer: Callable[[Case, int, float, bool], float], case: Case) -> Iterator[Run]:
    span = 2.0 ** math.ceil(math.log2(1.25 * case.reference))
    for power in POWERS:
        for variant in (False, True):
            try:
                run = measure(partial(peer, case, power, span / 2**power, variant), case.reference)
            except Exception:  # a peer refuses some grids, each in its own way
                continue
            if math.isfinite(run.error):
                yield run


def columns(run: Run | None, own: Run) -> str:
    return f"{run.error:8.1e} {run.seconds * 1e3:8.1f} {run.seconds / own.seconds:6.1f}x" if run else f"{'none':>25}"


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    peers = {}
    for name, peer in PEERS.items():
        try:
            import_module(name)
            peers[f"{name} {metadata.version(name)}"] = peer
        except ImportError:
            print(f"{name} is not installed, so it is not run")
    print(f"{'':26}{'at its best':>25}  {'its fastest within 1e-4':>25}")
    print(f"{'':26}{'   error   CPU ms  /ours ':25}  {'   error   CPU ms  /ours ':25}")
    for case in CASES:
        own = measure(partial(ours, case), case.reference)
        print(f"Poisson({case.rate:g}), {case.severity}\n  {'oprisk':24}{columns(own, own)}")
        for name, peer in peers.items():
            runs = list(attempts(peer, case))
            fastest = min((run for run in runs if run.error <= GOAL), key=lambda run: run.seconds, default=None)
            print(f"  {name:24}{columns(min(runs, default=None), own)}  {columns(fastest, own)}", flush=True)


if __name__ == "__main__":
    main()
