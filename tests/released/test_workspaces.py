"""The workspaces of earlier releases must keep working. The expected figures are those that the releases stored."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from oprisk_lib.findings import blocks
from oprisk_lib.optional.basel2.results import approaches_of
from oprisk_lib.publishing import publish, replaying, versions_of
from oprisk_lib.publishing.tables import tables_in
from oprisk_lib.publishing.verifying import verify
from oprisk_lib.runs.lookup import find_run
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.workspace.folder import Workspace
from tests.bank import close_run, table_of
from tests.publishing.archive import contents, public_tables
from tests.publishing.catalogues import CORRECTED, set_language, with_own_catalogues
from tests.released import ARCHIVES, unpack

FIRST_RELEASE = pytest.mark.parametrize("release", ["0.1.0"])
SECOND_RELEASE = pytest.mark.parametrize("release", ["0.2.0"])
BOTH = pytest.mark.parametrize("release", ARCHIVES)


@dataclass
class Released:
    root: Path

    @cached_property
    def versions(self):
        return versions_of(Workspace.open(self.root))

    @property
    def first(self):
        return self.versions[0]

    @property
    def last(self):
        return self.versions[-1]

    @cached_property
    def today(self):
        """Close the last period again with this release, from the same extracts."""
        return close_run(self.root, self.last.reporting_date)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return cache(lambda release: Released(unpack(tmp_path_factory.mktemp("released"), release)))


@pytest.fixture
def bank(unpacked, release):
    """Tests share this workspace. One that does more than read it or close it unpacks a workspace of its own."""
    return unpacked(release)


@pytest.fixture
def ask(bank, oprisk):
    def answer(*words, root=bank.root):
        outcome = oprisk(*words, "--json", "-w", root)
        assert outcome.status == 0, outcome.out
        return outcome.json

    return answer


def published(version, table, row):
    return table_of(version.folder, table)["BANK+", row, "T"]


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def steps(answer):
    return {
        (each["entity"], each["basis"], step["driver"]): step["amount"]
        for each in answer["bridges"]
        for step in each["steps"]
        if Decimal(step["amount"])
    }


@BOTH
def test_it_opens_whole(bank, release, ask):
    assert len(bank.versions) == len(list(bank.root.glob("published/*/v*"))) > 1
    for version in bank.versions:
        run = version.run
        assert stored(run.folder / "manifest.json")["versions"]["oprisk"] == release
        assert (run.reporting_date, run.request.preparer) == (version.reporting_date, version.signoff.preparer)
        assert (run.settings.bank, run.rules.currency) == (version.signoff.bank, version.signoff.currency)
        assert run.result.status == "passed" and run.inputs["ledger"].files
        assert len(run.controls) == len(stored(run.folder / "controls.json"))
        capital = [Decimal(each["orc"]) for each in stored(run.folder / "capital.json")]
        assert [each.orc for each in run.assessments] == capital
        assert len(approaches_of(run)) == len(capital)
        with Models.open(run) as models:
            for mart in (run.folder / "marts").glob("*.parquet"):
                [kept] = models.db.execute("select count(*) from read_parquet(?)", [str(mart)]).fetchall()
                assert models.execute(f"select count(*) from {mart.stem}").fetchall() == [kept]
    status = ask("status")
    listed = [(each["folder"], each["approver"]) for period in status["periods"] for each in period["versions"]]
    assert listed == [(version.name, stored(version.folder / "signoff.json")["approver"]) for version in bank.versions]
    assert status["notes"] == []


@BOTH
def test_it_verifies(bank, ask):
    assert ask("verify", "--checksums-only")["findings"] == []
    [version] = ask("verify", bank.first.reporting_date)["versions"]
    assert (version["status"], version["is_replayed"]) == ("verified", True)
    assert "today_unknown" not in [finding["check"] for finding in version.get("today", ())]


@BOTH
def test_each_version_replays_from_its_own_sql_to_the_same_cells(bank):
    for version in bank.versions:
        tables = tables_in(version.folder, ["or1.csv", "or2.csv", "or3.csv", "losses.csv", "narratives.csv"])
        assert not blocks(replaying.compare(version, tables, replaying.replay(version.run)))


@BOTH
def test_it_verifies_with_a_banks_own_catalogues(release, tmp_path):
    root = set_language(unpack(tmp_path, release), "zh-TW")
    done = with_own_catalogues(tmp_path / "catalogues", "verify", "--checksums-only", "-w", root)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(f"{CORRECTED}驗證相符") == len(list(root.glob("published/*/v*")))


@BOTH
@pytest.mark.parametrize(("table", "row"), [("or1", "5"), ("or1", "2"), ("or2", "1c"), ("or2", "4"), ("or2", "6a")])
def test_its_source_rows_sum_to_what_it_published(bank, ask, table, row):
    answer = ask("explain", bank.last.name, table, row)
    assert answer["value"] == published(bank.last, table, row)
    assert answer["rows_sum_to_figure"] and not answer["unavailable"]


@BOTH
def test_it_explains_basel_ii_and_an_excluded_event(bank, ask):
    assert ask("explain", bank.last.name, "asa")["rows_sum_to_figure"]
    approvals = pq.read_table(bank.first.run.mart("stg_approvals")).to_pylist()
    event = next(row["subject"] for row in approvals if row["kind"] == "loss_exclusion")
    answer = ask("explain", bank.first.name, "--event", event)
    assert {scope["why"] for scope in answer["scopes"]} == {"excluded"}
    assert list(answer["events"][0]) == pq.read_schema(bank.first.run.mart("int_loss_events")).names


@BOTH
def test_the_bridge_leads_from_one_published_capital_to_the_next(bank, ask):
    answer = ask("diff", bank.first.name, bank.last.name, "--entity", "BANK")
    before, after = (published(version, "or3", "3") for version in (bank.first, bank.last))
    [bridge] = answer["bridges"]
    assert (bridge["before"], bridge["after"]) == (before, after)
    assert sum(map(Decimal, steps(answer).values())) == Decimal(after) - Decimal(before) != 0


@BOTH
def test_a_what_if_that_changes_nothing_gives_what_it_published(bank, ask):
    words = ("--grow", "all=0%", "--set", "loss_window_years=9", "--set", "loss_window_years=10")
    answer = ask("what-if", bank.last.name, *words)
    assert answer["after"]["orc"] == published(bank.last, "or3", "3")
    assert [each["change"] for each in answer["methods"]] == ["0.00"] * 4


@BOTH
def test_a_what_if_moves_it(bank, ask):
    answer = ask("what-if", bank.last.name, "--loss", "50m", "--grow", "fee_income=300m")
    moved = {name: Decimal(answer["after"][name]) - Decimal(answer["before"][name]) for name in ("bi", "average_loss")}
    assert moved == {"bi": 300_000_000, "average_loss": 5_000_000}
    assert (answer["methods"][0]["method"], answer["methods"][0]["change"]) == ("bia", "45000000.00")


@BOTH
def test_it_is_delivered_as_it_was_published(release, ask, tmp_path):
    own = Released(unpack(tmp_path, release))
    files, day = contents(own.last.folder), own.last.reporting_date
    for destination in (tmp_path / "out", "sqlite:///out.db"):
        assert ask("deliver", day, "--to", destination, root=own.root)["status"] == "delivered"
    assert contents(tmp_path / "out" / str(day) / f"v{own.last.number}") == files
    assert (tmp_path / "out/history.csv").read_bytes() == (own.root / "published/history.csv").read_bytes()
    with closing(sqlite3.connect(own.root / "out.db")) as database:
        assert dict(database.execute("select name, content from oprisk_files")) == files


@BOTH
def test_it_closes_again_to_what_it_published(bank):
    for table in ("or1", "or2", "or3"):
        assert table_of(bank.today.folder / "disclosure", table) == table_of(bank.last.folder, table)
    assert "cannot be used for comparison" not in (bank.today.folder / "report.html").read_text(encoding="utf-8")
    assert verify(bank.root, replay=False).findings == []  # so nothing has written to a stored run


@BOTH
def test_its_runs_compare_with_a_run_of_this_release(bank, ask):
    first, old, today = bank.first.name, bank.last.run.id, bank.today.id
    assert steps(ask("diff", old, today)) == steps(ask("diff", today, old)) == {}
    assert steps(ask("diff", first, today)) == steps(ask("diff", first, old)) != {}
    assert steps(ask("diff", today, first)) == steps(ask("diff", old, first)) != {}


@FIRST_RELEASE
def test_it_takes_a_new_version_though_it_has_no_log(release, tmp_path):
    root = unpack(tmp_path, release)
    first = find_run("2025Q4/v1", root).id
    assert publish(root, "2025Q4", approver="Ann", reason="Withdrawn", run_id=first).version == 3
    assert verify(root, replay=False).findings == []


@FIRST_RELEASE
def test_two_of_its_runs_compare_as_that_release_compared_them(ask):
    found = steps(ask("diff", "2025Q3/v1", "2025Q4/v2", "--entity", "BANK"))
    assert {driver: amount for (*_, driver), amount in found.items()} == {
        "bi_items": "29789767.73",
        "losses_leaving": "-56780590.10",
        "new_losses": "60280973.59",
        "loss_revisions": "-2717832.26",
    }


@FIRST_RELEASE
def test_a_charge_on_its_excluded_event_changes_nothing(bank, ask):
    answer = ask("what-if", "2025Q4/v2", "--charge", "BANK-2016-SWAPS=1m")
    assert answer["after"]["orc"] == published(bank.last, "or3", "3")
    assert [each["change"] for each in answer["methods"]] == ["0.00"] * 4


@FIRST_RELEASE
def test_its_ama_is_not_taken_for_the_corrected_models(bank, oprisk, ask):
    refused = oprisk("what-if", "2025Q4/v2", "--loss", "1", "--ama", "-w", bank.root)
    assert refused.status == 2 and "close the period again" in " ".join(refused.err.split())
    for other, is_noted in ((bank.today.id, True), ("2025Q3/v1", False)):
        notes = [each["note"] for each in ask("diff", other, "2025Q4/v2")["methods"] if each["method"] == "ama"]
        assert notes and all(("close the period again" in (note or "")) == is_noted for note in notes)


@SECOND_RELEASE
def test_its_signatures_hold(bank, ask):
    assert ask("verify", "--checksums-only", "--public-key", bank.root / "key.pub")["findings"] == []


@SECOND_RELEASE
def test_its_database_already_has_what_this_release_would_deliver(release, ask, tmp_path):
    root = unpack(tmp_path, release)
    log = (root / "log/events.jsonl").read_bytes()
    assert ask("deliver", "2026Q4", "--to", "sqlite:///delivered.db", root=root)["status"] == "unchanged"
    assert (root / "log/events.jsonl").read_bytes() == log


@SECOND_RELEASE
def test_it_is_filed_again_as_it_was(bank, ask, tmp_path):
    def files(folder):
        [path] = folder.glob("*.zip")
        with zipfile.ZipFile(path) as package:  # whose top folder is named after the moment of writing
            return {name.partition("/")[2]: package.read(name) for name in package.namelist()}

    ask("filing", "2026Q4", "--form", "corep", "--entity", "BANK", "--basis", "consolidated", "--out", tmp_path)
    assert files(tmp_path) == files(bank.root / "filings/2026-12-31/v1")


@SECOND_RELEASE
def test_closing_it_again_gives_nothing_new_to_publish(bank, tmp_path):
    assert public_tables(bank.today.folder / "disclosure") == public_tables(bank.last.folder)
    copy = shutil.copytree(bank.root, tmp_path / "bank")
    assert not publish(copy, "2026Q4", approver="Ann", run_id=bank.today.id).is_new
