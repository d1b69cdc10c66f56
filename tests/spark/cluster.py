"""A Spark cluster on loopback: a master, two workers, and an executor process for each."""

import json
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

MASTER = "local-cluster[2,1,512]"
HAS_SPARK = bool(find_spec("pyspark") and find_spec("dbt.adapters.spark"))

# These JVMs live for seconds, and would spend them compiling.
_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData"


def environment(folder):
    """The workers write under SPARK_HOME, so it is a folder of links."""
    home = folder / "home"
    home.mkdir(parents=True)
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(find_spec("pyspark").origin).with_name(name))
    (home / "RELEASE").touch()
    loopback = dict.fromkeys(("SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME"), "127.0.0.1")
    return loopback | {"SPARK_HOME": str(home), "SPARK_SCALA_VERSION": "2.13", "SPARK_LOCAL_DIRS": str(folder)}


def conf(catalogue):
    """`catalogue` is the folder of a Hive metastore."""
    return {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.master.rest.enabled": "false",
        "spark.driver.memory": "768m",
        "spark.executor.memory": "512m",
        "spark.driver.extraJavaOptions": f"{_JAVA} -Dderby.stream.error.file={catalogue}/derby.log",
        "spark.executor.extraJavaOptions": _JAVA,
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.cores.max": "2",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": f"{catalogue}/warehouse",
        "spark.hadoop.hive.exec.scratchdir": f"{catalogue}/scratch",
        "spark.hadoop.javax.jdo.option.ConnectionURL": f"jdbc:derby:;databaseName={catalogue}/metastore;create=true",
    }


def settings(catalogue, table=None, **more):
    """For oprisk.toml, below its first keys."""
    lines = ['engine = "spark"', "[spark]", f'master = "{MASTER}"', f'table = "{table}"' if table else ""]
    lines += ["[spark.conf]", *(f'"{key}" = {json.dumps(value)}' for key, value in (conf(catalogue) | more).items())]
    return "\n".join(lines) + "\n"


def write(path, schema, rows, **options):
    """`rows` are dictionaries, and a column that one lacks is null."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.Table.from_pylist(rows, pa.schema(schema)), path, **options)
    return path
