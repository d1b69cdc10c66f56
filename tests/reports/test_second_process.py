"""A backfill's reports are shared with a second process, and none is lost if that fails."""

import shutil
import time
from contextlib import closing

import pytest

from oprisk_lib.pipeline import disclosing, second_process
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

WORKER = """
from oprisk_lib.pipeline.second_process import other_share
for run in other_share()[1]:
    print("a library's chatter")
    (run.folder / "begun").touch()
    {then}
    (run.folder / "done").touch()
"""


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(second_process, "_cores", lambda: 2)


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def shared(tmp_path, monkeypatch, then):
    (tmp_path / "worker.py").write_text(WORKER.format(then=then))
    monkeypatch.syspath_prepend(tmp_path)
    runs = [Run(Workspace(tmp_path), tmp_path / f"季 {number}") for number in range(4)]
    for run in runs:
        run.folder.mkdir()
    return runs, second_process.own_share(runs, "worker")


def test_each_run_is_done_once(tmp_path, monkeypatch):
    runs, share = shared(tmp_path, monkeypatch, "pass")
    assert next(share) == runs[0]
    wait_for(runs[1].folder / "begun")
    assert list(share) == []
    assert [(run.folder / "done").exists() for run in runs] == [False, True, True, True]


def test_the_run_that_the_other_process_failed_on_comes_back(tmp_path, monkeypatch):
    runs, share = shared(tmp_path, monkeypatch, "raise MemoryError")
    first = next(share)
    wait_for(runs[3].folder / "begun")
    assert [first, *share] == runs


def test_a_failure_here_stops_the_other_process(tmp_path, monkeypatch):
    runs, share = shared(tmp_path, monkeypatch, "import time; time.sleep(60)")
    with closing(share):
        next(share)
        wait_for(runs[3].folder / "begun")
    assert not list(tmp_path.glob("*/done"))


def test_the_other_process_writes_the_files_that_this_one_would(runs, tmp_path, monkeypatch):
    workspace = Workspace(shutil.copytree(runs[0].workspace.root, tmp_path / "bank"))
    batch = [Run(workspace, workspace.root / run.name) for run in runs]
    public = batch[-1].folder / "disclosure"
    shutil.rmtree(public)
    monkeypatch.setattr(second_process, "LEAST_RUNS", 2)
    monkeypatch.setattr(disclosing, "_report_passed", lambda *_: wait_for(public))
    disclosing.disclose(batch)
    expected = {path.name: path.read_bytes() for path in (runs[-1].folder / "disclosure").iterdir()}
    assert {path.name: path.read_bytes() for path in public.iterdir()} == expected
