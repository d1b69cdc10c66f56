"""Files on a server are listed through fsspec, copied, and checked against the listing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling import matching, servers
from oprisk_lib.extracts.pulling.delivery import Delivery, marker_path
from oprisk_lib.extracts.pulling.failures import TransientError
from oprisk_lib.extracts.pulling.matching import Entry
from oprisk_lib.extracts.pulling.request import Request
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.messages import msg


class RemoteStore:
    def __init__(self, request: Request, server: servers.Server) -> None:
        self.request, self.server = request, server
        # A token may stand in the path itself, if a variable does.
        self._may_hold_secret = bool(re.search(r"://[^/]*/.*\$\{|^[^:]*\$\{", request.source.path or ""))

    def entry(self, path: str) -> Entry | None:
        try:
            info = self.server.files.info(self.server.locate(path))
        except FileNotFoundError as error:
            # fsspec reports every failure of a web server as a missing file.
            if self.server.is_web and error.__cause__ and getattr(error.__cause__, "status", None) != 404:
                raise error.__cause__ from None
            return None
        if info["type"] == "directory":
            return Entry(path, is_folder=True)
        modified = info.get("mtime") or info.get("LastModified")
        seconds = modified.timestamp() if isinstance(modified, datetime) else modified
        seconds = seconds if isinstance(seconds, int | float) else None
        return Entry(path, size=info.get("size"), modified=seconds, version=str(info.get("ETag", "")))

    def names(self, folder: str) -> list[str]:
        if self.server.is_web:
            raise UsageError(msg("A web server cannot list its files. Name one file in path, without a wildcard."))
        paths = self.server.files.ls(self.server.locate(folder), detail=False)
        # On S3, a folder made in a console is an empty object that is listed inside itself.
        return [path.rstrip("/").rpartition("/")[2] for path in paths if path.strip("/") != folder.strip("/")]

    def display_path(self, path: str) -> str:
        return self.server.name + (self.request.secrets.hide(path) if self._may_hold_secret else path)

    def is_being_written(self, path: str) -> bool:
        return False  # a server does not say


@contextmanager
def remote_delivery(request: Request, pattern: str) -> Iterator[tuple[Delivery, RemoteStore]]:
    with servers.connect(request.access, pattern) as server:
        store = RemoteStore(request, server)
        parts = [part for part in server.path.split("/") if part]
        marker = marker_path(request, store, "/", parts)
        delivery = Delivery(request, store, lambda: matching.find(store, "/", parts), marker)
        delivery.require(store.display_path(server.path))
        delivery.settle()
        yield delivery, store


def pull_remote(request: Request, pattern: str, folder: Path) -> list[PulledFile]:
    pulled = []
    with remote_delivery(request, pattern) as (delivery, store):
        delivery.report_partial_files()
        for number, entry in enumerate(delivery.files):
            name = store.display_path(entry.path)
            if entry.size is None:
                raise UsageError(
                    msg("The server gives no size for {name}, so a copy cut short could pass for whole.", name=name)
                )
            # The name on the server is not used, since it may hold what Windows forbids or takes for a folder.
            target = folder / f"{number}{''.join(re.findall(r'[.][A-Za-z0-9]{1,8}$', name))}"
            store.server.files.get_file(store.server.locate(entry.path), str(target))
            if (size := target.stat().st_size) != entry.size:
                raise TransientError(
                    msg(
                        "{name} has {expected:,} bytes, but {size:,} arrived. Try again.",
                        name=name,
                        expected=entry.size,
                        size=size,
                    )
                )
            pulled.append(PulledFile(name, target))
        delivery.require_unchanged()
    return pulled
