"""What a close gives the AMA's model. tests/ama checks the model itself."""

from datetime import date
from decimal import Decimal as D

import pytest

from oprisk_lib.ama import AmaInputs, InternalLoss, Scenario, ama_capital
from oprisk_lib.optional.basel2 import ama as wiring
from oprisk_lib.pipeline import closing
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace
from tests.approaches.banks import LinedBank, messages, workings_of
from tests.bank import scopes_of

MODEL = (
    'approaches = ["ama"]\n[ama]\ncollection_threshold = 10_000\nbootstrap_samples = 0\nseverities = ["lognormal"]\n'
)
FIVE_YEARS = {"loss_data_from": "2021-01-01"}
USUAL = [(2021 + index % 5, 10_000 + 300 * (index - 15) ** 2 + 2000 * index) for index in range(40)]
CELL = "retail_banking", "execution_delivery"
POLICY = {"insurer_rating": "AA", "starts_on": "2025-01-01", "notice_days": 90, "deductible": 0, "limit": 10**7}
POLICY |= {"third_party": "yes", "regulatory_exclusions": "no"}


def with_losses(bank, entity, columns=FIVE_YEARS, **lines):
    bank.business(entity, columns, **lines)
    for index, (year, amount) in enumerate(USUAL):
        bank.loss(entity, f"{entity}-{index}", (f"{year}-03-01", "charge", amount))


def split(bank, event, **shares):
    for line, share in shares.items():
        bank.add("loss_splits", event_id=event, business_line=line, share=share)


def direct(run, entity, more=(), **inputs):
    """The library's figure on the usual losses and `more`, which the test lists by hand."""
    rows = [*((*CELL, year, amount) for year, amount in USUAL), *more]
    losses = [InternalLoss(entity, *row[:3], D(row[3])) for row in rows]
    years, settings = range(2021, 2026), run.settings.ama.model_copy(update={"partial_use": None})
    return ama_capital(settings, AmaInputs(reporting_date=run.reporting_date, years=years, losses=losses, **inputs))


@pytest.fixture(scope="module")
def backfill(tmp_path_factory):
    chosen = ", ".join(f'{{ entity = "{name}" }}' for name in ("A", "P", "SHORT", "EMPTY", "INSURED"))
    bank = LinedBank(f'{MODEL}[basel2]\nama_scopes = [{chosen}, {{ entity = "SUB", basis = "consolidated" }}]')
    with_losses(bank, "A")
    bank.loss("A", "ON", ("2022-01-01", "charge", 10_000))
    bank.loss("A", "UNDER", ("2022-01-01", "charge", 12_000), ("2022-02-01", "recovery", "2000.01"))
    bank.loss("A", "PAID", ("2022-01-01", "charge", 90_000), ("2023-02-01", "insurance_recovery", 85_000))
    bank.loss("A", "ROOT", ("2021-01-01", "charge", 4000))
    bank.loss("A", "CHILD", ("2024-01-01", "charge", 7000), root_event_id="ROOT", event_type="external_fraud")
    bank.loss("A", "SPLIT", ("2023-01-01", "charge", 15_000))
    split(bank, "SPLIT", retail_banking="0.4", agency_services="0.6")
    bank.loss("A", "THIRDS", ("2023-01-01", "charge", 10_000))
    split(bank, "THIRDS", retail_banking="0.333333", agency_services="0.333333", asset_management="0.333333")
    bank.loss("A", "EXCLUDED", ("2021-01-01", "charge", 5_000_000))
    bank.approve("loss_exclusion", "EXCLUDED")
    bank.loss("A", "CREDIT", ("2021-01-01", "charge", 5_000_000), in_credit_rwa="yes")

    with_losses(bank, "P")
    bank.business("SUB", {"parent": "P", **FIVE_YEARS})
    scenario = {"business_line": CELL[0], "event_type": CELL[1], "return_period": 20, "amount": 2_000_000}
    bank.add("scenarios", scenario_id="SUB'S", entity="SUB", **scenario)
    bank.add("scenarios", scenario_id="EXPIRED", valid_to="2025-12-30", **scenario)
    bank.add("control_adjustments", adjustment_id="WEAK", change="0.1", entity="INSURED")
    with_losses(bank, "INSURED")
    bank.add("insurance_policies", policy_id="LONG", entity="INSURED", ends_on="2027-03-31", **POLICY)
    with_losses(bank, "SHORT", {"loss_data_from": "2022-01-01"})
    bank.business("EMPTY", FIVE_YEARS)

    workspace = Workspace.open(bank.write(tmp_path_factory.mktemp("ama")))
    calls = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wiring, "ama_capital", lambda *given: calls.append(given[1]) or ama_capital(*given))
        results = closing.backfill(workspace, "2025Q4", "2026Q2")
    return [Run(workspace, workspace.root / result.run) for result in results], calls


@pytest.fixture(scope="module")
def run(backfill):
    return backfill[0][0]


def test_a_root_event_is_one_loss_before_insurance_at_the_collection_threshold(run):
    expected = direct(
        run,
        "A",
        [
            (*CELL, 2022, 10_000),
            (*CELL, 2022, 90_000),
            ("retail_banking", "external_fraud", 2021, 11_000),
            ("agency_services", "execution_delivery", 2023, 15_000),
            (*CELL, 2023, 10_000),
        ],
    )
    working = workings_of(run)["A"].ama
    assert working.result.cells == expected.cells
    assert working.result.units[0].frequency.counts == (9, 10, 10, 8, 8)
    assert scopes_of(run)["A"].approaches == {"ama": expected.capital} != {"ama": None}
    assert (working.root_events, working.excluded_events, working.small_events) == (47, 1, 1)
    assert working.insurance_recoveries == 85_000


