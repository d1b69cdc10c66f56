"""Find the files that a pattern names, by the same rules on a disk and on a server.

Libraries' globs pass over a folder that they cannot read, which here would drop part of a ledger.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Protocol

from oprisk_lib.errors import DataError
from oprisk_lib.messages import msg

PARTIAL_ENDINGS = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download", "._copying_")
_NO_EXTRACT_ENDINGS = ("~", ".bak", ".done", ".ok", ".md5", ".sha256", ":zone.identifier")
_NO_EXTRACT_NAMES = ("thumbs.db", "desktop.ini", "_success", "__macosx")


@dataclass(frozen=True, order=True)
class Entry:
    path: str
    is_folder: bool = False
    size: int | None = None
    modified: float | None = None
    version: str = ""  # whatever else changes when the content does

    @property
    def name(self) -> str:
        return self.path.rstrip("/").rpartition("/")[2]

    @property
    def is_partial(self) -> bool:
        return self.name.lower().endswith(PARTIAL_ENDINGS)


class Store(Protocol):
    def entry(self, path: str) -> Entry | None:
        """Describe the file or folder at a path, or return None if nothing is there."""

    def names(self, folder: str) -> list[str]: ...

    def display_path(self, path: str) -> str:
        """Return the path as findings and the manifest name it."""

    def is_being_written(self, path: str) -> bool: ...


def join(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}"


def find(store: Store, folder: str, pattern: Sequence[str]) -> Iterator[Entry]:
    """Yield the files under a folder that match, and the partial files that will match once they are complete."""
    if not pattern:
        yield from files_at(store, folder)
        return
    first, rest = pattern[0], pattern[1:]
    if first == "**":
        yield from find(store, folder, rest or ["*"])
        for child in children(store, folder, "*"):
            if child.is_folder:
                yield from find(store, child.path, pattern)
    elif not any(sign in first for sign in "*?[") or ("[" in first and store.entry(join(folder, first))):
        yield from find(store, join(folder, first), rest)
    else:
        for child in children(store, folder, first):
            if rest and child.is_folder:
                yield from find(store, child.path, rest)
            elif not rest and not child.is_folder:
                yield child


def files_at(store: Store, path: str) -> Iterator[Entry]:
    """Yield a file, or a folder's files. Refuse an inner folder with files, which may hold old copies or data."""
    entry = store.entry(path)
    if entry and not entry.is_folder:
        yield entry
    elif entry:
        for child in children(store, path, "*"):
            if not child.is_folder:
                yield child
            elif any(find(store, child.path, ["**"])):
                folder = store.display_path(path).rstrip("/")
                raise DataError(
                    msg(
                        '{path} is a folder among the extracts. Move it away, or set path = "{folder}/**" to read '
                        'its files too, or path = "{folder}/*" to leave them out.',
                        path=store.display_path(child.path),
                        folder=folder,
                    )
                )


def children(store: Store, folder: str, pattern: str) -> Iterator[Entry]:
    """Yield a folder's entries that match in any case, so that `*.csv` does not miss a month saved as `.CSV`."""
    parent = store.entry(folder)
    if not parent or not parent.is_folder:
        return
    for name in store.names(folder):
        lower = name.lower()
        if lower.startswith((".", "~$")) or lower.endswith(_NO_EXTRACT_ENDINGS) or lower in _NO_EXTRACT_NAMES:
            continue
        final = lower.rpartition(".")[0] if lower.endswith(PARTIAL_ENDINGS) else lower
        if fnmatchcase(final, pattern.lower()) and (child := store.entry(join(folder, name))):
            yield child
