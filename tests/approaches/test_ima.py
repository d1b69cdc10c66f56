"""The IMA, through a close."""

from decimal import Decimal as D

import pytest

from oprisk_lib.capital.exact import rounded
from tests.approaches.banks import LinedBank, messages, workings_of
from tests.bank import scopes_of

FIVE_YEARS = {"loss_data_from": "2021-01-01"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bank = LinedBank('approaches = ["ima"]')

    def cell(entity, line="retail_banking", gamma=10, **columns):
        columns = {"event_type": "execution_delivery", "exposure_indicator": 1000} | columns
        bank.add("ima_parameters", entity=entity, business_line=line, gamma=gamma, **columns)

    bank.simple("GIVEN", 1)
    cell("GIVEN", pe="0.01", lge=500, valid_from="2025-12-31")
    cell("GIVEN", pe="0.5", lge=500, valid_to="2025-12-30")
    cell("GIVEN", "agency_services", "2.5", exposure_indicator=8_000_000, pe="0.002", lge="0.4", valid_to="2025-12-31")

    bank.simple("LOSSES", 1, **FIVE_YEARS)
    for line in ("retail_banking", "agency_services", "corporate_finance"):
        cell("LOSSES", line)
    bank.loss("LOSSES", "ON", ("2021-01-01", "charge", 20_000))
    bank.loss("LOSSES", "UNDER", ("2022-01-01", "charge", 30_000), ("2022-06-01", "insurance_recovery", "10000.01"))
    bank.loss("LOSSES", "ROOT", ("2022-01-01", "charge", 15_000))
    bank.loss("LOSSES", "CHILD", ("2025-01-01", "charge", 15_000), root_event_id="ROOT")
    bank.loss("LOSSES", "SPLIT", ("2023-01-01", "charge", 40_000), business_line="corporate_items")
    bank.add("loss_splits", event_id="SPLIT", business_line="retail_banking", share="0.75")
    bank.add("loss_splits", event_id="SPLIT", business_line="agency_services", share="0.25")
    bank.loss("LOSSES", "EXCLUDED", ("2021-06-01", "charge", 900_000))
    bank.approve("loss_exclusion", "EXCLUDED")
    bank.loss("LOSSES", "CREDIT", ("2023-01-01", "charge", 900_000), in_credit_rwa="yes")
    bank.loss("LOSSES", "EARLY", ("2020-12-31", "charge", 900_000))
    bank.loss("LOSSES", "NO-ROW", ("2024-01-01", "charge", 50_000), event_type="internal_fraud")

    bank.simple("HALF", 1, **FIVE_YEARS)
    cell("HALF", pe="0.002")
    cell("HALF", "agency_services", lge=7000)
    bank.loss("HALF", "H1", ("2025-01-01", "charge", 60_000))
    bank.loss("HALF", "H2", ("2025-01-01", "charge", 60_000), business_line="agency_services")

    bank.simple("NO-ROWS", 1)
    bank.simple("NO-YEARS", 1)
    cell("NO-YEARS")

    for head in ("SUM", "OWN", "HOLED"):
        for name, columns in ((head, {}), (f"{head}-1", {"parent": head})):
            bank.simple(name, 1, **columns)
            if name != "HOLED-1":
                cell(name, pe="0.01", lge=2)
    bank.simple("SUM-SOLD", 1, parent="SUM", divested_on="2025-12-31")
    cell("OWN", pe="0.01", lge=3, consolidated="yes")
    return bank.close(tmp_path_factory.mktemp("ima"))


def test_given_parameters_valid_on_the_date_are_multiplied(run):
    assert scopes_of(run)["GIVEN"].approaches == {"ima": 50_000 + 16_000}


def test_pe_and_lge_are_estimated_from_the_root_events_that_count_by_their_shares(run):
    rows = workings_of(run)["LOSSES"].ima.rows
    assert [(row.events, row.losses, row.pe, rounded(row.lge)) for row in rows] == [
        (D("2.75"), 80_000, D("0.00055"), D("29090.91")),
        (D("0.25"), 10_000, D("0.00005"), 40_000),
        (0, 0, 0, 0),
    ]
    assert scopes_of(run)["LOSSES"].approaches == {"ima": 10 * 90_000 / 5}
    assert (rows[0].source_file, rows[0].source_line) == ("extracts/ima_parameters.csv", 5)


def test_either_may_be_estimated_alone(run):
    rows = workings_of(run)["HALF"].ima.rows
    assert [(row.pe_is_estimated, row.lge_is_estimated, row.capital) for row in rows] == [
        (False, True, 10 * 2 * 60_000),
        (True, False, 10 * 7000 / 5),
    ]


def test_losses_in_a_cell_with_no_row_are_warned_of(run):
    [message] = messages(run, "approach_incomplete")
    assert "LOSSES" in message and ": retail_banking/internal_fraud." in message


def test_a_group_has_its_own_rows_or_else_those_of_the_entities_it_holds(run):
    figures = {name: scope.approaches["ima"] for name, scope in scopes_of(run).items()}
    assert [figures[name] for name in ("SUM", "SUM+", "OWN", "OWN+", "HOLED+")] == [200, 400, 200, 300, None]


@pytest.mark.parametrize(
    ("scope", "words"),
    [("NO-ROWS", "no row for NO-ROWS"), ("HOLED+", "no row for HOLED-1"), ("NO-YEARS", "no whole year of loss data")],
)
def test_a_lacking_input_is_named(run, scope, words):
    assert scopes_of(run)[scope].approaches == {"ima": None}
    assert messages(run, "approach_lacking", f"{scope.rstrip('+')} (", words)
