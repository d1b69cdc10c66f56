"""A backfill's work is shared with a second process and between quarters, and gives the files that it would alone."""

import shutil
import time
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest

from oprisk_lib.disclosure import public
from oprisk_lib.pipeline import assessing, disclosing, second_process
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


@pytest.fixture
def batch(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(second_process, "LEAST_RUNS", 2)
    workspace = Workspace(shutil.copytree(runs[0].workspace.root, tmp_path / "bank"))
    return [Run(workspace, workspace.root / run.name) for run in runs]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_other_process_writes_the_files_that_this_one_would(runs, batch, monkeypatch):
    shutil.rmtree(folder := batch[-1].folder / "disclosure")
    monkeypatch.setattr(disclosing, "_report_passed", lambda *_: wait_for(folder))
    disclosing.disclose(batch)
    assert files_in(folder) == files_in(runs[-1].folder / "disclosure")


def test_the_other_process_computes_a_large_groups_capital_as_this_one_would(runs, batch, monkeypatch):
    (capital := batch[-1].folder / "capital.json").unlink()
    monkeypatch.setattr(assessing, "LARGE_GROUP", 1)
    monkeypatch.setattr(assessing, "_assess", lambda _, share: [wait_for(capital) for _ in share])
    assessing.capital(batch)
    assert capital.read_bytes() == (runs[-1].folder / "capital.json").read_bytes()
    assert set(batch[-1].controls) == set(runs[-1].controls)


def test_a_quarter_takes_the_last_ones_tables_only_if_nothing_but_its_date_differs(batch, tmp_path, monkeypatch):
    given, write, made, tables = [], public.Writer.write, [], public._Tables
    monkeypatch.setattr(public.Writer, "write", lambda _, folder, disclosure: given.append(disclosure))
    disclosing.disclose(batch[-1:])
    [first] = given
    later = replace(first, reporting_date=date(2026, 3, 31))
    key, (cell, *others) = next(iter(first.cells.items()))
    restated = replace(later, cells={**first.cells, key: [cell._replace(value=cell.value + 10**6), *others]})
    monkeypatch.setattr(public, "_Tables", lambda disclosure: made.append(1) or tables(disclosure))
    writer, folders = public.Writer(), [tmp_path / name for name in ("first", "later", "restated")]
    for folder, disclosure in zip(folders, (first, later, restated), strict=True):
        write(writer, folder, disclosure)
    assert len(made) == 2
    for folder, disclosure in zip(folders[1:], (later, restated), strict=True):
        write(public.Writer(), tmp_path / "alone", disclosure)
        assert files_in(folder) == files_in(tmp_path / "alone") != files_in(folders[0])
