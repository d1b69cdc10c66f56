"""Run Spark's driver and dbt-spark in their own process, which reads a job on its input and replies in a file."""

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
from oprisk_lib.messages import Message, languages, msg
from oprisk_lib.optional.spark.job import Job
from oprisk_lib.optional.spark.ledger import land_ledger
from oprisk_lib.optional.spark.session import reason_of, start_session


def serve(job: Job) -> dict[str, Any]:
    secrets, spark = Secrets(), None
    try:
        spark = start_session(job, secrets)
        return asdict(land_ledger(spark, job, secrets))
    except OpriskError as error:
        return _failure(Message.of(error).changed(secrets.hide), type(error).__name__, see_log=False)
    except Exception as error:
        reason = reason_of(error, secrets)
        if spark:
            return _failure(msg("Spark failed on the ledger: {reason}", reason=reason), "", see_log=False)
        return _failure(
            msg("Spark did not start. Check Java 17 and [spark]: {reason}", reason=reason), "", see_log=True
        )
    finally:
        if spark:
            with suppress(Exception):  # the reply matters more
                spark.stop()


def _failure(message: Message, kind: str, *, see_log: bool) -> dict[str, Any]:
    """Return the reply that reports an error, with its message in every language."""
    return {"error": {each: message.in_language(each) for each in languages()}, "kind": kind, "see_log": see_log}


def _stop_with_the_close() -> None:
    """End this process when the close's process ends. Java then stops too, which frees the executors."""
    while os.read(0, 1):
        pass
    os._exit(1)


if __name__ == "__main__":
    asked = TypeAdapter(Job).validate_json(sys.stdin.readline())
    threading.Thread(target=_stop_with_the_close, daemon=True).start()
    write_json(Path(sys.argv[1]), serve(asked))
    os._exit(0)
