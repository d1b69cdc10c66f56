"""The history dataset holds the latest published OR1, OR2 and OR3 of every period. It can always be rebuilt."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from oprisk_lib.disclosure.cells import TABLES
from oprisk_lib.files import read_json, sha256_of, write_json
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import msg
from oprisk_lib.publishing import datapackage, integrity
from oprisk_lib.publishing.tables import Table, read_parquet
from oprisk_lib.runs.versions import CHECKSUMS, SIGNOFF, Version, versions_of
from oprisk_lib.workspace.folder import Workspace

PARQUET, CSV = "history.parquet", "history.csv"
FILES = (PARQUET, CSV, datapackage.DATAPACKAGE)
COLUMNS = ("reporting_date", "version", "currency", "table", "entity", "basis", "row", "column", "value")


def latest_versions(workspace: Workspace) -> dict[date, Version]:
    return {version.reporting_date: version for version in versions_of(workspace)}


def table_of(folders: Mapping[Version, Path]) -> Table:
    """Build the history from each version's files, which may still be in the staging folder."""
    rows = []
    for version, folder in sorted(folders.items(), key=lambda item: item[0].reporting_date):
        integrity.require_sound(_check_sources(version, folder), msg("The history dataset cannot be built."))
        currency = read_json(folder / SIGNOFF)["currency"]
        period = {"reporting_date": str(version.reporting_date), "version": str(version.number), "currency": currency}
        for table in TABLES:
            cells = (period | {"table": table} | row for row in Table.read(folder / f"{table}.csv").rows)
            rows += [{column: cell[column] for column in COLUMNS} for cell in cells]
    return Table(COLUMNS, rows).with_words_apart()


def _check_sources(version: Version, folder: Path) -> Iterator[Finding]:
    if (checksums := integrity.read_checksums(folder)) is None:
        yield from integrity.check_version(version)
        return
    for name in (SIGNOFF, *(f"{table}.csv" for table in TABLES)):
        if not (folder / name).is_file():
            yield integrity.missing(f"{version.name}/{name}")
        elif sha256_of(folder / name) != checksums.get(name):
            yield integrity.changed(f"{version.name}/{name}", CHECKSUMS)


def write(target: Path, table: Table, models: datapackage.Models) -> None:
    table.write_parquet(target / PARQUET)
    table.write_csv(target / CSV)
    write_json(target / datapackage.DATAPACKAGE, datapackage.of_history(table, models))


def read(workspace: Workspace, name: str) -> dict[str, list] | None:
    """Return one of the history's two files as typed columns, or None if the file is missing or damaged."""
    path = workspace.published / name
    try:
        columns = read_parquet(path) if name == PARQUET else Table.read(path).typed()
    except (FileNotFoundError, ValueError):
        return None
    if columns is None or not set(COLUMNS) <= set(columns):
        return None
    pairs = zip(columns["reporting_date"], columns["version"], strict=True)
    return columns if all(isinstance(day, date) and isinstance(number, int) for day, number in pairs) else None


def versions_in(columns: Mapping[str, list] | None) -> dict[date, int]:
    return dict(zip(columns["reporting_date"], columns["version"], strict=True)) if columns else {}


def is_behind(workspace: Workspace) -> bool:
    """Return whether a file is missing or lacks a version, as when a publication was killed part of the way."""
    if not (latest := latest_versions(workspace)):
        return False
    if not all((workspace.published / name).exists() for name in FILES):
        return True
    held = (versions_in(columns) for name in (PARQUET, CSV) if (columns := read(workspace, name)))
    return any(numbers.get(day, 0) < version.number for numbers in held for day, version in latest.items())


def check(workspace: Workspace, day: date) -> Iterator[Finding]:
    """Compare one period's lines with its latest version."""
    version = latest_versions(workspace).get(day)
    if version is None or blocks(_check_sources(version, version.folder)):
        return
    table = table_of({version: version.folder})
    expected = _lines_of(table.typed(), day)
    advice = msg("Move it out, and `oprisk verify` rebuilds it.")
    for name in (PARQUET, CSV):
        if (columns := read(workspace, name)) is None or _lines_of(columns, day) != expected:
            message = msg("does not hold the figures of {version}. {advice}", version=version.name, advice=advice)
            yield integrity.problem("history_differs", f"published/{name}", message)
    if not _is_described(workspace, table):
        message = msg("does not describe the history's files. {advice}", advice=advice)
        yield integrity.problem("history_differs", f"published/{datapackage.DATAPACKAGE}", message)


def _is_described(workspace: Workspace, table: Table) -> bool:
    """Return whether the data package has the right files, columns and types. Its wording may be another release's."""

    def shape(package: Mapping[str, Any]) -> dict[str, list[tuple[str, str]]]:
        return {
            resource["path"]: [(field["name"], field["type"]) for field in resource["schema"]["fields"]]
            for resource in package["resources"]
        }

    try:
        found = shape(read_json(workspace.published / datapackage.DATAPACKAGE))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return False
    return found == shape(datapackage.of_history(table, {}))


def _lines_of(columns: Mapping[str, list], day: date) -> list[tuple]:
    return [line for line in zip(*(columns[name] for name in (*COLUMNS, "value_text")), strict=True) if line[0] == day]


def altered_files(workspace: Workspace) -> list[str]:
    """Return the history's files that contradict the versions they name. A file that is only behind does not."""

    def is_altered(name: str) -> bool:
        if (columns := read(workspace, name)) is None or "value_text" not in columns:
            return True
        for day, number in versions_in(columns).items():
            version = Version(workspace, day, number)
            if blocks(_check_sources(version, version.folder)):
                return True
            if _lines_of(columns, day) != _lines_of(table_of({version: version.folder}).typed(), day):
                return True
        return False

    return [name for name in (PARQUET, CSV) if (workspace.published / name).exists() and is_altered(name)]
