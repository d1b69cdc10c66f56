"""A backfill's capital and reports are mostly Python, which uses one core, so two processes each take half the runs.

`ProcessPoolExecutor` cannot serve here. Its workers run the calling script again if that has no `__main__` guard, and a
daemonic process, such as an Airflow task, may not start them. A plain subprocess has neither limit.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

LEAST_RUNS = 4  # fewer do not repay the start of a process

# A module's function, which takes the whole batch and then the runs that it is to work on.
Work = Callable[[Sequence[Run], Iterable[Run]], None]


def in_halves(work: Work, batch: Sequence[Run]) -> None:
    """Work on the earlier runs here, while a child process works on the later runs.

    If the child fails, its runs are done again here, so that the error is raised as it would be without the child.
    """
    if len(batch) < LEAST_RUNS:
        work(batch, batch)
        return
    middle = len(batch) // 2
    request = pickle.dumps((work, batch[0].workspace.root, [run.folder for run in batch], middle))
    with _start_child() as child, ThreadPoolExecutor(1) as pool:
        try:
            later = pool.submit(child.communicate, request)
            work(batch, batch[:middle])
            later.result()
        finally:
            child.kill()
    if child.returncode:
        work(batch, batch[middle:])


def _start_child() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # so that it runs this very oprisk
    )


def _while_the_parent_lives(runs: Iterable[Run]) -> Iterator[Run]:
    for run in runs:
        print(flush=True)  # this raises once no parent reads the pipe
        yield run


def _work_as_the_child() -> None:
    work, root, folders, middle = pickle.load(sys.stdin.buffer)
    workspace = Workspace(root)
    batch = [Run(workspace, folder) for folder in folders]
    work(batch, _while_the_parent_lives(batch[middle:]))


if __name__ == "__main__":
    _work_as_the_child()
