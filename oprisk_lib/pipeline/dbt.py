"""Each process sends its dbt commands to one worker, which it keeps for all its closes."""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from oprisk_lib.duck import DEFAULT_MEMORY_LIMIT
from oprisk_lib.errors import OpriskError
from oprisk_lib.messages import msg
from oprisk_lib.resources import resource


class _Worker:
    def __init__(self) -> None:
        # Another dbt project's settings must not reach ours.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
        project = resource("dbt_project")
        self.owner = os.getpid()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("dbt_worker.py"), project],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=project,
            env=environment | {"DO_NOT_TRACK": "1", "PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
        )
        self._unanswered = 0
        self.has_replied = False

    def send(self, folder: Path, arguments: Sequence[str], memory_limit: str | None = None) -> None:
        assert self.process.stdin
        environment = {"OPRISK_MEMORY_LIMIT": memory_limit or DEFAULT_MEMORY_LIMIT}
        request = {"folder": str(folder), "arguments": list(arguments), "environment": environment}
        self._unanswered += 1
        with contextlib.suppress(OSError):  # a broken pipe, which is EINVAL on Windows; `receive` says why it stopped
            print(json.dumps(request), file=self.process.stdin, flush=True)

    def receive(self) -> dict[str, Any]:
        """Wait for the reply to the last request, and discard the earlier replies."""
        assert self.process.stdout
        while self._unanswered:
            line = self.process.stdout.readline()
            self._unanswered -= 1
        if not line:
            self._log.seek(0)
            said = self._log.read().decode(errors="replace").strip()[-2000:]
            why = said or msg("Is memory short?")
            raise OpriskError(msg("dbt stopped with status {status}. {why}", status=self.process.wait(), why=why))
        self.has_replied = True
        return json.loads(line)

    def stop(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            self.process.communicate()
            self._log.close()


_lock = threading.Lock()
_worker: _Worker | None = None


def _running() -> _Worker:
    global _worker
    if _worker is None or _worker.owner != os.getpid() or _worker.process.poll() is not None:
        _worker = _Worker()
    return _worker


@atexit.register
def stop() -> None:
    global _worker
    worker, _worker = _worker, None
    if worker:
        worker.stop()


def warm_up(folder: Path | None = None) -> None:
    """Start dbt without waiting for it. If it is given a folder to work in, it also parses the project."""
    with _lock:
        worker = _running()
        if folder:
            worker.send(folder, [])


def cancel_warm_up() -> None:
    """Stop a worker that may still be parsing the project. A worker that has run a command is kept."""
    with _lock:
        if _worker and not _worker.has_replied:
            stop()


def invoke(folder: Path, arguments: Sequence[str], memory_limit: str | None = None) -> list[dict[str, Any]]:
    """Run a dbt command on `folder/warehouse.duckdb`, and describe the models that it built."""
    with _lock:
        worker = _running()
        try:
            worker.send(folder, arguments, memory_limit)
            reply = worker.receive()
            if "error" in reply:
                raise OpriskError(msg("dbt failed: {error}", error=reply["error"]))
        except BaseException:
            stop()  # a command that failed may have left the database open
            raise
    return reply["models"]
