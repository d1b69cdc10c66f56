"""Locks tell `oprisk prune` what is in use. The system frees a lock when its process dies, so none goes stale.

A close in one process holds its runs' locks. A close that is spread over tasks has no process between them, so it has a
lease instead: a file whose age says when the run was last wanted.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from oprisk_lib.workspace.folder import Workspace

LOCKS = ".locks"
REPLAYS = ".replays"

# A lease this old is taken for abandoned. It must outlast a wait for an approver.
LEASE_DAYS = 30


def _path(workspace: Workspace, name: str) -> Path:
    return workspace.root / LOCKS / name


def _remove(path: Path) -> None:
    """Remove a lock file if possible. Windows refuses while another process has it open, and it does no harm."""
    with suppress(OSError):
        path.unlink()


@contextmanager
def workspace_lock(workspace: Workspace) -> Iterator[None]:
    """Lock the workspace for a publication or a prune, or for a moment while a run starts or renews its lease."""
    from filelock import FileLock

    with FileLock(_path(workspace, "workspace.lock")):
        yield


@contextmanager
def log_lock(workspace: Workspace) -> Iterator[None]:
    """Lock the log while an event is added. No other lock may be taken inside this one."""
    from filelock import FileLock

    with FileLock(_path(workspace, "log.lock")):
        yield


@contextmanager
def owning(workspace: Workspace, name: str) -> Iterator[None]:
    """Mark the named run or replay as in use by this process. Enter the block with the workspace locked."""
    from filelock import FileLock

    path = _path(workspace, f"{name}.owner")
    try:
        with FileLock(path):
            yield
    finally:
        _remove(path)


def is_owned(workspace: Workspace, name: str) -> bool:
    from filelock import FileLock

    if not (path := _path(workspace, f"{name}.owner")).exists():
        return False
    try:
        with FileLock(path, timeout=0):
            return False
    except OSError:  # a timeout, or a lock that this account may not try
        return True


def clear_scratch_of_the_dead(workspace: Workspace) -> None:
    """Give back the space that killed closes and replays were working in. Call with the workspace locked."""
    for name in [path.stem for path in (workspace.root / LOCKS).glob("*.owner")]:
        if not is_owned(workspace, name):
            scratch = [path for runs in (workspace.runs, workspace.checks) for path in runs.glob(f"*/{name}/.work")]
            for folder in (*scratch, workspace.root / REPLAYS / name):
                shutil.rmtree(folder, ignore_errors=True)
            _remove(_path(workspace, f"{name}.owner"))


def lease(workspace: Workspace, name: str) -> None:
    """Take or renew the named run's lease. Call with the workspace locked."""
    _path(workspace, f"{name}.lease").touch()


def lease_age(workspace: Workspace, name: str) -> timedelta | None:
    try:
        return timedelta(seconds=time.time() - _path(workspace, f"{name}.lease").stat().st_mtime)
    except FileNotFoundError:
        return None


def pin(workspace: Workspace, name: str) -> None:
    """Keep a run that was signed off, even on a day when published/ is not mounted or is half restored."""
    _path(workspace, f"{name}.published").touch()


def is_pinned(workspace: Workspace, name: str) -> bool:
    return _path(workspace, f"{name}.published").exists()


def forget(workspace: Workspace, name: str) -> None:
    """Remove the lock and the lease of a run that is gone."""
    for suffix in ("owner", "lease"):
        _remove(_path(workspace, f"{name}.{suffix}"))
