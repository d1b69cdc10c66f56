"""Files on this machine's disks are read where they lie."""

import os
import re
import signal
import stat
import sys
from pathlib import Path

from oprisk_lib.errors import DataError
from oprisk_lib.extracts.pulling.matching import Entry
from oprisk_lib.messages import msg

_WINDOWS_INVALID_NAME = 123


class LocalStore:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()

    def split(self, pattern: str) -> tuple[str, tuple[str, ...]]:
        """Return the folder to start from, and the pattern's parts. The workspace's own path is never a pattern."""
        path = Path(re.sub(r"^file://(/(?=[A-Za-z]:))?", "", pattern))  # file:///C:/gl is C:/gl
        if path.parts[:1] == ("~",):
            return Path.home().as_posix(), path.parts[1:]
        if path.anchor:  # on Windows, /gl has an anchor but no drive, and takes the workspace's
            return (self.root / path.anchor).as_posix(), path.parts[1:]
        return self.root.as_posix(), path.parts

    def entry(self, path: str) -> Entry | None:
        try:
            status = Path(path).stat()
        except (FileNotFoundError, NotADirectoryError):
            if Path(path).is_symlink():
                raise DataError(
                    msg("{path} is a link to nothing. Mend the link or remove it.", path=self.display_path(path))
                ) from None
            return None
        except OSError as error:
            if getattr(error, "winerror", None) == _WINDOWS_INVALID_NAME:
                return None  # a pattern such as gl_[0-9]*.csv, which is first tried as a name
            raise
        if stat.S_ISDIR(status.st_mode):
            return Entry(path, is_folder=True)
        if not stat.S_ISREG(status.st_mode):
            raise DataError(
                msg("{path} is a pipe or a device. Save the extract as a file.", path=self.display_path(path))
            )
        return Entry(path, size=status.st_size, modified=status.st_mtime)

    def names(self, folder: str) -> list[str]:
        return [path.name for path in Path(folder).iterdir()]

    def display_path(self, path: str) -> str:
        full = Path(path)
        name = (full.relative_to(self.root) if full.is_relative_to(self.root) else full).as_posix()
        return os.fsencode(name).decode(errors="backslashreplace")  # a name in Big5 must still be printable

    def is_being_written(self, path: str) -> bool:
        """Say whether a process has the file open for writing. Only Linux tells, by refusing a read lease."""
        with Path(path).open("rb") as file:
            if sys.platform != "linux":
                return False
            import fcntl

            try:
                # A writer that arrives while the lease is held is announced by a signal: make it a harmless one.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except BlockingIOError:
                return not _is_on_network(path)
            except OSError:
                return False  # another user's file, or a file system without leases
            return False


def _is_on_network(path: str) -> bool:
    """Say whether a file is on NFS or SMB, which also refuse a lease when their server has not delegated the file."""
    device = Path(path).stat().st_dev
    try:
        mounts = Path("/proc/self/mountinfo").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return True
    number = f"{os.major(device)}:{os.minor(device)}"
    kinds = [line.partition(" - ")[2] for line in mounts if line.split()[2] == number]
    return any(kind.startswith(("nfs", "cifs", "smb")) for kind in kinds)
