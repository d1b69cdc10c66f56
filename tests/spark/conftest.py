from datetime import date

import pytest

from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.settings import SparkSettings
from tests.spark import cluster


@pytest.fixture(scope="package")
def cluster_folder(tmp_path_factory):
    if not cluster.HAS_SPARK:
        pytest.skip("needs the spark extra")
    folder = tmp_path_factory.mktemp("cluster")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in cluster.environment(folder).items():
            patch.setenv(name, value)
        yield folder


@pytest.fixture(scope="package")
def spark(cluster_folder):
    """A driver in this process, started as the worker starts its own, so that many cases share one start."""
    from pyspark import SparkContext

    from oprisk_lib.optional.spark.session import start_session

    conf = cluster.conf(cluster_folder / "catalogue") | {"spark.hadoop.fs.s3a.secret.key": "${LAKE_SECRET}"}
    settings = SparkSettings(master=cluster.MASTER, table="any", conf=conf)
    job = Job(settings, SourceSettings(), cluster_folder, cluster_folder, date(2025, 12, 31), [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LAKE_SECRET", "correct-horse")
        session = start_session(job, Secrets())
    yield session
    session.stop()
    java = SparkContext._gateway
    java.shutdown()
    java.proc.stdin.close()
    java.proc.wait()
    SparkContext._gateway = SparkContext._jvm = None
