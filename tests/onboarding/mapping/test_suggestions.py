"""Suggestions from names. The charts in charts/ are synthetic and model-labelled from the annex."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

from benchmarks.mapping_accuracy import score
from oprisk_lib.optional.suggestions.suggestions import Account, suggest_all
from oprisk_lib.optional.suggestions.vocabulary import Vocabulary

CHARTS = sorted((Path(__file__).parent / "charts").glob("*.csv"))
VOCABULARY = Vocabulary()


def suggested(*accounts):
    """For the last of them."""
    return suggest_all(accounts, VOCABULARY)[-1]


@pytest.mark.parametrize("with_codes", [True, False])
@pytest.mark.parametrize("chart", CHARTS, ids=lambda path: path.stem)
def test_a_chart_meets_the_targets(chart, with_codes):
    found = score(chart, with_codes=with_codes)
    assert found.right >= 0.85 * found.decidable, found.misses
    assert found.sure >= 0.5 * found.accounts
    assert found.sure_and_right >= 0.97 * found.sure, found.misses


@pytest.mark.parametrize(
    ("names", "bi_item", "account_class"),
    [
        ("Interest receivable on loans; ACCR INT REC; 應收利息; 应收手续费收入", "excluded", "asset"),
        (
            "Interest on loans and receivables; INT INC - LNS; 應收承購帳款利息收入; 贷款利息收入",
            "interest_income",
            "income",
        ),
        ("Allowance for loan losses; 備抵呆帳－貼現及放款; 贷款损失准备", "excluded", "asset"),
        ("Loans, net of allowance; 中期擔保放款; 中期担保贷款; Staff loans", "interest_earning_assets", "asset"),
        ("Investment in associates, at cost; 採用權益法之投資成本", "excluded", "asset"),
        ("Audit fees; AUDIT FEE; 會計師公費; 审计费", "excluded", "expense"),
        ("Commission paid; COMM PD; 佣金支出; 手续费支出", "fee_expense", "expense"),
        ("Exchange gains (losses); Hedge accounting gains; FX G/L; 兌換利益; 汇兑损益", "choose", "income"),
        ("Exchange losses; 透過損益按公允價值衡量之金融負債評價損失", "choose", "expense"),
        ("Trading losses", "trading_book_pnl", "expense"),
        ("Income tax expense (benefit); 所得稅費用（利益）", "excluded", "expense"),
        ("Other non-interest income; 其他利息以外收益", "other_operating_income", "income"),
        ("Fines and penalties; Provision for litigation; 罰鍰", "other_operating_expense", "expense"),
        ("Depreciation of operating lease assets; 出租資產折舊", "interest_expense", "expense"),
        ("Total interest income; Net interest income; 營業費用合計", "excluded", "total"),
        ("Earnings per share; 基本每股盈餘", "excluded", "memo"),
        ("; Xyzzy; 4711", "choose", None),
    ],
)
def test_names_that_look_alike_are_told_apart(names, bi_item, account_class):
    for name in names.split(";"):
        found = suggested(Account("", name))
        assert (found.bi_item, found.account_class) == (bi_item, account_class), name
        assert found.why.isascii() and not found.why.zh.isascii()


def test_the_side_settles_what_the_name_leaves_open():
    for side, bi_item in (("@debit", "fee_expense"), ("@credit", "fee_income")):
        assert suggested(Account("1", "Custody fees", frozenset({"@ledger", side}))).bi_item == bi_item
    assert suggested(Account("1", "Interest receivable", frozenset({"@ledger"}))).bi_item == "interest_income"
    assert suggested(Account("1", "Fee income", frozenset({"@credit"}))).confidence == "sure"
    assert suggested(Account("1", "Fee income", frozenset({"@debit"}))).confidence == "unsure"
    assert suggested(Account("1", "Fee income", frozenset({"@balances"}))).confidence == "unsure"


def test_a_parent_corrects_a_name_but_does_not_make_it_sure():
    found = suggested(Account("4100", "Interest income"), Account("4110", "Mortgages"))
    assert (found.bi_item, found.confidence) == ("interest_income", "likely")
    assert "4100" in found.why and "4100" in found.why.zh
    assert suggested(Account("4100", "Interest income"), Account("1110", "Mortgages")).bi_item.endswith("assets")
    found = suggested(Account("6500", "Other comprehensive income"), Account("6510", "Gain on sale of bonds"))
    assert found.bi_item == "excluded"


def test_mapped_neighbours_speak_for_an_account():
    books = [Account(code, "Gains", bi_item="trading_book_pnl") for code in ("4701", "4702")]
    for name in ("Xyzzy", "Exchange gains"):
        found = suggested(*books, Account("4703", name))
        assert (found.bi_item, found.confidence) == ("trading_book_pnl", "likely")
    assert suggested(*books, Account("9703", "Exchange gains")).bi_item == "choose"
    assert suggested(Account("1", "Exchange gains", bi_item="banking_book_pnl")).bi_item == "banking_book_pnl"


def rows_of(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


@pytest.mark.parametrize(
    "content",
    [
        "code,name,bi_item\n0041,利息收入,excluded\n".encode(),
        "科目表\r\n會計項目\t代號\r\n收入\t\r\n利息收入\t0041\r\n".encode("cp950"),
        "\ufeffAccount;Description\n0041;Interest income\n".encode(),
        b"0041,Interest income\n",
    ],
)
def test_a_list_needs_no_workspace(oprisk, tmp_path, monkeypatch, content):
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_bytes(content)
    [row] = rows_of(oprisk("map", "--suggest", "list.csv"))
    why = "Interest on a financial asset."
    assert row == {"account": "0041", "bi_item": "interest_income", "confidence": "sure", "why": why}


def test_a_list_may_be_a_workbook_with_classes(oprisk, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Account code", "Account name", "Class"])
    book.active.append([52, "Custody fees", "Expense"])
    book.active.append(["@1", "Custody fees", "Income"])
    book.active["A2"].number_format = "0000"
    book.save(tmp_path / "list.xlsx")
    rows = rows_of(oprisk("map", "--suggest", tmp_path / "list.xlsx", "--language", "zh-TW"))
    assert [(row["account"], row["bi_item"]) for row in rows] == [("0052", "fee_expense"), ("'@1", "fee_income")]
    assert rows[0]["why"] == "取得金融服務之費用。"


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [(None, 2, "no file"), ("", 1, "code,name"), ("a,b\n1,2\n", 1, "code,name"), ('code,name\n1,"a\n', 1, "quote")],
)
def test_a_bad_list_is_explained(oprisk, tmp_path, content, status, said):
    if content is not None:
        (tmp_path / "list.csv").write_text(content)
    outcome = oprisk("map", "--suggest", tmp_path / "list.csv")
    assert (outcome.status, outcome.out) == (status, "")
    assert said in outcome.err


OWN = """
[abbreviations]
interest = "zins"

