"""The commands answer in the workspace's language, and what they store is in English whatever that language is."""

import re

import pytest

from oprisk_lib.errors import DataError
from oprisk_lib.publishing import publish
from oprisk_lib.runs import event_log
from oprisk_lib.workspace.folder import Workspace
from tests.publishing.archive import PREPARER, Q4, contents, overwrite, replace_in, reseal, rows
from tests.publishing.catalogues import ADDED, set_language, with_own_catalogues

# A person types these or searches for them, so they stay as they are.
NAMES = r"\S*[/_\\]\S*|--[\w-]+|`.*?`|\S+\.(csv|toml)|\b(Ann|Pat Lee|BANK|solo|UTC|[kM]B|bytes|root|SHA256SUMS)\b"


def english_in(text):
    """Return the words of three letters or more, apart from names, paths and run ids."""
    return re.findall(r"(?<![\w…-])[A-Za-z]{3,}", re.sub(NAMES, " ", text))


@pytest.fixture
def ask(archive, tmp_path, oprisk, monkeypatch):
    """Run a command in a Chinese workspace, and return what it printed."""
    root = set_language(archive.copy(tmp_path / "bank", "first", "restated", "blocked"), "zh-TW")
    monkeypatch.chdir(root)
    monkeypatch.setenv("LOGNAME", "root")

    def answer(*words, status=0):
        outcome = oprisk(*words)
        assert outcome.status == status, outcome.out + outcome.err
        return outcome.out + outcome.err

    return answer


def test_each_command_answers_in_the_workspaces_language(ask):
    published = ask("publish", "2025Q4", "--approver", "Ann")
    assert "已發布 2025-12-31 v1" in published and "編製人：Pat Lee（依所填姓名，未經驗證）。" in published
    assert "較晚之執行" in published
    for expected, words in {
        "沒有變動：2025-12-31 v1 已有相同之數字及文字。": ("publish", "2025Q4", "--approver", "Ann"),
        "2025-12-31 v1: 驗證相符（檢查碼均相符，未經重算）": ("verify", "--checksums-only"),
        "已交付：2025-12-31 v1 及歷史資料集已送至": ("deliver", "2025Q4", "--to", "../out"),
        "無須傳送": ("deliver", "2025Q4", "--to", "../out/"),
        "已由較晚之執行取代": ("prune", "--yes"),
        "發布時間": ("status", "2025Q4"),
        "私鑰：": ("keygen", "../key"),
    }.items():
        answer = ask(*words)
        assert expected in answer and not english_in(answer), answer


def test_refusals_are_in_the_workspaces_language(ask, tmp_path):
    refusals = [ask("verify", status=1), ask("publish", "2025Q3", "--approver", "Ann", status=1)]
    ask("publish", "2025Q4", "--approver", "Ann")
    refusals.append(ask("deliver", "2025Q4", "--to", ".", status=2))
    overwrite(tmp_path / "bank" / Q4 / "v1/or3.csv", "")
    refusals += [ask("deliver", "2025Q4", "--to", "../out", status=1), ask("prune", status=1)]
    assert all(refusal.count("錯誤：") == 1 and not english_in(refusal) for refusal in refusals), refusals
    assert "未傳送。published/2025-12-31/v1/or3.csv 與 SHA256SUMS 所載之檢查碼不符。" in refusals[3]


def test_the_log_and_json_stay_in_english(ask, tmp_path):
    assert "不得兼任核准人" in ask("publish", "2025Q4", "--approver", PREPARER, status=1)
    [refusal] = event_log.read(Workspace.open(tmp_path / "bank")).of("refusal")
    assert refusal.details["why"].endswith("and cannot also approve it. Name another.")
    for words in (("publish", "2025Q4", "--approver", "Ann"), ("status",), ("prune",)):
        assert ask(*words, "--json").isascii()
    assert (tmp_path / "bank" / event_log.LOG).read_bytes().isascii()
    assert all(contents(tmp_path / "bank" / Q4 / "v1")[name].isascii() for name in ("signoff.json", "or3.csv"))


def test_a_restatement_without_a_reason_is_refused_in_both_languages(workspace, archive):
    root = workspace("first")
    publish(root, "2025Q4", approver="Ann")
    archive.add(root, "restated")
    with pytest.raises(DataError, match=r"0012 solo row \w+ T: [\d.]+ -> [\d.]+; .*to publish v2\.$") as refusal:
        publish(root, "2025Q4", approver="Ann")
    chinese = refusal.value.args[0].zh
    assert chinese.startswith(f"數字與 {Q4}/v1 不同") and "row" not in chinese


def test_a_corrected_or_added_catalogue_leaves_old_versions_verified(workspace, archive, tmp_path):
    root = workspace("first")
    publish(root, "2025Q4", approver="Ann")
    archive.add(root, "reworded")
    publish(root, "2025Q4", approver="Ann", reason="Reworded")
    assert "ora.policies.en" in [row["row"] for row in rows(root / Q4 / "v2/changes.csv")]  # which verify derives again
    done = with_own_catalogues(tmp_path / "catalogues", "verify", "-w", set_language(root, "eo"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(f"{ADDED}verified") == done.stdout.count(f"{ADDED}the replay gives the same figures") == 2


def test_text_in_an_added_language_is_a_change_that_needs_a_reason(workspace, archive, tmp_path):
    root = workspace("first")
    publish(root, "2025Q4", approver="Ann")
    archive.add(root, "same figures")
    folder = archive.run(root, "same figures").folder
    replace_in(folder / "ora.toml", "[policies]", '[policies]\neo = "Nia politiko."')
    reseal(folder)
    done = with_own_catalogues(tmp_path / "catalogues", "publish", "2025Q4", "--approver", "Ann", "-w", root)
    assert done.returncode == 1
    assert "in 1 cell (text row ora.policies.eo: nothing -> 'Nia politiko.')" in done.stderr
