"""format-1.tar.xz is the synthetic demo as release 0.1.0 closed it, with 2025Q3 published once and 2025Q4 twice.

The expected figures are those that the release published, and the bridge that it gave.
"""

import shutil
from decimal import Decimal

import pytest

from oprisk_lib.findings import blocks
from oprisk_lib.publishing import publish, replaying, versions_of
from oprisk_lib.publishing.tables import tables_in
from oprisk_lib.publishing.verifying import verify
from oprisk_lib.runs.lookup import find_run
from oprisk_lib.workspace.folder import Workspace
from tests.bank import close_run, table_of
from tests.released import unpack


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("released"))


@pytest.fixture
def ask(root, oprisk):
    def answer(*words):
        outcome = oprisk(*words, "--json", "-w", root)
        assert outcome.status == 0, outcome.out
        return outcome.json

    return answer


@pytest.fixture(scope="module")
def today(root):
    """2025Q4 again, closed by this release from the same extracts."""
    return close_run(root)


def published(root, table, row, version="2025-12-31/v2"):
    return table_of(root / "published" / version, table)["BANK+", row, "T"]


def steps(answer):
    return {
        (each["entity"], each["basis"], step["driver"]): step["amount"]
        for each in answer["bridges"]
        for step in each["steps"]
        if Decimal(step["amount"])
    }


def test_it_verifies(ask):
    assert ask("verify", "--checksums-only")["findings"] == []
    [version] = ask("verify", "2025Q3")["versions"]
    assert (version["status"], version["is_replayed"]) == ("verified", True)
    assert "today_unknown" not in [finding["check"] for finding in version["today"]]


def test_each_version_replays_from_its_own_sql_to_the_same_cells(root):
    for version in versions_of(Workspace.open(root)):
        tables = tables_in(version.folder, ["or1.csv", "or2.csv", "or3.csv", "losses.csv"])
        assert not blocks(replaying.compare(version, tables, replaying.replay(version.run)))


def test_it_takes_a_new_version_though_it_has_no_log(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "bank", ignore=shutil.ignore_patterns("log"))
    first = find_run("2025Q4/v1", copy).id
    assert publish(copy, "2025Q4", approver="Ann", reason="Withdrawn", run_id=first).version == 3
    assert verify(copy, replay=False).findings == []


@pytest.mark.parametrize(("table", "row"), [("or1", "5"), ("or1", "2"), ("or2", "1c"), ("or2", "4"), ("or2", "6a")])
def test_its_source_rows_sum_to_what_it_published(root, ask, table, row):
    answer = ask("explain", "2025Q4/v2", table, row)
    assert answer["value"] == published(root, table, row)
    assert answer["rows_sum_to_figure"] and not answer["unavailable"]


def test_it_explains_basel_ii_and_an_event(ask):
    assert ask("explain", "2025Q4/v2", "asa")["rows_sum_to_figure"]
    assert {scope["why"] for scope in ask("explain", "2025Q4/v2", "--event", "BANK-2016-SWAPS")["scopes"]} == {
        "excluded"
    }


def test_two_of_its_runs_compare_as_they_did(ask):
    found = steps(ask("diff", "2025Q3/v1", "2025Q4/v2", "--entity", "BANK"))
    assert {driver: amount for (*_, driver), amount in found.items()} == {
        "bi_items": "29789767.73",
        "losses_leaving": "-56780590.10",
        "new_losses": "60280973.59",
        "loss_revisions": "-2717832.26",
    }


def test_a_what_if_that_changes_nothing_gives_what_it_published(root, ask):
    words = ("--grow", "all=0%", "--charge", "BANK-2016-SWAPS=1m", "--set", "loss_window_years=9")
    answer = ask("what-if", "2025Q4/v2", *words, "--set", "loss_window_years=10")
    assert answer["after"]["orc"] == published(root, "or3", "3")
    assert [each["change"] for each in answer["methods"]] == ["0.00"] * 4


def test_a_what_if_moves_it(ask):
    answer = ask("what-if", "2025Q4/v2", "--loss", "50m", "--grow", "fee_income=300m")
    moved = {name: Decimal(answer["after"][name]) - Decimal(answer["before"][name]) for name in ("bi", "average_loss")}
    assert moved == {"bi": 300_000_000, "average_loss": 5_000_000}
    assert (answer["methods"][0]["method"], answer["methods"][0]["change"]) == ("bia", "45000000.00")


def test_its_runs_compare_with_a_run_of_this_release(root, ask, today):
    old = find_run("2025Q4/v2", root).id
    assert steps(ask("diff", old, today.id)) == steps(ask("diff", today.id, old)) == {}
    assert steps(ask("diff", "2025Q3/v1", today.id)) == steps(ask("diff", "2025Q3/v1", old)) != {}
    assert steps(ask("diff", today.id, "2025Q3/v1")) == steps(ask("diff", old, "2025Q3/v1")) != {}
    assert "cannot be used for comparison" not in (today.folder / "report.html").read_text(encoding="utf-8")


def test_its_ama_is_not_taken_for_the_corrected_models(root, oprisk, ask, today):
    refused = oprisk("what-if", "2025Q4/v2", "--loss", "1", "--ama", "-w", root)
    assert refused.status == 2 and "close the period again" in " ".join(refused.err.split())
    for other, is_noted in ((today.id, True), ("2025Q3/v1", False)):
        notes = [each["note"] for each in ask("diff", other, "2025Q4/v2")["methods"] if each["method"] == "ama"]
        assert notes and all(("close the period again" in (note or "")) == is_noted for note in notes)
