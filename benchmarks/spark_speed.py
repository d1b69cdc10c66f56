"""Spark's CPU for each ledger line, against a bare `group by` of the same Parquet.

One session on this machine does both kinds of work, on a small ledger and on a large one with the same totals. The
difference between the two, over the lines added, leaves out whatever does not grow with the lines. Java's start, and a
first round in which it compiles, are not counted. The CPU is that of Java and Python together.
"""

import argparse
import os
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path

import psutil

from benchmarks.measuring import Row
from benchmarks.synthetic import journal_lines
from oprisk_lib import duck

FILES = 4
SMALL = 200_000


def write_ledger(folder: Path, lines: int) -> None:
    """Write a synthetic ledger as one file a month, each with 2 entities, 500 accounts and 2 currencies."""
    folder.mkdir()
    for month in range(1, FILES + 1):
        duck.connect().execute(f"""
            copy (
                select
                    'E' || hash(n, 1) % 2 as entity,
                    make_date(2025, {month}, 1 + (hash(n, 2) % 28)::integer) as date,
                    (410000 + hash(n, 3) % 500)::varchar as account,
                    (((hash(n, {month}, 4) % 20000000)::bigint - 10000000) * 0.01)::decimal(18, 2) as amount,
                    if(hash(n, 5) % 10 = 0, 'USD', 'EUR') as currency
                from range({month - 1}, {lines}, {FILES}) as lines(n)
            ) to {duck.literal(str(folder / f"{month}.parquet"))}
        """)


def _cpu_seconds() -> float:
    process = psutil.Process()
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))


def _added_seconds(root: Path, repeats: int) -> tuple[float, ...]:
    """Return the median CPU seconds that the large ledger's further lines add to the bare query, and to landing."""
    from pyspark.sql import functions as f

    from oprisk_lib.extracts.pulling.credentials import Secrets
    from oprisk_lib.extracts.source_settings import SourceSettings
    from oprisk_lib.optional.spark.job import Job
    from oprisk_lib.optional.spark.ledger import land_ledger
    from oprisk_lib.optional.spark.session import start_session
    from oprisk_lib.optional.spark.settings import SparkSettings

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", DO_NOT_TRACK="1")
    os.chdir(root)
    settings = SparkSettings(master="local[2]", conf={"spark.driver.memory": "2g", "spark.log.level": "ERROR"})
    cut_days = [(date(2025, 2, day), date(2025, 2, 28)) for day in range(1, 29)]  # so that the model's join is run
    sources = (SourceSettings.model_validate({"path": name}) for name in ("small", "large"))
    jobs = [Job(settings, source, root, root, date(2025, 12, 31), cut_days) for source in sources]
    session = start_session(jobs[0], Secrets())

    def bare(job: Job) -> None:
        lines = session.read.parquet(str(root / str(job.source.path)))
        lines.groupBy("entity", "account", "currency", f.last_day("date")).agg(f.sum("amount")).toArrow()

    def land(job: Job) -> None:
        outcome = land_ledger(session, job, Secrets())
        if outcome.findings or len(outcome.files) != FILES:
            raise SystemExit(f"The ledger did not land whole: {outcome}")

    def added(work: Callable[[Job], None]) -> float:
        spent = []
        for job in jobs:
            before = _cpu_seconds()
            work(job)
            spent.append(_cpu_seconds() - before)
        return spent[1] - spent[0]

    rounds = [(added(bare), added(land)) for _ in range(1 + repeats)]
    session.stop()
    return tuple(map(statistics.median, zip(*rounds[1:], strict=True)))


def spark(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    if not find_spec("pyspark"):
        yield Row("Spark", "not run: the spark extra is not installed")
        return
    lines = journal_lines(options.scale)
    write_ledger(scratch / "small", SMALL)
    write_ledger(scratch / "large", SMALL + lines)
    with ProcessPoolExecutor(1, get_context("spawn")) as process:  # Java ends with it
        bare, land = process.submit(_added_seconds, scratch, options.repeats).result()

    def speed(seconds: float) -> str:
        return f"{lines / seconds / 1e6:.2f}M lines a CPU-second"

    yield Row(f"A bare Spark `group by` of {lines / 1e6:g}M lines of Parquet", speed(bare))
    yield Row("Spark's CPU for each line, with every row gate", f"{land / bare:.1f} times that ({speed(land)})")
