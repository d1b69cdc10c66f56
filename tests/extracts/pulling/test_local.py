import errno
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import pytest

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.pulling import TransientError


def test_a_table_is_its_own_file_and_every_file_in_its_folder(bank):
    wanted = ["extracts/LEDGER.csv.gz", "extracts/ledger/01.csv", "extracts/ledger/二月.xlsx"]
    bank.write(*wanted, "extracts/ledger_notes.txt", "extracts/balances.csv")
    files = bank.pull()
    assert [file.name for file in files] == [file.path.read_text() for file in files] == wanted
    assert not bank.scratch.exists()


def test_what_editors_and_transfers_leave_behind_is_left_out(bank, caplog):
    litter = (".hidden.csv", "~$01.xlsx", "01.csv~", "01.csv.bak", "Thumbs.db", "_SUCCESS", "02.csv.part", "03.TMP")
    bank.write("extracts/ledger/01.csv", "extracts/ledger.csv.crdownload", *(f"extracts/ledger/{n}" for n in litter))
    assert bank.names() == ["extracts/ledger/01.csv"]
    assert "Left out extracts/ledger/02.csv.part" in caplog.text


def test_an_absent_table_differs_from_a_path_that_matches_nothing(bank):
    assert bank.pull("approvals") == bank.pull("ledger") == []
    assert bank.is_ready("approvals") and not bank.is_ready("ledger")
    bank.fails(DataError, r"sources.approvals. No file matches in/2025Q4/\*", table="approvals", path="in/{period}/*")
    assert not bank.is_ready("approvals", path="in/{period}/*")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("gl/*.csv", "[1].csv a.csv b.CSV"),
        ("gl/[ab].csv", "a.csv b.CSV"),
        ("gl/[1].csv", "[1].csv"),
        ("./gl/?.txt", "c.txt"),
        ("g*/*/d.csv", "old/d.csv"),
        ("gl/**/*.csv", "[1].csv a.csv b.CSV old/d.csv"),
        ("gl/**/**", "[1].csv a.csv b.CSV c.txt old/d.csv"),
        ("gl/old/", "old/d.csv"),
    ],
)
def test_patterns(bank, path, expected):
    bank.write("gl/a.csv", "gl/b.CSV", "gl/c.txt", "gl/[1].csv", "gl/old/d.csv", "gl/.git/e.csv")
    assert bank.names(path=path) == [f"gl/{name}" for name in expected.split()]


def test_a_folder_among_the_extracts_is_neither_read_nor_dropped_silently(bank):
    bank.write("extracts/ledger/01.csv", "extracts/ledger/empty/.keep")
    assert len(bank.pull()) == 1
    bank.write("extracts/ledger/2024/01.csv")
    bank.fails(DataError, r'extracts/ledger/2024 is a folder.*"extracts/ledger/\*\*"')


def test_a_path_outside_the_workspace(bank, tmp_path, monkeypatch):
    (tmp_path / "{x}").mkdir()
    (tmp_path / "{x}/gl.csv").write_text("")
    monkeypatch.setenv("GL", str(tmp_path / "{x}"))
    monkeypatch.setenv("HOME", str(tmp_path))
    for path in (f"{tmp_path}/*/gl.csv", "${GL}/*.csv", "~/{{x}}/gl.csv", "file://${GL}"):
        assert bank.names(path=path) == [f"{tmp_path}/{{x}}/gl.csv"]
    monkeypatch.delenv("GL")
    bank.fails(UsageError, "variable GL is not set", path="${GL}/*.csv")


def test_placeholders(bank):
    name = "2025/2025Q1-1-03-114-2025-03-31-20250331.csv"
    bank.write(name)
    path = "{year}/{period}-{quarter}-{month}-{roc_year}-{reporting_date}-{reporting_date:%Y%m%d}.csv"
    assert bank.names(on=date(2025, 3, 31), path=path) == [name]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_a_file_that_is_open_for_writing_is_not_whole(bank):
    bank.write("extracts/ledger.csv")
    with (bank.root / "extracts/ledger.csv").open("a"):
        bank.fails(TransientError, "extracts/ledger.csv is open for writing")
        assert not bank.is_ready()
    with (bank.root / "extracts/ledger.csv").open("r"):
        assert bank.is_ready() and bank.pull()


