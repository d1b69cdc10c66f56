"""Pulling and landing hand these records to the rest of the close, and runs store them."""

from dataclasses import dataclass, field
from pathlib import Path

from oprisk_lib.findings import Finding


@dataclass(frozen=True)
class PulledFile:
    """A pulled file is a whole extract on this machine's disk."""

    name: str  # as findings show it: relative to the workspace, or a URL without its secrets
    path: Path
    source: int = 0  # which of the table's sources it came from


@dataclass(frozen=True)
class LandedFile:
    """A landed file is one extract as typed Parquet at `store/<key>.parquet`, with `source_line` after its columns."""

    name: str
    sha256: str  # of the extract's bytes
    key: str  # of those bytes and everything that decided how they were read
    parquet_sha256: str
    rows: int
    totals: dict[str, str] = field(default_factory=dict)  # exact sums, such as amount, debit and credit
    reading: dict[str, str] = field(default_factory=dict)  # how it was read, such as encoding and date form
    reused: bool = False  # found in the store, not parsed again
    source: int = 0  # which of the table's sources it came from


@dataclass(frozen=True)
class LandedTable:
    files: list[LandedFile] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    whole: bool = True  # false if a file or a row could not be landed, so that checks on the rest would mislead
