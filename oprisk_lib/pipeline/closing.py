"""A close, a check and a backfill each run the stages in one process."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import date
from pathlib import Path
from typing import Literal

from oprisk_lib.disclosure.ora import read_ora
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.gates.suites import load_suites
from oprisk_lib.messages import msg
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


def close(
    workspace: Folder, period: str | date, *, preparer: str | None = None, progress: Progress = nullcontext
) -> CloseResult:
    with _started_here(Workspace.open(workspace), [parse_period(period)], "close", preparer) as runs:
        run_stages(runs, STAGES, progress)
        return runs[0].result


def check(workspace: Folder, period: str | date, *, progress: Progress = nullcontext) -> Run:
    """Run the stages as far as the input gates. Only a period's latest check is kept."""
    with _started_here(Workspace.open(workspace), [parse_period(period)], "check", None) as [run]:
        # A check that ends while this one runs is left, since its command may still be reading it.
        earlier = [manifest.parent for manifest in run.folder.parent.glob("*/manifest.json")]
        run_stages([run], CHECK_STAGES, progress)
    for folder in earlier:
        with suppress(OSError):
            discard(folder)
    return run


def discard(folder: Path) -> None:
    """Remove a run. Its `run.json` goes first, so that a removal which is cut short leaves no damaged run."""
    (folder / "run.json").unlink(missing_ok=True)
    shutil.rmtree(folder)


def backfill(
    workspace: Folder, first: str, last: str, *, preparer: str | None = None, progress: Progress = nullcontext
) -> list[CloseResult]:
    """Close each quarter, oldest first. They share one dbt build, unless a source's rows depend on the period."""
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
    """Start runs whose stages other processes may run. A lease keeps `oprisk prune` off them meanwhile."""
    with _starting(workspace, dates, kind, preparer) as runs:
        for run in runs:
            locks.lease(workspace, run.id)
    return runs


@contextmanager
def _started_here(
    workspace: Workspace, dates: Sequence[date], kind: Literal["close", "check"], preparer: str | None
) -> Iterator[list[Run]]:
    """Start runs that count as in progress for only as long as this process lives."""
    with ExitStack() as owned:
        with _starting(workspace, dates, kind, preparer) as runs:
            for run in runs:
                owned.enter_context(locks.owning(workspace, run.id))
        yield runs


@contextmanager
def _starting(
    workspace: Workspace, dates: Sequence[date], kind: Literal["close", "check"], preparer: str | Preparer | None
) -> Iterator[list[Run]]:
    """Start runs and keep the workspace locked for the block. Wrong settings fail before any run has a folder."""
    for day in dates:
        last_year_end(day, workspace.settings.financial_year_end, workspace.rules_on(day).values.years)
    load_suites(workspace.root / "expectations")
    read_ora(workspace.root)
    with explained(msg("Starting the run")), locks.workspace_lock(workspace):
        locks.clear_scratch_of_the_dead(workspace)
        yield [Run.start(workspace, day, kind, preparer) for day in dates]


def run_stages(runs: Sequence[Run], stages: Iterable[str], progress: Progress = nullcontext) -> None:
    """Run the named stages in order. If a stage fails, the runs stay unsealed and keep no scratch files."""
    try:
        with explained(msg("Starting dbt")):
            runs[0].work.mkdir(exist_ok=True)
            dbt.warm_up(runs[0].work)
        for name in stages:
            with progress(name):
                if name == "prepare":
                    _while_dbt_parses(runs[0])
                run_stage(name, runs)
    finally:
        shutil.rmtree(runs[0].work, ignore_errors=True)


def _while_dbt_parses(run: Run) -> None:
    """Load Great Expectations for the gates instead of only waiting, or stop dbt if no model will run."""
    if run.has_landed:
        import oprisk_lib.gates.pages  # noqa: F401
    else:
        dbt.cancel_warm_up()  # or its parse would write into the run after that is sealed
