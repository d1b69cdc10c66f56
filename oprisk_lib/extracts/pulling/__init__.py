"""Bringing a table's extracts onto this machine's disk, whole or not at all."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from oprisk_lib.errors import OpriskError
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.source_settings import SourceSettings


class TransientError(OpriskError):
    """A failure that is worth another attempt."""


def pull_table(
    root: Path,
    table: str,
    source: SourceSettings,
    reporting_date: date,
    scratch: Path,
    *,
    connections: Callable[[str], str] | None = None,
) -> list[PulledFile]:
    patterns = [source.path] if source.path else [f"extracts/{table}.*", f"extracts/{table}/*"]
    paths = sorted(path for pattern in patterns for path in root.glob(pattern) if path.is_file())
    return [PulledFile(path.relative_to(root).as_posix(), path) for path in paths]


def is_ready(
    root: Path,
    table: str,
    source: SourceSettings,
    reporting_date: date,
    *,
    connections: Callable[[str], str] | None = None,
) -> bool:
    return not source.path or any(root.glob(source.path))


def depends_on_period(source: SourceSettings) -> bool:
    return False
