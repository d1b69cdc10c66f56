"""Find the published versions, and the run behind each. docs/publishing.md lists a version's files."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

from pydantic import TypeAdapter

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import read_json
from oprisk_lib.messages import msg
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

FORMAT_VERSION = 1
SIGNOFF = "signoff.json"
CHECKSUMS = "SHA256SUMS"
SIGNATURE = "SHA256SUMS.sig"
RUN_ID = re.compile(r"\w[\w.-]*")


@dataclass(frozen=True)
class OpenWarning:
    check: str
    count: int
    reason: str | None  # why it was accepted


@dataclass(frozen=True)
class SignedWaiver:
    check: str
    entity: str
    count: int  # of the findings that it waived
    reason: str
    approved_by: str


@dataclass(frozen=True)
class ScopeName:
    entity: str
    basis: str


@dataclass(frozen=True)
class SignOff:
    """A sign-off is stored as `signoff.json`. Its checksums chain a version to its run and to the version before."""

    format_version: int
    reporting_date: date
    version: int
    bank: str
    currency: str
    preparer: str
    approver: str
    published_at: datetime
    reason: str | None
    run_id: str
    manifest_sha256: str
    previous_checksums_sha256: str | None
    confirmed_after_close: list[str]  # rule values that were unchecked when the run started
    # Each is None in a sign-off that did not record it.
    warnings: list[OpenWarning] | None = None
    waivers: list[SignedWaiver] | None = None
    reconciled: bool | None = None  # whether every scope is reconciled
    unreconciled: list[ScopeName] | None = None
    preparer_source: str | None = None  # how each name was established, as in runs.people
    approver_source: str | None = None
    approval_sha256: str | None = None  # of the approval's line in the log
    public_key: str | None = None  # in hexadecimal, if the version is signed


@dataclass(frozen=True)
class Version:
    workspace: Workspace
    reporting_date: date
    number: int

    @property
    def name(self) -> str:
        """Return the folder's path relative to the workspace."""
        return f"published/{self.reporting_date}/v{self.number}"

    @property
    def folder(self) -> Path:
        return self.workspace.root / self.name

    @cached_property
    def signoff(self) -> SignOff:
        return read_signoff(self.folder, self.name)

    @cached_property
    def run(self) -> Run:
        return Run(self.workspace, self.workspace.runs / str(self.reporting_date) / self.signoff.run_id)


def read_signoff(folder: Path, label: str) -> SignOff:
    try:
        document = read_json(folder / SIGNOFF)
        if (found := document["format_version"]) > FORMAT_VERSION:
            raise UsageError(
                msg("{name} has format {version}, from a later oprisk. Upgrade to open it.", name=label, version=found)
            )
        signoff = TypeAdapter(SignOff).validate_python(document)
        if RUN_ID.fullmatch(signoff.run_id):
            return signoff
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        pass
    raise DataError(
        msg("{name}/{signoff} is missing or damaged. Restore it from a backup.", name=label, signoff=SIGNOFF)
    )


def versions_of(workspace: Workspace, reporting_date: date | None = None) -> list[Version]:
    """Return the versions in order of their reporting date, and then of their number."""
    found = [
        Version(workspace, day, int(folder.name[1:]))
        for folder in workspace.published.glob(f"{reporting_date or '*'}/v*")
        if re.fullmatch(r"v[1-9][0-9]*", folder.name) and folder.is_dir() and (day := date_named(folder.parent))
    ]
    return sorted(found, key=lambda version: (version.reporting_date, version.number))


def date_named(folder: Path) -> date | None:
    """Return the reporting date that a period's folder is named after, or None for any other folder."""
    try:
        day = date.fromisoformat(folder.name)
    except ValueError:
        return None
    return day if str(day) == folder.name else None
