"""The rarer wordings of the input gates are each reached by a planted defect, in English and in Chinese."""

import pytest

from oprisk_lib.pipeline import closing
from tests.bank import YEARS
from tests.chinese import assert_in_chinese
from tests.gates.planted import Planted


def differences(bank):
    """Each entity earns 700 on fee_income in 2025, beside the rows given, and states the total given."""

    def stated(name, total, *rows, item="fee_income"):
        bank.simple(name, 700)
        for table, day, account, amount in rows:
            bank.add(table, entity=name, date=f"2025-{day}", account=account, amount=-amount)
        bank.add("control_totals", entity=name, date="2025-12-31", bi_item=item, amount=total)

    bank.add("account_map", account="F*", bi_item="fee_income")
    bank.add("account_map", account="F9", bi_item="fee_income", account_name="Cards")
    stated("NAMED", 700, ("ledger", "12-31", "F9", 31))
    bank.blocks("control_total", "NAMED", "account F9 (Cards) is just that amount")
    stated("LACKING", 762, ("ledger", "12-31", "F1", 31))
    bank.blocks("control_total", "LACKING", "account F1 is just what is lacking")
    stated("TINY", 31_000_700, ("ledger", "12-31", "F1", 31))
    bank.blocks("control_total", "TINY", "a million times larger")
    stated("HUGE", 731, ("ledger", "12-31", "F1", 31_000_000))
    bank.blocks("control_total", "HUGE", "a million times smaller")
    stated("ELSEWHERE", 731, ("ledger", "12-31", "dividend_income", 31))
    bank.blocks("control_total", "ELSEWHERE", "account dividend_income would close the gap, but is mapped elsewhere")
    stated("CLASSLESS", 1931, ("ledger", "12-31", "excluded", 1231), item="net_profit")
    bank.blocks("control_total", "CLASSLESS", "but has no class. Accounts with no class", "netting to 1,231.00")
    stated("ONE-LINE", 717, ("ledger", "12-31", "F1", 31), ("ledger", "12-31", "F1", 17))
    bank.blocks("control_total", "ONE-LINE", "on account F1, is just that amount.")
    stated("TWO-LINES", 748, *(("ledger", "12-31", "F1", amount) for amount in (31, 31, 17)))
    bank.blocks("control_total", "TWO-LINES", "is just that amount (2 lines are).")
    in_two_files = ("ledger", "12-31", "F1", 17), ("ledger/b", "12-31", "F1", 31), ("ledger/b", "12-31", "F2", 5)
    stated("IN-A-FILE", 722, *in_two_files)
    bank.blocks("control_total", "IN-A-FILE", "account F1 in extracts/ledger/b.csv is just that amount")


def changes(bank):
    bank.simple("HEIR", 100)
    bank.simple("YOUNG", 100, opened_on="2024-01-01")
    bank.warns("dates_out_of_order", "YOUNG are dated before its opening")
    bank.simple("MERGED", 100, merged_into="HEIR", merged_on="2025-01-01")
    for entity, parent, day, words in (
        ("MERGED", "YOUNG", "2025-06-01", "it was merged on 2025-01-01"),
        ("YOUNG", "HEIR", "2023-06-01", "it opened only on 2024-01-01"),
        ("NAMED", "YOUNG", "2023-06-01", "YOUNG opened only on 2024-01-01"),
    ):
        bank.add("ownership", entity=entity, parent=parent, valid_from=day)
        bank.blocks("invalid_change", f"move of {entity}", words)
    bank.simple("GROUP", 100, consolidated="yes", merged_into="HEIR", merged_on="2025-12-31")
    bank.blocks("invalid_change", "merger of GROUP", "those of HEIR are not")


def ledgers(bank):
    bank.add("account_map", account="UNDECIDED", bi_item="choose")
    bank.rates("USD", 1, 1, years=YEARS)
    for currency in ("EUR", "USD"):
        bank.add("ledger", entity="HEIR", date="2025-12-31", account="UNDECIDED", amount=5, currency=currency)
    bank.blocks("undecided_mapping", "(EUR 5.00 and USD 5.00)", "decide: see the annex.")
    bank.simple("SUMMED", 100)
    for year in YEARS:
        for account, amount in (("F5", 15), *((f"F5{part}", part) for part in range(1, 6))):
            bank.add("ledger", entity="SUMMED", date=f"{year}-12-31", account=account, amount=-amount)
    bank.warns("parent_account", "SUMMED", "sum of F51, F52, F53 and 2 more,")


def rare_bank():
    bank = Planted()
    for plant in (differences, changes, ledgers):
        plant(bank)
    return bank


RARE = rare_bank()


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    return closing.check(RARE.write(tmp_path_factory.mktemp("rare")), "2025Q4").findings


@pytest.mark.parametrize("expected", RARE.expected, ids=str)
def test_a_rare_defect_has_its_own_words(findings, expected):
    assert any(map(expected.matches, findings)), [each.message for each in findings if each.check == expected.check]


def test_every_finding_is_wholly_in_chinese_too(findings):
    assert_in_chinese(findings)
