"""Time a command, and measure the peak memory of all its processes together."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import psutil


class Row(NamedTuple):
    work: str
    measured: str
    limit: str = ""
    verdict: str = ""


@dataclass(frozen=True)
class Measured:
    wall: float  # in seconds
    cpu: float  # in seconds, of all the command's processes
    peak_gb: float
    output: Any = None  # what the command printed, as JSON

    def __sub__(self, smaller: "Measured") -> "Measured":
        """Return the time that this work adds to a smaller one. The peak memory stays that of the whole work."""
        return replace(self, wall=self.wall - smaller.wall, cpu=self.cpu - smaller.cpu)


def _cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(*command: object) -> Measured:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started, cpu_before, peaks, done = time.perf_counter(), _cpu_of_children(), [0], threading.Event()
        child = subprocess.Popen([str(part) for part in command], stdout=output, stderr=errors)
        process = psutil.Process(child.pid)

        def watch() -> None:
            children: list[psutil.Process] = []
            while not done.wait(0.1):
                with contextlib.suppress(psutil.Error):
                    if len(peaks) % 10 == 1 or not all(each.is_running() for each in children):
                        children = process.children(recursive=True)  # listing them at every tick would slow the work
                    peaks.append(sum(each.memory_info().rss for each in (process, *children)))

        watcher = threading.Thread(target=watch)
        watcher.start()
        status = child.wait()
        wall = time.perf_counter() - started
        done.set()
        watcher.join()
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{command} exited {status}:\n{errors.read().decode()}{output.read(2000).decode()}")
        return Measured(wall, _cpu_of_children() - cpu_before, max(peaks) / 1e9, json.load(output))


def oprisk(*arguments: object) -> Measured:
    return measure(Path(sys.executable).with_name("oprisk"), *arguments, "--json")


def baseline(name: str, path: Path) -> Measured:
    """Measure a yardstick, which times itself so that Python's own start is not counted."""
    measured = measure(sys.executable, "-m", "benchmarks.baselines", name, path)
    return replace(measured, **measured.output)


def medians(repeats: int, **jobs: Callable[[], Measured]) -> dict[str, Measured]:
    """Return each job's median times and highest peak. The jobs take turns, so a slow minute falls on all of them."""
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(repeats)]
    return {name: median([each[name] for each in rounds]) for name in jobs}


def median(runs: list[Measured]) -> Measured:
    wall, cpu = statistics.median(run.wall for run in runs), statistics.median(run.cpu for run in runs)
    return Measured(wall, cpu, max(run.peak_gb for run in runs))


def seconds_row(work: str, taken: Measured) -> Row:
    return Row(work, f"{taken.wall:.2f} s; {taken.cpu:.2f} s of CPU")


def ratio_row(work: str, taken: Measured, yardstick: Measured, unit: str, limit: float | None = None) -> Row:
    """Describe a time in yardsticks. The limit applies to the wall-clock time."""
    ratio = taken.wall / yardstick.wall
    measured = f"{ratio:.2f} {unit} ({taken.wall:.1f} s); {taken.cpu / yardstick.cpu:.2f} by CPU ({taken.cpu:.1f} s)"
    return _judged(work, measured, ratio, limit, unit)


def memory_row(work: str, peak_gb: float, limit: float | None = None) -> Row:
    return _judged(work, f"{peak_gb:.2f} GB", peak_gb, limit, "GB")


def _judged(work: str, measured: str, value: float, limit: float | None, unit: str) -> Row:
    if limit is None:
        return Row(work, measured)
    return Row(work, measured, f"{limit:g} {unit}", "met" if value <= limit else "**missed**")
