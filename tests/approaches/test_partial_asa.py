"""Part of a bank on the ASA, and the rest on the Basel III approach."""

import math
from decimal import Decimal as D

import pytest

from tests.approaches.banks import LinedBank, messages, workings_of
from tests.bank import scopes_of, table_of

SETTINGS = """
approaches = ["bia"]
[overrides]
bucket_1_uses_losses = true
loss_thresholds = [1, 2]
[basel2]
partial_asa = [
    { entity = "SUB" },
    { entity = "LINE", business_line = "retail_banking" },
    { business_line = "retail_brokerage" },
    { entity = "TWICE", business_line = "commercial_banking" },
    { entity = "LOSSES", business_line = "retail_brokerage" },
    { entity = "PLAIN", business_line = "agency_services" },
]
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bank = LinedBank(SETTINGS)
    bank.business("PLAIN", retail_banking=1000)

    bank.business("P", corporate_finance=1000)
    bank.business("SUB", {"parent": "P"}, retail_banking=500, agency_services=200, retail=10_000)
    bank.earn("P", "corporate_finance", 40, counterparty="SUB")
    bank.earn("SUB", "agency_services", -40, counterparty="P")
    bank.earn("P", "corporate_finance", 70, activity="sold")
    bank.earn("SUB", "agency_services", 9, activity="sold")
    bank.approve("divested_activity", "sold")

    bank.business("LINE", retail_banking=300, commercial_banking=100, retail=100_000, commercial=2000)
    bank.yearly("LINE", interest_income=500)
    bank.earn("LINE", "interest_income", 700, business_line="retail_banking")

    bank.business("TWICE", unassigned=100, commercial=1000)

    bank.business("LOSSES", {"loss_data_from": "2016-01-01"}, retail_brokerage=500, agency_services=1000)
    bank.loss("LOSSES", "E", ("2025-05-01", "charge", 160), business_line="retail_brokerage")
    bank.post("ledger", "LOSSES", "other_operating_expense", 160, years=(2025,), business_line="retail_brokerage")
    return bank.close(tmp_path_factory.mktemp("partial"))


def figures(scope):
    return scope.bi, scope.bic, scope.approaches.get("partial_asa"), scope.orc, scope.rwa


def test_an_entity_leaves_the_bi_of_each_scope_that_holds_it(run):
    scopes = scopes_of(run)
    assert figures(scopes["SUB"]) == (0, 0, 42 + 24, 66, 825)
    assert figures(scopes["P"]) == (1040, D("124.8"), None, D("124.8"), 1560)
    # The fee between them stays eliminated, on both sides.
    assert figures(scopes["P+"]) == (1000, 120, 42 + 30, 192, 2400)
    assert workings_of(run)["P+"].partial_asa.activities == (("SUB", "agency_services"), ("SUB", "retail_banking"))


def test_a_line_takes_its_income_and_its_loans_with_it(run):
    # What stays is 100 of fees, and interest capped at 2.25% of the commercial loans.
    assert figures(scopes_of(run)["LINE"]) == (145, D("17.4"), 420, D("437.4"), D("5467.5"))


def test_or3_has_a_row_for_it_and_rows_3_and_4_include_it(run):
    or3 = table_of(run.folder / "disclosure", "or3")
    rows = [(row, D(value)) for (scope, row, _), value in or3.items() if scope == "P+"]
    assert rows == [("1", 120), ("EU 1", 72), ("2", 1), ("3", 192), ("4", 2400)]
    assert [row for scope, row, _ in or3 if scope in ("P", "PLAIN")] == ["1", "2", "3", "4"] * 2


def test_or2_shows_only_divestments_in_row_6b(run):
    or2 = table_of(run.folder / "disclosure", "or2")
    assert [or2["P+", row, "T"] for row in ("2a", "4", "6a", "6b")] == ["1000.00", "1000.00", "1070.00", "70.00"]


def test_the_other_methods_still_cover_the_whole_scope(run):
    assert scopes_of(run)["P+"].approaches["bia"] == D("0.15") * 1700


def test_its_losses_stay_and_the_multiplier_scales_the_bic_alone(run):
    scope = scopes_of(run)["LOSSES"]
    assert (scope.bic, scope.lc, scope.approaches["partial_asa"]) == (120, 240, 60)
    assert float(scope.orc) == pytest.approx(120 * math.log(math.e - 1 + 2**0.8) + 60, abs=0.005)
    assert len(messages(run, "partial_asa_losses")) == len(messages(run, "partial_asa_losses", "LOSSES")) == 1
    assert not messages(run, "losses_above_expense")


def test_a_part_that_moves_nothing_or_only_loans_is_warned_of(run):
    assert (
        len(messages(run, "partial_asa_unused")) == len(messages(run, "partial_asa_unused", "services of PLAIN")) == 1
    )
    assert len(messages(run, "partial_asa_twice")) == len(messages(run, "partial_asa_twice", "banking of TWICE")) == 1


def test_what_leaves_the_bi_and_cannot_be_charged_blocks(tmp_path):
    names = "NO-LOANS", "UNMARKED", "CREDIT", "FINE"
    bank = LinedBank("".join(f'[[basel2.partial_asa]]\nentity = "{name}"\n' for name in names))
    bank.business("NO-LOANS", retail_banking=100, commercial=5)
    bank.simple("UNMARKED", 100)
    bank.business("CREDIT", retail_banking=100, retail=[1, -1, 1], commercial=9)
    bank.business("FINE", asset_management=100)
    run = bank.close(tmp_path)
    assert (run.result.status, run.result.scopes, workings_of(run)) == ("blocked", [], {})
    assert messages(run, "partial_asa_lacking", "retail_banking of NO-LOANS at 2025-12-31")
    assert messages(run, "partial_asa_lacking", "no gross income for UNMARKED")
    assert messages(run, "partial_asa_lacking", "CREDIT", "-1.00 at 2024-12-31")
    assert len(messages(run, "partial_asa_lacking")) == 3
