"""The command line and Airflow run the same stages, in the order given here.

A stage takes runs that share their inputs, hands over through their folders, and may be tried again. It passes over
a run that is blocked, so the order never branches.
"""

import errno
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import duckdb

from oprisk_lib.errors import OpriskError
from oprisk_lib.messages import msg
from oprisk_lib.pipeline import assessing, disclosing, gating, intake, modelling, sealing
from oprisk_lib.runs import input_times, locks
from oprisk_lib.runs.run import Run

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


STAGES: dict[str, Callable[[Sequence[Run]], None]] = {
    "pull": intake.pull,
    "land": intake.land,
    "prepare": modelling.prepare,
    "gate_inputs": gating.gate_inputs,
    "build": modelling.build,
    "gate_results": gating.gate_results,
    "capital": assessing.capital,
    "disclose": disclosing.disclose,
    "seal": sealing.seal,
}

CHECK_STAGES = ("pull", "land", "prepare", "gate_inputs", "seal")


def run_stage(name: str, runs: Sequence[Run], connections: Callable[[str], str] | None = None) -> None:
    if name != "seal" and (sealed := [run.name for run in runs if run.is_sealed]):
        raise OpriskError(msg("{run} is sealed, and cannot change. Start a new close.", run=sealed[0]))
    with explained(msg("The stage {stage}", stage=name)):
        for run in runs:
            if locks.lease_age(run.workspace, run.id) is not None or not run.folder.exists():
                run.hold()
        if name == "pull":
            intake.pull(runs, connections)
            input_times.record(runs)
        else:
            STAGES[name](runs)


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn a failure of the disk, the memory or DuckDB into a one-line error that names the action."""
    try:
        yield
    except OSError as error:
        if error.errno in DISK_FULL:
            failure = msg("{action} failed: {error}. Free some space, then try again.")
        else:
            failure = msg("{action} failed: {error}. Mend that, then try again.")
        raise OpriskError(failure.format(action=action, error=error)) from error
    except duckdb.OutOfMemoryException as error:
        raise OpriskError(
            msg("{action} ran out of memory. Raise memory_limit in oprisk.toml.", action=action)
        ) from error
    except duckdb.Error as error:
        raise OpriskError(msg("{action} failed in DuckDB: {error}", action=action, error=error)) from error
