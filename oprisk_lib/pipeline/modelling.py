"""The two dbt stages: `prepare` maps and totals the extracts for the input gates, and `build` derives the marts."""

from collections.abc import Sequence
from typing import Any

from oprisk_lib import duck
from oprisk_lib.pipeline import dbt
from oprisk_lib.pipeline.run import Run
from oprisk_lib.pipeline.warehouse import create_sources, open_warehouse, set_reporting_dates

_PREPARED = ".work/prepared.json"


def prepare(runs: Sequence[Run]) -> None:
    create_sources(runs)
    runs[0].write(_PREPARED, _run_models(runs[0], "path:models/staging", "path:models/intermediate"))


def build(runs: Sequence[Run]) -> None:
    """One build serves every date that passed the input gates; each run then keeps its own rows."""
    first = runs[0]
    if not (passed := [run for run in runs if not run.is_blocked]):
        return
    with open_warehouse(first) as db:
        set_reporting_dates(db, passed)
    models = first.read(_PREPARED, list[dict[str, Any]]) + _run_models(first, "path:models/marts")
    with open_warehouse(first, read_only=True) as db:
        for run in passed:
            run.write("models.json", {model["name"]: model for model in models})
            (run.folder / "marts").mkdir(exist_ok=True)
            db.execute(f"""
                set variable reporting_date = date '{run.reporting_date}';
                set variable last_year_end = date '{run.last_year_end}';
                set variable bi_from = (
                    select min(year_start) from int_years where is_bi_year and reporting_date = '{run.reporting_date}'
                )
            """)
            for model in models:
                if model["keep"]:
                    target = duck.literal(str(run.mart(model["name"])))
                    db.execute(f"copy (from {model['name']} where {model['keep']}) to {target} (compression zstd)")


def _run_models(run: Run, *selection: str) -> list[dict[str, Any]]:
    return dbt.invoke(run.work, ["run", "--select", *selection], run.settings.memory_limit)
