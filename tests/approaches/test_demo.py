"""The demo shows every method. Its gross income is derived here from the CSV files, apart from the pipeline."""

import csv
from collections import Counter
from decimal import Decimal as D

from oprisk_lib.capital.exact import rounded
from tests.approaches.banks import workings_of
from tests.bank import scopes_of

# The demo's accounts of gross income, by their first two digits, and those among them that ¶650 leaves out.
INCOME, LEFT_OUT = ("40", "41", "42", "43", "50", "51"), ("4180",)
ALSO = ("4420", "4510")


def rows_of(run, table):
    return list(csv.DictReader((run.workspace.root / f"extracts/{table}.csv").read_text("utf-8-sig").splitlines()))


def test_the_groups_bia_agrees_with_the_extracts(demo_run):
    rates = {row["date"]: D(row["average"]) for row in rows_of(demo_run, "fx_rates")}
    years = Counter()
    for row in rows_of(demo_run, "ledger"):
        is_income = (row["account"].startswith(INCOME) and row["account"] not in LEFT_OUT) or row["account"] in ALSO
        is_external = row["counterparty"] in ("", "LEASING")
        if is_income and is_external and row["entity"] != "LEASING" and not row["activity"] and row["date"] >= "2023":
            is_dollars = row["entity"] == "CARDS-US" and not row["currency"]
            years[row["date"][:4]] -= D(row["amount"]) * (rates[row["date"]] if is_dollars else 1)
    assert scopes_of(demo_run)["BANK+"].approaches["bia"] == rounded(years.total() * D("0.05"))


def test_every_method_gives_a_figure_of_the_same_order_and_no_warning(demo_run):
    scopes = scopes_of(demo_run)
    assert list(scopes["BANK+"].approaches) == ["bia", "tsa", "asa", "ima", "ama"]
    most = {"ama": 5}  # it sums the quantiles of 49 cells, with no approved correlations
    for scope in scopes.values():
        assert all(scope.orc / 4 < figure < scope.orc * most.get(name, 2) for name, figure in scope.approaches.items())
    assert {control.status for control in demo_run.controls if control.suite == "approaches"} == {"passed"}


def test_each_element_of_the_ama_has_an_effect(demo_run):
    result = workings_of(demo_run)["BANK+"].ama.result
    moved = {step.name for step in result.steps if step.effect}
    assert moved == {"internal_data", "external_data", "scenarios", "adjustments", "insurance"}
    assert {policy.eligible for policy in result.insurance.policies} == {True, False}
