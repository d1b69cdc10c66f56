"""Read the marts that a run keeps, and the rows that it landed, without dbt."""

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import Table
from oprisk_lib.runs.run import Run


def open_marts(run: Run) -> duckdb.DuckDBPyConnection:
    """Return a connection with a view for each file in `marts/`, under its model's name."""
    db = duck.connect()
    for path in sorted((run.folder / "marts").glob("*.parquet")):
        source = duck.parquet(path)
        db.execute(f"create view {duck.identifier(path.stem)} as from {source}")
    return db


def landed_rows(run: Run, table: Table, landed: LandedTable | None) -> str:
    """Return a query for a table's rows in the store, each with its `source_file` and `source_line`."""
    return Store(run.workspace.store).rows(table, landed.files if landed else [])
