"""Running the stages in one process: a close, a check, or a backfill."""

import importlib
import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from typing import Literal

from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.gates.suites import load_suites
from oprisk_lib.periods import last_year_end, parse_period, quarter_ends
from oprisk_lib.pipeline import dbt
from oprisk_lib.pipeline.run import Run
from oprisk_lib.pipeline.stages import CHECK_STAGES, STAGES, explained, run_stage
from oprisk_lib.results import CloseResult
from oprisk_lib.workspace.folder import Workspace

# Entered around each stage, with its name.
Progress = Callable[[str], AbstractContextManager[object]]
Folder = str | os.PathLike[str] | Workspace | None


def close(
    workspace: Folder, period: str | date, *, preparer: str | None = None, progress: Progress = nullcontext
) -> CloseResult:
    runs = start(Workspace.open(workspace), [parse_period(period)], "close", preparer)
    run_stages(runs, STAGES, progress)
    return runs[0].result


def check(workspace: Folder, period: str | date, *, progress: Progress = nullcontext) -> Run:
    """The input gates alone. Only a period's latest check is kept."""
    [run] = start(Workspace.open(workspace), [parse_period(period)], "check")
    run_stages([run], CHECK_STAGES, progress)
    for manifest in sorted(run.folder.parent.glob("*/manifest.json")):
        if manifest.parent.name < run.id:
            shutil.rmtree(manifest.parent, ignore_errors=True)
    return run


def backfill(
    workspace: Folder, first: str, last: str, *, preparer: str | None = None, progress: Progress = nullcontext
) -> list[CloseResult]:
    """Oldest first. The quarters share one dbt build, unless a source's rows depend on the period."""
    opened = Workspace.open(workspace)
    runs = start(opened, quarter_ends(first, last, opened.settings.financial_year_end), "close", preparer)
    are_apart = any(depends_on_period(source) for source in opened.settings.sources.values())
    for batch in [[run] for run in runs] if are_apart else [runs]:
        run_stages(batch, STAGES, progress)
    return [run.result for run in runs]


def start(
    workspace: Workspace, dates: Sequence[date], kind: Literal["close", "check"] = "close", preparer: str | None = None
) -> list[Run]:
    """Wrong settings stop here, before any run has a folder."""
    for day in dates:
        last_year_end(day, workspace.settings.financial_year_end, workspace.rules_on(day).values.years)
    load_suites(workspace.root / "expectations")
    with explained("Starting the run"):
        return [Run.start(workspace, day, kind, preparer) for day in dates]


def run_stages(runs: Sequence[Run], stages: Iterable[str], progress: Progress = nullcontext) -> None:
    """If a stage fails, the runs stay unsealed and keep no scratch files."""
    try:
        with explained("Starting dbt"):
            runs[0].work.mkdir(exist_ok=True)
            dbt.warm_up(runs[0].work)
        for name in stages:
            with progress(name):
                if name == "prepare":
                    _prepare_while_importing(runs)
                else:
                    run_stage(name, runs)
    finally:
        shutil.rmtree(runs[0].work, ignore_errors=True)


def _prepare_while_importing(runs: Sequence[Run]) -> None:
    """Great Expectations takes seconds to load, and this process would otherwise only wait for dbt."""
    with ThreadPoolExecutor(1) as pool:
        prepared = pool.submit(run_stage, "prepare", runs)
        try:
            importlib.import_module("oprisk_lib.gates.pages")
            prepared.result()
        except KeyboardInterrupt:
            dbt.stop()
            raise
