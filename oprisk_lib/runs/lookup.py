"""Finding the run that a command line names, and checking that it is as it was sealed."""

import re
from datetime import date
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import sha256_of
from oprisk_lib.periods import parse_period
from oprisk_lib.runs.run import Run, latest_passed, runs_of
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.wording.choices import choices
from oprisk_lib.workspace.folder import Workspace

_VERSION = re.compile(r"(?:published/)?([^/]+)/v(\d+)/?", re.IGNORECASE)


def find_run(name: str, directory: Path | None = None) -> Run:
    """A passed run whose figures are as sealed, by period, run id, folder or published version."""
    folder = Path(name).expanduser()
    if directory is None and (folder / "run.json").is_file() and len(folder.resolve().parents) > 2:
        directory = folder.resolve().parents[2]
    run = _named(Workspace.open(directory), name.strip())
    if not run.is_sealed:
        raise DataError(f"{run.name} is not sealed: it is still running, or was interrupted. Name another run.")
    _check_seal(run)
    if run.request.kind == "check":
        raise UsageError(f"{run.name} is a check, which has no figures. Name a close.")
    if run.result.status != "passed":
        raise DataError(f"{run.name} was blocked, so it has no figures. Mend what its gates found, and close again.")
    return run


def _named(workspace: Workspace, name: str) -> Run:
    if version := _VERSION.fullmatch(name.replace("\\", "/")):
        return _published(workspace, parse_period(version[1]), int(version[2]))
    for folder in (workspace.root / name, workspace.runs / name, Path(name).expanduser()):
        if (folder / "run.json").is_file():
            if not folder.resolve().is_relative_to(workspace.root):
                raise UsageError(f"{name} is not in the workspace {workspace.root}. Leave out --workspace.")
            return Run(workspace, folder.resolve())
    runs = runs_of(workspace)
    try:
        day = parse_period(name)
    except UsageError:
        day = None
    if day:
        if run := latest_passed(workspace, day):
            return run
        if runs_of(workspace, day):
            raise DataError(f"No close of {day} has passed. Mend what its gates found, and close it again.")
        raise UsageError(f"{day} has not been closed. Run `oprisk close {name}`. {_closed_periods(name, runs)}")
    matching = [run for run in runs if len(name) >= 4 and (run.id.startswith(name) or run.id.endswith(name))]
    if len(matching) > 1:
        raise UsageError(f"Several runs match {name!r}. {choices(name, (run.id for run in matching))}")
    if not matching:
        raise UsageError(
            f"{name!r} names no run. Give a period (2025Q4), a run's id or folder, or a published version"
            f" (2025Q4/v1). {_closed_periods(name, runs)}"
        )
    return matching[0]


def _closed_periods(name: str, runs: list[Run]) -> str:
    return choices(name, (run.folder.parent.name for run in runs)) if runs else "This workspace has no run yet."


def _published(workspace: Workspace, day: date, number: int) -> Run:
    versions = versions_of(workspace)
    for version in versions:
        if (version.reporting_date, version.number) == (day, number):
            run = version.run
            if not run.is_sealed or sha256_of(run.folder / "manifest.json") != version.signoff.manifest_sha256:
                raise DataError(f"{version.name} was published from {run.name}, which is gone or altered. Restore it.")
            return run
    known = [f"{version.reporting_date}/v{version.number}" for version in versions]
    advice = choices(f"{day}/v{number}", known) if known else "Nothing is published yet."
    raise UsageError(f"{day} has no published version {number}. {advice}")


def _check_seal(run: Run) -> None:
    """Of the files that figures are read from. An answer from altered files would look as right as any other."""
    advice = "Restore the run's folder from a backup, or close the period again."
    try:
        outputs = run.checksums
    except (ValueError, KeyError, TypeError):
        raise DataError(f"{run.name}/manifest.json is damaged. {advice}") from None
    for name, checksum in outputs.items():
        if name.startswith("marts/") or ("/" not in name and name.endswith(".json")):
            if not (run.folder / name).is_file():
                raise DataError(f"{run.name}/{name} is missing. {advice}")
            if sha256_of(run.folder / name) != checksum:
                raise DataError(f"{run.name}/{name} has changed since the run was sealed. {advice}")


def previous_run(run: Run) -> Run:
    """The latest passed run of the latest earlier period."""
    for each in reversed(runs_of(run.workspace)):
        if each.folder.parent.name < str(run.reporting_date) and each.is_sealed and each.result.status == "passed":
            return find_run(each.name, run.workspace.root)
    raise UsageError(f"No period before {run.reporting_date} has passed a close. Name two runs to compare.")