@pytest.mark.parametrize("name", ["01.csv", "02.csv"])
def test_a_file_that_grows_or_arrives_while_the_pull_waits_is_not_whole(bank, monkeypatch, name):
    bank.write("extracts/ledger/01.csv")
    monkeypatch.setattr(time, "sleep", lambda _: (bank.root / "extracts/ledger" / name).write_text("more"))
    bank.fails(TransientError, f"{name} changed during the pull", settle_seconds=4)


def test_a_long_settling_time_is_left_to_the_scheduler(bank):
    bank.write("extracts/ledger.csv")
    for age, is_ready in ((240, False), (301, True)):
        os.utime(bank.root / "extracts/ledger.csv", (time.time() - age,) * 2)
        assert bank.is_ready(settle_seconds=300) == is_ready


def test_the_scheduler_waits_for_an_upload_unless_it_was_abandoned(bank):
    bank.write("gl/01.csv", "gl/02.csv.filepart")
    assert not bank.is_ready(path="gl/*.csv")
    os.utime(bank.root / "gl/02.csv.filepart", (time.time() - 601,) * 2)
    assert bank.is_ready(path="gl/*.csv")


def test_the_senders_marker(bank):
    source = {"path": "gl/*", "ready_file": "END-{period}"}
    bank.write("gl/01.csv")
    assert not bank.is_ready(**source)
    bank.fails(DataError, "gl/END-2025Q4 is not there", **source)
    bank.write("gl/END-2025Q4")
    assert bank.is_ready(**source) and bank.names(**source) == ["gl/01.csv"]


def test_an_earlier_quarters_marker_is_not_an_extract(bank):
    bank.write("extracts/ledger/01.csv", "extracts/ledger/END-2025Q3", "extracts/ledger/END-2025Q4")
    assert bank.names(path="extracts/ledger", ready_file="END-{period}") == ["extracts/ledger/01.csv"]


def test_what_cannot_be_read_is_not_passed_over(bank, monkeypatch):
    bank.write("gl/a/01.csv", "gl/b/02.csv")
    (bank.root / "gl/a/03.csv").symlink_to("unmounted")
    bank.fails(DataError, "gl/a/03.csv is a link to nothing", path="gl/a")
    os.mkfifo(bank.root / "gl/b/04.csv")
    bank.fails(DataError, "gl/b/04.csv is a pipe", path="gl/b")

    def refuse(folder):  # root may read anything, so permissions cannot plant this
        raise PermissionError(errno.EACCES, "Permission denied", str(folder))

    monkeypatch.setattr(Path, "iterdir", refuse)
    bank.fails(DataError, "Cannot read gl: Permission denied", path="gl/*/*.csv")


def test_a_name_in_big5_can_be_printed(bank):
    bank.write("extracts/ledger/a.csv")
    (bank.root / "extracts/ledger/a.csv").rename(bank.root / "extracts/ledger" / os.fsdecode("總.csv".encode("cp950")))
    assert bank.names() == ["extracts/ledger/\\xc1`.csv"]


def test_local_files_load_no_library_for_servers(bank):
    bank.write("extracts/ledger.csv")
    script = """if True:
        import datetime, pathlib, sys
        from oprisk_lib.extracts.pulling import pull_table
        from oprisk_lib.extracts.source_settings import SourceSettings
        assert pull_table(pathlib.Path(sys.argv[1]), "ledger", SourceSettings(), datetime.date.max, None)
        assert not {"fsspec", "sqlalchemy", "pyarrow", "duckdb", "paramiko", "airflow"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script, bank.root], check=True)


def test_a_name_that_may_be_a_draft_is_neither_read_nor_passed_over(bank):
    bank.write("extracts/approvals.csv", "extracts/approvals.draft.csv")
    bank.fails(DataError, "approvals.draft.csv may be part of approvals", table="approvals")