def test_a_scope_takes_the_rows_of_the_entities_it_holds(run):
    scopes, scenario = scopes_of(run), Scenario("SUB'S", *CELL, D(20), D(2_000_000), entity="SUB")
    solo, group = direct(run, "P").capital, direct(run, "P", scenarios=[scenario]).capital
    assert scopes["P"].approaches["ama"] == solo < group == scopes["P+"].approaches["ama"]


def test_adjustments_and_insurance_reach_the_model(run):
    figures = {name: float(scope.approaches.get("ama") or 0) for name, scope in scopes_of(run).items()}
    assert figures["INSURED"] == pytest.approx(figures["P"] * 1.1 * 0.8, rel=1e-5)


def test_a_scope_that_is_not_chosen_has_no_figure(run):
    assert scopes_of(run)["SUB"].approaches == {}
    assert messages(run, "approach_lacking", "names SUB (consolidated)")


@pytest.mark.parametrize(("entity", "words"), [("SHORT", "and there are 4"), ("EMPTY", "nothing to fit")])
def test_too_little_data_gives_null_and_does_not_block(run, entity, words):
    assert scopes_of(run)[entity].approaches == {"ama": None}
    assert messages(run, "approach_lacking", f"{entity} (solo) has no AMA", words)
    assert workings_of(run)[entity].ama.result.status == "refused"


def test_a_backfill_models_equal_inputs_once_and_dates_each_result(backfill):
    runs, calls = backfill
    assert [call.policies[0].policy_id for call in calls if call.reporting_date > date(2025, 12, 31)] == ["LONG"]
    results = [workings_of(run)["INSURED"].ama.result for run in runs]
    assert [result.reporting_date for result in results] == [run.reporting_date for run in runs]
    uses = [result.insurance.policies[0] for result in results]
    assert [(use.remaining_days, use.recognised < 1) for use in uses] == [(455, False), (365, False), (274, True)]


@pytest.mark.parametrize(("method", "outside", "whole"), [("tsa", 150 + 24 + 18, 42), ("bia", 195, 45)])
def test_partial_use_covers_each_activity_once(tmp_path, method, outside, whole):
    use = f'{{ method = "{method}", business_lines = ["agency_services"], entities = ["OUT"] }}'
    bank = LinedBank(f"{MODEL}partial_use = {use}")
    with_losses(bank, "P", retail_banking=5000, agency_services=1000, unassigned=70)
    bank.loss("P", "OUTSIDE", ("2023-01-01", "charge", 900_000), business_line="agency_services")
    bank.loss("P", "SPLIT", ("2023-01-01", "charge", 100_000))
    split(bank, "SPLIT", retail_banking="0.3", agency_services="0.7")
    with_losses(bank, "OUT", {"parent": "P", **FIVE_YEARS}, retail_banking=200, unassigned=100)
    with_losses(bank, "BARE", retail_banking=5000)
    bank.loss("BARE", "UNCOVERED", ("2023-01-01", "charge", 900_000), business_line="agency_services")
    run = bank.close(tmp_path)

    scopes, inside = scopes_of(run), direct(run, "P", [(*CELL, 2023, 30_000)]).capital
    assert [scopes[name].approaches["ama"] for name in ("P", "P+", "OUT")] == [inside + 150, inside + outside, whole]
    assert getattr(workings_of(run)["P+"].ama, f"outside_{method}").capital == outside
    assert scopes["BARE"].approaches == {"ama": None}
    assert messages(run, "approach_lacking", "BARE", "Nothing would cover agency_services")


def test_external_losses_are_scaled_by_gross_income_and_an_unknown_rating_blocks(tmp_path):
    bank = LinedBank(MODEL)
    with_losses(bank, "SIZED", retail_banking=[100, 200, 600])
    with_losses(bank, "NO-SIZE")
    loss = {"business_line": CELL[0], "event_type": CELL[1], "amount": 900_000, "threshold": 200_000}
    bank.add("external_losses", loss_id="X", source_size=16 * 300, **loss)
    bank.add("insurance_policies", policy_id="ODD", ends_on="2027-03-31", **POLICY | {"insurer_rating": "good"})
    bank.tables["insurance_policies"][0]["entity"] = "LATER"
    with_losses(bank, "LATER", {"acquired_on": "2026-01-01", **FIVE_YEARS}, retail_banking=1)
    workspace = Workspace.open(bank.write(tmp_path))
    run, blocked = (Run(workspace, tmp_path / one.run) for one in closing.backfill(workspace, "2025Q4", "2026Q1"))

    working = workings_of(run)["SIZED"].ama
    assert (working.size, working.result.units[0].measure.external.tail_start) == (300, 100_000)
    assert messages(run, "approach_lacking", "NO-SIZE", "scaled by gross income")
    [finding] = (finding for finding in blocked.findings if finding.severity == "block")
    assert (finding.check, finding.file, finding.line) == ("ama_input", "extracts/insurance_policies.csv", 2)
    assert blocked.result.status == "blocked" and "good" in finding.message
