"""What a close costs, as ratios to yardsticks measured in the same run: `python -m benchmarks.close [PART ...]`."""

import argparse
import json
import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import synthetic
from benchmarks.measuring import Measured, Row, baseline, oprisk
from benchmarks.spark_speed import spark
from oprisk_lib.demo import make_demo

SMALL = 100_000  # lines of the bank from whose close the others' added time is counted
FEW_ACCOUNTS = 50  # and its accounts, for the trial balances


def _close(root: Path, *, is_first: bool = True) -> Measured:
    for folder in ("runs", "store") if is_first else ("runs",):
        shutil.rmtree(root / folder, ignore_errors=True)
    return oprisk("close", "2025Q4", "--workspace", root)


def _start_up(scratch: Path) -> Measured:
    return baseline("start_up", Path(tempfile.mkdtemp(dir=scratch)))


def _medians(repeats: int, **jobs: Callable[[], Measured]) -> dict[str, Measured]:
    """The jobs take turns, so that a slow minute falls on all of them."""
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(repeats)]
    return {
        name: Measured(
            statistics.median(each[name].seconds for each in rounds), max(each[name].peak_gb for each in rounds), None
        )
        for name in jobs
    }


def _in_scans(seconds: float, scan: float) -> str:
    return f"{seconds / scan:.2f} scans ({seconds:.1f} s)"


@dataclass(frozen=True)
class Added:
    """What a large ledger adds to the close of the same bank with a small one, in seconds."""

    scan: float
    first: float
    again: float
    small: float  # the small bank's first close
    peak_gb: float

    @classmethod
    def of(cls, small: Path, large: Path, ledger: Path, repeats: int) -> "Added":
        taken = _medians(
            repeats,
            scan=lambda: baseline("scan", ledger),
            small=lambda: _close(small),
            small_again=lambda: _close(small, is_first=False),
            first=lambda: _close(large),
            again=lambda: _close(large, is_first=False),
        )
        scan, small_first, small_again, first, again = (each.seconds for each in taken.values())
        return cls(scan, first - small_first, again - small_again, small_first, taken["first"].peak_gb)

    def scans(self, seconds: float) -> str:
        return _in_scans(seconds, self.scan)

    def times(self, larger: Measured) -> str:
        return f"{(larger.seconds - self.small) / self.first:.1f} times the added time, {larger.peak_gb:.2f} GB"


