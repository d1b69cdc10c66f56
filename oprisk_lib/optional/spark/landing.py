"""Land the ledger on Spark from the close's own process, by starting a worker that ends with the job."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import date
from importlib.util import find_spec
from pathlib import Path

from pydantic import TypeAdapter

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.pulling import TransientError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.records import LandedTable
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import read_json
from oprisk_lib.findings import blocks
from oprisk_lib.messages import ENGLISH, Message, joined, msg
from oprisk_lib.messages.catalogue import OWN_FOLDER
from oprisk_lib.optional.spark.job import Job, Outcome
from oprisk_lib.optional.spark.totals import store_totals
from oprisk_lib.runs.run import Run

_ERRORS = {kind.__name__: kind for kind in (UsageError, TransientError)}


def land_on_spark(
    run: Run, others: Mapping[str, LandedTable], cut_days: Callable[[], list[tuple[date, date]]]
) -> tuple[LandedTable, LandedTable]:
    """Return the ledger's findings, and its stored monthly totals. No later stage needs Spark."""
    settings, workspace = run.settings, run.workspace
    [source] = settings.sources_of("ledger")
    source.check_for(TABLES["ledger"])
    require_extra()
    so_far = {**others, "ledger": LandedTable(whole=False)}  # dbt derives the cut days from the other tables
    run.write("inputs.json", {table: asdict(landed) for table, landed in so_far.items()})
    scratch = run.work / "landing" / "ledger"
    job = Job(
        settings.spark, source, workspace.root, scratch, run.reporting_date, cut_days(), settings.financial_year_end
    )
    outcome = run_job(job)
    ledger = LandedTable(findings=outcome.findings, whole=not blocks(outcome.findings))
    return ledger, store_totals(job, outcome, workspace.store, settings.memory_limit)


def require_extra() -> None:
    if not (find_spec("pyspark") and find_spec("dbt.adapters.spark")):
        raise UsageError(msg('engine = "spark" needs its extra, and Java 17. Run: pip install "oprisk[spark]"'))


def run_job(job: Job) -> Outcome:
    """Run the job in a worker. Spark's log may hold secrets, so its file has no name and quotations omit them."""
    secrets = Secrets()
    job.conf(secrets)
    job.scratch.mkdir(parents=True, exist_ok=True)
    reply = job.scratch / "reply.json"
    reply.unlink(missing_ok=True)
    # Another dbt project's settings must not reach ours, and Spark Connect would pass over `master`.
    others = ("DBT_", "SPARK_REMOTE", "SPARK_CONNECT_", "SPARK_API_MODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(others)}
    if catalogues := environment.get(OWN_FOLDER):  # the worker starts in another folder
        environment[OWN_FOLDER] = str(Path(catalogues).resolve())
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "oprisk_lib.optional.spark.worker", reply],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=job.scratch,
            env=environment | {"DO_NOT_TRACK": "1"},
        ) as worker:
            assert worker.stdin
            worker.stdin.write(TypeAdapter(Job).dump_json(job) + b"\n")
            worker.stdin.flush()
            worker.wait()  # with its input open: the worker stops when that closes
        log.seek(max(0, log.seek(0, os.SEEK_END) - 100_000))
        lines = secrets.hide(log.read().decode(errors="replace")).splitlines()
    said = " ".join([line for line in lines if line.strip() and not line.startswith("\t")][-4:])[-1000:]
    if not reply.exists():
        last_words = said or msg("Is memory short?")
        raise OpriskError(
            msg("Spark stopped with status {status}. {last_words}", status=worker.returncode, last_words=last_words)
        )
    answer = read_json(reply)
    if "error" in answer:
        error = Message.given(answer["error"][ENGLISH], answer["error"])
        raise _ERRORS.get(answer["kind"], OpriskError)(joined((error, said)) if answer["see_log"] else error)
    return TypeAdapter(Outcome).validate_python(answer)
