"""Reading the marts that a run keeps, without dbt."""

import duckdb

from oprisk_lib import duck
from oprisk_lib.pipeline.run import Run


def open_marts(run: Run) -> duckdb.DuckDBPyConnection:
    """A connection with a view for each file in `marts/`, under its model's name."""
    db = duck.connect()
    for path in sorted((run.folder / "marts").glob("*.parquet")):
        source = f"read_parquet({duck.file_literal(path)}, hive_partitioning = false)"
        db.execute(f"create view {duck.identifier(path.stem)} as from {source}")
    return db
