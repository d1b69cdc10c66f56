"""The store of landed files: `<key>.parquet`, trusted only while `<key>.json` beside it vouches for its bytes."""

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
from oprisk_lib.files import read_json, sha256_of, sync, write_json
from oprisk_lib.findings import Finding

# Raise it whenever a file could be read differently than before, or the sidecar changes.
READER_VERSION = 1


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
    """Everything but a file's bytes that decides its rows. Where the file came from does not, nor does `basis`."""
    given = settings.model_dump(mode="json", include=set(ReadSettings.model_fields) - {"basis"}, exclude_defaults=True)
    words = {column.name: taxonomy.synonyms(column.vocabulary) for column in table.columns if column.vocabulary}
    return _digest([READER_VERSION, asdict(table), SQL_TYPES, given, words])


def key_of(reader: str, sha256: str, member: str | None) -> str:
    return _digest([reader, sha256, member])


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def parquet(self, key: str) -> Path:
        return self.folder / f"{key}.parquet"

    def rows(self, table: Table, files: Sequence[LandedFile]) -> str:
        """A query for the files' rows, with every column of the table, then `source_file` and `source_line`.

        A file holds only the columns that its extract had, so one landed before a column existed still opens.
        """
        nulls = {c: f"null::{SQL_TYPES[c.kind]} as {duck.identifier(c.name)}" for c in table.columns}
        if not files:
            return f"select {', '.join(nulls.values())}, null::varchar source_file, null::bigint source_line limit 0"
        columns = [
            # A narrow amount is left narrow in the ledger, where it sums faster.
            duck.identifier(column.name)
            if column.kind == "amount" and table.name == "ledger"
            else f"{duck.identifier(column.name)}::{SQL_TYPES[column.kind]} as {duck.identifier(column.name)}"
            for column in table.columns
        ]
        optional = [null for column, null in nulls.items() if not column.required]
        paths = ", ".join(duck.file_literal(self.parquet(file.key)) for file in files)
        names = ", ".join(duck.literal(file.name) for file in files)
        source_file = names if len(files) == 1 else f"[{names}][file_index::bigint + 1]"
        return f"""
            select {", ".join(columns)}, source_file, source_line::bigint as source_line
            from (
                select *, {source_file} as source_file
                from read_parquet([{paths}], union_by_name = true, hive_partitioning = false)
                union all by name
                select {", ".join([*optional, "null::varchar as source_file"])} where false
            )
        """

    def _sidecar(self, key: str) -> Path:
        return self.folder / f"{key}.json"

    def has_record(self, key: str) -> bool:
        return self._sidecar(key).exists()

    def find(self, key: str) -> Entry | None:
        """The entry, if both of its files are there and are as they were written."""
        try:
            document = read_json(self._sidecar(key))
            content = document["entry"]
            if document["format_version"] != READER_VERSION or document["checksum"] != _digest([key, content]):
                return None
            entry = Entry(**content | {"warnings": [Finding(**warning) for warning in content["warnings"]]})
            return entry if sha256_of(self.parquet(key)) == entry.parquet_sha256 else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def add(self, key: str, parquet: Path, entry: Entry) -> Entry:
        """Take the file in. If another close has just stored the same key, that one stands and is returned."""
        from filelock import FileLock

        partial = self.folder / f".{key}.{secrets.token_hex(4)}.partial"
        try:
            shutil.move(parquet, partial)
            sync(partial)
            with FileLock(self.folder / ".lock"):
                if earlier := self.find(key):
                    return earlier
                partial.replace(self.parquet(key))
                content = asdict(entry)
                document = {"format_version": READER_VERSION, "entry": content, "checksum": _digest([key, content])}
                write_json(self._sidecar(key), document)
            sync(self.folder)
        finally:
            partial.unlink(missing_ok=True)
        return entry
