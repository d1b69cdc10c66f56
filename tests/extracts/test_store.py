"""Parsing a file once, and never trusting what is damaged or half written."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pydantic import ValidationError

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts import store
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading.file import Extract
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import sha256_of

JANUARY = "entity,date,account,amount\nB,2025-01-31,1,1.5\nEnd of report\n"
FEBRUARY = "entity,date,account,amount\nB,2025-02-28,1,2.5\n"


def test_only_a_new_file_is_parsed(land, monkeypatch):
    first = land(JANUARY)
    parsed, read = [], Extract.read
    monkeypatch.setattr(Extract, "read", lambda self, job, sheet: parsed.append(job.name) or read(self, job, sheet))
    second = land(FEBRUARY, JANUARY)
    assert parsed == ["file0"] and [file.reused for file in second.table.files] == [False, True]
    again = second.table.files[1]
    assert (again.key, again.totals, again.reading) == (first.file.key, first.file.totals, first.file.reading)
    assert [(finding.file, finding.line) for finding in second.table.findings] == [("file1", 3)]


def test_an_edit_that_keeps_size_and_time_is_seen(land, tmp_path):
    path = tmp_path / "ledger.csv"
    path.write_text(FEBRUARY)
    before, status = land(path).file.totals, path.stat()
    path.write_text(FEBRUARY.replace("2.5", "3.5"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert (before, land(path).file.totals) == ({"amount": "2.50"}, {"amount": "3.50"})


def test_the_key_covers_what_decides_the_rows_and_nothing_else(land, monkeypatch):
    keys = {land(JANUARY).file.key, land(JANUARY, table="balances").file.key, land(JANUARY, scale=1000).file.key}
    monkeypatch.setattr(store, "READER_VERSION", store.READER_VERSION + 1)
    assert len(keys | {land(JANUARY).file.key}) == 4
    elsewhere = SourceSettings(path="other/*.csv")
    assert store.reader_digest(TABLES["ledger"], elsewhere) == store.reader_digest(TABLES["ledger"], ReadSettings())


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("parquet", lambda data: data[:20] + bytes([data[20] ^ 1]) + data[21:]),
        ("parquet", lambda data: None),
        ("json", lambda data: data.replace(b"2.50", b"9.50")),
        ("json", lambda data: data[:50]),
        ("json", lambda data: b"[]"),
    ],
)
def test_a_damaged_entry_is_read_again_to_the_same_bytes(land, suffix, damage):
    first = land(FEBRUARY)
    path = first.store / f"{first.file.key}.{suffix}"
    damaged = damage(path.read_bytes())
    path.unlink() if damaged is None else path.write_bytes(damaged)
    second = land(FEBRUARY)
    assert second.file == first.file and "damaged" in second.message
    assert sha256_of(first.store / f"{first.file.key}.parquet") == first.file.parquet_sha256


def test_a_large_file_lands_to_the_same_bytes_every_time(land):
    text = "entity,date,account,amount\n" + "".join(f"B,2025-01-31,{n % 97},{n}.5\n" for n in range(300_000))
    first = land(text)
    assert first.rows("count(*) filter (amount = source_line - 1.5)") == [(300_000,)]
    shutil.rmtree(first.store)
    assert land(text).file == first.file


def test_closes_at_once_agree(land, tmp_path):
    (tmp_path / "ledger.csv").write_text(FEBRUARY)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: land(tmp_path / "ledger.csv"), range(6)))
    stored = sha256_of(results[0].store / f"{results[0].file.key}.parquet")
    assert {(result.file.parquet_sha256, result.message) for result in results} == {(stored, "")}


def test_a_full_disk_is_an_error_and_leaves_nothing_trusted(land, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OpriskError, match="No space left"):
        patch.setattr(store, "write_json", full)
        land(FEBRUARY)
    landed = land(FEBRUARY)
    assert not landed.file.reused and not landed.found and not list(landed.store.glob(".*.partial"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("entity", ["B", " B"], ids=["in Arrow", "in DuckDB"])
def test_a_write_that_fails_inside_a_library_is_an_error(land, tmp_path, entity):
    import resource

    path = tmp_path / "ledger.csv"
    path.write_text(FEBRUARY + "".join(f"{entity},2025-01-31,1,{n**3 % 999983}.5\n" for n in range(100_000)))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(OpriskError, match="ledger: File too large"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
            land(path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list((tmp_path / "store").iterdir())


def test_an_unusable_store_or_a_lost_file_is_an_error(land, tmp_path):
    with pytest.raises(OpriskError, match=r"gone\.csv"):
        land(tmp_path / "gone.csv")
    shutil.rmtree(tmp_path / "store")
    (tmp_path / "store").write_text("not a folder")
    with pytest.raises(OpriskError, match="permissions"):
        land(FEBRUARY)


def test_a_file_that_changes_while_it_is_read_is_not_stored(land, monkeypatch, tmp_path):
    read, path = Extract.read, tmp_path / "file0"
    monkeypatch.setattr(Extract, "read", lambda self, job, sheet: path.write_text(JANUARY) and read(self, job, sheet))
    with pytest.raises(OpriskError, match="changed while"):
        land(FEBRUARY)
    assert not list((tmp_path / "store").glob("*.parquet"))


def test_a_small_text_file_needs_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text(FEBRUARY)
    script = """
import sys
from pathlib import Path
from oprisk_lib.extracts.read_settings import ReadSettings, TABLES
assert "duckdb" not in sys.modules
from oprisk_lib.extracts.landing import PulledFile, land_table
folder = Path(sys.argv[1])
landed = land_table(TABLES["ledger"], [PulledFile("a", folder / "a.csv")], [ReadSettings()], folder, scratch=folder)
assert landed.files and not {"pandas", "numpy", "pyarrow", "python_calamine"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)


def test_files_that_disagree_on_day_and_month_warn(land):
    landed = land(FEBRUARY.replace("2025-02-28", "28/02/2025"), FEBRUARY.replace("2025-02-28", "02/28/2025"))
    assert landed.found == [("unusual_form", None)] and landed.table.whole


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"acount": "x"}}, "Did you mean 'account'"),
        ({"columns": {"amount": "x", "debit": "y"}}, "not both"),
        ({"encoding": "big6"}, "not an encoding"),
        ({"encoding": "base64"}, "not an encoding"),
        ({"date_format": "dd/mm/yyyy"}, "not a date format"),
        ({"date_format": "%d/%M/%Y"}, "not a date format"),
        ({"delimiter": ";;"}, "one character"),
        ({"scale": 1024}, "power of ten"),
        ({"exclude": {"journal": []}}, "a header and its values"),
        ({"time_zone": "Taipei"}, "not a time zone"),
    ],
)
def test_wrong_settings(settings, message):
    with pytest.raises(ValidationError, match=message):
        ReadSettings(**settings)


@pytest.mark.parametrize("settings", [{"columns": {"account": "x"}}, {"scale": 1000}, {"sign": "income_positive"}])
def test_settings_of_another_table(land, settings):
    with pytest.raises(UsageError, match=r"sources\.entities"):
        land("entity,name\n", table="entities", **settings)
