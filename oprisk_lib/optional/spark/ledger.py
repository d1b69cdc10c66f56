"""Take the ledger from its source to monthly totals on Spark. One pass gates and totals it."""

import re
from dataclasses import replace
from functools import reduce

import pyarrow as pa
from duckdb import DuckDBPyConnection
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

from oprisk_lib import duck
from oprisk_lib.errors import DataError, OpriskError
from oprisk_lib.extracts.across_files import of_one_source, said_once
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.reading import grid
from oprisk_lib.extracts.records import LandedFile
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.spark.gate import GatedFile, changed_while_read, gate, marked
from oprisk_lib.optional.spark.job import ClusterFile, Job, Outcome
from oprisk_lib.optional.spark.reduction import monthly_totals
from oprisk_lib.optional.spark.rows import LEDGER, TypedPart
from oprisk_lib.optional.spark.session import cluster_of, reason_of
from oprisk_lib.optional.spark.settings import KEYS
from oprisk_lib.optional.spark.sources import Source, open_source


def land_ledger(spark: SparkSession, job: Job, secrets: Secrets) -> Outcome:
    spark.conf.set("spark.sql.session.timeZone", job.source.time_zone or "UTC")
    try:
        source = open_source(spark, job, secrets)
    except DataError as error:
        return Outcome([Finding.of("missing_table", "block", Message.of(error).changed(secrets.hide))])
    try:
        with duck.connect(spill=job.scratch / "spill", memory_limit=duck.DEFAULT_MEMORY_LIMIT) as db:
            return _land(spark, source, job, db)
    except OpriskError:
        raise
    except Exception as error:
        _require_unchanged(source)
        if "FILE_NOT_EXIST" in str(error):
            raise changed_while_read(msg("The ledger")) from None
        if not (file := re.search(r"\[FAILED_READ_FILE.*?reading file (\S+?)\.?\s", str(error))):
            raise
        message = msg(
            "Spark cannot read the file ({error}). If it is damaged, export it again.", error=reason_of(error, secrets)
        )
        return Outcome([*source.findings, Finding.of("unreadable_file", "block", message, source.name_of(file[1]))])


def _land(spark: SparkSession, source: Source, job: Job, db: DuckDBPyConnection) -> Outcome:
    reader = grid.Job(LEDGER, job.source, db, job.scratch, year_end=job.year_end)
    findings, parts = list(source.findings), []
    for part in (TypedPart(part, reader) for part in source.parts):
        findings += [replace(finding, file=part.name) for finding in part.problems.findings(job.source)]
        parts += [] if part.problems.blocked else [part]
    if parts:
        _fetch_totals(parts, job, db)
    files: list[GatedFile] = []
    landed = []
    for number, part in enumerate(parts):
        gated, found = gate(part, number, source)
        files, findings = files + gated, findings + found
        for file in gated:
            reading = part.reading | {"excluded_rows": str(file.excluded)}
            landed.append(LandedFile(source.name_of(file.file), "", "", "", file.lines, reading=reading))
    _require_unchanged(source)
    if not blocks(findings):
        _require_every_row(source, files)
    findings += of_one_source(LEDGER, job.source, landed, is_whole=not blocks(findings))
    if not (files := [file for file in files if file.is_sound]):
        return Outcome(said_once(findings))
    _write_totals(len(parts), {file.file: source.name_of(file.file) for file in files}, job, db)
    readings = [part.reading for part in parts]
    reading = {key: "; ".join(dict.fromkeys(r[key] for r in readings if key in r)) for one in readings for key in one}
    if job.source.include or job.source.exclude:
        reading["excluded_rows"] = str(sum(file.excluded for file in files))
    listed = [
        ClusterFile(source.name_of(file.file), file.lines, file.fingerprint, f"{file.amount:f}") for file in files
    ]
    return Outcome(said_once(findings), listed, cluster_of(spark) | reading)


def _fetch_totals(parts: list[TypedPart], job: Job, db: DuckDBPyConnection) -> None:
    """Bring the totals into DuckDB. The keys come as bytes, since Spark does not check that its text is UTF-8."""
    lines = reduce(DataFrame.unionByName, (marked(part, number) for number, part in enumerate(parts)))
    totals = monthly_totals(lines, job).withColumns({name: f.col(name).cast("binary") for name in KEYS})
    db.from_arrow(totals.toArrow()).create("totals")


def _write_totals(parts: int, names: dict[str, str], job: Job, db: DuckDBPyConnection) -> None:
    """Write the totals of the sound files, which `names` lists, merging any that only marks or spelling kept apart."""
    db.register("names", pa.table({"file": [*names], "name": [*names.values()]}))
    every = " union all by name ".join(f"from part_{number}" for number in range(parts))
    db.execute(f"""
        copy (
            select
                name as source_file, {", ".join(f"value_{key} as {key}" for key in KEYS)}, period_end,
                min(first_date) as first_date, max(last_date) as last_date, min(source_line) as source_line,
                sum(line_count)::bigint as line_count, sum(amount) as amount, sum(turnover) as turnover
            from ({every}) inner join names using (file) where kept group by all
        ) to {duck.literal(str(job.totals))}
    """)


def _require_every_row(source: Source, files: list[GatedFile]) -> None:
    if source.counts is None:
        return
    read = {source.name_of(file.file): file.rows for file in files}
    for name in sorted(source.counts.keys() | read.keys()):
        if read.get(name, 0) != source.counts.get(name, 0):
            raise OpriskError(
                msg(
                    "Spark read {read:,} rows of {name}, whose footer counts {counted:,}. Check that every "
                    "executor sees the same file, and that its name is one that Spark reads.",
                    read=read.get(name, 0),
                    name=name,
                    counted=source.counts.get(name, 0),
                )
            )


def _require_unchanged(source: Source) -> None:
    if source.delivery:
        source.delivery.require_unchanged()
