"""A bank adds controls from its workspace. One that cannot be evaluated is an error, never a pass."""

from contextlib import closing
from itertools import islice

import pytest
import yaml

from oprisk_lib import UsageError, duck
from oprisk_lib.gates import frames
from oprisk_lib.gates.suites import load_suites
from oprisk_lib.gates.validating import Validator
from tests.bank import Bank, close_run

CONTROL = {
    "check": "too_large",
    "title": "No amount is above nine",
    "severity": "block",
    "expectation": "expect_column_values_to_be_between",
    "kwargs": {"column": "amount", "max_value": 9},
    "message": "{amount} is above nine.",
}


def write_suite(folder, query, control=None, **keys):
    folder.mkdir(exist_ok=True)
    frame = {"needs": ["ledger"], "query": query, "controls": [CONTROL | (control or {})]}
    (folder / "own.yml").write_text(yaml.safe_dump({"frames": [frame], **keys}))
    return folder


def validate(folder):
    own = [suite for suite in load_suites(folder) if not suite.is_ours]
    [[validation]] = Validator({}).validate(duck.connect(), own, {"2025-12-31": []}).values()
    return validation.controls[0]


def test_a_suite_in_the_workspace_blocks_a_close_and_is_archived(tmp_path):
    bank = Bank()
    bank.simple("A", 100, loss_data_from="2016-01-01")
    bank.loss("A", "E", ("2020-06-30", "charge", 9), ("2020-06-30", "charge", "1234.5"))
    write_suite(bank.write(tmp_path) / "expectations", "select * from landed.loss_postings")
    run = close_run(tmp_path)
    [finding] = [finding for finding in run.result.findings if finding.severity == "block"]
    assert (finding.check, finding.message) == ("too_large", "1,234.50 is above nine.")
    assert (finding.file, finding.line) == ("extracts/loss_postings.csv", 3)
    assert (run.folder / "expectations/own.yml").exists()


def test_a_control_of_the_bank_has_chinese_only_if_it_gives_it(tmp_path):
    query = "select 12 as amount"
    assert validate(write_suite(tmp_path, query)).findings[0].message_zh is None
    [finding] = validate(write_suite(tmp_path, query, {"message_zh": "{amount} 大於九。"})).findings
    assert (finding.message, finding.message_zh) == ("12 is above nine.", "12 大於九。")
    with pytest.raises(UsageError, match="no column amuont"):
        validate(write_suite(tmp_path, "select 1 as amount", {"message_zh": "{amuont} 大於九。"}))


def test_a_query_of_faults_alone_passes_when_empty_unless_its_suite_says_otherwise(tmp_path):
    nothing = "select 1 as amount where false"
    assert validate(write_suite(tmp_path, nothing)).status == "passed"
    control = validate(write_suite(tmp_path, nothing, {"otherwise": "no amounts"}))
    assert (control.status, control.reason) == ("did_not_run", "no amounts")
    idle = {"runs_if": "from frame where amount > 10", "otherwise": "no amounts"}
    assert validate(write_suite(tmp_path, "select 1 as amount", idle)).status == "did_not_run"
    assert validate(write_suite(tmp_path, "select 10 as amount", idle)).status == "failed"


def test_an_expectation_on_a_whole_column_reports_what_it_saw(tmp_path):
    whole = {"expectation": "expect_column_sum_to_be_between", "message": "The sum is {observed_value}."}
    control = validate(write_suite(tmp_path, "select range as amount from range(6)", whole))
    assert [finding.message for finding in control.findings] == ["The sum is 15."]


def test_the_gates_page_prints_an_observed_fraction(tmp_path):
    whole = {"expectation": "expect_column_max_to_be_between", "message": "The largest is {observed_value}."}
    bank = Bank()
    bank.simple("A", 100)
    write_suite(bank.write(tmp_path) / "expectations", "select 1234.5::double as amount", whole)
    page = (close_run(tmp_path).folder / "gates/inputs.html").read_text(encoding="utf-8")
    assert ">1234.5<" in page  # in the library's own table


@pytest.mark.parametrize(
    ("query", "control", "keys", "words"),
    [
        ("select 1 as other", {"message": "x"}, {}, "could not be evaluated"),
        ("select 'text' as amount", {}, {}, "could not be evaluated"),
        ("select * from nowhere", {}, {}, "nowhere"),
        ("select 1 as amount", {"expectation": "expect_magic"}, {}, "expect_magic"),
        ("select 1 as amount", {"kwargs": {"colum": "amount"}}, {}, "not a valid expectation"),
        ("select 1 as amount", {"message": "{amout}"}, {}, "no column amout"),
        ("select 1 as amount", {"message": "{amount.__class__}"}, {}, "no column"),
        ("select 1 as amount", {"severity": "fatal"}, {}, "'block' or 'warn'"),
        ("select 1 as amount", {}, {"stagee": "inputs"}, "Did you mean stage"),
    ],
)
def test_a_faulty_suite_is_a_usage_error(tmp_path, query, control, keys, words):
    with pytest.raises(UsageError, match=rf"(?s)expectations/own\.yml.*{words}"):
        validate(write_suite(tmp_path, query, control, **keys))


@pytest.mark.parametrize(("weights", "status"), [([0.5, 0.5], "passed"), ([0.9, 0.1], "failed")])
def test_an_expectation_may_compare_distributions(tmp_path, weights, status):
    partition = {"values": [0, 1], "weights": weights}  # the divergence is nil, or ln(5/3) = 0.51
    control = {
        "expectation": "expect_column_kl_divergence_to_be_less_than",
        "kwargs": {"column": "amount", "partition_object": partition, "threshold": 0.5},
        "message": "The amounts are spread differently.",
    }
    assert validate(write_suite(tmp_path, "select range % 2 as amount from range(10)", control)).status == status


@pytest.mark.parametrize("is_finished", [True, False])
def test_no_frame_is_queried_while_a_large_one_waits(tmp_path, monkeypatch, is_finished):
    suite = load_suites(write_suite(tmp_path, "select range as amount from range(1000)"))[-1]
    queried, query = [], frames._query
    monkeypatch.setattr(frames, "LARGE_BYTES", 100)
    monkeypatch.setattr(frames, "_query", lambda *given: queried.append(1) or query(*given))
    with duck.connect() as db, closing(frames.cases_ahead(db, [(suite, suite.frames[0])] * 9, {"day": []})) as each:
        for taken, cases in enumerate(each if is_finished else islice(each, 3), 1):
            assert len(cases["day"].rows) == 1000 and len(queried) <= taken + 1
    assert len(queried) == 9 if is_finished else len(queried) <= 4
