"""Trial balances with too many totals for a run to keep: accounts are summed together, and each is still traced."""

import csv
import random
import shutil
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from oprisk_lib.analysis.explain import explain
from oprisk_lib.analysis.explanation import Question
from oprisk_lib.errors import DataError
from oprisk_lib.publishing.replaying import replay
from oprisk_lib.publishing.tables import tables_in
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace
from tests.bank import YEARS, Bank, close_run, month_end, scopes_of, table_of
from tests.reference import cents

ROWS = {"fee_income": "2a", "other_operating_income": "2c", "fee_expense": "2b"}
MONTHS = [(year, month) for year in YEARS for month in range(1, 13)]
CHANGE = (2024, 6)  # the last month in which the accounts 5xxx are fee income
GONE = "5003"  # it then leaves the trial balance, while the others of its row of the map carry on

# As release 0.1.0 offered them to a bank's own controls.
OWN_CONTROL = """
stage: inputs
frames:
  - query: |
      select count(*) as totals from (
          select source_file, entity, account, counterparty, activity, period_end, first_date, last_date, source_line,
              line_count, turnover, source_table, is_taken_back, local_amount, stated_currency, stated_business_line,
              pattern, bi_item, reason, gross_income, loan_book, map_file, map_line, disagreeing_rows, business_line,
              charged_line, currency, is_after_sale, intra_group_with, rate, is_on_asa, amount, or2_sign, portion_id
          from int_account_totals where account = '4001' and not is_taken_back
      )
    controls:
      - check: counted
        title: Counts the totals
        severity: warn
        expectation: expect_column_values_to_be_null
        kwargs: {column: totals}
        message: "{totals} totals"
"""


def item_of(account, period):
    if account[0] == "5":
        return "fee_income" if period <= CHANGE else "other_operating_income"
    return {"4": "fee_income", "6": "fee_expense"}[account[0]]


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """The run, and each item by entity and year, summed here from each month's movement at that month's rate."""
    chance, expected = random.Random(18), Counter()
    bank = Bank('[sources.ledger]\npath = "extracts/ledger.csv"\nbasis = "year_to_date"')
    bank.entity("A")
    bank.entity("B", parent="A", currency="USD")
    bank.add("account_map", account="4*", bi_item="fee_income")
    bank.add("account_map", account="5*", bi_item="fee_income", valid_to=month_end(*CHANGE))
    bank.add("account_map", account="5*", bi_item="other_operating_income", valid_from="2024-07-01")
    bank.add("account_map", account="6*", bi_item="fee_expense")
    rates = {period: Decimal(chance.randrange(800_000, 1_200_000)).scaleb(-6) for period in MONTHS}
    for period, rate in rates.items():
        bank.add("fx_rates", date=month_end(*period), currency="USD", average=rate, closing=1)
    for entity in "AB":
        bank.yearly(entity)
        for account in (f"{kind}{number:03}" for kind in "456" for number in range(55)):
            balance = 0
            for period in MONTHS:
                rate = Fraction(rates[period]) if entity == "B" else 1
                if account == GONE and period > CHANGE:
                    expected[entity, "fee_income", period[0]] -= Fraction(balance) * rate
                    break
                movement = Decimal(chance.randrange(10**6, 10**8)).scaleb(-2)
                balance = movement + (balance if period[1] > 1 else 0)
                expected[entity, item_of(account, period), period[0]] += Fraction(movement) * rate
                amount = balance if account[0] == "6" else -balance
                bank.add("ledger", entity=entity, date=month_end(*period), account=account, amount=amount)
    root = bank.write(tmp_path_factory.mktemp("wide"))
    (root / "expectations").mkdir()
    (root / "expectations/own.yml").write_text(OWN_CONTROL)
    run = close_run(root)
    assert scopes_of(run)
    assert not run.mart("int_account_totals").exists()
    return run, expected


def test_each_item_is_the_sum_of_its_accounts_movements(wide):
    run, expected = wide
    or2, columns = table_of(run.folder / "disclosure", "or2"), dict(zip(YEARS, ("T-2", "T-1", "T"), strict=True))
    assert {key: or2[key[0], ROWS[key[1]], columns[key[2]]] for key in expected} == {
        key: cents(amount) for key, amount in expected.items()
    }


def test_the_three_ways_of_summing_agree(wide):
    run, expected = wide
    with Models.open(run) as models:
        assert models.rows("select count(*) as sums from int_ledger_sums") == [{"sums": 0}]
        for model in ("int_portion_totals", "int_account_years", "int_account_totals"):
            query = f"select entity, bi_item, year(period_end), sum(amount * or2_sign) from {model} group by all"
            found = {tuple(key): Fraction(amount) for *key, amount in models.execute(query).fetchall() if amount}
            assert found == expected, model


def test_a_figure_is_traced_to_the_lines_of_the_file(wide):
    run, expected = wide
    answer = explain(run, Question(["or2", "2a", "T-1"], entity="B", limit=100_000))
    with (run.workspace.root / "extracts/ledger.csv").open() as file:
        lines = dict(enumerate(csv.DictReader(file), 2))
    rows = answer.listings["source_rows"].rows
    assert all(Decimal(lines[row["source_line"]]["amount"]) == row["local_amount"] for row in rows)
    assert sum(Fraction(row["amount"]) for row in rows) == expected["B", "fee_income", 2024]


def test_an_own_control_reads_the_account_totals_with_all_their_columns(wide):
    assert [finding.message for finding in wide[0].result.findings if finding.check == "counted"] == ["72 totals"]


def test_a_replay_gives_the_same_tables(wide):
    folder = wide[0].folder / "disclosure"
    assert replay(wide[0])["or2"] == tables_in(folder, ["or2.csv"])["or2"]


def test_without_the_stored_ledger_only_the_lines_are_lost(wide, tmp_path, oprisk):
    run, _ = wide
    root = shutil.copytree(run.workspace.root, tmp_path / "copy")
    grown = oprisk("what-if", "2025Q4", "--grow", "A:fee_income=300", "--entity", "A", "-w", root, "--json").json
    [alone] = [scope for scope in grown["scopes"] if (scope["entity"], scope["basis"]) == ("A", "solo")]
    assert Decimal(alone["after"]["bi"]) - Decimal(alone["before"]["bi"]) == 300

    [stored] = run.inputs["ledger"].files
    (root / f"store/{stored.key}.parquet").unlink()
    assert oprisk("what-if", "2025Q4", "--grow", "fee_income=5%", "-w", root).status == 0
    assert oprisk("explain", "2025Q4", "orc", "-w", root).status == 0
    with pytest.raises(DataError, match=r"holds extracts/ledger\.csv .* is missing or damaged"):
        explain(Run(Workspace.open(root), root / run.name), Question(["or2", "2a", "T"]))


@pytest.mark.parametrize(("again", "sums"), [("2020-01-15", 21_000), ("2025-01-31", 0), ("2020-02-01", 0)])
def test_lines_are_summed_only_if_some_account_has_two_in_a_month(wide, again, sums):
    """The second line is far down the file. Five years on, its month has the same bit."""
    with Models.open(wide[0]) as models:
        ledger = f"""
            select first.* replace (
                (line % 21000)::varchar as account, if(line = 21000, date '{again}', date '2020-01-31') as date
            )
            from range(21001) as lines (line), (from {models.relation("ledger")} limit 1) as first
        """
        assert models.changed(ledger=ledger).execute("select count(*) from int_ledger_sums").fetchall() == [(sums,)]
