"""Run a yardstick as `python -m benchmarks.baselines NAME PATH`. It prints its seconds as JSON."""

import json
import os
import sys
import time
from pathlib import Path

from oprisk_lib import duck


def scan(ledger: Path) -> None:
    """Have DuckDB read a CSV file with known types, and sum it by entity, account and month."""
    columns = "{'entity': 'varchar', 'date': 'date', 'account': 'varchar', 'amount': 'decimal(18, 2)'}"
    duck.connect().execute(f"""
        create table totals as
        select entity, account, date_trunc('month', date) as month, sum(amount) as amount
        from read_csv({duck.file_literal(ledger)}, header = true, auto_detect = false, columns = {columns})
        group by all
    """)


def start_up(folder: Path) -> None:
    """Import Great Expectations, and then have dbt build 30 trivial models in the same process."""
    (folder / "models").mkdir(parents=True)
    (folder / "dbt_project.yml").write_text("name: trivial\nprofile: trivial\n")
    (folder / "profiles.yml").write_text("trivial: {target: t, outputs: {t: {type: duckdb, path: trivial.duckdb}}}\n")
    for number in range(30):
        (folder / f"models/model_{number}.sql").write_text(f"select {number} as number")
    os.environ.update(DO_NOT_TRACK="1", GX_ANALYTICS_ENABLED="false")
    os.chdir(folder)
    import great_expectations  # noqa: F401
    from dbt.cli.main import dbtRunner

    if not dbtRunner().invoke(["build", "--quiet", "--no-version-check"]).success:
        raise SystemExit("The trivial dbt build failed.")


def main() -> None:
    work = {"scan": scan, "start_up": start_up}[sys.argv[1]]
    wall, cpu = time.perf_counter(), time.process_time()
    work(Path(sys.argv[2]))
    print(json.dumps({"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}))


if __name__ == "__main__":
    main()