def ledger(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    small, large, lines = scratch / "small", scratch / "large", options.lines
    synthetic.journal_bank(small, SMALL)
    journal = synthetic.journal_bank(large, lines, in_order=not options.unordered)
    added, size = Added.of(small, large, journal, options.repeats), f"{lines / 1e6:g}M lines"
    pandas = baseline("plain_pandas", journal)
    yield f"One scan of {size} ({journal.stat().st_size / 1e6:.0f} MB)", f"{added.scan:.1f} s", "", ""
    yield "The same in plain pandas", f"{pandas.seconds / added.scan:.1f} scans, {pandas.peak_gb:.1f} GB", "", ""
    yield f"What {size} add to a first close", added.scans(added.first), "2.0", "1.5"
    yield "What they add to a rerun", added.scans(added.again), "0.5", "0.1"
    yield f"Peak memory at {size}", f"{added.peak_gb:.2f} GB", "1.5", "1"

    synthetic.write_journal(later := journal.with_name("next.csv"), lines // 36, "2026-01-01", 31)
    run = large / _close(large, is_first=False).output["run"]
    inputs = json.loads((run / "inputs.json").read_text(encoding="utf-8"))
    parsed = [Path(file["name"]).name for table in inputs.values() for file in table["files"] if not file["reused"]]
    yield "Files parsed after `next.csv`, a new month, arrives", ", ".join(parsed), "only that file", ""

    later.unlink()
    synthetic.in_european_form(plain := journal.rename(scratch / "plain.csv"), journal)
    taken = _medians(
        options.repeats, scan=lambda: baseline("scan", plain), small=lambda: _close(small), first=lambda: _close(large)
    )
    european = _in_scans(taken["first"].seconds - taken["small"].seconds, taken["scan"].seconds)
    yield "A first close, with decimal commas and day-first dates", european, "2.5", "2"

    if "tenfold" in options.parts:
        shutil.rmtree(large)
        synthetic.journal_bank(large, 10 * lines, in_order=not options.unordered)
        yield f"{lines / 1e5:g}M lines", added.times(_close(large)), "11, in 2 GB", ""


def wide(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    small, large, entities = scratch / "small", scratch / "large", 30
    synthetic.trial_balance_bank(small, entities, FEW_ACCOUNTS)
    balances = synthetic.trial_balance_bank(large, entities)
    added = Added.of(small, large, balances, options.repeats)
    yield (
        f"One scan of 5.4M rows of trial balances ({balances.stat().st_size / 1e6:.0f} MB)",
        f"{added.scan:.1f} s",
        "",
        "",
    )
    yield "What they add to a first close", added.scans(added.first), "8", "3"
    yield "What they add to a rerun", added.scans(added.again), "4", "1"

    def remapped(root: Path) -> Measured:
        """One more account of fee income becomes other operating income."""
        path = root / "extracts/account_map.csv"
        path.write_text(path.read_text().replace("fee_income", "other_operating_income", 1))
        return _close(root, is_first=False)

    taken = _medians(options.repeats, small=lambda: remapped(small), large=lambda: remapped(large))
    yield "The same after a change to the map", added.scans(taken["large"].seconds - taken["small"].seconds), "4", "1"
    yield "Peak memory", f"{added.peak_gb:.2f} GB", "1.5", "1"
    size = sum(path.stat().st_size for path in (large / "runs").rglob("*") if path.is_file())
    yield "A run's folder", f"{size / 1e6:.0f} MB", "30", "10"

    if "tenfold" in options.parts:
        shutil.rmtree(large)
        synthetic.trial_balance_bank(large, 10 * entities)
        yield "54M rows, of ten times the entities", added.times(_close(large)), "11, in 2.5 GB", ""


def group(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    synthetic.large_group(root := scratch / "group", options.entities, 2_000 * options.entities)
    before, taken, after = (
        _start_up(scratch),
        oprisk("backfill", "2016Q1", "2025Q4", "--workspace", root),
        _start_up(scratch),
    )
    start_up = (before.seconds + after.seconds) / 2
    work = f"A backfill of {options.entities} entities, {options.entities / 500:g}M postings and 40 quarters"
    yield work, f"{taken.seconds / 60:.1f} minutes, {taken.peak_gb:.1f} GB", "5 minutes, 2 GB", "2 minutes"
    yield "The same in start-ups", f"{taken.seconds / start_up:.0f} of {start_up:.1f} s", "", ""


def demo(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    make_demo(root := scratch / "demo")

    def backfill() -> Measured:
        for folder in ("runs", "store"):
            shutil.rmtree(root / folder)
        return oprisk("backfill", "2024Q1", "2025Q4", "--workspace", root)

    taken = _medians(
        options.repeats,
        start_up=lambda: _start_up(scratch),
        close=lambda: _close(root),
        backfill=backfill,
    )
    start_up, close, eight = (taken[name].seconds for name in ("start_up", "close", "backfill"))
    yield "The stack's own start-up", f"{start_up:.1f} s", "", ""
    yield "The demo's close, with all reports", f"{close / start_up:.2f} start-ups ({close:.1f} s)", "1.1", "0.6"
    yield "A backfill of its eight quarters", f"{eight / close:.2f} closes ({eight:.1f} s)", "2.5", ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"demo": demo, "wide": wide, "ledger": ledger, "spark": spark, "group": group}
    choices = f"{', '.join(parts)}; and tenfold, with wide or ledger"
    parser.add_argument("parts", nargs="*", default=[*parts, "tenfold"], help=choices)
    parser.add_argument("--lines", type=int, default=20_000_000)
    parser.add_argument("--unordered", action="store_true", help="journal lines in random order, not by date")
    parser.add_argument("--entities", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - {*parts, "tenfold"}:
        parser.error(f"there is no part {', '.join(unknown)}")
    print("| Work | Measured | Must reach | Aim |\n|---|---|---|---|")
    for name, part in parts.items():
        if name in options.parts:
            with tempfile.TemporaryDirectory() as scratch:
                for row in part(Path(scratch), options):
                    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
