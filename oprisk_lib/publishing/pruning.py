"""`oprisk prune` reclaims the runs that nobody can need, and the stored inputs that only those runs used."""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from oprisk_lib.errors import DataError
from oprisk_lib.files import read_json
from oprisk_lib.messages import joined, msg
from oprisk_lib.pipeline import closing
from oprisk_lib.pipeline.stages import DISK_FULL, explained
from oprisk_lib.publishing import integrity
from oprisk_lib.publishing.lost_versions import require_none_lost
from oprisk_lib.publishing.signing import outcome_of
from oprisk_lib.publishing.status import STATES, is_in_progress
from oprisk_lib.publishing.writing import STAGING
from oprisk_lib.runs import event_log, locks
from oprisk_lib.runs.people import login
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.runs.versions import date_named, versions_of
from oprisk_lib.workspace.folder import Workspace

# Only what oprisk named is ever removed.
_RUN_ID = re.compile(r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{4}")
_STORED = re.compile(r"(?P<key>[0-9a-f]{64})\.(json|parquet)|\.[0-9a-f]{64}\..*\.partial")

_SIGNED_OFF = msg("signed off")
_CUT_SHORT = msg("left by a command that was cut short")


@dataclass(frozen=True)
class Item:
    path: str  # from the workspace
    bytes: int
    why: str


@dataclass
class Pruning:
    reclaimable: list[Item] = field(default_factory=list)
    kept: list[Item] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def prune(workspace: Workspace, *, delete: bool = False, abandoned_after_days: int = locks.LEASE_DAYS) -> Pruning:
    """List what can be reclaimed, and delete it if asked. No close or publication can start meanwhile."""
    with explained(msg("Pruning")), locks.workspace_lock(workspace):
        pruning = _plan(workspace, timedelta(days=abandoned_after_days))
        if delete and pruning.reclaimable:
            is_logged = _log(workspace, pruning)  # first, so that nothing goes unrecorded; but the disk may be full
            for item in pruning.reclaimable:
                _remove(workspace, workspace.root / item.path)
            if not (is_logged or _log(workspace, pruning)):
                pruning.notes.append(
                    msg("{log} could not be written, so it does not have this prune.", log=event_log.LOG)
                )
    return pruning


def _log(workspace: Workspace, pruning: Pruning) -> bool:
    folders = [item.path for item in pruning.reclaimable if not item.path.startswith("store/")]
    details = {"removed": folders, "stored_files": len(pruning.reclaimable) - len(folders)}
    try:
        event_log.append(workspace, "prune", None, login(), **details)
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        return False
    return True


def _plan(workspace: Workspace, abandoned_after: timedelta) -> Pruning:
    published, pruning = _published_runs(workspace), Pruning()
    folders = sorted(folder for top in (workspace.runs, workspace.checks) for folder in top.glob("*/*"))
    runs = [Run(workspace, folder) for folder in folders if folder.is_dir() and date_named(folder.parent)]
    # Find the running closes first, and only once, because a close may end while the other runs are looked at.
    running = [run for run in runs if is_in_progress(run, abandoned_after)]
    kept = []
    for run in runs:
        if why := STATES["in_progress"] if run in running else _why_kept(run, published, abandoned_after):
            kept.append(run)
            pruning.kept.append(_item(workspace, run.folder, why))
        else:
            pruning.reclaimable.append(_item(workspace, run.folder, _why_reclaimable(run)))

    replays = [path for path in workspace.root.glob(f"{locks.REPLAYS}/*") if not locks.is_owned(workspace, path.name)]
    scratch = [*replays, *workspace.published.glob(STAGING)]
    pruning.reclaimable += [_item(workspace, folder, _CUT_SHORT) for folder in scratch]

    keys = {run: _keys_of(run) for run in kept if run not in running}
    if running:
        # A running close may use a file in the store, and not have recorded that yet.
        pruning.notes.append(msg("store/ is left as it is while {run} is in progress.", run=running[0].name))
    elif unreadable := [run for run, used in keys.items() if used is None]:
        pruning.notes.append(
            msg("store/ is left as it is: {run} is damaged, so its inputs are unknown.", run=unreadable[0].name)
        )
    else:
        pruning.reclaimable += _unused_in_store(workspace, {key for used in keys.values() for key in used or ()})
    return pruning


def _published_runs(workspace: Workspace) -> dict[Run, str]:
    """Return why each published run is kept. Refuse if one is unknown or missing, as nothing is then safe to remove."""
    refusal = msg("Nothing is pruned while it is not certain what the published versions need.")
    # An empty published/ may only be unmounted. The pins and the log then say which runs to keep.
    if any(workspace.published.glob("[!.]*")):
        require_none_lost(workspace)
    published: dict[Run, str] = {
        Run(workspace, workspace.runs / str(event.reporting_date) / str(event.details.get("run"))): _SIGNED_OFF
        for event in event_log.read(workspace).of("publication")
    }
    for version in versions_of(workspace):
        integrity.require_sound(integrity.check_version(version), refusal)
        if not version.run.folder.is_dir():
            raise DataError(joined((refusal, integrity.missing(version.run.name).text)))
        published[version.run] = msg("published as v{number}", number=version.number)
    return published


def _why_kept(run: Run, published: dict[Run, str], abandoned_after: timedelta) -> str | None:
    workspace = run.workspace
    if run in published or locks.is_pinned(workspace, run.id):
        return published.get(run, _SIGNED_OFF)
    if not _RUN_ID.fullmatch(run.id) or run.folder.is_symlink():
        return msg("not made by oprisk")
    if not (run.folder / "run.json").exists() or not run.is_sealed:
        return None
    closes = [other for other in runs_of(workspace, date_named(run.folder.parent)) if other.is_sealed]
    later = [other for other in closes if other.id > run.id and _RUN_ID.fullmatch(other.id)]
    if run.folder.is_relative_to(workspace.checks):
        return None if later else msg("the latest check")
    outcome, age = outcome_of(run), locks.lease_age(workspace, run.id)
    if outcome == "damaged":
        return STATES["damaged"]
    if outcome == "passed" and "passed" not in map(outcome_of, later):
        return msg("the latest passed run")
    if not later:
        return msg("the latest run, with findings to mend")
    return msg("Airflow may still need it") if age is not None and age < abandoned_after else None


def _why_reclaimable(run: Run) -> str:
    if not (run.folder / "run.json").exists():
        return _CUT_SHORT
    outcome = outcome_of(run)
    return (
        msg("never finished")
        if outcome == "unfinished"
        else msg("{outcome}, and a later run replaced it", outcome=STATES[outcome])
    )


def _keys_of(run: Run) -> set[str] | None:
    """Return the store's keys that the manifest or `inputs.json` names, or None if a started run has neither file."""
    records = [manifest["inputs"].values()] if (manifest := integrity.read_manifest(run)) else []
    keys = {file["key"] for record in records for files in record for file in files}
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return keys | {
            file["key"] for table in read_json(run.folder / "inputs.json").values() for file in table["files"]
        }
    return keys if records or not (run.is_sealed or (run.folder / "run.json").exists()) else None


def _unused_in_store(workspace: Workspace, used: set[str]) -> Iterator[Item]:
    """Yield the unused files. A sidecar sorts before its Parquet file, so never vouches for a file that is gone."""
    for path in sorted(workspace.store.glob("*")):
        if (match := _STORED.fullmatch(path.name)) and match["key"] not in used:
            yield _item(workspace, path, msg("no kept run uses it"))


def _item(workspace: Workspace, path: Path, why: str) -> Item:
    return Item(path.relative_to(workspace.root).as_posix(), _size(path.rglob("*") if path.is_dir() else [path]), why)


def _size(paths: Iterable[Path]) -> int:
    size = 0
    with suppress(FileNotFoundError):  # a close in progress removes its scratch files
        for path in paths:
            size += path.lstat().st_size if path.is_file() else 0
    return size


def _remove(workspace: Workspace, path: Path) -> None:
    """Remove a file or a folder without needing free space, since the disk may be full."""
    with suppress(FileNotFoundError):  # `oprisk check` removes the checks before it
        if not path.is_dir():
            path.unlink()
        elif path.name == STAGING:
            shutil.rmtree(path)
        else:
            closing.discard(path)
            locks.forget(workspace, path.name)
