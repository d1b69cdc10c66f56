"""Open a close's DuckDB file, and define the sources that the dbt models read from it."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.runs.run import Run
from oprisk_lib.taxonomy import VOCABULARIES, terms
from oprisk_lib.workspace.settings import Settings

DATABASE = "warehouse.duckdb"  # as dbt_project/profiles.yml names it
# This is the default limit while the marts are built and gated. They need little memory at a time, but in a backfill
# DuckDB uses all that it is given.
_MARTS_MEMORY_LIMIT = "1GB"


def memory_limit(run: Run, *, for_marts: bool = False) -> str:
    return run.settings.memory_limit or (_MARTS_MEMORY_LIMIT if for_marts else duck.DEFAULT_MEMORY_LIMIT)


def open_warehouse(run: Run, *, read_only: bool = False, for_marts: bool = False) -> duckdb.DuckDBPyConnection:
    """Open the run's warehouse. Runs that go through the stages together share the first run's warehouse."""
    limit = memory_limit(run, for_marts=for_marts)
    return duck.connect(run.work / DATABASE, spill=run.work / "spill", memory_limit=limit, read_only=read_only)


def create_sources(runs: Sequence[Run]) -> None:
    first = runs[0]
    first.work.mkdir(exist_ok=True)
    for stale in first.work.glob(f"{DATABASE}*"):
        if stale.is_file():
            stale.unlink()
    with open_warehouse(first) as db:
        define_sources(db, runs)


def define_sources(db: duckdb.DuckDBPyConnection, runs: Sequence[Run]) -> None:
    """Define the schemas `landed` and `parameters`. Old runs' recorded SQL reads them too, so they may only grow."""
    first = runs[0]
    inputs, settings = first.inputs, first.settings
    db.execute("begin; create schema landed; create schema parameters")
    for table in TABLES.values():
        files = inputs.get(table.name, LandedTable()).files
        rows = Store(first.workspace.store).rows(table, files, is_narrow=table.name == "ledger")
        db.execute(f"create view landed.{table.name} as {rows}")
    _create(
        db,
        "landed.files",
        "source_table varchar, source_file varchar, sha256 varchar, row_count bigint, source_number integer,"
        " rows_sha256 varchar",
        [
            (table, file.name, file.sha256, file.rows, file.source, file.parquet_sha256)
            for table, landed in inputs.items()
            for file in landed.files
        ],
    )
    _create(
        db,
        "parameters.sources",
        "source_table varchar, source_number integer, basis varchar, sign varchar, restarts integer[]",
        [
            (table, number, source.basis, source.sign, source.restarts)
            for table in ("ledger", "balances")
            for number, source in enumerate(settings.sources_of(table))
        ],
    )
    _create(
        db,
        "parameters.settings",
        "currency varchar, financial_year_end integer, ledger_basis varchar, approaches varchar[],"
        " control_total_tolerance decimal(24, 6)",
        [
            (
                settings.currency,
                settings.financial_year_end,
                settings.sources_of("ledger")[0].basis,
                settings.approaches,
                settings.control_total_tolerance,
            )
        ],
    )
    _create(
        db,
        "parameters.terms",
        "vocabulary varchar, code varchar, parents varchar[], effect tinyint, is_recovery boolean",
        [(name, t.code, t.parents, t.effect, t.is_recovery) for name in VOCABULARIES for t in terms(name)],
    )
    _create_basel2(db, settings)
    set_reporting_dates(db, runs)
    db.execute("commit")


def _create_basel2(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    parts = [(part.entity, part.business_line) for part in settings.basel2.partial_asa]
    _create(db, "parameters.asa_parts", "entity varchar, business_line varchar", parts)
    named = [("basel2.partial_asa", entity) for entity, _ in parts if entity]
    if "ama" in settings.approaches:
        outside = settings.ama.partial_use
        named += [("basel2.ama_scopes", scope.entity) for scope in settings.basel2.ama_scopes or ()]
        named += [("ama.partial_use", entity) for entity in (outside.entities if outside else ())]
    _create(db, "parameters.named_entities", "setting varchar, entity varchar", named)


def set_reporting_dates(db: duckdb.DuckDBPyConnection, runs: Sequence[Run]) -> None:
    """Write each run's reporting date and rules as a table, which is how the rules reach SQL."""
    columns = """
        reporting_date date, last_year_end date, bi_years integer, loss_window_years integer,
        interest_cap decimal(7, 6), first_bucket_limit decimal(24, 6), second_bucket_limit decimal(24, 6),
        lower_threshold decimal(24, 6), higher_threshold decimal(24, 6), use_higher_threshold boolean,
        exclusion_materiality decimal(7, 6), exclusion_minimum_years integer, divested_must_be_material boolean,
        layout varchar
    """

    def row(run: Run) -> tuple[Any, ...]:
        rules = run.rules.values
        return (
            *(run.reporting_date, run.last_year_end, rules.bi_years, rules.loss_window_years),
            *(rules.interest_cap, *rules.bucket_limits),
            *(*rules.loss_thresholds, rules.use_higher_threshold),
            *(rules.exclusion_materiality, rules.exclusion_minimum_years, rules.divested_must_be_material),
            rules.layout,
        )

    _create(db, "parameters.reporting_dates", columns, map(row, runs))


def _create(db: duckdb.DuckDBPyConnection, name: str, columns: str, rows: Iterable[Sequence[Any]]) -> None:
    db.execute(f"create or replace table {name} ({columns})")
    if values := ", ".join(f"({', '.join(map(_constant, row))})" for row in rows):
        db.execute(f"insert into {name} values {values}")


def _constant(value: str | int | date | Decimal | Sequence[str | int] | None) -> str:
    """Write a value as an SQL constant. Bound parameters would make DuckDB import pandas before it is needed."""
    if value is None:
        return "null"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_constant, value))}]"
    return duck.literal(format(value, "f") if isinstance(value, Decimal) else str(value))
