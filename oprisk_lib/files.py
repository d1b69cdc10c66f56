"""Write files durably, take their checksums, and make folders that other users cannot open."""

import hashlib
import json
import os
import secrets
import time
from pathlib import Path
from typing import Any

IS_WINDOWS = os.name == "nt"

_RENAME_WAITS_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Flush a file, or a folder's list of names, to the disk."""
    if IS_WINDOWS and path.is_dir():
        return  # Windows cannot open a folder this way
    descriptor = os.open(path, os.O_RDWR if IS_WINDOWS else os.O_RDONLY)  # and flushes only what it may write
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_private(folder: Path) -> None:
    """Create a folder that other users cannot open. Its group gets what the umask, or a default ACL, allows.

    A folder that exists keeps its permissions. On Windows a new folder inherits its parent's.
    """
    folder.mkdir(mode=0o770, parents=True, exist_ok=True)


def rename(source: Path, target: Path) -> None:
    """Move a file onto `target`. Windows refuses while either file is open, as in a virus scan, so it is retried."""
    for seconds in _RENAME_WAITS_SECONDS if IS_WINDOWS else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    source.replace(target)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that readers see the old file or the whole new one, whatever interrupts the write."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        sync(partial)
        rename(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, document: Any) -> None:
    write_atomically(path, json.dumps(document, ensure_ascii=False, indent=1, default=str) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
