"""Decide whether a table's files are all there and whole."""

import logging
import re
import time
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import takewhile
from pathlib import Path

from oprisk_lib.errors import DataError
from oprisk_lib.extracts.pulling import matching, period
from oprisk_lib.extracts.pulling.failures import NotDeliveredError, TransientError
from oprisk_lib.extracts.pulling.local import LocalStore
from oprisk_lib.extracts.pulling.matching import Entry, Store
from oprisk_lib.extracts.pulling.request import Request
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.messages import Message, msg

LONGEST_WAIT_SECONDS = 5  # a longer wait for files to settle is the scheduler's job
UPLOAD_ABANDONED_SECONDS = 600

log = logging.getLogger(__name__)


class Delivery:
    """A delivery lists the files of one table as they are now."""

    def __init__(self, request: Request, store: Store, find: Callable[[], Iterable[Entry]], marker: str | None) -> None:
        self.request, self.store, self._find, self._marker = request, store, find, marker
        if marker and not store.entry(marker):
            raise NotDeliveredError(
                msg(
                    "{marker} is not there, so the extract is not complete. Wait for its sender to finish.",
                    marker=store.display_path(marker),
                )
            )
        found = self._look()
        self.files = [entry for entry in found if not entry.is_partial]
        self.partial_files = [entry for entry in found if entry.is_partial]

    def _look(self) -> list[Entry]:
        return sorted({entry for entry in self._find() if not self._is_marker(entry)})

    def _is_marker(self, entry: Entry) -> bool:
        """Say whether a file is this period's marker, or another period's, whose name differs only in its digits."""
        return bool(self._marker) and re.sub(r"\d", "0", entry.path) == re.sub(r"\d", "0", str(self._marker))

    def require(self, pattern: str) -> None:
        if not self.files:
            raise NotDeliveredError(
                msg("No file matches {pattern}. Deliver the extract, or correct the path.", pattern=pattern)
            )

    def settle(self) -> None:
        """Raise unless nothing is writing the files and they have been still for `settle_seconds`."""
        for entry in self.files:
            if self.store.is_being_written(entry.path):
                raise self._not_whole(entry, msg("is open for writing in another program"))
        newest = max(self.files, key=lambda entry: entry.modified or 0, default=None)
        settle = self.request.source.settle_seconds
        wait = min(settle, settle - _age(newest)) if newest else 0  # a server's clock may be ahead of ours
        if newest and wait > LONGEST_WAIT_SECONDS:
            raise self._not_whole(newest, msg("changed less than {seconds:g} seconds ago", seconds=settle))
        if wait > 0:
            time.sleep(wait)
            self.require_unchanged()

    def require_unchanged(self) -> None:
        changed = set(self.files) ^ {entry for entry in self._look() if not entry.is_partial}
        if changed:
            raise self._not_whole(min(changed), msg("changed during the pull"))

    def is_arriving(self) -> bool:
        return any(_age(entry) < UPLOAD_ABANDONED_SECONDS for entry in self.partial_files)

    def report_partial_files(self) -> None:
        for entry in self.partial_files:
            log.warning("Left out %s, whose name marks an unfinished transfer.", self.store.display_path(entry.path))

    def _not_whole(self, entry: Entry, why: Message) -> TransientError:
        return TransientError(
            msg(
                "{path} {why}, so it may not be whole. Try again when it is.",
                path=self.store.display_path(entry.path),
                why=why,
            )
        )


def _age(entry: Entry) -> float:
    return time.time() - (entry.modified or 0)


def marker_path(request: Request, store: Store, folder: str, pattern: Iterable[str]) -> str | None:
    """Return the path of `ready_file`, which lies in the deepest folder that the path names before any wildcard."""
    if not request.source.ready_file:
        return None
    parts = list(pattern)
    fixed = list(takewhile(lambda part: "*" not in part and "?" not in part, parts))
    if fixed == parts and not ((entry := store.entry(reduce(matching.join, parts, folder))) and entry.is_folder):
        fixed = parts[:-1]
    name = period.fill(request.source.ready_file, request.reporting_date, request.secrets)
    return reduce(matching.join, [*fixed, name], folder)


def local_delivery(request: Request, pattern: str | None) -> Delivery:
    store = LocalStore(request.root)
    folder, parts = store.split(pattern or f"extracts/{request.table}")

    def find() -> Iterable[Entry]:
        if pattern:
            return matching.find(store, folder, parts)
        extracts = matching.join(folder, "extracts")
        names = (request.table, f"{request.table}.*")
        places = [child for name in names for child in matching.children(store, extracts, name)]
        for place in places:
            endings = place.name.lower().split(".")[1:]
            if not place.is_partial and len([ending for ending in endings if ending not in ("gz", "zip")]) > 1:
                raise DataError(
                    msg(
                        "{path} may be part of {table}, or a draft or old copy. Move it into extracts/{table}/ to "
                        "have it read, or out of extracts/.",
                        path=store.display_path(place.path),
                        table=request.table,
                    )
                )
        return [entry for place in places for entry in matching.files_at(store, place.path)]

    try:
        delivery = Delivery(request, store, find, marker_path(request, store, folder, parts))
        if pattern:
            delivery.require(pattern)
        delivery.settle()
    except OSError as error:
        name = store.display_path(str(error.filename or folder))
        if isinstance(error, FileNotFoundError):
            raise TransientError(msg("{name} went away during the pull. Try again.", name=name)) from None
        advice = msg("Check it, who may read it, and that no other program has locked it.")
        raise DataError(
            msg("Cannot read {name}: {strerror}. {advice}", name=name, strerror=error.strerror, advice=advice)
        ) from None
    return delivery


def pull_local(request: Request, pattern: str | None) -> list[PulledFile]:
    delivery = local_delivery(request, pattern)
    delivery.report_partial_files()
    return [PulledFile(delivery.store.display_path(entry.path), Path(entry.path)) for entry in delivery.files]
