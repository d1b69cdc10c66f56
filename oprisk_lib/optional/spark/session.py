"""Start Spark, and say in one line why it failed."""

import re

from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.settings import FIXED_CONF

_DEFAULT_CONF = {
    "spark.app.name": "oprisk",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.python.sql.dataFrameDebugging.enabled": "false",  # it costs several calls to Java for each expression
}


def start_session(job: Job, secrets: Secrets) -> SparkSession:
    catalogue = {"spark.sql.catalogImplementation": "hive"} if job.spark.table else {}
    conf = _DEFAULT_CONF | catalogue | job.conf(secrets) | FIXED_CONF
    hidden = [key for key, value in conf.items() if secrets.hide(value) != value]
    if hidden:  # from Spark's own event log and pages
        usual = conf.get("spark.redaction.regex", "(?i)secret|password|token|access[.]?key")
        conf["spark.redaction.regex"] = "|".join([usual, *map(re.escape, hidden)])
    # Java gets its first properties on a command line, which every user of this machine can read.
    public = [(key, value) for key, value in conf.items() if key not in hidden]
    SparkContext._ensure_initialized(conf=SparkConf(loadDefaults=False).setAll(public))
    return SparkSession.builder.config(map=conf).getOrCreate()


def cluster_of(spark: SparkSession) -> dict[str, str]:
    """Return what a run records about the cluster, so that the job can be found in the cluster's history."""
    context = spark.sparkContext
    processes = context._jsc.sc().statusTracker().getExecutorInfos()
    return {"spark": spark.version, "application": context.applicationId, "executors": str(len(processes) - 1)}


def reason_of(error: BaseException, secrets: Secrets) -> str:
    """Return an error's first message and its last cause, without Java's stack or the query's plan."""
    lines = [line.removeprefix(": ") for line in secrets.hide(str(error)).splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(("\t", "An error occurred while calling"))]
    causes = [line for line in lines[1:] if line.startswith("Caused by")]
    return " ".join(line[:400] for line in [*lines[:1], *causes[-1:]]) or type(error).__name__
