"""Add sources to `oprisk.toml`, and leave everything else in it as it was typed."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.advice import as_toml
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import msg
from oprisk_lib.toml_files import read_text

Source = Mapping[str, Any]


def as_text(table: str, sources: Sequence[Source]) -> str:
    sections = ("".join(f"{key} = {as_toml(value)}\n" for key, value in source.items()) for source in sources)
    return "\n".join(f"[[sources.{table}]]\n{section}" for section in sections)


def add_sources(path: Path, table: str, sources: Sequence[Source], replaces: int | None = None) -> None:
    """Add the sources, the first in place of the one at `replaces`. Nothing is written unless it reads back right."""
    before = read_text(path)
    document = tomlkit.parse(before.replace("\r\n", "\n"))
    expected = document.unwrap()
    present = expected.setdefault("sources", {}).get(table, [])
    present = expected["sources"][table] = present if isinstance(present, list) else [present]
    added = list(sources)
    if replaces is not None:
        present[replaces] = added.pop(0)
        entry: Any = document["sources"][table]
        entry = entry[replaces] if isinstance(entry, list) else entry
        for key, value in present[replaces].items():
            if key not in entry or entry.unwrap()[key] != value:
                entry[key] = tomlkit.value(as_toml(value))
    if added and isinstance(lone := document.get("sources", {}).get(table), Table):
        document["sources"][table] = AoT([lone], parsed=True)
    present += added
    after = tomlkit.dumps(document)
    if added:
        after = f"{after.rstrip()}\n\n{as_text(table, added)}"
    if not _says(after, expected, table):
        raise UsageError(
            msg(
                "{file} gives the sources in a form that cannot be added to safely, so it is unchanged. "
                "Put this in by hand:\n\n{settings}",
                file=path.name,
                settings=as_text(table, sources),
            )
        )
    write_atomically(path, after.replace("\n", "\r\n") if "\r\n" in before else after)


def _says(text: str, expected: dict[str, Any], table: str) -> bool:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    if isinstance(lone := document["sources"][table], dict):
        document["sources"][table] = [lone]
    return document == expected
