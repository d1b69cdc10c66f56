import os
import shutil
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.pipeline import closing
from oprisk_lib.publishing import versions_of
from oprisk_lib.runs import event_log
from oprisk_lib.runs.run import runs_of
from oprisk_lib.scheduling import approvals, deadlines
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank, table_of
from tests.publishing.archive import replace_in
from tests.released import unpack

ENTITY = "A|B ![x](http://x/) <b>"


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """Three closes of one date, all by mei: two that pass with different figures, then a blocked one."""
    root = tmp_path_factory.mktemp("bank")
    for bi, account in ((1_000_000, "excluded"), (2_000_000, "excluded"), (3_000_000, "unmapped")):
        bank = Bank()
        bank.simple(ENTITY, bi)
        bank.add("ledger", entity=ENTITY, date="2025-12-31", account=account, amount=1)
        os.utime(bank.write(root) / "extracts/ledger.csv", (0, datetime(2025, 12, 30, tzinfo=UTC).timestamp()))
        closing.close(root, "2025Q4", preparer="mei")
    return root


@pytest.fixture
def runs(closed, tmp_path):
    return runs_of(Workspace.open(shutil.copytree(closed, tmp_path / "bank")))


@pytest.fixture
def released(tmp_path):
    return unpack(tmp_path)


def answer(user="chen", option="Approve", **form):
    return {"chosen_options": [option], "params_input": form, "responded_by_user": {"id": "7", "name": user}}


def test_each_event_is_offered_by_one_dag_run_in_a_lasting_order(tmp_path):
    workspace = Workspace(tmp_path)
    b, a, c, b_again = (
        SimpleNamespace(timestamp=datetime(2026, 1, day, tzinfo=UTC), extra={"run": run})
        for day, run in enumerate("bacb", 1)
    )
    assert approvals.claim(workspace, "first", [a, b, a]) == ["b", "a"]
    assert approvals.claim(workspace, "second", [a, c]) == ["c"]
    assert approvals.claim(workspace, "first", [b, a, c]) == ["b", "a"]
    assert approvals.claim(workspace, "third", [c]) == []
    assert approvals.claim(workspace, "fourth", [b_again]) == ["b"]


def test_a_run_is_offered_by_hand_only_by_name(runs):
    workspace = runs[0].workspace
    for asked in (runs[0].id, runs[0].name):
        assert approvals.run_asked_for(workspace, asked) == runs[0].name
    with pytest.raises(UsageError, match="Name the run"):
        approvals.run_asked_for(workspace, " ")


def test_the_page_shows_the_figures_and_keeps_users_text_as_text(runs):
    page = approvals.request(runs[0])
    assert runs[0].id in page["subject"]
    figures = "1,000,000.00 | 120,000.00 | 1.0000000000 | 120,000.00 | 1,500,000.00"
    assert rf"| A\|B !\[x\](http://x/) \<b\> | solo | {figures} | **no** |" in page["body"].splitlines()
    assert "Prepared by mei" in page["body"]
    assert f"A later close of this date is blocked: {runs[2].id}" in page["body"]
    days = (runs[0].request.started_at - datetime(2025, 12, 30, tzinfo=UTC)).days
    assert f"**2025-12-30, {days:,} days old: before the reporting date" in page["body"]
    assert str(runs[0].folder / "report.html") in page["body"].replace("\\", "")
    assert "No earlier period has been closed" in page["body"]


def test_the_page_gives_the_change_since_last_quarter(released):
    before, after = (version for version in versions_of(Workspace.open(released)) if version.number == 1)
    then, now = (Decimal(table_of(version.folder, "or3")["BANK+", "3", "T"]) for version in (before, after))
    body = approvals.request(after.run)["body"]
    assert f"| BANK | consolidated | {then:,} | {now - then:+,} | {now / then - 1:+.1%} |" in body
    assert "| not known | not known |" in body  # that release did not record its inputs' times


