"""Deliver to a folder, in the layout of published/. A version that is already there is never replaced."""

import csv
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from oprisk_lib.errors import DataError
from oprisk_lib.extracts.pulling.failures import TransientError
from oprisk_lib.messages import msg
from oprisk_lib.publishing import history
from oprisk_lib.publishing.datapackage import DATAPACKAGE
from oprisk_lib.publishing.delivery.folders import Folder
from oprisk_lib.publishing.delivery.parcel import Parcel, digest_of
from oprisk_lib.runs.versions import CHECKSUMS

STAGING = ".oprisk-delivery"


def send(parcel: Parcel, folder: Folder) -> bool:
    """Send the files that the folder lacks, and return whether there were any. The history is sent last."""
    files = {f"{parcel.folder}/{name}": content for name, content in parcel.files.items()}
    found = {name: folder.read(name) for name in (*files, *parcel.history_files)}
    _require_ours(parcel, folder, found)
    if differing := [name for name, content in files.items() if found[name] not in (None, content)]:
        raise DataError(
            msg(
                "Its {file} differs from the published one, so nothing was sent. Find out why, then move {folder} away"
                " and deliver again.",
                file=differing[0],
                folder=parcel.folder,
            )
        )
    version = {name: content for name, content in files.items() if found[name] is None}
    rest = {name: content for name, content in parcel.history_files.items() if found[name] != content}
    if folder.can_rename:
        _by_renaming(folder, version | rest, [parcel.folder, *rest] if version == files else [*version, *rest])
    else:
        _in_place(folder, version)
        for name, content in rest.items():
            _write(folder, name, content)
    return bool(version or rest)


def _by_renaming(folder: Folder, files: Mapping[str, bytes], moves: list[str]) -> None:
    """Write every file in a staging folder, and only then move them into place, which needs no more space."""
    folder.remove(STAGING)  # left by a delivery that was killed
    try:
        for name, content in files.items():
            _write(folder, f"{STAGING}/{name}", content)
        for name in moves:
            folder.move(f"{STAGING}/{name}", name)
    finally:
        with suppress(Exception):  # the server may be gone, and the first error says more
            folder.remove(STAGING)
    for name, content in files.items():
        _read_back(folder, name, content)


def _in_place(folder: Folder, files: Mapping[str, bytes]) -> None:
    """Write the files in their order, or remove them on failure. The checksums come last, to mark a whole version."""
    written = []
    try:
        for name, content in files.items():
            written.append(name)
            _write(folder, name, content)
    except BaseException:
        with suppress(Exception):
            for name in reversed(written):
                folder.remove(name)
        raise


def _write(folder: Folder, name: str, content: bytes) -> None:
    folder.write(name, content)
    _read_back(folder, name, content)


def _read_back(folder: Folder, name: str, content: bytes) -> None:
    if folder.read(name) != content:
        raise TransientError(
            msg(
                "{file} did not read back as it was sent. Check that the destination has space, and that nothing there"
                " changes or collects new files, then try again.",
                file=name.removeprefix(f"{STAGING}/"),
            )
        )


def _require_ours(parcel: Parcel, folder: Folder, found: Mapping[str, bytes | None]) -> None:
    """Refuse to replace a history that is not oprisk's, or that has a version which this workspace lacks."""
    name, held = DATAPACKAGE, set()
    try:
        if (package := found[name]) and json.loads(package)["name"] != json.loads(parcel.history_files[name])["name"]:
            raise ValueError(name)
        name = history.CSV
        for line in csv.DictReader(io.StringIO((found[name] or b"").decode("utf-8-sig"), newline="")):
            held.add((date.fromisoformat(line["reporting_date"]), int(line["version"])))
    except (ValueError, KeyError, TypeError, csv.Error):
        raise DataError(
            msg("Its {name} is damaged or is not oprisk's, so nothing was sent. Move it away.", name=name)
        ) from None
    for day, number in sorted(held):
        checksums = folder.read(f"{day}/v{number}/{CHECKSUMS}")
        parcel.require_ours(day, number, digest_of(checksums) if checksums else None)
