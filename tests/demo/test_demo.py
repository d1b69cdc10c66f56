"""The demo is read here as plain CSV, apart from the pipeline, and held to the controls and the standard."""

import csv
import math
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from decimal import Decimal
from functools import cache
from statistics import mean, median
from types import SimpleNamespace

import pytest

from oprisk_lib.demo import make_demo
from oprisk_lib.demo.chart import COREP_ROWS
from oprisk_lib.errors import UsageError
from oprisk_lib.taxonomy import terms
from oprisk_lib.workspace.folder import Workspace

ADDS = {"charge", "external_cost", "repair", "provision", "pending", "timing"}
SUBTRACTS = {"provision_release", "recovery", "insurance_recovery"}
DEBIT_ITEMS = {"interest_expense", "fee_expense", "other_operating_expense", "interest_earning_assets"}


@pytest.fixture(scope="module", params=[1, 2, -7, 2025])
def demo(request, tmp_path_factory):
    root = tmp_path_factory.mktemp("demo")
    make_demo(root, request.param)
    return read_demo(root)


def read_demo(root):
    tables = {}
    for path in (root / "extracts").iterdir():
        rows = csv.DictReader(path.read_text("utf-8-sig").splitlines())
        tables[path.stem] = [SimpleNamespace(**row) for row in rows]
    demo = SimpleNamespace(root=root, **tables)

    @cache
    def mapping_of(account):
        spans = []
        for row in demo.account_map:
            low, _, high = row.account.rstrip("*").partition("..")
            first, last = int(low.ljust(4, "0")), int((high or low).ljust(4, "9"))
            if first <= int(account) <= last:
                spans.append((last - first, row))
        assert len({width for width, _ in spans}) == len(spans), f"{account} is mapped two ways"
        return min(spans)[1]

    for row in demo.ledger + demo.balances:
        row.item, row.corep_row = mapping_of(row.account).bi_item, mapping_of(row.account).corep_row
        row.shown = Decimal(row.amount) * (1 if row.item in DEBIT_ITEMS else -1)
    demo.yearly_rows = demo.ledger + [row for row in demo.balances if row.date.endswith("12-31")]
    demo.events = {event.event_id: event for event in demo.loss_events}
    return demo


def yearly_items(demo):
    totals = Counter()
    for row in demo.yearly_rows:
        totals[row.entity, row.date[:4], row.item] += row.shown
    return totals


def group_figures(demo):
    """The consolidated BI, BIC and ILM at the end of 2025."""
    rates = {rate.date[:7]: rate for rate in demo.fx_rates}
    items = defaultdict(lambda: dict.fromkeys(("2023", "2024", "2025"), 0.0))
    for row in demo.yearly_rows:
        is_internal = row.counterparty not in ("", "LEASING")
        if row.date >= "2023" and row.entity != "LEASING" and not row.activity and not is_internal:
            rate = rates[row.date[:7]].closing if row.item.endswith("assets") else rates[row.date[:7]].average
            is_dollars = row.entity == "CARDS-US" and not row.currency
            items[row.item][row.date[:4]] += float(row.shown) * (float(rate) if is_dollars else 1)
    average = {item: mean(map(abs, years.values())) for item, years in items.items()}
    bi = (
        min(average["interest_income"] - average["interest_expense"], 0.0225 * average["interest_earning_assets"])
        + average["dividend_income"]
        + max(average["other_operating_income"], average["other_operating_expense"])
        + max(average["fee_income"], average["fee_expense"])
        + average["trading_book_pnl"]
        + average["banking_book_pnl"]
    )
    bic, roots = 0.12 * 1e9 + 0.15 * (bi - 1e9), Counter()
    for posting in demo.loss_postings:
        event = demo.events[posting.event_id]
        if posting.accounting_date >= "2016" and event.in_credit_rwa == "no":
            rate = float(rates[posting.accounting_date[:7]].average) if posting.currency == "USD" else 1
            sign = (posting.kind in ADDS) - (posting.kind in SUBTRACTS)
            roots[event.root_event_id or event.event_id] += sign * float(posting.amount) * rate
    excluded = roots.pop("BANK-2016-SWAPS")
    average_loss = sum(net for net in roots.values() if net >= 20_000) / 10
    ilm = math.log(math.e - 1 + (15 * average_loss / bic) ** 0.8)
    return SimpleNamespace(bi=bi, bic=bic, ilm=ilm, average_loss=average_loss, excluded=excluded, roots=roots)


def test_the_group_is_in_bucket_2_with_a_multiplier_near_one(demo):
    figures = group_figures(demo)
    assert 1e9 < figures.bi <= 30e9
    assert 1.01 < figures.ilm < 1.15


