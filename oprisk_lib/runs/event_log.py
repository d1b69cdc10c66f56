"""`log/events.jsonl` records who closed, approved, published, delivered or pruned what.

Lines are only added. Each line has its own checksum and that of the line before, so no line can be changed or removed
unseen. docs/publishing.md has the format.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Literal

from pydantic import TypeAdapter

from oprisk_lib.errors import UsageError
from oprisk_lib.files import make_private, sync
from oprisk_lib.messages import msg
from oprisk_lib.runs import locks
from oprisk_lib.workspace.folder import Workspace

FORMAT_VERSION = 1
LOG = "log/events.jsonl"

Kind = Literal[
    "close",
    "request",
    "reminder",
    "approval",
    "rejection",
    "refusal",
    "publication",
    "delivery",
    "prune",
    "overdue",
    "loss",
]


@dataclass(frozen=True)
class Event:
    format_version: int
    number: int  # from 1
    at: datetime
    kind: str
    reporting_date: date | None
    by: str | None
    details: dict[str, Any]
    previous_sha256: str | None
    sha256: str

    def is_about(self, day: date) -> bool:
        return self.reporting_date == day or any(f"/{day}/" in path for path in self.details.get("removed", ()))


@dataclass(frozen=True)
class Log:
    events: list[Event]  # every line that can be read, oldest first
    breaks: list[int]  # the lines that were changed, or that do not follow the one before

    @property
    def broken_at(self) -> int | None:
        return next(iter(self.breaks), None)

    def of(self, kind: Kind, **details: Any) -> list[Event]:
        return [event for event in self.events if event.kind == kind and details.items() <= event.details.items()]


def append(
    workspace: Workspace, kind: Kind, reporting_date: date | None = None, by: str | None = None, **details: Any
) -> Event:
    """Add an event, whole or not at all. `details` are JSON values, with no figure or secret among them.

    The log has a lock of its own, so the caller may hold the workspace's lock. A broken chain stays broken.
    """
    path = workspace.root / LOG
    with locks.log_lock(workspace):
        make_private(path.parent)
        content = _content(workspace)
        lines = _lines(content)
        last = _parsed(lines[-1]) if lines else None
        record = {
            "format_version": FORMAT_VERSION,
            "number": (last.number if last else len(lines)) + 1,
            "at": datetime.now(UTC).isoformat(),
            "kind": kind,
            "reporting_date": reporting_date and str(reporting_date),
            "by": by,
            "details": json.loads(json.dumps(details, default=str)),
            "previous_sha256": last.sha256 if last else None,
        }
        line = _encoded(record | {"sha256": _checksum(record)})
        kept = b"".join(whole + b"\n" for whole in lines)
        with path.open("ab", buffering=0) as file:
            if len(content) > len(kept):
                file.truncate(len(kept))
            rest = (kept + line + b"\n")[min(len(content), len(kept)) :]
            try:
                while rest:
                    rest = rest[file.write(rest) :]
                os.fsync(file.fileno())
            except OSError:
                with suppress(OSError):
                    file.truncate(min(len(content), len(kept)))
                raise
        for folder in (path.parent, workspace.root) if not lines else ():
            sync(folder)
    return _EVENT.validate_json(line)


def read(workspace: Workspace) -> Log:
    """Read the log without taking a lock. A workspace without a log has no events."""
    lines = _lines(_content(workspace))
    events = [_parsed(line) for line in lines]
    return Log([event for event in events if event], list(_breaks(lines, events)))


_EVENT = TypeAdapter(Event)


def _content(workspace: Workspace) -> bytes:
    try:
        return (workspace.root / LOG).read_bytes()
    except FileNotFoundError:
        return b""


def _lines(content: bytes) -> list[bytes]:
    """Split the log into lines, leaving out one that a crash cut short, since that event never happened."""
    *lines, tail = content.split(b"\n")
    return [*lines, tail] if _parsed(tail) else lines


def _parsed(line: bytes) -> Event | None:
    try:
        if (found := json.loads(line)["format_version"]) > FORMAT_VERSION:
            raise UsageError(
                msg("{log} has format {version}, from a later oprisk. Upgrade to open it.", log=LOG, version=found)
            )
        return _EVENT.validate_json(line)
    except (ValueError, KeyError, TypeError):
        return None


def _breaks(lines: list[bytes], events: list[Event | None]) -> Iterator[int]:
    previous, count = None, 0
    for number, (line, event) in enumerate(zip(lines, events, strict=True), 1):
        record = {key: value for key, value in json.loads(line).items() if key != "sha256"} if event else {}
        if not event or (event.number, event.previous_sha256, event.sha256) != (count + 1, previous, _checksum(record)):
            yield number
        previous, count = (event.sha256, event.number) if event else (None, number)


def _encoded(record: dict[str, Any]) -> bytes:
    # A login in another encoding than the system's reaches Python with characters that UTF-8 cannot hold.
    return json.dumps(record, ensure_ascii=False).encode(errors="replace")


def _checksum(record: dict[str, Any]) -> str:
    return hashlib.sha256(_encoded(record)).hexdigest()
