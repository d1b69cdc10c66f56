"""Each run keeps its own rows of the models, which are copied from the warehouse into its `marts/`."""

import re
import shutil
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.runs.run import Run

Model = dict[str, Any]
_VARIABLE = re.compile(r"getvariable\('(\w+)'\)")
# Event ids and amounts are mostly unique, so a small limit soon gives up a dictionary for them.
_PARQUET = "compression zstd, compression_level 1, dictionary_size_limit 4096, write_bloom_filter false"


def keep(db: duckdb.DuckDBPyConnection, runs: Sequence[Run], models: Sequence[Model]) -> None:
    """Copy each run's rows into its folder, and record what was kept in its `models.json`.

    Rows that several runs keep, such as one year's totals, are queried once.
    """
    by_name = {model["name"]: model for model in sorted(models, key=lambda model: model["name"])}
    bi_from = dict(
        db.execute("select reporting_date, min(year_start) from int_years where is_bi_year group by 1").fetchall()
    )
    keepers: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in runs:
        (run.folder / "marts").mkdir(exist_ok=True)
        days = {
            "reporting_date": run.reporting_date,
            "last_year_end": run.last_year_end,
            "bi_from": bi_from[run.reporting_date],
        }
        for name, model in by_name.items():
            if model["keep"]:
                keepers[name, _filled(model["keep"], days)].append(run)

    def copy(name: str, condition: str) -> list[tuple[Run, str]]:
        first, *others = keepers[name, condition]
        rows, most = f"{name} where {condition}", by_name[name]["keep_at_most"]
        with db.cursor() as cursor:
            if most is not None and cursor.execute(f"select 1 from {rows} limit 1 offset {most}").fetchall():
                return []
            cursor.execute(f"copy (from {rows}) to {duck.literal(str(first.mart(name)))} ({_PARQUET})")
        for run in others:
            shutil.copyfile(first.mart(name), run.mart(name))
        return [(run, name) for run in (first, *others)]

    pool = ThreadPoolExecutor(2)  # writing one Parquet file leaves a core idle
    try:
        kept = {each for copied in pool.map(copy, *zip(*keepers, strict=True)) for each in copied}
    finally:
        pool.shutdown(cancel_futures=True)
    for run in runs:
        run.write(
            "models.json",
            {name: model if (run, name) in kept else model | {"keep": None} for name, model in by_name.items()},
        )


def _filled(condition: str, days: dict[str, date]) -> str:
    return _VARIABLE.sub(lambda variable: f"date '{days[variable[1]]}'", condition)
