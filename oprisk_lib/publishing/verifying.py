"""`oprisk verify` checks every checksum behind a period's versions, and then replays each version."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import read_json, sha256_of
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import joined, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.publishing import changes, deriving, history, integrity, reclosing, replaying, signatures, writing
from oprisk_lib.publishing.datapackage import DATAPACKAGE
from oprisk_lib.publishing.integrity import MANIFEST, changed, damaged, missing, problem
from oprisk_lib.publishing.lost_versions import lost_versions
from oprisk_lib.publishing.tables import Table, holds, read_parquet
from oprisk_lib.runs import event_log
from oprisk_lib.runs.locks import workspace_lock
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import CHECKSUMS, SIGNATURE, SIGNOFF, SignOff, Version, read_signoff, versions_of
from oprisk_lib.workspace.folder import Workspace


@dataclass(frozen=True)
class VersionCheck:
    reporting_date: date
    version: int
    is_replayed: bool
    findings: list[Finding]
    other_release: str = ""  # how the software of the close differs from this, if the version was replayed
    today: list[Finding] = field(default_factory=list)  # what this release would then give otherwise; none blocks


@dataclass(frozen=True)
class Verification:
    versions: list[VersionCheck]
    history: list[Finding]
    log: list[Finding] = field(default_factory=list)

    @property
    def findings(self) -> list[Finding]:
        """Return every finding once. A finding that blocks is a difference, and one that warns is a remark."""
        own = (finding for version in self.versions for finding in version.findings)
        return list(dict.fromkeys([*own, *self.history, *self.log]))


def verify(
    workspace: str | os.PathLike[str] | Workspace | None,
    period: str | date | None = None,
    *,
    replay: bool = True,
    public_key: Path | None = None,
    progress: Callable[[Version], AbstractContextManager[object]] = nullcontext,
) -> Verification:
    """Verify a period's versions, or else every period's. Today's oprisk.toml and extracts play no part.

    With `public_key`, each version must be signed with that key.
    """
    trusted = signatures.read_public_key(public_key) if public_key else None
    opened, day = Workspace.open(workspace), None if period is None else parse_period(period)
    lost = [version for version in lost_versions(opened) if day in (None, version.reporting_date)]
    versions = sorted({*versions_of(opened, day), *lost}, key=lambda version: (version.reporting_date, version.number))
    if not versions:
        found = msg("Nothing is published for {day}.", day=day) if day else msg("Nothing is published.")
        raise DataError(joined((found, msg("`oprisk status` lists the periods."))))
    replayed, reclosed, checks = cache(replaying.replay), cache(reclosing.reclose), []
    log = event_log.read(opened)
    for version in versions:
        with progress(version):
            findings, can_replay = _check(version)
            tables = _readable_tables(version)
            is_as_listed = version.folder.is_dir() and not blocks(integrity.check_version(version))
            findings += _check_parquet(version, tables)
            if is_as_listed and can_replay:
                findings += deriving.check(version, tables, log)
            if is_as_listed:
                findings += _check_signature(version.folder, version.name, trusted)
            findings = _first_for_each_file(findings)
            if replay and can_replay:
                checks.append(_with_replay(version, findings, tables, replayed, reclosed))
            else:
                checks.append(VersionCheck(version.reporting_date, version.number, False, findings))
    days = {version.reporting_date for version in versions} - {version.reporting_date for version in lost}
    broken = msg(
        "was changed at line {broken_at}, where its chain of checksums breaks. Restore it from a backup.",
        broken_at=log.broken_at,
    )
    in_log = [problem("log_differs", event_log.LOG, broken)] if log.broken_at else []
    return Verification(checks, _check_history(opened, sorted(days)), in_log)


def verify_folder(folder: Path, public_key: Path) -> tuple[SignOff | None, list[Finding]]:
    """Verify one version without a workspace. Its sign-off is returned only if the signature vouches for it."""
    trusted = signatures.read_public_key(public_key)
    if not any((folder / name).is_file() for name in (CHECKSUMS, SIGNOFF)):
        raise UsageError(
            msg(
                "{folder} is not a published version. Name the folder that has {checksums}, such as v1.",
                folder=folder,
                checksums=CHECKSUMS,
            )
        )
    findings = integrity.check_copy(folder, folder.name)
    findings += [] if blocks(findings) else _check_signature(folder, folder.name, trusted)
    return None if blocks(findings) else read_signoff(folder, folder.name), findings


def _check_signature(folder: Path, label: str, trusted: str | None) -> Iterator[Finding]:
    """Check the signature. Without a trusted key, the sign-off's own key reveals damage but not who signed."""
    try:
        named = read_signoff(folder, label).public_key
    except DataError:
        named = None
    file, is_there = f"{label}/{SIGNATURE}", (folder / SIGNATURE).is_file()
    if named and not is_there:
        yield missing(file)
    elif trusted and not is_there:
        yield problem("not_signed", label, msg("is not signed."))
    elif is_there and not signatures.is_signed_by(folder, trusted or named or ""):
        whose = msg("the key that was given") if trusted else msg("the key in {signoff}", signoff=SIGNOFF)
        yield problem(
            "signature_differs",
            file,
            msg("is no signature of this {checksums} by {whose}.", checksums=CHECKSUMS, whose=whose),
        )


