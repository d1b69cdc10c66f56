import pytest

from tests.analysis.banks import BILLION, MILLION, Extracts, orc


@pytest.fixture
def event(group, oprisk):
    return lambda *words: oprisk("explain", "2025Q4", "--event", *words, "--json", "-w", group.workspace.root).json


def verdicts(answer):
    return {scope["entity"] + "+" * (scope["basis"] == "consolidated"): scope["why"] for scope in answer["scopes"]}


def test_posting_by_posting(event, group):
    answer = event("LONG")
    assert [(row["kind"], {scope["why"] for scope in row["scopes"]}) for row in answer["postings"]] == [
        ("charge", {"before_window"}),
        ("provision", {"counted"}),
        ("provision_use", {"no_effect"}),
        ("insurance_recovery", {"counted"}),
        ("recovery", {"after_year_t"}),
    ]
    extracts = Extracts(group.workspace.root)
    assert [extracts.line(row)["posting_id"] for row in answer["postings"]] == [f"LONG-{n}" for n in range(5)]
    assert extracts.line(answer["events"][0])["event_id"] == "LONG"
    assert {(scope["amount"], scope["leaves_window"]) for scope in answer["scopes"]} == {("350000.00", "2030-12-31")}


def test_a_root_event_reaches_the_threshold_only_in_the_scope_that_holds_both_halves(event):
    assert verdicts(event("HALF-A")) == {"E0": "below_threshold", "E0+": "counted"}
    assert [scope["root_net"] for scope in event("HALF-A")["scopes"]] == ["12000.00", "20000.00"]
    assert [row["event_id"] for row in event("HALVES")["events"]] == ["HALF-A", "HALF-B"]


def test_other_reasons(event):
    assert set(verdicts(event("LOAN")).values()) == {"in_credit_rwa"}
    assert set(verdicts(event("NEAR")).values()) == {"below_threshold"}
    assert verdicts(event("OVER", "--entity", "E1", "--basis", "solo")) == {"E1": "no_postings_here"}


def test_its_capital_its_exclusion_and_an_entity_not_yet_bought(drivers, oprisk, tmp_path):
    def event(period, *words):
        return oprisk("explain", period, "--event", *words, "-w", drivers[0].workspace.root)

    [scope] = event("2025Q4", "NEW-new", "--json").json["scopes"]
    expected = orc(2 * BILLION, 140 * MILLION) - orc(2 * BILLION, 100 * MILLION)
    assert float(scope["capital"]) == pytest.approx(expected, abs=0.01)
    excluded = event("2025Q4", "EXCLUDED-out", "--json").json
    assert (verdicts(excluded), excluded["exclusion"]["reference"]) == ({"EXCLUDED": "excluded"}, "REF-EXCLUDED-out")
    assert verdicts(event("2024Q4", "EXCLUDED-out", "--json").json) == {"EXCLUDED": "counted"}
    assert "in no scope" in event("2024Q4", "BOUGHT-base").out
    assert event("2025Q4", "BOUGHT-base", "--csv", tmp_path / "event.csv").status == 0
    assert len((tmp_path / "event.csv").read_text(encoding="utf-8-sig").splitlines()) == 3
