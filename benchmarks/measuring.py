"""Timing a command, with the peak memory of all its processes together."""

import contextlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

Row = tuple[str, str, str, str]  # work, measured, must reach, aim


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float
    output: Any  # what the command printed, as JSON


def measure(*command: object) -> Measured:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started, peaks, done = time.perf_counter(), [0], threading.Event()
        child = subprocess.Popen([str(part) for part in command], stdout=output, stderr=errors)
        process = psutil.Process(child.pid)

        def watch() -> None:
            children: list[psutil.Process] = []
            while not done.wait(0.1):
                with contextlib.suppress(psutil.Error):
                    if len(peaks) % 10 == 1 or not all(each.is_running() for each in children):
                        children = process.children(recursive=True)  # looking for them each time would be felt
                    peaks.append(sum(each.memory_info().rss for each in (process, *children)))

        watcher = threading.Thread(target=watch)
        watcher.start()
        status = child.wait()
        seconds = time.perf_counter() - started
        done.set()
        watcher.join()
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{command} exited {status}:\n{errors.read().decode()}{output.read(2000).decode()}")
        return Measured(seconds, max(peaks) / 1e9, json.load(output))


def oprisk(*arguments: object) -> Measured:
    return measure(Path(sys.executable).with_name("oprisk"), *arguments, "--json")


def baseline(name: str, path: Path) -> Measured:
    measured = measure(sys.executable, "-m", "benchmarks.baselines", name, path)
    return Measured(measured.output, measured.peak_gb, None)
