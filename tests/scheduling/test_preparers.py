"""Which entries of Airflow's audit log name a preparer. tests/dags/test_scheduler.py reads the real one."""

import json
from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.runs.run import runs_of
from oprisk_lib.scheduling import approvals, closes, preparers
from oprisk_lib.scheduling.approval_page import _Page
from oprisk_lib.workspace.folder import Workspace
from tests.postgres import HOST, free_port
from tests.publishing.archive import small_bank

DAY = date(2025, 12, 31)


def cleared(run_type="manual"):
    ids = {"dag_id": "oprisk_close", "run_id": "ours", "run_after": datetime(2026, 1, 10, tzinfo=UTC)}
    return SimpleNamespace(**ids, run_type=run_type, clear_number=1, triggering_user_name="mei")


def entry(owner, event="clear_dag_run", run_id="ours", dag_id="oprisk_close", **asked):
    return {"owner": owner, "event": event, "run_id": run_id, "dag_id": dag_id, "extra": json.dumps(asked)}


@pytest.mark.parametrize(
    ("run_type", "entries", "expected"),
    [
        ("manual", [entry("lin"), entry("lin", "post_clear_task_instances")], ("lin", "mei")),
        ("manual", [entry("mei")], ("mei",)),
        ("manual", [entry("lin"), entry("bo", run_id="other"), entry("cy", dag_id="other")], ("lin", "mei")),
        ("manual", [entry("lin"), entry("bo", "clear_dag_runs", None, "~", dry_run=True)], ("lin", "mei")),
        ("manual", [entry("lin", run_id="other", include_future=True)], ("lin", "mei")),
        ("manual", [entry("lin"), entry("bo", "cli_task_clear", None)], ("unknown", "mei", "lin", "bo")),
        ("manual", [entry("lin", "create_backfill", None)], ("unknown", "mei")),
        ("backfill", [entry("lin", "create_backfill", None, reprocess_behavior="failed")], ("lin", "mei")),
        ("backfill", [entry("lin", "create_backfill", None, reprocess_behavior="none")], ("unknown", "mei")),
    ],
)
def test_one_candidate_is_the_preparer_and_every_candidate_is_barred(
    tmp_path, monkeypatch, run_type, entries, expected
):
    monkeypatch.setattr(preparers, "_audit_log", lambda api, since: entries)
    found = preparers.preparer_of(Workspace(tmp_path), cleared(run_type), DAY, api="a connection")
    assert (found.name, *found.others) == expected
    assert found.source == ("airflow_unknown" if expected[0] == "unknown" else "airflow_audit_log")


def test_without_the_audit_log_the_page_says_so_and_who_triggered_the_run_is_not_asked(tmp_path, monkeypatch):
    workspace = Workspace.open(small_bank(settings='[schedule]\napprovers = ["mei", "lin"]').write(tmp_path))
    closes.start(workspace, cleared(), DAY)
    [run] = runs_of(workspace)
    assert "cannot say who prepared" in _Page(run)._preparer()
    assert approvals.assignees(run, ids_are_names=True) == [{"id": "lin", "name": "lin"}]

    asked_since = []
    monkeypatch.setattr(preparers, "_audit_log", lambda api, since: asked_since.append(since) or [])
    closes.start(workspace, cleared(), DAY, api="a connection")
    assert asked_since == [run.request.started_at]


@pytest.mark.parametrize(("scheme", "kind"), [("http://", OpriskError), ("", UsageError)])
def test_an_audit_log_that_is_down_is_tried_again_and_a_wrong_host_is_not(tmp_path, monkeypatch, scheme, kind):
    monkeypatch.setenv("NO_PROXY", HOST)
    monkeypatch.setenv("no_proxy", HOST)
    api = SimpleNamespace(host=f"{scheme}{HOST}:{free_port()}", login="auditor", password="never-shown")
    with pytest.raises(OpriskError, match="oprisk_airflow_api") as caught:
        preparers.preparer_of(Workspace(tmp_path), cleared(), DAY, api)
    assert (type(caught.value), "never-shown" in str(caught.value)) == (kind, False)
