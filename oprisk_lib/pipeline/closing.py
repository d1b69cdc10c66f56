"""Running the stages in one process: a close, a check, or a backfill."""

import importlib
import os
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import date
from pathlib import Path
from typing import Literal

from oprisk_lib.disclosure.ora import read_ora
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.gates.suites import load_suites
from oprisk_lib.periods import last_year_end, parse_period, quarter_ends
from oprisk_lib.pipeline import dbt
from oprisk_lib.pipeline.stages import CHECK_STAGES, STAGES, explained, run_stage
from oprisk_lib.results import CloseResult
from oprisk_lib.runs import locks
from oprisk_lib.runs.people import Preparer
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

# Entered around each stage, with its name.
Progress = Callable[[str], AbstractContextManager[object]]
Folder = str | os.PathLike[str] | Workspace | None

_dbt_has_parsed = threading.Event()


def close(
    workspace: Folder, period: str | date, *, preparer: str | None = None, progress: Progress = nullcontext
) -> CloseResult:
    with _started_here(Workspace.open(workspace), [parse_period(period)], "close", preparer) as runs:
        run_stages(runs, STAGES, progress)
        return runs[0].result


def check(workspace: Folder, period: str | date, *, progress: Progress = nullcontext) -> Run:
    """The input gates alone. Only a period's latest check is kept."""
    with _started_here(Workspace.open(workspace), [parse_period(period)], "check", None) as [run]:
        # One that ends while this one runs is left, since its command may still be reading it.
        earlier = [manifest.parent for manifest in run.folder.parent.glob("*/manifest.json")]
        run_stages([run], CHECK_STAGES, progress)
    for folder in earlier:
        with suppress(OSError):
            discard(folder)
    return run


def discard(folder: Path) -> None:
    """Remove a run. Without `run.json` it is none, so a removal that is cut short leaves no damaged run."""
    (folder / "run.json").unlink(missing_ok=True)
    shutil.rmtree(folder)


def backfill(
    workspace: Folder, first: str, last: str, *, preparer: str | None = None, progress: Progress = nullcontext
) -> list[CloseResult]:
    """Oldest first. The quarters share one dbt build, unless a source's rows depend on the period."""
    opened = Workspace.open(workspace)
    dates = quarter_ends(first, last, opened.settings.financial_year_end)
    are_apart = any(depends_on_period(source) for listed in opened.settings.sources.values() for source in listed)
    with _started_here(opened, dates, "close", preparer) as runs:
        for batch in [[run] for run in runs] if are_apart else [runs]:
            run_stages(batch, STAGES, progress)
        return [run.result for run in runs]


def start(
    workspace: Workspace,
    dates: Sequence[date],
    kind: Literal["close", "check"] = "close",
    preparer: str | Preparer | None = None,
) -> list[Run]:
    """Runs whose stages other processes may run. A lease keeps `oprisk prune` off them meanwhile."""
    with _starting(workspace, dates, kind, preparer) as runs:
        for run in runs:
            locks.lease(workspace, run.id)
    return runs


@contextmanager
def _started_here(
    workspace: Workspace, dates: Sequence[date], kind: Literal["close", "check"], preparer: str | None
) -> Iterator[list[Run]]:
    """Runs that are in progress for only as long as this process lives."""
    with ExitStack() as owned:
        with _starting(workspace, dates, kind, preparer) as runs:
            for run in runs:
                owned.enter_context(locks.owning(workspace, run.id))
        yield runs


@contextmanager
def _starting(
    workspace: Workspace, dates: Sequence[date], kind: Literal["close", "check"], preparer: str | Preparer | None
) -> Iterator[list[Run]]:
    """With the workspace locked. Wrong settings stop here, before any run has a folder."""
    for day in dates:
        last_year_end(day, workspace.settings.financial_year_end, workspace.rules_on(day).values.years)
    load_suites(workspace.root / "expectations")
    read_ora(workspace.root)
    with explained("Starting the run"), locks.workspace_lock(workspace):
        locks.clear_scratch_of_the_dead(workspace)
        yield [Run.start(workspace, day, kind, preparer) for day in dates]


def run_stages(runs: Sequence[Run], stages: Iterable[str], progress: Progress = nullcontext) -> None:
    """If a stage fails, the runs stay unsealed and keep no scratch files."""
    try:
        with explained("Starting dbt"):
            runs[0].work.mkdir(exist_ok=True)
            dbt.warm_up(runs[0].work)
        for name in stages:
            with progress(name), _importing(_modules_after(name, runs)):
                run_stage(name, runs)
            if name == "prepare" and runs[0].has_landed:
                _dbt_has_parsed.set()
            elif name == "prepare" and not _dbt_has_parsed.is_set():
                dbt.stop()  # or its parse would write into the run after that is sealed
    finally:
        shutil.rmtree(runs[0].work, ignore_errors=True)


def _modules_after(stage: str, runs: Sequence[Run]) -> list[str]:
    """They take seconds to load, and in these stages this process would otherwise only wait for dbt."""
    if stage == "prepare" and runs[0].has_landed:
        return ["gates.pages"]
    if stage != "build" or all(run.is_blocked for run in runs):
        return []
    methods = ["approaches.ama"] * ("ama" in runs[0].settings.approaches)
    return [*methods, "reports.close_report", "reports.auditor"]


@contextmanager
def _importing(modules: Sequence[str]) -> Iterator[None]:
    """As many as there is time for. One that fails will fail again where it is needed."""
    pool = ThreadPoolExecutor(1)
    try:
        for module in modules:
            pool.submit(importlib.import_module, f"oprisk_lib.{module}")
        yield
    finally:
        pool.shutdown(cancel_futures=True)
