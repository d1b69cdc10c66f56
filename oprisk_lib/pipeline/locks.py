"""Telling `oprisk prune` what is in use. The system frees a lock when its process dies, so none goes stale.

A close in one process holds its runs' locks. A close that is spread over tasks has no process between them, so it
has a lease instead: a file whose age says when the run was last wanted.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from oprisk_lib.workspace.folder import Workspace

LOCKS = ".locks"


def _path(workspace: Workspace, name: str) -> Path:
    return workspace.root / LOCKS / name


@contextmanager
def workspace_lock(workspace: Workspace) -> Iterator[None]:
    """Held for a publication or a prune, and for a moment when a run or one of its stages starts."""
    from filelock import FileLock

    with FileLock(_path(workspace, "workspace.lock")):
        yield


@contextmanager
def owning(workspace: Workspace, name: str) -> Iterator[None]:
    """This process uses the run or the replay of that name. Enter it with the workspace locked."""
    from filelock import FileLock

    path = _path(workspace, f"{name}.lock")
    try:
        with FileLock(path):
            yield
    finally:
        with suppress(OSError):
            path.unlink()


def is_owned(workspace: Workspace, name: str) -> bool:
    """Ask with the workspace locked."""
    from filelock import FileLock, Timeout

    if not (path := _path(workspace, f"{name}.lock")).exists():
        return False
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


def lease(workspace: Workspace, name: str) -> None:
    """Call with the workspace locked."""
    path = _path(workspace, f"{name}.lease")
    os.close(os.open(path, os.O_CREAT | os.O_RDONLY, 0o666))
    os.utime(path)


def lease_age(workspace: Workspace, name: str) -> timedelta | None:
    try:
        return timedelta(seconds=time.time() - _path(workspace, f"{name}.lease").stat().st_mtime)
    except FileNotFoundError:
        return None


def forget(workspace: Workspace, name: str) -> None:
    """Remove what a run that is gone left here."""
    for suffix in ("lock", "lease"):
        _path(workspace, f"{name}.{suffix}").unlink(missing_ok=True)
