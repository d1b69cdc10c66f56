"""Keep Spark's monthly totals in the workspace's store, where they stand for the ledger in a close and in its replay.

A run's inputs then have no file for `ledger`, and two for `ledger_months`: the totals, and the cluster's files.
"""

from decimal import Context, Decimal
from functools import reduce
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.errors import OpriskError
from oprisk_lib.extracts.records import LandedFile, LandedTable
from oprisk_lib.extracts.store import Entry, Store, key_of
from oprisk_lib.files import sha256_of, write_json
from oprisk_lib.messages import msg
from oprisk_lib.optional.spark.job import Job, Outcome

MODEL = "int_ledger_months"
FORMAT_VERSION = 1

LINES_ARE_IN_THE_CLUSTER = (
    "The ledger was totalled on Spark, so its lines are in the cluster. This run has their totals by file, account "
    f"and month, in {MODEL}."
)


def store_totals(job: Job, outcome: Outcome, store: Path, memory_limit: str | None) -> LandedTable:
    """Store the totals in sorted order, so that the same ledger gives the same bytes however Spark divided the work."""
    if not outcome.files:
        return LandedTable()
    listing = job.scratch / "files.json"
    write_json(listing, [vars(file) for file in outcome.files])
    columns = "{name: 'varchar', rows: 'bigint', fingerprint: 'varchar', amount: 'decimal(38, 6)'}"
    amount = reduce(Context(prec=60).add, (Decimal(file.amount) for file in outcome.files))
    sums = {"amount": f"{amount:f}", "lines": str(sum(file.rows for file in outcome.files))}
    contents = {
        "monthly totals": (duck.parquet(job.totals), sums, outcome.reading),
        "files": (f"read_json({duck.file_literal(listing)}, columns = {columns})", {}, {}),
    }
    store.mkdir(parents=True, exist_ok=True)
    files = []
    with duck.connect(spill=job.scratch / "spill", memory_limit=memory_limit or duck.DEFAULT_MEMORY_LIMIT) as db:
        for what, (relation, totals, reading) in contents.items():
            parquet = job.scratch / "sorted.parquet"
            copy = f"copy (from {relation} order by all) to {duck.literal(str(parquet))} (compression zstd)"
            [(rows,)] = db.execute(copy).fetchall()
            sha256 = sha256_of(parquet)
            key = key_of(f"spark {FORMAT_VERSION}", sha256, what)
            Store(store).add(key, parquet, Entry(sha256, rows, totals, {}, []))
            reading = {"format": f"Spark's {what}, version {FORMAT_VERSION}", **reading}
            name = f"{job.spark.table or job.source.path} ({what})"
            files.append(LandedFile(name, sha256, key, sha256, rows, totals, reading))
    return LandedTable(files)


def restore_totals(db: duckdb.DuckDBPyConnection, name: str, landed: LandedTable, store: Path) -> None:
    """Put the stored input of this name in a warehouse, as the model's table and as the ledger's list of files."""
    totals, files = (duck.parquet(Store(store).parquet(file.key)) for file in landed.files)
    db.execute(f"create or replace table {MODEL} as from {totals}")
    db.execute("delete from landed.files where source_table = " + duck.literal(name))
    db.execute(f"insert into landed.files select 'ledger', name, fingerprint, rows, 0, fingerprint from {files}")


def withhold_lines(db: duckdb.DuckDBPyConnection) -> None:
    """Make any query on the ledger's lines fail, so that a control cannot pass for want of rows."""
    described = db.execute("describe landed.ledger").fetchall()
    nulls = ", ".join(
        f"error({duck.literal(LINES_ARE_IN_THE_CLUSTER)})::{row[1]} as {duck.identifier(row[0])}" for row in described
    )
    db.execute(
        f"create or replace view landed.ledger as select {nulls} where error({duck.literal(LINES_ARE_IN_THE_CLUSTER)})"
    )


def require_same_cuts(db: duckdb.DuckDBPyConnection) -> None:
    """Refuse totals that Spark cut for other sales or mapping dates, since they cannot be split again."""
    spanning = db.execute(f"""
        select min(cut_days.period_end)::varchar from {MODEL} as months
        inner join int_cut_days as cut_days on months.first_date = cut_days.calendar_day
        where months.period_end > cut_days.period_end
    """).fetchall()[0][0]
    if spanning:
        raise OpriskError(
            msg("Spark's monthly totals are not cut at {day}, as the inputs now need. Close again.", day=spanning)
        )
