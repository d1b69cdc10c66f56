"""Spark's driver and dbt-spark, in a process of their own: a job on standard input, a reply in a file."""

import os
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from oprisk_lib.errors import OpriskError
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.files import write_json
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.ledger import land_ledger
from oprisk_lib.optional.spark.session import reason_of, start_session


def serve(job: Job) -> dict[str, Any]:
    secrets, spark = Secrets(), None
    try:
        spark = start_session(job, secrets)
        return asdict(land_ledger(spark, job, secrets))
    except OpriskError as error:
        return {"error": secrets.hide(str(error)), "kind": type(error).__name__, "see_log": False}
    except Exception as error:
        what = "Spark failed on the ledger" if spark else "Spark did not start. Check Java 17 and [spark]"
        return {"error": f"{what}: {reason_of(error, secrets)}", "kind": "", "see_log": not spark}
    finally:
        if spark:
            with suppress(Exception):  # the reply matters more
                spark.stop()


def _stop_with_the_close() -> None:
    """Java in turn stops with this process, which frees the executors."""
    while os.read(0, 1):
        pass
    os._exit(1)


if __name__ == "__main__":
    asked = TypeAdapter(Job).validate_json(sys.stdin.readline())
    threading.Thread(target=_stop_with_the_close, daemon=True).start()
    write_json(Path(sys.argv[1]), serve(asked))
    os._exit(0)
