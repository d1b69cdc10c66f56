"""Write a version and the history in a staging folder, then rename them into place. Callers hold the lock."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from oprisk_lib.errors import DataError, OpriskError
from oprisk_lib.files import make_private, rename, sha256_of, sync, write_atomically, write_json
from oprisk_lib.findings import blocks
from oprisk_lib.messages import msg
from oprisk_lib.publishing import changes, datapackage, history, integrity, signatures
from oprisk_lib.publishing.lost_versions import require_none_lost
from oprisk_lib.publishing.tables import tables_in
from oprisk_lib.results import plain
from oprisk_lib.runs import event_log, locks
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import CHECKSUMS, SIGNOFF, SignOff, Version, versions_of
from oprisk_lib.workspace.folder import Workspace

STAGING = ".staging"


def write_version(
    version: Version, run: Run, signoff: SignOff, differences: Sequence[changes.Change], key: Ed25519PrivateKey | None
) -> None:
    """Stage the version and the history, then publish the version by renaming its folder."""
    workspace = version.workspace
    with _staging(workspace) as staging:
        folder = staging / "version"
        _fill(folder, run, signoff, differences)
        if key:
            signatures.sign(folder, key)
        others = history.latest_versions(workspace)
        others.pop(version.reporting_date, None)
        table = history.table_of({other: other.folder for other in others.values()} | {version: folder})
        history.write(staging, table, datapackage.models_of(run))
        for path in staging.rglob("*"):
            sync(path)
        locks.pin(workspace, run.id)
        version.folder.parent.mkdir(exist_ok=True)
        rename(folder, version.folder)
        try:
            for parent in (version.folder.parent, workspace.published, workspace.root):
                sync(parent)
            _replace_history(workspace, staging)
            log_publications(workspace)
        except OSError as error:
            raise OpriskError(
                msg(
                    "{version} is published, but the history dataset or the log is behind: {error}. Mend that, then"
                    " run the same command again.",
                    version=version.name,
                    error=error,
                )
            ) from error
        finally:
            _protect(version.folder)


def log_publications(workspace: Workspace) -> None:
    """Log the publication of each version that has only its approval in the log, as a crash can leave it."""
    log = event_log.read(workspace)
    logged = {(event.reporting_date, event.details.get("version")) for event in log.of("publication")}
    approvals = {event.sha256 for event in log.of("approval")}
    for version in versions_of(workspace):
        if (version.reporting_date, version.number) in logged or blocks(integrity.check_version(version)):
            continue
        if (signoff := version.signoff).approval_sha256 in approvals:
            details = {"version": version.number, "run": signoff.run_id, "approval_sha256": signoff.approval_sha256}
            details["checksums_sha256"] = sha256_of(version.folder / CHECKSUMS)
            event_log.append(workspace, "publication", version.reporting_date, signoff.approver, **details)


def set_altered_history_aside(workspace: Workspace) -> tuple[str, ...]:
    """Keep a copy of each altered history file before it is replaced, as evidence. Return a note on each."""
    notes = []
    for name in history.altered_files(workspace):
        path = workspace.published / name
        copy = (workspace.root / event_log.LOG).with_name(f"{sha256_of(path)[:12]}-{name}")
        make_private(copy.parent)
        write_atomically(copy, path.read_bytes())
        note = msg("published/{name} differed from the versions. A copy is kept as {copy}.")
        notes.append(note.format(name=name, copy=f"{copy.parent.name}/{copy.name}"))
    return tuple(notes)


def refresh_history(workspace: Workspace) -> bool:
    """Rebuild the history if it is behind, and say whether it was."""
    shutil.rmtree(workspace.published / STAGING, ignore_errors=True)
    if not history.is_behind(workspace):
        return False
    require_none_lost(workspace)
    if altered := history.altered_files(workspace):
        raise DataError(
            msg("published/{name} was changed, and is evidence of that. Move it out, and try again.", name=altered[0])
        )
    latest = list(history.latest_versions(workspace).values())
    table = history.table_of({version: version.folder for version in latest})
    with _staging(workspace) as staging:
        history.write(staging, table, datapackage.models_of(latest[-1].run))
        for path in staging.iterdir():
            sync(path)
        _replace_history(workspace, staging)
    return True


@contextmanager
def _staging(workspace: Workspace) -> Iterator[Path]:
    """Make a staging folder inside published/, which may be a disk of its own. A rename is atomic only on one disk."""
    staging = workspace.published / STAGING
    shutil.rmtree(staging, ignore_errors=True)  # left by a publication that was killed
    try:
        staging.mkdir(parents=True)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _fill(folder: Path, run: Run, signoff: SignOff, differences: Sequence[changes.Change]) -> None:
    public = integrity.public_files(integrity.read_manifest(run) or {"outputs": {}})
    for name, digest in public.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run.folder / "disclosure" / name, folder / name)
        if sha256_of(folder / name) != digest:
            raise DataError(
                msg(
                    "{run}/disclosure/{name} changed while it was copied. Close the period again.",
                    run=run.name,
                    name=name,
                )
            )
    tables = tables_in(folder, list(public))
    if differences:
        tables[changes.CHANGES] = changes.as_table(differences)
        tables[changes.CHANGES].write_csv(folder / f"{changes.CHANGES}.csv")
    for name, table in tables.items():
        table.write_parquet(folder / f"{name}.parquet")
    write_json(folder / SIGNOFF, plain(asdict(signoff)))
    package = datapackage.of_version(folder, integrity.files_in(folder), tables, signoff, datapackage.models_of(run))
    write_json(folder / datapackage.DATAPACKAGE, package)
    integrity.write_checksums(folder)


def _replace_history(workspace: Workspace, staging: Path) -> None:
    for name in history.FILES:
        rename(staging / name, workspace.published / name)
    sync(workspace.published)


def _protect(folder: Path) -> None:
    """Make the files read-only where the disk allows it, so that a spreadsheet does not save over them."""
    for name in integrity.files_in(folder):
        with suppress(OSError):
            (folder / name).chmod((folder / name).stat().st_mode & ~0o222)
