"""The CPU that Spark spends on each ledger line, for docs/spark.md: `python -m tests.spark.throughput [LINES]`.

One session on loopback lands a small ledger to warm up, then that ledger again, then a large one. The difference
between the last two, over the lines added, leaves out what a close costs whatever its size. It needs Linux.
"""

import os
import sys
import tempfile
from datetime import date
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.spark.job import Job
from oprisk_lib.spark.ledger import land_ledger
from oprisk_lib.spark.session import start_session
from oprisk_lib.spark.settings import SparkSettings
from tests.spark import cluster

FILES = 4


def write_ledger(folder: Path, lines: int) -> None:
    """Synthetic: a file a month, each with 2 entities, 500 accounts and 2 currencies."""
    folder.mkdir()
    for month in range(1, FILES + 1):
        duckdb.execute(f"""
            copy (
                select
                    'E' || hash(n, 1) % 2 as entity,
                    make_date(2025, {month}, 1 + (hash(n, 2) % 28)::integer) as date,
                    (410000 + hash(n, 3) % 500)::varchar as account,
                    (((hash(n, {month}, 4) % 20000000)::bigint - 10000000) * 0.01)::decimal(18, 2) as amount,
                    if(hash(n, 5) % 10 = 0, 'USD', 'EUR') as currency
                from range({lines // FILES}) as lines(n)
            ) to {duck.literal(str(folder / f"{month}.parquet"))}
        """)


def cpu_seconds(process: int) -> float:
    """Of a process and all below it: here the driver and the executors."""
    ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    children = " ".join(path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")).split()
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(cpu_seconds(int(child)) for child in children)


def main(lines: int) -> None:
    sizes = {"small": lines // 20, "large": lines}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        os.environ.update(cluster.environment(root))
        conf = cluster.conf(root) | {"spark.executor.extraJavaOptions": ""}  # as a cluster's would run
        settings = SparkSettings(master=cluster.MASTER, conf=conf)
        jobs = {name: Job(settings, SourceSettings(path=name), root, root, date(2025, 12, 31), []) for name in sizes}
        for name, size in sizes.items():
            write_ledger(root / name, size)
        print(f"Parquet: {sum(path.stat().st_size for path in (root / 'large').iterdir()) / lines:.1f} bytes a line")
        before, spent = cpu_seconds(os.getpid()), {}
        spark = start_session(jobs["small"], Secrets())
        for name in ("small", "small", "large"):
            outcome = land_ledger(spark, jobs[name], Secrets())
            assert (outcome.findings, sum(file.rows for file in outcome.files)) == ([], sizes[name])
            spent[name] = cpu_seconds(os.getpid()) - before
            before += spent[name]
            print(f"{sizes[name]:,} lines: {spent[name]:.1f} CPU-seconds", flush=True)
        spark.stop()
    print(f"{(sizes['large'] - sizes['small']) / (spent['large'] - spent['small']):,.0f} lines a CPU-second")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
