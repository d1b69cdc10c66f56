"""The yardsticks, each run as `python -m benchmarks.baselines NAME PATH` and printing its seconds."""

import os
import sys
import time
from pathlib import Path

from oprisk_lib import duck


def scan(ledger: Path) -> float:
    """DuckDB reads the CSV with known types and sums it by entity, account and month. Importing it is not timed."""
    columns = "{'entity': 'varchar', 'date': 'date', 'account': 'varchar', 'amount': 'decimal(18, 2)'}"
    started = time.perf_counter()
    duck.connect().execute(f"""
        create table totals as
        select entity, account, date_trunc('month', date) as month, sum(amount) as amount
        from read_csv({duck.file_literal(ledger)}, header = true, auto_detect = false, columns = {columns})
        group by all
    """)
    return time.perf_counter() - started


def plain_pandas(ledger: Path) -> float:
    """The script that an analyst would write: floats, and no check."""
    import pandas as pd

    started = time.perf_counter()
    frame = pd.read_csv(ledger, dtype={"entity": str, "account": str}, parse_dates=["date"])
    frame.groupby(["entity", "account", frame["date"].dt.to_period("M")])["amount"].sum()
    return time.perf_counter() - started


def start_up(folder: Path) -> float:
    """Importing Great Expectations, then a dbt build of 30 trivial models, in one process."""
    (folder / "models").mkdir(parents=True)
    (folder / "dbt_project.yml").write_text("name: trivial\nprofile: trivial\n")
    (folder / "profiles.yml").write_text("trivial: {target: t, outputs: {t: {type: duckdb, path: trivial.duckdb}}}\n")
    for number in range(30):
        (folder / f"models/model_{number}.sql").write_text(f"select {number} as number")
    os.environ.update(DO_NOT_TRACK="1", GX_ANALYTICS_ENABLED="false")
    os.chdir(folder)
    started = time.perf_counter()
    import great_expectations  # noqa: F401
    from dbt.cli.main import dbtRunner

    if not dbtRunner().invoke(["build", "--quiet", "--no-version-check"]).success:
        raise SystemExit("The trivial dbt build failed.")
    return time.perf_counter() - started


if __name__ == "__main__":
    print({baseline.__name__: baseline for baseline in (scan, plain_pandas, start_up)}[sys.argv[1]](Path(sys.argv[2])))
