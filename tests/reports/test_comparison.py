import shutil

import pytest

from oprisk_lib.publishing import publish
from oprisk_lib.reports.comparison import compare
from tests.reports.banks import copied


@pytest.fixture
def later(run, tmp_path):
    return copied(run, tmp_path / "bank")


def earlier_folder(later, runs):
    return later.workspace.root / runs[0].name


def test_a_published_run_is_preferred_to_a_later_one(later, runs):
    folder = earlier_folder(later, runs)
    assert compare(later).source == runs[0].name
    publish(later.workspace, "2025Q3", approver="An approver")
    shutil.copytree(folder, folder.with_name("9999"))
    comparison = compare(later)
    assert comparison.source == "published/2025-09-30/v1" and comparison.bridges


def test_an_unfinished_run_is_passed_over(later, runs):
    (earlier_folder(later, runs) / "manifest.json").unlink()
    assert compare(later).why_none == "No earlier period has been closed."
    assert compare(later).why_none.zh.startswith("尚無")


@pytest.mark.parametrize("name", ["capital.json", "result.json", "manifest.json", "marts/loss_data_set.parquet"])
def test_a_damaged_run_is_named_and_not_used(later, runs, name):
    (earlier_folder(later, runs) / name).write_text("[")
    comparison = compare(later)
    assert comparison.bridges == {}
    assert comparison.why_none.startswith("The close of 30 September 2025 cannot be used")
    assert comparison.why_none.zh.startswith("2025 年 9 月 30 日之結算無法用於比較：")


def test_an_altered_figure_is_not_compared_with(later, runs):
    path = earlier_folder(later, runs) / "capital.json"
    path.write_text(path.read_text(encoding="utf-8").replace('"orc": "5', '"orc": "6'), encoding="utf-8")
    assert "capital.json has changed" in compare(later).why_none
