import logging
from datetime import date, datetime
from types import SimpleNamespace

import pytest

from oprisk_lib.errors import DataError, OpriskError, UsageError
from oprisk_lib.findings import Finding, control_of
from oprisk_lib.messages import BLANK
from oprisk_lib.pipeline.stages import STAGES, run_stage
from oprisk_lib.scheduling import closes
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank, scopes_of

DAY = date(2025, 12, 31)


def dag_run(run_type="manual", logical_date=None, run_after="2026-01-05T00:00Z", user=None):
    return SimpleNamespace(
        run_type=run_type,
        logical_date=logical_date and datetime.fromisoformat(logical_date),
        run_after=datetime.fromisoformat(run_after),
        triggering_user_name=user,
    )


def workspace_of(root, settings="", bi=2_000_000_000):
    bank = Bank(settings)
    bank.simple("BANK", bi)
    return Workspace.open(bank.write(root))


def started(workspace):
    return closes.open_run(workspace, closes.start(workspace, dag_run(), DAY))


def advance(run, *stages):
    for stage in stages:  # a task is a new process, which remembers nothing
        closes.advance(closes.open_run(Workspace.open(run.workspace.root), run.name), stage, {}.__getitem__)


@pytest.mark.parametrize(
    ("run", "period", "expected"),
    [
        (dag_run("scheduled", "2025-03-31T16:00Z"), None, "2025-03-31"),
        (dag_run("backfill", "2024-07-10T06:00Z"), None, "2024-06-30"),
        (dag_run("backfill", "2024-07-10T06:00Z"), "2024Q2", "2024-06-30"),
        (dag_run(), None, "2025-12-31"),
        (dag_run(), " ", "2025-12-31"),
        (dag_run(), "2024Q1", "2024-03-31"),
        (dag_run(logical_date="2025-08-01T00:00Z"), None, "2025-06-30"),
        (dag_run(logical_date="2025-08-01T00:00Z"), "2023-10-31", "2023-10-31"),
    ],
)
def test_each_kind_of_run_closes_its_quarter(tmp_path, run, period, expected):
    workspace = workspace_of(tmp_path, '[schedule]\ntimezone = "Asia/Taipei"')
    assert str(closes.choose_period(workspace, run, {"period": period})) == expected


@pytest.mark.parametrize(
    ("run", "params", "said"),
    [
        (dag_run(), {"period": "2025Q5"}, "is not a period"),
        (dag_run(), {"period": None, "quarter": "2024Q1"}, "quarter is not a parameter"),
        (dag_run("backfill", "2024-07-10T06:00Z"), {"period": "2025Q4"}, "Leave the period out"),
    ],
)
def test_a_doubtful_request_closes_nothing(tmp_path, run, params, said):
    with pytest.raises(UsageError, match=said):
        closes.choose_period(workspace_of(tmp_path), run, params)


@pytest.mark.parametrize(
    ("run", "hours", "waits"),
    [
        (dag_run("scheduled"), 1, True),
        (dag_run(user="mei"), 1, True),
        (dag_run("scheduled"), 0, False),
        (dag_run("backfill"), 1, False),
        (dag_run(user="dag_test"), 1, False),
    ],
)
def test_who_waits_for_a_late_extract(tmp_path, run, hours, waits):
    workspace = workspace_of(tmp_path, f'[schedule]\nwait_hours = {hours}\n[sources.ledger]\nready_file = "ledger.ok"')
    assert closes.extracts_are_in(workspace, run, DAY, {}.__getitem__) is not waits
    (tmp_path / "extracts/ledger.ok").touch()
    assert closes.extracts_are_in(workspace, run, DAY, {}.__getitem__)


def test_the_preparer_is_who_triggered_the_run(tmp_path, monkeypatch):
    workspace = workspace_of(tmp_path)

    def preparer(user):
        return closes.open_run(workspace, closes.start(workspace, dag_run(user=user), DAY)).request.preparer

    assert (preparer("mei"), preparer(None)) == ("mei", "airflow-scheduler")
    monkeypatch.setenv("OPRISK_PREPARER", "owner")
    assert (preparer("mei"), preparer(None)) == ("mei", "owner")