[words]
overhead = "scheme fee"
wakala = "wakala, 代理投資"

[[rules]]
when = "wakala income"
bi_item = "fee_income"
confidence = "sure"
why = "Our Sharia board treats it as a fee."
"""


def test_a_bank_extends_the_vocabulary(oprisk, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_text("code,name\nA,Zins exp\nB,Scheme fees\nC,Wakala income\n")
    wanted = ["interest_expense", "excluded", "fee_income"]
    before = rows_of(oprisk("map", "--suggest", "list.csv"))
    assert all(row["bi_item"] != item for row, item in zip(before, wanted, strict=True))
    Path("vocabulary.toml").write_text(OWN, encoding="utf-8")
    after = rows_of(oprisk("map", "--suggest", "list.csv"))
    assert [row["bi_item"] for row in after] == wanted
    assert after[2]["why"] == "Our Sharia board treats it as a fee."

    for right, wrong in (("wakala income", "wakla income"), ('"fee_income"', '"fees_income"'), ("[words]", "[word]")):
        Path("vocabulary.toml").write_text(OWN.replace(right, wrong), encoding="utf-8")
        outcome = oprisk("map", "--suggest", "list.csv")
        assert outcome.status == 2 and "vocabulary.toml" in outcome.err and "Did you mean" in outcome.err
