"""Reach Spark, which totals the ledger in a cluster when the settings say `engine = "spark"`."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import duckdb

    from oprisk_lib.extracts.records import LandedTable
    from oprisk_lib.runs.run import Run

LEDGER_MONTHS = "ledger_months"  # the input that holds Spark's monthly totals
MODEL = "int_ledger_months"  # the dbt model whose rows those totals are


def land_ledger(
    run: "Run", others: Mapping[str, "LandedTable"], cut_days: Callable[[], list[tuple[date, date]]]
) -> dict[str, "LandedTable"]:
    """Gate and total the ledger on Spark, and return the run's inputs `ledger` and `ledger_months`."""
    from oprisk_lib.optional.spark import landing

    ledger, monthly_totals = landing.land_on_spark(run, others, cut_days)
    return {"ledger": ledger, LEDGER_MONTHS: monthly_totals}


def restore_totals(db: "duckdb.DuckDBPyConnection", inputs: Mapping[str, "LandedTable"], store: Path) -> bool:
    """Put Spark's totals in a warehouse as the model's table, and return whether the run has any."""
    if not has_totals(inputs):
        return False
    from oprisk_lib.optional.spark import totals

    totals.restore_totals(db, LEDGER_MONTHS, inputs[LEDGER_MONTHS], store)
    return True


def has_totals(inputs: Mapping[str, "LandedTable"]) -> bool:
    """Return whether a run holds Spark's totals in place of the ledger's lines."""
    return LEDGER_MONTHS in inputs and bool(inputs[LEDGER_MONTHS].files)


def guard_totals(db: "duckdb.DuckDBPyConnection") -> None:
    """Refuse totals that are cut at the wrong days, and make any query on the ledger's lines fail."""
    from oprisk_lib.optional.spark import totals

    totals.require_same_cuts(db)
    totals.withhold_lines(db)