def test_the_page_lists_the_warnings(demo_run, tmp_path):
    [run] = runs_of(Workspace.open(shutil.copytree(demo_run.workspace.root, tmp_path / "demo")))[:1]
    body = approvals.request(run)["body"].replace("\\", "")
    assert run.result.findings
    assert all(finding.message in body for finding in run.result.findings)


def test_a_blocked_run_is_not_offered(runs):
    with pytest.raises(DataError, match="is blocked"):
        approvals.request(runs[2])


def test_the_approved_run_is_published_and_a_restatement_needs_its_reason(runs):
    older, newer, _ = runs
    approvals.act_on(older, answer(reason=None))
    assert "already says the same" in approvals.request(older)["body"]
    body = approvals.request(newer)["body"]
    assert "needs a reason" in body
    assert r"120000.00 -\> 240000.00" in body
    with pytest.raises(DataError, match=r"in the field `reason`.*ask again"):
        approvals.act_on(newer, answer(reason=" "))
    approvals.act_on(newer, answer("lin", reason="Late fees"))
    versions = versions_of(older.workspace)
    signed = [(version.signoff.run_id, version.signoff.approver, version.signoff.reason) for version in versions]
    assert signed == [(older.id, "chen", None), (newer.id, "lin", "Late fees")]
    assert table_of(versions[0].folder, "or3") == table_of(older.folder / "disclosure", "or3")


def test_only_an_approval_by_another_permitted_person_publishes(runs):
    run = runs[0]
    with (run.workspace.root / "oprisk.toml").open("a") as file:
        file.write('[schedule]\napprovers = ["mei", "lin"]')
    assert approvals.act_on(run, answer("lin", "Reject")) is None
    for response, said in ((None, "Nobody answered"), (answer("mei"), "cannot also"), (answer("chen"), "not among")):
        with pytest.raises(DataError, match=said):
            approvals.act_on(run, response)
    assert versions_of(run.workspace) == []
    assert approvals.act_on(run, answer("lin")) == str(run.workspace.published / "2025-12-31/v1")
    assert versions_of(run.workspace)[0].signoff.approver_source == "airflow_xcom"


def ask_and_answer(run, key, *arguments, **form):
    approvals.request(run, key)
    approvals.record_answer(run.workspace, key, answer(*arguments, **form))


def test_an_answer_counts_only_for_the_request_and_the_run_that_it_was_given_to(runs):
    older, newer, _ = runs
    workspace = older.workspace
    ask_and_answer(older, "a")
    with pytest.raises(DataError, match=f"asked about {older.name}"):
        approvals.request(newer, "a")
    with pytest.raises(DataError, match="does not have the request"):
        approvals.record_answer(workspace, "b", answer())
    approvals.request(older, "a")
    for key in "ab":
        with pytest.raises(DataError, match="Nobody answered"):
            approvals.conclude(workspace, key)
    assert versions_of(workspace) == []


def test_an_old_approval_cannot_undo_a_later_version_and_no_refusal_has_a_figure(runs):
    older, newer, _ = runs
    workspace = older.workspace
    ask_and_answer(older, "a", reason="First")
    announced = {"reporting_date": "2025-12-31", "version": 1, "folder": "published/2025-12-31/v1", "is_new": True}
    assert approvals.conclude(workspace, "a") == approvals.conclude(workspace, "a") == announced
    ask_and_answer(newer, "b")
    with pytest.raises(DataError, match="figures differ") as refusal:
        approvals.conclude(workspace, "b")
    assert "240000" not in str(refusal.value)
    ask_and_answer(newer, "b", reason="Late fees")
    assert approvals.conclude(workspace, "b")["version"] == 2
    with pytest.raises(DataError, match="published after this approval"):
        approvals.conclude(workspace, "a")
    assert [event.details["key"] for event in event_log.read(workspace).of("refusal")] == ["b", "a"]


