"""The store keeps each landed file as `<key>.parquet`, which is trusted only while `<key>.json` vouches for it."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from oprisk_lib import duck, taxonomy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.records import LandedFile
from oprisk_lib.extracts.tables import SQL_TYPES, Table
from oprisk_lib.files import read_json, rename, sha256_of, sync, write_json
from oprisk_lib.findings import Finding
from oprisk_lib.results import plain

FORMAT_VERSION = 1  # of the sidecar
# Raise it whenever a file could be read differently than before. Earlier entries stay, for the runs that used them.
READER_VERSION = 4


@dataclass(frozen=True)
class Entry:
    parquet_sha256: str
    rows: int
    totals: dict[str, str]
    reading: dict[str, str]
    warnings: list[Finding]  # without a file name, since the same bytes may come under another


def _digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def reader_digest(table: Table, settings: ReadSettings) -> str:
    """Digest the table and the settings that decide a file's rows, leaving out where the file came from."""
    given = settings.model_dump(mode="json", include=set(ReadSettings.model_fields), exclude_defaults=True)
    words = {column.name: taxonomy.synonyms(column.vocabulary) for column in table.columns if column.vocabulary}
    return _digest([READER_VERSION, asdict(table), SQL_TYPES, given, words])


def key_of(reader: str, sha256: str, *part: object) -> str:
    return _digest([reader, sha256, *part])


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def parquet(self, key: str) -> Path:
        return self.folder / f"{key}.parquet"

    def rows(self, table: Table, files: Sequence[LandedFile], *, is_narrow: bool = False) -> str:
        """Return a query for the files' rows, with every column of the table, then `source_file` and `source_line`.

        A file holds only the columns that its extract had, so one landed before a column existed still opens.
        With `is_narrow`, amounts keep their stored width, and file names and absent texts are enums of a byte or two,
        which takes a quarter off the time to group a ledger.
        """
        types = {duck.identifier(column.name): SQL_TYPES[column.kind] for column in table.columns}
        if not files:
            types |= {"source_file": "varchar", "source_line": "bigint"}
            return f"select {', '.join(f'null::{kind} as {name}' for name, kind in types.items())} limit 0"
        names = ", ".join(duck.literal(file.name) for file in files)
        text, name_type = ("enum('')", f"enum({names})") if is_narrow else ("varchar", "varchar")
        absent = [
            f"null::{SQL_TYPES[column.kind].replace('VARCHAR', text)} as {duck.identifier(column.name)}"
            for column in table.columns
            if not column.required
        ]
        columns = list(types) if is_narrow else [f"{name}::{kind} as {name}" for name, kind in types.items()]
        index = "1" if len(files) == 1 else "file_index::bigint + 1"
        return f"""
            select {", ".join(columns)}, source_file, source_line::bigint as source_line
            from (
                select *, ([{names}]::{name_type}[])[{index}] as source_file
                from {duck.parquet(*(self.parquet(file.key) for file in files))}
                union all by name
                select {", ".join([*absent, f"null::{name_type} as source_file"])} where false
            )
        """

    def _sidecar(self, key: str) -> Path:
        return self.folder / f"{key}.json"

    def has_record(self, key: str) -> bool:
        return self._sidecar(key).exists()

    def find(self, key: str) -> Entry | None:
        """Return the key's entry, if both of its files are there and are as they were written."""
        try:
            document = read_json(self._sidecar(key))
            content = document["entry"]
            if document["format_version"] != FORMAT_VERSION or document["checksum"] != _digest([key, content]):
                return None
            entry = Entry(**content | {"warnings": [Finding(**warning) for warning in content["warnings"]]})
            return entry if sha256_of(self.parquet(key)) == entry.parquet_sha256 else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def add(self, key: str, parquet: Path, entry: Entry) -> Entry:
        """Move a file into the store. If another close has just stored the same key, keep and return that entry."""
        from filelock import FileLock

        partial = self.folder / f".{key}.{secrets.token_hex(4)}.partial"
        try:
            shutil.move(parquet, partial)
            sync(partial)
            with FileLock(self.folder / ".lock"):
                if earlier := self.find(key):
                    return earlier
                rename(partial, self.parquet(key))
                content = plain(entry)
                document = {"format_version": FORMAT_VERSION, "entry": content, "checksum": _digest([key, content])}
                write_json(self._sidecar(key), document)
            sync(self.folder)
        finally:
            partial.unlink(missing_ok=True)
        return entry
