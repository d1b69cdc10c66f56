"""Pull and read one table as the workspace's settings say. A close, `preview` and `connect` all use this module."""

import os
import secrets
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.landing import Context
from oprisk_lib.extracts.pulling import pull_table
from oprisk_lib.extracts.reading.transform import check_sql
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.messages import msg
from oprisk_lib.toml_files import read_text
from oprisk_lib.workspace.folder import Workspace


def pull_sources(
    root: Path,
    table: str,
    sources: Sequence[SourceSettings],
    day: date,
    scratch: Path,
    connections: Callable[[str], str] | None = None,
) -> list[PulledFile]:
    return [
        _with_text_names(file, number, scratch)
        for number, source in enumerate(sources)
        for file in pull_table(root, table, source, day, scratch, connections=connections)
    ]


def _with_text_names(file: PulledFile, source: int, scratch: Path) -> PulledFile:
    """Give a file a name that JSON and DuckDB accept. A Windows archive can leave names in a legacy code page."""
    name, path = (os.fsencode(text).decode(errors="backslashreplace") for text in (file.name, file.path))
    if path != str(file.path):
        scratch.mkdir(parents=True, exist_ok=True)
        link = scratch / f"{secrets.token_hex(4)}-{file.path.name.encode('ascii', 'ignore').decode()}"
        link.symlink_to(file.path)
        path = str(link)
    return PulledFile(name, Path(path), source)


def has_rows(path: Path) -> bool:
    """Tell whether a file has more than the header that `oprisk init` writes."""
    with path.open("rb") as file:
        return len(start := file.read(4096)) == 4096 or b"\0" in start or len(start.strip().splitlines()) > 1


def context_of(workspace: Workspace, table: str, sources: Sequence[SourceSettings]) -> Context:
    settings = workspace.settings
    sheets = {source.sheet for name, listed in settings.sources.items() if name != table for source in listed}
    return Context(
        settings.financial_year_end,
        settings.currency,
        settings.memory_limit,
        {source.transform: _transform(workspace.root, source.transform) for source in sources if source.transform},
        tuple(sorted(filter(None, sheets))),
    )


def _transform(root: Path, name: str) -> str:
    if not (root / name).is_file():
        raise UsageError(
            msg(
                "The transform {name} is not in {root}. Write it, or correct `transform` in oprisk.toml.",
                name=name,
                root=root,
            )
        )
    check_sql(name, sql := read_text(root / name))
    return sql
