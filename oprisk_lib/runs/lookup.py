"""Find the run that a command line names, and check that it is as it was sealed."""

import re
from datetime import date
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import sha256_of
from oprisk_lib.messages import Message, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.runs.run import Run, latest_passed, runs_of
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.wording.choices import choices
from oprisk_lib.workspace.folder import Workspace

_VERSION = re.compile(r"(?:published/)?([^/]+)/v(\d+)/?", re.IGNORECASE)


def find_run(name: str, directory: Path | None = None) -> Run:
    """Return the passed run that a period, run id, folder or published version names, once its seal is checked."""
    folder = Path(name).expanduser()
    if directory is None and (folder / "run.json").is_file() and len(folder.resolve().parents) > 2:
        directory = folder.resolve().parents[2]
    run = _named(Workspace.open(directory), name.strip())
    if not run.is_sealed:
        raise DataError(
            msg("{run} is not sealed: it is still running, or was interrupted. Name another run.", run=run.name)
        )
    _check_seal(run)
    if run.request.kind == "check":
        raise UsageError(msg("{run} is a check, which has no figures. Name a close.", run=run.name))
    if run.result.status != "passed":
        raise DataError(
            msg("{run} was blocked, so it has no figures. Mend what its gates found, and close again.", run=run.name)
        )
    return run


def _named(workspace: Workspace, name: str) -> Run:
    if version := _VERSION.fullmatch(name.replace("\\", "/")):
        return _published(workspace, parse_period(version[1]), int(version[2]))
    for folder in (workspace.root / name, workspace.runs / name, Path(name).expanduser()):
        if (folder / "run.json").is_file():
            if not folder.resolve().is_relative_to(workspace.root):
                raise UsageError(
                    msg(
                        "{name} is not in the workspace {workspace}. Leave out --workspace.",
                        name=name,
                        workspace=workspace.root,
                    )
                )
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
            raise DataError(
                msg("No close of {day} has passed. Mend what its gates found, and close it again.", day=day)
            )
        raise UsageError(
            msg(
                "{day} has not been closed. Run `oprisk close {name}`. {choices}",
                day=day,
                name=name,
                choices=_closed_periods(name, runs),
            )
        )
    matching = [run for run in runs if len(name) >= 4 and (run.id.startswith(name) or run.id.endswith(name))]
    if len(matching) > 1:
        raise UsageError(
            msg(
                "Several runs match {name!r}. {choices}", name=name, choices=choices(name, (run.id for run in matching))
            )
        )
    if not matching:
        raise UsageError(
            msg(
                "{name!r} names no run. Give a period (2025Q4), a run's id or folder, or a published version"
                " (2025Q4/v1). {choices}",
                name=name,
                choices=_closed_periods(name, runs),
            )
        )
    return matching[0]


def _closed_periods(name: str, runs: list[Run]) -> Message:
    return choices(name, (run.folder.parent.name for run in runs)) if runs else msg("This workspace has no run yet.")


def _published(workspace: Workspace, day: date, number: int) -> Run:
    versions = versions_of(workspace)
    for version in versions:
        if (version.reporting_date, version.number) == (day, number):
            run = version.run
            if not run.is_sealed or sha256_of(run.folder / "manifest.json") != version.signoff.manifest_sha256:
                raise DataError(
                    msg(
                        "{version} was published from {run}, which is gone or altered. Restore it.",
                        version=version.name,
                        run=run.name,
                    )
                )
            return run
    known = [f"{version.reporting_date}/v{version.number}" for version in versions]
    advice = choices(f"{day}/v{number}", known) if known else msg("Nothing is published yet.")
    raise UsageError(msg("{day} has no published version {number}. {advice}", day=day, number=number, advice=advice))


def _check_seal(run: Run) -> None:
    """Check the files that figures are read from, since an answer from altered files would look right."""
    advice = msg("Restore the run's folder from a backup, or close the period again.")
    try:
        outputs = run.checksums
    except (ValueError, KeyError, TypeError):
        raise DataError(msg("{run}/manifest.json is damaged. {advice}", run=run.name, advice=advice)) from None
    for name, checksum in outputs.items():
        if name.startswith("marts/") or ("/" not in name and name.endswith(".json")):
            if not (run.folder / name).is_file():
                raise DataError(msg("{run}/{name} is missing. {advice}", run=run.name, name=name, advice=advice))
            if sha256_of(run.folder / name) != checksum:
                raise DataError(
                    msg(
                        "{run}/{name} has changed since the run was sealed. {advice}",
                        run=run.name,
                        name=name,
                        advice=advice,
                    )
                )


def previous_run(run: Run) -> Run:
    """Return the latest passed run of the latest earlier period."""
    for each in reversed(runs_of(run.workspace)):
        if each.folder.parent.name < str(run.reporting_date) and each.is_sealed and each.result.status == "passed":
            return find_run(each.name, run.workspace.root)
    raise UsageError(
        msg("No period before {day} has passed a close. Name two runs to compare.", day=run.reporting_date)
    )