def _with_replay(
    version: Version,
    findings: list[Finding],
    tables: dict[str, Table],
    replayed: Callable[[Run], replaying.Tables],
    reclosed: Callable[[Run], reclosing.Reclose],
) -> VersionCheck:
    published = {name: table for name, table in tables.items() if name != changes.CHANGES}
    release, again, today = replaying.other_release(version.run), reclosed(version.run), []
    compared = list(replaying.compare(version, published, replayed(version.run)))
    if release:
        today = [*again.findings, *(reclosing.what_differs(version, published, again.tables) if again.tables else ())]
    else:
        compared += [*again.findings, *(replaying.compare(version, published, again.tables) if again.tables else ())]
    # A file that is missing or unreadable has been named, and would differ in every cell.
    unread = {finding.file for finding in findings} - {f"{version.name}/{name}.csv" for name in published}
    findings = [*findings, *(finding for finding in dict.fromkeys(compared) if finding.file not in unread)]
    return VersionCheck(version.reporting_date, version.number, True, findings, release, today)


def _check(version: Version) -> tuple[list[Finding], bool]:
    """Return one finding for each faulty file, and whether the run and its inputs are fit to replay."""
    if not version.folder.is_dir():
        return [missing(version.name)], False
    own, archive = integrity.check_version(version), []
    try:
        run = version.run
    except DataError:
        return _first_for_each_file([*own, damaged(f"{version.name}/{SIGNOFF}")]), False
    if not run.folder.is_dir():
        archive.append(missing(run.name))
    elif run.is_sealed and sha256_of(run.folder / MANIFEST) != version.signoff.manifest_sha256:
        archive.append(changed(f"{run.name}/{MANIFEST}", f"{version.name}/{SIGNOFF}"))
    else:
        archive += [*integrity.check_run(run), *integrity.check_inputs(run)]
        own += _check_against_run(version)
    own += [*_check_chain(version), *_check_package(version)]
    return _first_for_each_file(own + archive), not blocks(archive)


def _first_for_each_file(findings: list[Finding]) -> list[Finding]:
    first: dict[str | None, Finding] = {}
    for finding in findings:
        first.setdefault(finding.file, finding)
    return list(first.values())


def _differing(version: Version, checksums: dict[str, str], record: str) -> Iterator[Finding]:
    for name, digest in checksums.items():
        if not (version.folder / name).is_file():
            yield missing(f"{version.name}/{name}")
        elif sha256_of(version.folder / name) != digest:
            yield changed(f"{version.name}/{name}", record)


