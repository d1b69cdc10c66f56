"""Open DuckDB, and pass users' text to it as text."""

import glob
from pathlib import Path
from typing import Any

import duckdb

# A bank's pipeline makes no call it was not asked for.
OFFLINE = {"autoinstall_known_extensions": "false", "autoload_known_extensions": "false"}

DEFAULT_MEMORY_LIMIT = "1.5GB"


def connect(
    database: Path | None = None,
    *,
    spill: Path | None = None,
    memory_limit: str | None = None,
    read_only: bool = False,
) -> duckdb.DuckDBPyConnection:
    """Open a database file, or one in memory. Without `spill`, nothing overflows to disk."""
    config: dict[str, Any] = {**OFFLINE, "temp_directory": str(spill or "")}
    if memory_limit:
        config["memory_limit"] = memory_limit
    connection = duckdb.connect(str(database or ":memory:"), read_only=read_only, config=config)
    connection.execute("set enable_progress_bar = false")
    return connection


def literal(text: str) -> str:
    """Write text as a string constant, for the places where DuckDB takes no parameter."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path) -> str:
    """Quote a path for DuckDB's readers, which would take `*`, `?` and `[` for a pattern."""
    return literal(glob.escape(str(path)))


def parquet(*paths: Path) -> str:
    """Return SQL that reads Parquet files by column name. A folder named like `year=2025` adds no column."""
    return f"read_parquet([{', '.join(map(file_literal, paths))}], union_by_name = true, hive_partitioning = false)"


def rows(connection: duckdb.DuckDBPyConnection, query: str, parameters: Any = None) -> list[dict[str, Any]]:
    cursor = connection.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
