"""Read, write, move and remove files in a folder on this machine or on a server, by names relative to its top."""

import posixpath
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from oprisk_lib.extracts.pulling.servers import Server
from oprisk_lib.files import rename, sync

# These write an object whole or not at all, and have neither folders nor a rename.
_OBJECT_STORES = ("s3", "s3a", "gs", "gcs", "abfs", "abfss", "az", "oci", "oss")


class Folder(Protocol):
    can_rename: bool

    def read(self, name: str) -> bytes | None: ...
    def write(self, name: str, content: bytes) -> None: ...
    def move(self, old: str, new: str) -> None: ...
    def remove(self, name: str) -> None: ...


class LocalFolder:
    can_rename = True

    def __init__(self, top: Path) -> None:
        self._top = top

    def read(self, name: str) -> bytes | None:
        try:
            return (self._top / name).read_bytes()
        except FileNotFoundError:
            return None

    def write(self, name: str, content: bytes) -> None:
        path = self._top / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        sync(path)

    def move(self, old: str, new: str) -> None:
        source, target = self._top / old, self._top / new
        target.parent.mkdir(parents=True, exist_ok=True)
        sync(source)
        rename(source, target)
        for folder in (target.parent, self._top):
            sync(folder)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._top / name)


class ServerFolder:
    def __init__(self, server: Server) -> None:
        self._server, self._files = server, server.files
        self.can_rename = server.name.partition(":")[0] not in _OBJECT_STORES

    def _path(self, name: str) -> str:
        return self._server.locate(f"{self._server.path.rstrip('/')}/{name}")

    def _make_room(self, name: str) -> str:
        """Make a file's folder and return its path. An object store is skipped, lest a mistyped bucket be made."""
        if self.can_rename:
            self._files.makedirs(posixpath.dirname(self._path(name)), exist_ok=True)
        return self._path(name)

    def read(self, name: str) -> bytes | None:
        try:
            return self._files.cat_file(self._path(name))
        except FileNotFoundError:
            return None

    def write(self, name: str, content: bytes) -> None:
        self._files.pipe_file(self._make_room(name), content)

    def move(self, old: str, new: str) -> None:
        self._files.mv(self._path(old), self._make_room(new), recursive=True)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self._remove(self._path(name))

    def _remove(self, path: str) -> None:
        """Remove a tree without fsspec's `rm`, which would read [ and * in the path as a pattern."""
        if not self.can_rename or self._files.info(path)["type"] != "directory":
            self._files.rm_file(path)
            return
        for inner in self._files.ls(path, detail=False):
            self._remove(inner)
        self._files.rmdir(path)
