"""A parcel is what a delivery sends. It is checked and read once, so that every destination gets the same bytes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from oprisk_lib.errors import DataError
from oprisk_lib.files import sha256_of
from oprisk_lib.messages import Message, msg
from oprisk_lib.publishing import history, integrity, lost_versions
from oprisk_lib.publishing.tables import Table
from oprisk_lib.publishing.verifying import verify
from oprisk_lib.runs.locks import workspace_lock
from oprisk_lib.runs.versions import CHECKSUMS, Version, versions_of
from oprisk_lib.workspace.folder import Workspace


@dataclass(frozen=True)
class Parcel:
    version: Version
    files: Mapping[str, bytes]  # of the version, with the checksums last
    history_files: Mapping[str, bytes]
    history: Table

    @property
    def folder(self) -> str:
        return f"{self.version.reporting_date}/v{self.version.number}"

    @property
    def digest(self) -> str:
        """Return the checksum of the version's list of checksums, which identifies the whole version."""
        return digest_of(self.files[CHECKSUMS])

    def require_ours(self, day: date, number: int, digest: str | None) -> None:
        """Refuse a destination that has a version which this workspace lacks, since its history would lose it."""
        ours = Version(self.version.workspace, day, number).folder / CHECKSUMS
        if not ours.is_file() or digest not in (None, sha256_of(ours)):
            raise DataError(
                msg(
                    "It holds a v{number} of {day} that this workspace does not have, so nothing was sent. Give each"
                    " workspace a destination of its own. If this one was restored from a backup, restore that version"
                    " too.",
                    number=number,
                    day=day,
                )
            )


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pack(workspace: Workspace, day: date) -> Parcel:
    while True:
        found = verify(workspace, day, replay=False)
        version = Version(workspace, day, found.versions[-1].version)
        refusal = msg("{version} was not sent.", version=version.name)
        integrity.require_sound([*found.versions[-1].findings, *found.history], refusal)
        with workspace_lock(workspace):
            if versions_of(workspace, day)[-1] == version:  # if a later one has appeared, start again
                return Parcel(version, _files(version, refusal), *_history(workspace, refusal))


def _files(version: Version, refusal: Message) -> dict[str, bytes]:
    """Read only the checksums, the files they list and their signature. A stray lock file could name a person."""
    checksums = integrity.read_checksums(version.folder) or {}
    signature = [path.name for path in version.folder.glob(f"{CHECKSUMS}.sig")]
    files = {name: (version.folder / name).read_bytes() for name in (*checksums, *signature, CHECKSUMS)}
    if not checksums or any(digest_of(files[name]) != digest for name, digest in checksums.items()):
        raise DataError(msg("{refusal} It changed while it was read. Run `oprisk verify`.", refusal=refusal))
    return files


def _history(workspace: Workspace, refusal: Message) -> tuple[dict[str, bytes], Table]:
    """Read the history, and check the lines of every period, since all of them are sent."""
    lost_versions.require_none_lost(workspace)
    table = history.table_of({version: version.folder for version in history.latest_versions(workspace).values()})
    for name in (history.PARQUET, history.CSV):
        if history.read(workspace, name) != table.typed():
            raise DataError(
                msg(
                    "{refusal} published/{name} differs from the published versions. Run `oprisk verify`.",
                    refusal=refusal,
                    name=name,
                )
            )
    return {name: (workspace.published / name).read_bytes() for name in history.FILES}, table
