"""Measure oprisk against its speed limits, in yardsticks that are measured in the same run."""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import synthetic
from benchmarks.measuring import Measured, Row, baseline, median, medians, memory_row, oprisk, ratio_row, seconds_row
from benchmarks.spark_speed import spark
from oprisk_lib.demo import make_demo

# The time that a large ledger adds is counted from the close of the same bank with a ledger of this size.
FEW_LINES = 100_000
FEW_ACCOUNTS = 50


def _close(root: Path, *, is_first: bool = True) -> Measured:
    for folder in ("runs", "store") if is_first else ("runs",):
        shutil.rmtree(root / folder, ignore_errors=True)
    return oprisk("close", "2025Q4", "--workspace", root)


def _start_up(scratch: Path) -> Measured:
    return baseline("start_up", Path(tempfile.mkdtemp(dir=scratch)))


def _closes(small: Path, large: Path, ledger: Path) -> dict[str, Callable[[], Measured]]:
    """Return the jobs that tell what a large ledger adds to a first close and to a rerun."""
    return {
        "scan": partial(baseline, "scan", ledger),
        "small_first": partial(_close, small),
        "small_rerun": partial(_close, small, is_first=False),
        "first": partial(_close, large),
        "rerun": partial(_close, large, is_first=False),
    }


def _added_rows(taken: dict[str, Measured], first_limit: float, rerun_limit: float) -> Iterator[Row]:
    first, rerun = (taken[close] - taken[f"small_{close}"] for close in ("first", "rerun"))
    yield ratio_row("What they add to a first close", first, taken["scan"], "scans", first_limit)
    yield ratio_row("What they add to a rerun", rerun, taken["scan"], "scans", rerun_limit)


def _megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.0f} MB"


def demo(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    make_demo(root := scratch / "demo")
    taken = medians(options.repeats, start_up=partial(_start_up, scratch), close=partial(_close, root))
    yield seconds_row("One start-up", taken["start_up"])
    yield ratio_row("The demo's close, with all reports", taken["close"], taken["start_up"], "start-ups", 1.5)


def journal(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    small, large, lines = scratch / "small", scratch / "large", synthetic.journal_lines(options.scale)
    synthetic.journal_bank(small, round(FEW_LINES * options.scale))
    ledger = synthetic.journal_bank(large, lines, in_order=not options.unordered)
    taken = medians(options.repeats, **_closes(small, large, ledger))
    yield seconds_row(f"One scan of {lines / 1e6:g}M journal lines ({_megabytes(ledger)})", taken["scan"])
    yield from _added_rows(taken, 3, 0.5)
    yield memory_row("Peak memory of those closes", max(taken["first"].peak_gb, taken["rerun"].peak_gb))


def balances(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    small, large, entities = scratch / "small", scratch / "large", synthetic.balance_entities(options.scale)
    synthetic.trial_balance_bank(small, entities, FEW_ACCOUNTS)
    ledger = synthetic.trial_balance_bank(large, entities)
    commands: dict[str, Callable[[], Measured]] = {
        "explain bi": partial(oprisk, "explain", "2025Q4", "bi", "--workspace", large),
        "map": partial(oprisk, "map", "--workspace", large),
    }
    taken = medians(options.repeats, **_closes(small, large, ledger), **commands)
    rows = entities * synthetic.ACCOUNTS * 36
    yield seconds_row(f"One scan of {rows / 1e6:g}M rows of trial balances ({_megabytes(ledger)})", taken["scan"])
    yield from _added_rows(taken, 5, 4)
    yield memory_row("Peak memory of those closes", max(taken["first"].peak_gb, taken["rerun"].peak_gb), 1.5)
    for command in commands:
        yield ratio_row(f"The whole of `{command}` on those rows", taken[command], taken["scan"], "scans", 6)
        yield memory_row(f"Peak memory of `{command}`", taken[command].peak_gb)


def group(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Measure the backfill once, since it takes minutes, between two start-ups."""
    entities = synthetic.group_entities(options.scale)
    synthetic.large_group(root := scratch / "group", entities)
    before = _start_up(scratch)
    taken = oprisk("backfill", "2016Q1", "2025Q4", "--workspace", root)
    start_up = median([before, _start_up(scratch)])
    yield seconds_row("One start-up", start_up)
    yield ratio_row(f"A backfill of {entities} entities for 40 quarters", taken, start_up, "start-ups", 50)
    yield memory_row("Peak memory of that backfill", taken.peak_gb, 2)


PARTS = {part.__name__: part for part in (demo, journal, balances, group, spark)}
WITH_LIMITS = ["demo", "journal", "balances", "group"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.close", description=__doc__)
    parser.add_argument("parts", nargs="*", default=WITH_LIMITS, help=f"{', '.join(PARTS)} (default: all but spark)")
    parser.add_argument("--repeats", type=int, default=3, help="rounds of which the median is taken (default: 3)")
    parser.add_argument("--scale", type=float, default=1, help="the share of the full size, at which the limits apply")
    parser.add_argument("--unordered", action="store_true", help="write journal lines in random order, not by date")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    print("| Work | Measured | Limit | Result |\n|---|---|---|---|")
    for name in options.parts:
        with tempfile.TemporaryDirectory() as scratch:
            for row in PARTS[name](Path(scratch), options):
                if options.scale != 1:
                    row = Row(row.work, row.measured)
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