def test_a_rejection_is_shown_to_the_next_approver_and_cannot_be_edited_into_an_approval(runs):
    run = runs[0]
    ask_and_answer(run, "a", "lin", "Reject", reason="Too low")
    assert approvals.conclude(run.workspace, "a") is None
    assert "lin rejected this close" in approvals.request(run, "b")["body"]
    replace_in(run.workspace.root / event_log.LOG, '"rejection"', '"approval"')
    with pytest.raises(DataError, match="was changed since this request"):
        approvals.conclude(run.workspace, "a")
    ask_and_answer(run, "c")
    assert approvals.conclude(run.workspace, "c")["version"] == 1


@pytest.mark.parametrize(
    ("settings", "ids_are_names", "expected"),
    [
        ("", True, []),
        ('approvers = ["MEI", "lin"]', True, [{"id": "lin", "name": "lin"}]),
        ('approvers = ["lin"]', False, []),
        ('approvers = ["lin"]\napprover_ids = { lin = 7 }', False, [{"id": "7", "name": "lin"}]),
    ],
)
def test_the_request_is_assigned_to_the_approvers_who_did_not_prepare_it(runs, settings, ids_are_names, expected):
    with (runs[0].workspace.root / "oprisk.toml").open("a") as file:
        file.write(f"[schedule]\n{settings}")
    assert approvals.assignees(runs[0], ids_are_names=ids_are_names) == expected


def test_a_request_is_repeated_daily_until_it_is_answered_replaced_or_out_of_time(runs):
    older, newer, _ = runs
    workspace = older.workspace

    def reminded(**later):
        subjects = list(deadlines.reminders(workspace, datetime.now(UTC) + timedelta(**later)))
        return [run for run in runs if any(run.id in subject for subject in subjects)]

    approvals.request(older, "a")
    approvals.request(newer, "b")
    assert (reminded(hours=23.9), reminded(hours=24), reminded(days=14)) == ([], [older, newer], [])
    assert len(event_log.read(workspace).of("reminder")) == 2
    with pytest.raises(DataError, match="within approval_days"):
        approvals.expire(workspace, "b")
    assert reminded(days=2) == [older]
    ask_and_answer(newer, "b")
    approvals.conclude(workspace, "b")
    assert reminded(days=2) == []


def test_a_quarter_that_is_closed_but_not_signed_off_is_overdue_until_it_is_published(runs):
    workspace, deadline = runs[0].workspace, datetime(2026, 2, 9, 6, tzinfo=UTC)  # 10 days, and 30 more
    with pytest.raises(DataError, match=r"^2025-12-31 was not signed off by 2026-02-09 06:00 UTC\. See [^.]*\.$"):
        deadlines.require_on_time(workspace, deadline)
    approvals.act_on(runs[0], answer())
    shutil.rmtree(workspace.root / "log")  # or the notice would only be held back as a repeat
    deadlines.require_on_time(workspace, deadline)


def test_the_headings_are_bilingual_and_the_sentences_follow_the_workspace(runs):
    run = runs[0]
    english = approvals.request(run)
    with (run.workspace.root / "oprisk.toml").open("a") as file:
        file.write('[reports]\nlanguage = "zh-TW"')
    chinese = approvals.request(runs_of(Workspace.open(run.workspace.root))[0])
    subject = f"Publish operational-risk capital at 2025-12-31? 是否發布作業風險資本？ ({run.id})"
    assert english["subject"] == chinese["subject"] == subject
    for page in english, chinese:
        assert "| Entity 機構 | Basis 基礎 | BI 營運指標 |" in page["body"]
        assert "**Inputs 輸入資料:** " in page["body"]
    assert "編製人為 mei" in chinese["body"] and "編製人" not in english["body"]
    assert "Prepared by" not in chinese["body"]
    assert r"| A\|B !\[x\](http://x/) \<b\> | 個體 | 1,000,000.00 |" in chinese["body"]