@pytest.mark.parametrize("name", [None, "", "runs/2025-12-31/gone", "runs/2025-12-31/..", "../other/runs/2025-12-31/a"])
def test_only_a_run_of_this_workspace_opens(tmp_path, name):
    workspace = workspace_of(tmp_path / "ours")
    for folder in ("other/runs/2025-12-31/a", "ours/runs/2025-12-31", "ours/runs"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "run.json").touch()
    with pytest.raises(UsageError, match="has no run"):
        closes.open_run(workspace, name)


def test_every_stage_can_be_tried_again(tmp_path):
    run = started(workspace_of(tmp_path))
    for stage in STAGES:
        advance(run, stage, stage)
    assert scopes_of(run)["BANK"].orc == 270_000_000  # 12% of the first billion and 15% of the second
    controls = [(control.stage, control.suite, control.check, control.title) for control in run.controls]
    assert len(controls) == len(set(controls))
    assert not run.work.exists()
    assert closes.verdict(run) == {"run": run.name, "reporting_date": "2025-12-31"}
    with pytest.raises(UsageError, match="is sealed"):
        advance(run, "capital")


def test_no_stage_is_skipped_or_run_out_of_turn(tmp_path):
    run = started(workspace_of(tmp_path))
    advance(run, "pull", "land")
    for stage in ("gate_inputs", "seal"):
        with pytest.raises(UsageError, match="prepare has not finished"):
            advance(run, stage)
    with pytest.raises(UsageError, match="land has already used"):
        advance(run, "pull")
    with pytest.raises(UsageError, match="not sealed"):
        closes.verdict(run)


def test_a_stage_whose_second_try_fails_no_longer_counts_as_finished(tmp_path):
    run = started(workspace_of(tmp_path))
    advance(run, "pull")
    with (tmp_path / "extracts/ledger.csv").open("a"), pytest.raises(OpriskError, match="open for writing"):
        advance(run, "pull")
    with pytest.raises(UsageError, match="pull has not finished"):
        advance(run, "land")


def test_an_extract_that_is_being_replaced_after_the_pull_is_not_landed(tmp_path):
    run = started(workspace_of(tmp_path))
    advance(run, "pull")
    ledger = tmp_path / "extracts/ledger.csv"
    *first, last = ledger.read_text().splitlines(keepends=True)
    with ledger.open("w") as file:
        file.writelines(first)
        file.flush()
        with pytest.raises(OpriskError, match="open for writing") as caught:
            advance(run, "land")
        assert caught.value.exit_status == 3
        file.write(last)
    advance(run, "land")
    assert [file.rows for file in run.inputs["ledger"].files] == [3]


def test_a_blocked_close_is_gated_sealed_and_explained(tmp_path, caplog):
    bank = Bank()
    bank.simple("BANK", 100)
    line = bank.add("ledger", entity="BANK", date="2025-12-31", account="9999", amount=-77)
    run = started(Workspace.open(bank.write(tmp_path)))
    advance(run, *STAGES)
    with pytest.raises(DataError, match=r"blocked, with 1 to mend \(unmapped_account\)"):
        closes.verdict(run)
    [logged] = [record.getMessage() for record in caplog.records if record.levelno == logging.ERROR]
    assert logged.startswith(f"Blocks unmapped_account (extracts/ledger.csv, line {line}): ")
    assert "9999" in logged


def test_the_log_has_no_figure_from_a_finding_about_the_results(tmp_path, caplog):
    run = started(workspace_of(tmp_path))
    found = [Finding("capital_jump", "block", "The ORC is 270,000,000.00.")]
    run.record("gate_results", [control_of("gate_results", "results", "capital_jump", BLANK, "block", found)])
    run.write("inputs.json", {})
    run_stage("seal", [run])
    with pytest.raises(DataError, match="capital_jump"):
        closes.verdict(run)
    assert f"Blocks capital_jump: See {run.name}/findings.csv." in caplog.messages
    assert "270" not in caplog.text.replace(run.id, "")
