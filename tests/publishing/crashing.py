"""Real processes to kill or to race. They are forked from a server that has the libraries loaded."""

import io
import itertools
import json
import multiprocessing
import os
import signal
import sys
import threading
import time
from contextlib import contextmanager, nullcontext, suppress
from unittest import mock

from oprisk_lib.cli.app import run as run_command
from oprisk_lib.pipeline import closing, dbt
from oprisk_lib.pipeline.stages import run_stage

KILLED = -signal.SIGKILL
PATIENCE = 600  # seconds; only a hang takes this long

processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["tests.publishing.preloaded"])


def _leading_a_group(target, *arguments):
    os.setpgid(0, 0)
    try:
        target(*arguments)
    finally:
        dbt.stop()


@contextmanager
def started(target, *arguments):
    """On leaving, whatever remains of the process and of its dbt is killed."""
    process = processes.Process(target=_leading_a_group, args=(target, *arguments))
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):  # the server is not told our path
        process.start()
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def exit_code(process):
    process.join(PATIENCE)
    return process.exitcode


def outcome(target, *arguments):
    with started(target, *arguments) as process:
        return exit_code(process)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_before_change(number, root):
    """SIGKILL this process as it is about to make that change, counted from 0, to the files under `root`."""
    changes = itertools.count()

    def listen(event, arguments):
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        is_named = (is_write or event in ("os.rename", "os.mkdir")) and str(arguments[0]).startswith(str(root))
        if (is_named or event in ("os.remove", "os.rmdir")) and next(changes) == number:
            die()

    sys.addaudithook(listen)


def die_once_written(folder, pattern):
    """For what DuckDB and dbt write, which Python is not told of."""

    def watch():
        while not any(folder.glob(pattern)):
            time.sleep(0.002)
        die()

    threading.Thread(target=watch, daemon=True).start()


def die_in_stage(stage, folder):
    """Part-way through the stage, once it has something on the disk."""
    if stage == "prepare":
        die_once_written(folder, ".work/target/run/*")
    elif stage == "build":
        die_once_written(folder, "marts/*.parquet")
    else:
        name = {"land": ".json", "capital": "capital.json", "disclose": "or2.csv", "seal": "manifest.json"}
        ending = name.get(stage, "controls.json")
        sys.addaudithook(lambda event, paths: event == "os.rename" and str(paths[1]).endswith(ending) and die())


def stage_killed(stage, run):
    die_in_stage(stage, run.folder)
    run_stage(stage, [run])


def close_killed(stage, root):
    def progress(name):
        if name == stage:
            die_in_stage(stage, max(root.glob("runs/*/*")))
        return nullcontext()

    closing.close(root, "2025Q4", preparer="Pat", progress=progress)


def close_pausing(root, stage, barrier):
    """Waits at the barrier before the stage, and again after it."""

    @contextmanager
    def progress(name):
        if name == stage:
            barrier.wait(PATIENCE)
        yield
        if name == stage:
            barrier.wait(PATIENCE)

    closing.close(root, "2025Q4", preparer="Pat", progress=progress)


def command(arguments, root, *, killed_before=None, barrier=None, results=None):
    """Runs a command line, and exits with its status."""
    sys.stdout = io.TextIOWrapper(printed := io.BytesIO())
    if barrier:
        barrier.wait(PATIENCE)
    if killed_before is not None:
        die_before_change(killed_before, root)
    status = run_command([*arguments, "--workspace", str(root), "--json"])
    if results:
        results.put(json.loads(printed.getvalue()))
    sys.exit(status)
