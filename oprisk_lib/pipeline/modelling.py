"""Run the two dbt stages: `prepare` maps and totals the extracts for the input gates, and `build` derives the marts."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from oprisk_lib.hooks import spark
from oprisk_lib.pipeline import dbt, keeping, ledger_cache
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.warehouse import create_sources, memory_limit, open_warehouse, set_reporting_dates

_PREPARED = ".work/prepared.json"
_BEFORE_THE_GATES = ("path:models/staging", "path:models/intermediate")


def prepare(runs: Sequence[Run]) -> None:
    first = runs[0]
    if not first.has_landed:
        return
    create_sources(runs)
    is_totalled = spark.LEDGER_MONTHS in first.inputs
    first.write(_PREPARED, _prepare_from_totals(first) if is_totalled else _prepare_from_lines(first))


def cut_days(runs: Sequence[Run]) -> list[tuple[date, date]]:
    """Return the rows of int_cut_days, which Spark needs before there is a ledger."""
    create_sources(runs)
    _run_models(runs[0], "+int_cut_days")
    with open_warehouse(runs[0], read_only=True) as db:
        return db.execute("select calendar_day, period_end from int_cut_days order by all").fetchall()


def _prepare_from_lines(run: Run) -> list[dict[str, Any]]:
    key = ledger_cache.key_for(run)
    is_restored = key is not None and ledger_cache.restore(run, key)
    models = _prepare(run, ledger_cache.MODEL if is_restored else None)
    if key and not is_restored:
        ledger_cache.keep(run, key)
    return models


def _prepare(run: Run, restored: str | None) -> list[dict[str, Any]]:
    """Run the models that the input gates read. A model whose rows were restored is compiled, but is not run."""
    if not restored:
        return _run_models(run, *_BEFORE_THE_GATES)
    described = dbt.invoke(run.work, ["compile", "--select", restored], run.settings.memory_limit)
    return described + _run_models(run, *_BEFORE_THE_GATES, "--exclude", restored)


def _prepare_from_totals(run: Run) -> list[dict[str, Any]]:
    """Run the models from Spark's monthly totals instead of the ledger's lines, in a close and in its replay."""
    with open_warehouse(run) as db:
        is_restored = spark.restore_totals(db, run.inputs, run.workspace.store)
    models = _prepare(run, spark.MODEL if is_restored else None)
    with open_warehouse(run) as db:
        spark.guard_totals(db)
    return models


def build(runs: Sequence[Run]) -> None:
    """Build the marts once for every date that passed the input gates, and give each run its own rows."""
    first = runs[0]
    if not (passed := [run for run in runs if not run.is_blocked]):
        return
    with open_warehouse(first) as db:
        set_reporting_dates(db, passed)
    models = first.read(_PREPARED, list[dict[str, Any]])
    models += _run_models(first, "path:models/marts", for_marts=True)
    with open_warehouse(first, read_only=True, for_marts=True) as db:
        keeping.keep(db, passed, models)


def _run_models(run: Run, *selection: str, for_marts: bool = False) -> list[dict[str, Any]]:
    """Run the selected models on two threads, so that dbt compiles one model while DuckDB runs another."""
    limit = memory_limit(run, for_marts=for_marts)
    return dbt.invoke(run.work, ["run", "--threads", "2", "--select", *selection], limit)
