"""A backfill's work is shared with a child process and between quarters, and gives the files that it would alone."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import psutil
import pytest

from oprisk_lib.disclosure import public
from oprisk_lib.pipeline import assessing, disclosing, halves
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank

WORK = """
import os, time
from pathlib import Path
from oprisk_lib.pipeline.halves import in_halves
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

ROOT = Path(__file__).parent

def work(batch, runs):
    for run in runs:
        print("a library's chatter")
        number = batch.index(run)
        with (run.folder / "processes").open("a") as file:
            print(os.getpid(), file=file)
        {then}

def wait_for(name):
    while not (ROOT / name).exists():
        time.sleep(0.05)

def main():
    in_halves(work, [Run(Workspace(ROOT), folder) for folder in sorted(ROOT.glob("季*"))])
"""
UNGUARDED = "import work; print('started'); work.main()"
DAEMONIC = """
import multiprocessing, work
if __name__ == "__main__":
    print("started")
    task = multiprocessing.get_context("spawn").Process(target=work.main, daemon=True)
    task.start()
    task.join()
    raise SystemExit(task.exitcode)
"""


def run_script(folder, then="pass", script=UNGUARDED):
    """Share four runs, and return the script's outcome and the ids of the processes that began each run."""
    (folder / "work.py").write_text(WORK.format(then=then), encoding="utf-8")
    (folder / "script.py").write_text(script)
    for number in range(4):
        (folder / f"季 {number}").mkdir()
    outcome = subprocess.run([sys.executable, folder / "script.py"], capture_output=True, text=True, timeout=300)
    return outcome, processes_in(folder)


def processes_in(folder):
    logs = (folder / f"季 {number}" / "processes" for number in range(4))
    return [list(map(int, log.read_text().split())) if log.exists() else [] for log in logs]


@pytest.mark.parametrize("script", [UNGUARDED, DAEMONIC], ids=["no main guard", "daemonic"])
def test_two_processes_do_each_run_once(tmp_path, script):
    outcome, ([first], [second], [third], [fourth]) = run_script(tmp_path, script=script)
    assert (outcome.returncode, outcome.stdout.count("started")) == (0, 1)
    assert first == second != third == fourth


BACKFILL_ON_WINDOWS = """
import sys
from pathlib import Path
from oprisk_lib.pipeline.closing import backfill
from tests.windows.simulation import Windows

windows = Windows(Path(sys.argv[1]).parent)
print(*(f"{result.scopes[0].bi:.0f}" for result in backfill(sys.argv[1], "2025Q1", "2025Q4")), windows.refused)
"""


def test_a_script_without_a_main_guard_backfills_on_windows(tmp_path):
    bank = Bank()
    bank.entity("BANK")
    bank.yearly("BANK", range(2022, 2026), fee_income=[100, 200, 300, 400])
    (script := tmp_path / "script.py").write_text(BACKFILL_ON_WINDOWS)
    command = [sys.executable, script, root := bank.write(tmp_path / "My Bank [1] 銀行")]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    assert subprocess.check_output(command, env=environment, text=True) == "200 200 200 300 []\n"
    assert len(list(root.glob("runs/*/*/auditor.xlsx"))) == 4


def test_an_error_in_the_childs_half_is_raised_in_the_parent(tmp_path):
    outcome, ([parent], _, _, last) = run_script(tmp_path, "if number == 3: raise ValueError('the last run')")
    assert outcome.stderr.endswith("ValueError: the last run\n")
    assert last[0] != last[1] == parent


def test_a_failure_in_the_parent_stops_the_child(tmp_path):
    then = "time.sleep(600) if number else wait_for('季 2/processes'); raise ValueError('the first run')"
    outcome, (_, second, _, fourth) = run_script(tmp_path, then)
    assert outcome.stderr.endswith("ValueError: the first run\n")
    assert second == fourth == []


def test_the_child_begins_no_run_once_the_parent_has_died(tmp_path):
    then = "((ROOT / 'ready').touch(), wait_for('go')) if number else (wait_for('ready'), os._exit(1))"
    _, (_, _, [child], _) = run_script(tmp_path, then)
    orphan = psutil.Process(child)
    (tmp_path / "go").touch()
    with suppress(psutil.NoSuchProcess):
        while orphan.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    assert processes_in(tmp_path)[3] == []


@pytest.fixture
def batch(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(halves, "LEAST_RUNS", 2)
    workspace = Workspace(shutil.copytree(runs[0].workspace.root, tmp_path / "bank"))
    return [Run(workspace, workspace.root / run.name) for run in runs]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_child_writes_the_files_that_the_parent_would(runs, batch, monkeypatch):
    shutil.rmtree(folder := batch[-1].folder / "disclosure")
    monkeypatch.setattr(disclosing, "_report_passed", lambda *_: None)
    disclosing.disclose(batch)
    assert files_in(folder) == files_in(runs[-1].folder / "disclosure")


def test_the_child_computes_the_capital_as_the_parent_would(runs, batch, monkeypatch):
    (capital := batch[-1].folder / "capital.json").unlink()
    monkeypatch.setattr(Run, "is_blocked", True)  # so that this process passes over every run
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
