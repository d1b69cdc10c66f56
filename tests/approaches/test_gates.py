"""Each control on the IMA's and AMA's tables finds its planted defect, beside near misses that raise nothing."""

import pytest

from oprisk_lib.pipeline import closing
from tests.gates.planted import Planted

CELL = {"business_line": "retail_banking", "event_type": "external_fraud"}
GOOD = {
    "ima_parameters": {"entity": "A", **CELL, "gamma": 0, "exposure_indicator": 1, "pe": 1, "lge": 0},
    "external_losses": {**CELL, "amount": 5, "threshold": 5, "currency": "EUR"},
    "scenarios": {**CELL, "return_period": "0.01", "amount": 5, "maximum": 6},
    "control_adjustments": {"change": 1},
    "insurance_policies": {
        **{"insurer_rating": "A", "starts_on": "2025-01-01", "ends_on": "2025-01-01", "notice_days": 0},
        **{"deductible": 0, "limit": 1, "third_party": "yes", "regulatory_exclusions": "no", "payment_haircut": 1},
    },
}
IDS = dict(zip(GOOD, ("entity", "loss_id", "scenario_id", "adjustment_id", "policy_id"), strict=True))
INVALID = {
    "ima_parameters": {"gamma": -1, "exposure_indicator": 0, "pe": "1.01", "lge": -1},
    "external_losses": {"threshold": 6, "source_size": 0},
    "scenarios": {"return_period": 0, "amount": 0, "maximum": 5},
    "control_adjustments": {"change": 5},
    "insurance_policies": {
        **{"ends_on": "2024-12-31", "notice_days": "89.5", "deductible": -1},
        **{"limit": 0, "annual_limit": 0, "payment_haircut": 20},
    },
}


def planted(approaches):
    bank = Planted(
        f"approaches = {approaches}\n"
        '[basel2]\npartial_asa = [{ entity = "GHOST-1" }]\nama_scopes = [{ entity = "GHOST-2" }, { entity = "A" }]\n'
        '[ama]\npartial_use = { method = "bia", entities = ["GHOST-3"] }'
    )
    bank.simple("A", 1, loss_data_from="2016-01-01")
    for number, setting in enumerate(("basel2.partial_asa", "basel2.ama_scopes", "ama.partial_use"), 1):
        bank.blocks("unknown_entity", f"GHOST-{number} in {setting}")

    def row(table, name, *defect, **changes):
        if table == "ima_parameters" and not any(one["entity"] == name for one in bank.tables["entities"]):
            bank.simple(name, 1)
        line = bank.add(table, **GOOD[table] | {IDS[table]: name} | changes)
        if defect:
            bank.blocks(*defect, table=table, line=line)

    for table, faults in INVALID.items():
        row(table, "GOOD")
        for column, value in faults.items():
            row(table, column, "invalid_value", f"{column} must", **{column: value})
        for _ in range(2):
            row(table, "TWICE", "duplicate_id", "TWICE")
        row(table, "LINE", "unknown_category", "shoes", business_line="shoes")
        row(table, "TYPE", "unknown_category", "gremlins", event_type="gremlins")
        if table != "external_losses":
            row(table, "WHO", "unknown_entity", "GHOST in", entity="GHOST")
        if table != "control_adjustments":
            row(table, "USD", "invalid_value", "in EUR, not USD", currency="USD")
        if table != "insurance_policies":
            row(table, "GOOD", valid_to="2025-12-30")
            row(table, "BACK", "invalid_value", "valid_to must", valid_from="2020-01-02", valid_to="2020-01-01")
    row("ima_parameters", "GOOD", consolidated="yes")
    row("ima_parameters", "RATE", "invalid_value", "lge is a rate", pe="", lge="0.4")

    def split(event, *shares, lines=("retail_banking", "agency_services", "asset_management")):
        if event != "NOWHERE":
            bank.loss("A", event, ("2025-01-01", "charge", 1))
        rows = zip(lines, shares, strict=False)
        return [bank.add("loss_splits", event_id=event, business_line=line, share=share) for line, share in rows]

    split("THIRDS", *["0.333333"] * 3)
    where = {"table": "loss_splits"}
    bank.blocks("split_total", "SHORT sum to 0.999998", line=split("SHORT", "0.5", "0.499998")[0], **where)
    bank.blocks("split_total", "LONG sum to 1.2", line=split("LONG", "0.6", "0.6")[0], **where)
    bank.blocks("invalid_value", "share must", line=split("NIL", 1, 0)[1], **where)
    bank.blocks("unknown_event", "NOWHERE", line=split("NOWHERE", 1)[0], **where)
    bank.blocks("unknown_category", "shoes", line=split("SHOES", 1, lines=["shoes"])[0], **where)
    for line in split("SAME", "0.5", "0.5", lines=["retail_banking"] * 2):
        bank.blocks("duplicate_id", "SAME in retail_banking", line=line, **where)
    return bank


BOTH = planted(["ima", "ama"])


def controls_of(bank, root):
    return [one for one in closing.check(bank.write(root), "2025Q4").controls if one.suite == "approaches"]


@pytest.fixture(scope="module")
def controls(tmp_path_factory):
    return controls_of(BOTH, tmp_path_factory.mktemp("gates"))


@pytest.mark.parametrize("expected", BOTH.expected, ids=lambda expected: f"{expected.table}-{expected}")
def test_a_planted_defect_is_found(controls, expected):
    assert any(expected.matches(finding) for control in controls for finding in control.findings)


def test_every_control_fails_and_nothing_else_is_found(controls):
    assert {control.status for control in controls} == {"failed"}
    assert sum(control.failures for control in controls) == len(BOTH.expected)


def test_only_the_tables_of_a_named_method_are_held_to_them(tmp_path):
    files = {finding.file for control in controls_of(planted(["ima"]), tmp_path) for finding in control.findings}
    assert files == {"extracts/ima_parameters.csv", "extracts/loss_splits.csv", "oprisk.toml"}
