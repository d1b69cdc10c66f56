"""Bring the extracts in, in two stages: pull, then land. Runs that go through them together share their inputs."""

import difflib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import product
from pathlib import Path

from oprisk_lib import duck
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.landing import land_table
from oprisk_lib.extracts.pulling import depends_on_period
from oprisk_lib.extracts.records import LandedTable, PulledFile
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import write_atomically
from oprisk_lib.findings import Control, Finding, blocks, control_of
from oprisk_lib.hooks import spark
from oprisk_lib.messages import Message, msg
from oprisk_lib.pipeline import modelling
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.sources import context_of, has_rows, pull_sources

LOSS_TABLES = ("loss_events", "loss_postings")


def pull(runs: Sequence[Run], connections: Callable[[str], str] | None = None) -> None:
    """Fetch each table's extracts. `connections` turns the id of an Airflow connection into a URL."""
    first = runs[0]
    workspace = first.workspace
    now, then = workspace.settings, first.settings
    is_moved = (now.engine, now.spark.table) != (then.engine, then.spark.table)
    if is_moved or now.recorded()["sources"] != first.read("settings.json", dict)["sources"]:
        raise UsageError(msg("The sources in oprisk.toml changed after this run started. Start a new close."))
    pulled: dict[str, list[PulledFile]] = {table: [] for table in TABLES if table not in then.tables}
    missing = []
    for table in then.tables:
        if table == "ledger" and now.engine == "spark":
            continue  # Spark reads the ledger in the cluster
        day, scratch = first.reporting_date, first.work / "pulled" / table
        try:
            pulled[table] = pull_sources(workspace.root, table, now.sources_of(table), day, scratch, connections)
        except DataError as error:
            missing.append(Finding.of("missing_table", "block", Message.of(error)))
    first.write(".work/pulled.json", {table: [*map(asdict, files)] for table, files in pulled.items()})
    unread = [*_misnamed(workspace.root, pulled, then.tables), *_unmatched(workspace, pulled)]
    are_there = msg("Each configured source has its extract")
    are_read = msg("No extract is passed over for its name")
    idle = None if now.sources else msg("no source is configured")
    controls = [
        control_of("pull", "sources", "missing_table", are_there, "block", missing, idle=idle),
        control_of("pull", "sources", "unread_file", are_read, "warn", unread),
    ]
    for run in runs:
        run.record("pull", controls)


def _misnamed(root: Path, pulled: dict[str, list[PulledFile]], tables: list[str]) -> Iterator[Finding]:
    """Warn of each unread file in extracts/ whose name is close to that of a table which has no file."""
    read = {Path(file.name).parts[:2] for files in pulled.values() for file in files}
    for path in sorted((root / "extracts").glob("[!.~]*")):
        name = os.fsencode(path.name).decode(errors="backslashreplace")
        stem = name.partition(".")[0].lower()
        nearest = None if stem in TABLES else next(iter(difflib.get_close_matches(stem, tables, 1, 0.7)), None)
        if nearest and pulled.get(nearest) == [] and ("extracts", name) not in read:
            message = msg(
                "No table reads this. If it is {nearest}, give it that name, or set [sources.{nearest}].",
                nearest=nearest,
            )
            yield Finding.of("unread_file", "warn", message, f"extracts/{name}")


def _unmatched(workspace: Workspace, pulled: dict[str, list[PulledFile]]) -> Iterator[Finding]:
    """Warn of each file that has rows and lies in a table's usual place, but that none of its sources matches."""
    read = {file.name for files in pulled.values() for file in files}
    for table, sources in workspace.settings.sources.items():
        if table not in pulled or not all(s.path or s.query for s in sources) or any(map(depends_on_period, sources)):
            continue
        for path in sorted(workspace.root.glob(f"extracts/{table}.*")) + sorted(
            workspace.root.glob(f"extracts/{table}/**/*")
        ):
            name = os.fsencode(path.relative_to(workspace.root).as_posix()).decode(errors="backslashreplace")
            if path.is_file() and name not in read and not path.name.startswith((".", "~", "_")) and has_rows(path):
                message = msg(
                    "No source of {table} matches this file. Widen a `path` to have it read, or move it away.",
                    table=table,
                )
                yield Finding.of("unread_file", "warn", message, name)


def land(runs: Sequence[Run]) -> None:
    first = runs[0]
    settings = first.workspace.settings
    pulled = first.read(".work/pulled.json", dict[str, list[PulledFile]])

    def land_one(table: str) -> LandedTable:
        if not pulled.get(table):
            return LandedTable(whole=table in pulled)
        context = context_of(first.workspace, table, sources := settings.sources_of(table))
        for run, (name, sql) in product(runs, context.transforms.items()):
            write_atomically(run.folder / "transforms" / name, sql)
        return land_table(
            TABLES[table],
            pulled[table],
            sources,
            first.workspace.store,
            scratch=first.work / "landing" / table,
            context=context,
        )

    # The ledger may need all the memory that it is allowed, so it lands alone.
    with ThreadPoolExecutor(2) as pool:
        others = [table for table in TABLES if table != "ledger"]
        landed = dict(zip(others, pool.map(land_one, others), strict=True))
    is_on_spark = first.settings.engine == "spark"
    if is_on_spark:
        landed |= spark.land_ledger(first, landed, lambda: modelling.cut_days(runs))
    else:
        landed["ledger"] = land_one("ledger")

    required = [table.name for table in TABLES.values() if table.required]
    if _has_loss_data(first, landed["entities"]):
        required += LOSS_TABLES
    absent = [table for table in required if pulled.get(table) == []]
    landed |= dict.fromkeys(absent, LandedTable(whole=False))

    title = msg("Each required table is there")
    controls = [control_of("land", "sources", "missing_table", title, "block", map(_missing, absent))]
    read = [table for table in TABLES if pulled.get(table) or (is_on_spark and table == "ledger")]
    controls += [control for table in read for control in _controls(table, landed[table])]
    for run in runs:
        run.write("inputs.json", {table: asdict(landed[table]) for table in dict.fromkeys([*TABLES, *landed])})
        run.record("land", controls)


def _has_loss_data(run: Run, entities: LandedTable) -> bool:
    with duck.connect() as db:
        rows = landed_rows(run, TABLES["entities"], entities)
        return bool(db.execute(f"select count(loss_data_from) from ({rows})").fetchall()[0][0])


def _missing(table: str) -> Finding:
    why = msg(" An entity has a loss_data_from, so it is required.") if table in LOSS_TABLES else ""
    advice = msg(
        "Add extracts/{table}.csv, put its files in extracts/{table}/, or set [sources.{table}] in oprisk.toml.",
        table=table,
    )
    return Finding.of(
        "missing_table", "block", msg("There is no {table} table.{why} {advice}", table=table, why=why, advice=advice)
    )


def _controls(table: str, landed: LandedTable) -> list[Control]:
    errors = [finding for finding in landed.findings if finding.severity == "block"]
    if not landed.whole and not blocks(errors):
        errors.append(
            Finding.of(
                "unreadable_file", "block", msg("Part of {table} could not be read. Export it again.", table=table)
            )
        )
    oddities = [finding for finding in landed.findings if finding.severity == "warn"]
    return [
        control_of("land", table, "readable", msg("Each file and value parses"), "block", errors),
        control_of("land", table, "unusual_form", msg("No file has an odd form"), "warn", oddities),
    ]
