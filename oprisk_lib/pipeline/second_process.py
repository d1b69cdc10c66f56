"""Sharing a backfill's capital and reports with a second process, since they are mostly Python and take one core.

This process starts from the first quarter and the other from the last. If the other fails, its quarter is done here,
so an error is raised as it would be without it.
"""

import gc
import json
import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

LEAST_RUNS = 4  # fewer do not repay the second process's start


def own_share(runs: Sequence[Run], module: str, *, is_wanted: bool = True) -> Generator[Run, None, None]:
    """The runs that `python -m module`, which calls `other_share`, does not do. Close it if the work fails."""
    other = _started(module) if is_wanted and len(runs) >= LEAST_RUNS and _cores() > 1 else None
    if not other:
        yield from runs
        return
    waiting = deque(runs)
    with ThreadPoolExecutor(1) as pool:
        undone = pool.submit(_hand_over, other, runs, waiting)
        try:
            yield from _taken(waiting.popleft)
            yield from undone.result()
        finally:
            other.kill()
            other.wait()


def other_share() -> tuple[list[Run], Iterator[Run]]:
    """In the second process: all the runs, and those that it is to do. Taking one says that the last is done."""
    gc.set_threshold(200_000, 20, 20)  # as the command does
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # whatever a library prints must not be taken for a reply
    root, *folders = map(Path, json.loads(sys.stdin.readline()))
    runs = [Run(Workspace(root), folder) for folder in folders]

    def asked() -> Iterator[Run]:
        for line in sys.stdin:  # which ends if the first process dies
            yield runs[int(line)]
            print("done", file=replies, flush=True)

    return runs, asked()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _started(module: str) -> subprocess.Popen[str] | None:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # so that it runs this very oprisk
            encoding="utf-8",
        )
    except OSError:
        return None


def _taken(take: Callable[[], Run]) -> Iterator[Run]:
    with suppress(IndexError):
        while True:
            yield take()


def _hand_over(other: subprocess.Popen[str], runs: Sequence[Run], waiting: deque[Run]) -> list[Run]:
    """Returns the run that the other process failed on, if any."""
    assert other.stdin and other.stdout
    undone = []
    with suppress(OSError), other.stdin, other.stdout:  # a broken pipe
        folders = runs[0].workspace.root, *(run.folder for run in runs)
        print(json.dumps(list(map(str, folders))), file=other.stdin, flush=True)
        for run in _taken(waiting.pop):
            undone = [run]
            print(runs.index(run), file=other.stdin, flush=True)
            if not other.stdout.readline():
                break
            undone = []
    return undone
