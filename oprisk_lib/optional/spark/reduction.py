"""Run the project's own int_ledger_sums through dbt-spark, over views that live only in this session."""

import shutil
from pathlib import Path

import pyarrow as pa
from dbt.cli.main import dbtRunner
from pyspark.sql import DataFrame

from oprisk_lib.optional.spark.job import Job
from oprisk_lib.resources import resource

MODEL = "int_ledger_months"


def monthly_totals(ledger: DataFrame, job: Job) -> DataFrame:
    spark = ledger.sparkSession
    days = {
        name: pa.array([row[index] for row in job.cut_days], pa.date32())
        for index, name in enumerate(("calendar_day", "period_end"))
    }
    spark.createDataFrame(pa.table(days)).hint("broadcast").createOrReplaceGlobalTempView("cut_days")
    ledger.createOrReplaceGlobalTempView("ledger")
    project = job.scratch / "dbt"
    shutil.copytree(Path(__file__).with_name("dbt"), project, dirs_exist_ok=True, copy_function=shutil.copyfile)
    shutil.copyfile(
        resource("dbt_project") / "models/intermediate/int_ledger_sums.sql", project / f"models/{MODEL}.sql"
    )
    options = ["--project-dir", str(project), "--profiles-dir", str(project), "--no-populate-cache"]
    options += ["--log-level", "none", "--log-level-file", "none", "--no-partial-parse"]
    options += ["--no-write-json", "--no-version-check", "--no-send-anonymous-usage-stats"]
    outcome = dbtRunner().invoke(["run", *options])
    if outcome.exception:
        raise outcome.exception
    if not outcome.success:
        raise RuntimeError(" ".join(" ".join(str(result.message).split()) for result in outcome.result.results))
    return spark.table(f"global_temp.{MODEL}")