def test_losses_are_heavy_tailed_and_fall_on_both_sides_of_the_thresholds(demo):
    losses = sorted(group_figures(demo).roots.values())
    assert mean(losses) > 4 * median(losses)
    assert losses[len(losses) // 10] < 20_000 and losses[len(losses) * 3 // 4] > 100_000
    assert {event.event_type for event in demo.loss_events} == {term.code for term in terms("event_type")}
    assert {event.business_line for event in demo.loss_events} == {term.code for term in terms("business_line")}


def test_the_exclusion_meets_paragraph_29(demo):
    (approval,) = (approval for approval in demo.approvals if approval.kind == "loss_exclusion")
    figures = group_figures(demo)
    assert figures.excluded > 0.05 * (figures.average_loss + figures.excluded / 10)
    last = max(p.accounting_date for p in demo.loss_postings if p.event_id.startswith(approval.subject))
    assert int(approval.approved_on[:4]) - int(last[:4]) > 3
    assert approval.narrative


def test_the_statements_give_the_profit_and_the_assets_of_the_books(demo):
    totals = Counter()
    for row in demo.yearly_rows:
        if row.account >= "4":
            totals[row.entity, row.date[:4], "net_profit"] -= Decimal(row.amount)
        elif row.account < "2":
            totals[row.entity, row.date[:4], "total_assets"] += Decimal(row.amount)
    stated = {(total.entity, total.date[:4], total.bi_item): Decimal(total.amount) for total in demo.control_totals}
    assert stated.keys() == totals.keys()
    assert {key[0] for key in stated if stated[key] != totals[key]} == {"CARDS-US"}  # which has rows in euros too


def test_the_map_gives_each_account_in_the_bi_the_corep_row_of_the_chart(demo):
    charted = {account: row for row, accounts in COREP_ROWS.items() for account in accounts.split()}
    assert {row.account: row.corep_row for row in demo.ledger + demo.balances if row.item != "excluded"} == charted


def test_every_scope_is_reconciled_and_the_losses_agree_with_the_ledger(demo_run):
    assert {scope.reconciled for scope in demo_run.result.scopes} == {True}
    assert [control.status for control in demo_run.controls if control.check == "loss_ledger_gap"] == ["passed"]


def test_no_month_is_missing_and_no_item_has_an_unusual_sign(demo):
    for rows in (demo.ledger, demo.balances):
        months = Counter(entity for entity, _ in {(row.entity, row.date[:7]) for row in rows})
        assert months == {e.entity: 57 if e.divested_on == "2024-09-30" else 72 for e in demo.entities}
    assert len({rate.date[:7] for rate in demo.fx_rates}) == 12 * 12
    for (_, _, item), amount in yearly_items(demo).items():
        assert amount > 0 or item in ("excluded", "trading_book_pnl", "banking_book_pnl")


def test_intra_group_rows_net_each_month(demo):
    for rows in (demo.ledger, demo.balances):
        pairs = Counter()
        for row in (row for row in rows if row.counterparty):
            pairs[frozenset((row.entity, row.counterparty)), row.date, row.currency] += Decimal(row.amount)
        assert set(pairs.values()) == {0}


def test_the_loss_database_is_consistent(demo):
    assert len(demo.events) == len(demo.loss_events) > 1400
    assert len({posting.posting_id for posting in demo.loss_postings}) == len(demo.loss_postings)
    parents = {term.code: term.parents for term in terms("event_type_level_2")}
    net, yearly = Counter(), Counter()
    for posting in demo.loss_postings:
        event = demo.events[posting.event_id]
        assert event.occurred_on <= event.discovered_on <= posting.accounting_date <= "2025-12-31"
        assert event.event_type in parents[event.event_type_level_2]
        assert not event.root_event_id or demo.events[event.root_event_id].root_event_id == ""
        amount = Decimal(posting.amount) * ((posting.kind in ADDS) - (posting.kind in SUBTRACTS))
        net[event.event_id] += amount
        yearly[event.entity, posting.accounting_date[:4]] += amount * (event.in_credit_rwa == "no")
    assert len(net) == len(demo.events) and min(net.values()) > 0
    for (entity, year, item), expense in yearly_items(demo).items():
        assert item != "other_operating_expense" or yearly[entity, year] < expense


def test_it_shows_each_part_of_the_standard(demo):
    # No member is new, and the one with unqualified loss data has always had them.
    absent = {"estimated_bi", "unqualified_loss_data"}
    assert {approval.kind for approval in demo.approvals} == {term.code for term in terms("approval_kind")} - absent
    assert {"provision", "provision_use", *SUBTRACTS} <= {posting.kind for posting in demo.loss_postings}
    for column in ("in_credit_rwa", "market_related"):
        assert {getattr(event, column) for event in demo.loss_events} == {"yes", "no"}
    assert {event.description.isascii() for event in demo.loss_events} == {True, False}
    assert len({row.business_line for row in demo.account_map} - {""}) == 8
    assert "synthetic" in Workspace.open(demo.root).settings.bank
    ora = tomllib.loads((demo.root / "ora.toml").read_text("utf-8"))
    assert list(ora) == ["policies", "organisation", "measurement", "reporting", "mitigation"]
    assert all(part["en"] and part["zh-TW"] for part in ora.values())


def test_a_seed_gives_the_same_bytes_in_another_process_with_the_standard_library_alone(tmp_path):
    script = "import sys, pathlib, oprisk_lib.demo as d; d.make_demo(pathlib.Path(sys.argv[1]), 5)"
    source = str(sys.modules["oprisk_lib"].__path__[0]) + "/.."
    subprocess.run([sys.executable, "-S", "-c", script, tmp_path / "there"], check=True, cwd=source)
    make_demo(tmp_path / "here", 5)
    make_demo(tmp_path / "other", -5)
    here, there, other = (
        {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")} for name in ("here", "there", "other")
    )
    assert here == there
    assert here["ledger.csv"] != other["ledger.csv"] and here["loss_postings.csv"] != other["loss_postings.csv"]


@pytest.mark.parametrize("target", [".", "notes.txt", "notes.txt/demo"])
def test_it_refuses_a_place_that_is_in_use(tmp_path, target):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(UsageError, match="Name a"):
        make_demo(tmp_path / target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_under_the_eus_rules_the_books_reach_the_newest_module(tmp_path):
    make_demo(tmp_path, rules="eu")
    demo = read_demo(tmp_path)
    assert Workspace.open(tmp_path).settings.rules == "eu"
    tables = demo.ledger, demo.balances, demo.fx_rates, demo.control_totals
    assert {max(row.date for row in table) for table in tables} == {"2026-12-31"}
    assert max(row.accounting_date for row in demo.loss_postings)[:4] == "2026"