def _check_against_run(version: Version) -> Iterator[Finding]:
    """Compare the public files with the run's manifest, which finds a file that was changed with its checksum."""
    if manifest := integrity.read_manifest(version.run):
        yield from _differing(version, integrity.public_files(manifest), f"{version.run.name}/{MANIFEST}")


def _check_chain(version: Version) -> Iterator[Finding]:
    signoff, file = version.signoff, f"{version.name}/{SIGNOFF}"
    if (signoff.reporting_date, signoff.version) != (version.reporting_date, version.number):
        yield problem(
            "changed_file",
            file,
            msg(
                "signs off v{version} of {reporting_date}. Move it back.",
                version=signoff.version,
                reporting_date=signoff.reporting_date,
            ),
        )
    elif (before := Version(version.workspace, version.reporting_date, version.number - 1)).folder.is_dir():
        losses = event_log.read(version.workspace).of("loss", version=before.number)
        if not signoff.previous_checksums_sha256 and any(e.reporting_date == before.reporting_date for e in losses):
            return  # it was given up, and has been found since
        yield from _differing(before, {CHECKSUMS: signoff.previous_checksums_sha256 or ""}, file)


def _check_package(version: Version) -> Iterator[Finding]:
    record = f"{version.name}/{DATAPACKAGE}"
    try:
        resources = read_json(version.folder / DATAPACKAGE)["resources"]
        checksums = {resource["path"]: resource["hash"].removeprefix("sha256:") for resource in resources}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        yield damaged(record)
        return
    yield from _differing(version, checksums, record)
    for name in sorted(set(integrity.read_checksums(version.folder) or ()) - {*checksums, DATAPACKAGE}):
        yield problem(
            "added_file", f"{version.name}/{name}", msg("is not in {record}, so it was added later.", record=record)
        )


def _readable_tables(version: Version) -> dict[str, Table]:
    tables = {}
    for name in integrity.read_checksums(version.folder) or integrity.files_in(version.folder):
        if name.endswith(".csv") and (version.folder / name).is_file():
            with suppress(ValueError):  # the file's checksum has already reported it
                tables[name.removesuffix(".csv")] = Table.read(version.folder / name)
    return tables


def _check_parquet(version: Version, tables: dict[str, Table]) -> Iterator[Finding]:
    """Compare each Parquet file with its CSV file. A file that fails its checksum has been reported already."""
    checksums = integrity.read_checksums(version.folder) or {}
    for name, table in tables.items():
        pair = {file: checksums.get(file, "") for file in (f"{name}.csv", f"{name}.parquet")}
        if not any(_differing(version, pair, CHECKSUMS)):
            columns = read_parquet(version.folder / f"{name}.parquet")
            if columns is None or not holds(columns, table):
                yield problem(
                    "changed_file", f"{version.name}/{name}.parquet", msg("differs from {name}.csv.", name=name)
                )


def _check_history(workspace: Workspace, days: list[date]) -> list[Finding]:
    """Check the history, and rebuild it if it is behind. A sound history needs no lock, so can be read-only."""

    def differences() -> list[Finding]:
        return [finding for day in days for finding in history.check(workspace, day)]

    if not history.is_behind(workspace) and not differences():
        return []
    absent = (name for name in history.FILES if not (workspace.published / name).exists())
    file = f"published/{next(absent, history.CSV)}"
    try:
        with workspace_lock(workspace):
            is_rebuilt = writing.refresh_history(workspace)
            rebuilt = integrity.remark("history_rebuilt", file, msg("was missing or behind, and has been rebuilt."))
            return [rebuilt] if is_rebuilt else differences()
    except (DataError, OSError) as error:
        if not history.is_behind(workspace):
            return differences()
        return [
            problem(
                "history_differs", file, msg("is missing or behind, and could not be rebuilt. {error}", error=error)
            )
        ]
