"""`oprisk map` and `map --apply` on synthetic banks, through the real dbt models and LibreOffice."""

import csv
import gzip
import io
import shutil
import subprocess
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from oprisk_lib.onboarding.mapping.columns import HEADINGS
from tests.bank import YEARS, Bank


class Sheet:
    """The sheet of accounts, as an analyst uses it."""

    def __init__(self, path, *, data_only=False):
        self.path, self.book = Path(path), openpyxl.load_workbook(path, data_only=data_only)
        keys = {text: key for key, words in HEADINGS.items() for text in (str(words), words.zh)}
        head, *rows = self.book.worksheets[1].iter_rows(min_row=3)
        self.rows = [{keys.get(h.value, h.value): cell for h, cell in zip(head, row, strict=True)} for row in rows]

    def column(self, key):
        return [row[key].value for row in self.rows]

    def row(self, account, **where):
        [row] = [
            r for r in self.rows if r["account"].value == account and all(v in r[k].value for k, v in where.items())
        ]
        return row

    def fill(self, account, where=None, **cells):
        for key, value in cells.items():
            self.row(account, **where or {})[key.rstrip("_")].value = value
        self.book.save(self.path)


def written(oprisk, root, *period):
    outcome = oprisk("map", *period, "-w", root, "--json")
    assert outcome.status == 0, outcome.err
    return Sheet(outcome.json["workbook"]), outcome.json


def applied(oprisk, root, sheet):
    outcome = oprisk("map", "--apply", sheet.path, "-w", root, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def recalculated(path):
    folder = path.parent / "recalculated"
    command = [shutil.which("soffice") or "soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
    command += ["--headless", "--convert-to", "xlsx", "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    sheet = Sheet(folder / path.name, data_only=True)
    return sheet, {row[0]: row[1:] for row in sheet.book.worksheets[0].values}


def map_rows(root):
    with (root / "extracts/account_map.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


# Synthetic, in the shape of a Taiwanese filing: all positive, totals above and below, then lines that are no income.
INCOME = """綜合損益表
代號,會計項目,2026年1月1日至3月31日,2025年1月1日至3月31日
41000,利息收入,"912,468","803,579"
41001,　放款利息收入,"700,123","601,234"
41033,　債券利息收入,"212,345","202,345"
51001,存款利息費用,"412,111","403,222"
49010,利息淨收益,"500,357","400,357"
49200,透過損益按公允價值衡量之金融資產損益,"(9,889)","10,111"
42505,　透過損益按公允價值衡量之金融資產評價利益,"21,345","32,456"
52505,　透過損益按公允價值衡量之金融資產評價損失,"31,234","22,345"
49835,證券經紀費用,6,12
58035,　證券經紀費用,6,12
4XXXX,淨收益,"490,462","410,456"
,營業費用,,
58501,　員工福利費用,"101,017","91,019"
59001,　折舊費用,"11,013","12,017"
58400,營業費用合計,"112,030","103,036"
61003,所得稅費用（利益）,"70,001","60,003"
64000,本期淨利（淨損）,"308,431","247,417"
65204,透過其他綜合損益按公允價值衡量之權益工具評價損益,"5,003","(4,001)"
65310,透過其他綜合損益按公允價值衡量之債務工具減損損失,101,203
65000,本期其他綜合損益,"5,104","(3,798)"
66000,本期綜合損益總額,"313,535","243,619"
67500,基本每股盈餘,0.44,0.35
"""
BALANCES = """代號,會計項目,2026年3月31日,2025年12月31日
11001,庫存現金,"1,000,017","1,100,019"
13500,貼現及放款－淨額,"8,911,112","7,922,224"
13523,　短期放款,"9,012,345","8,023,456"
13590,　備抵呆帳－貼現及放款,"(101,233)","(101,232)"
10000,資產總計,"9,911,129","9,022,243"
23521,活期存款,"9,000,001","8,000,003"
"""


def test_statements_go_from_connect_to_their_own_profit(oprisk, tmp_path, monkeypatch):
    root = tmp_path / "bank"
    assert oprisk("init", root, "--rules", "taiwan").status == 0
    (root / "extracts/entities.csv").write_text("entity,name\nBANK,合成銀行\n", encoding="utf-8")
    (root / "extracts/account_map.csv").unlink()
    for table, text, answers in (("ledger", INCOME, "1\n1\n1\ny\n"), ("balances", BALANCES, "1\ny\n")):
        (file := root / f"extracts/filed-{table}.csv").write_text(text, encoding="utf-8")
        monkeypatch.setattr("sys.stdin", io.StringIO(answers))
        assert oprisk("connect", table, file, "--entity", "BANK", "-w", root).status == 0
    settings = (root / "oprisk.toml").read_text(encoding="utf-8")
    (root / "oprisk.toml").write_text(settings.replace('"natural"', '"debit_positive"'), encoding="utf-8")
    assert 'sign = "natural"' in written(oprisk, root)[1]["notes"][0]

    (root / "oprisk.toml").write_text(settings + '\n[reports]\nlanguage = "zh-TW"\n', encoding="utf-8")
    sheet, said = written(oprisk, root)
    assert sheet.path == root / "mapping/mapping-2026-03-31.xlsx"
    assert said["notes"] == ["總帳沒有 2023、2024 年之資料，此處之營運指標並非結算之結果。"]
    totals = {row["account"].value for row in sheet.rows if row["suggested_class"].value == "合計"}
    assert totals == {"41000", "49010", "49200", "49835", "4XXXX", "58400", "64000", "65000", "66000", "13500", "10000"}
    assert not any(why.isascii() for why in sheet.column("why"))

    for row in sheet.rows:
        row["accept"].value = "是"
    sheet.fill("42505", bi_item="交易簿之淨損益")
    sheet.fill("52505", bi_item="交易簿之淨損益", accept=None)  # it must still count as a loss
    done = applied(oprisk, root, sheet)
    assert {(total["bi_item"], total["year"]): total["amount"] for total in done["totals"]} == {
        **{("net_profit", "2025"): "247417.00", ("net_profit", "To 2026-03-31"): "308431.00"},
        **{("total_assets", "2025"): "9022243.00", ("total_assets", "To 2026-03-31"): "9911129.00"},
    }
    # Interest is capped at 2.25% of 8,023,456, which is 180,527.76; fees are 12, and trading 10,111.
    assert (done["scopes"][0]["bi"], done["undecided"]) == ("63550.25", [])
    _, summary = recalculated(sheet.path)
    assert summary["營運指標（BI）"][:2] == pytest.approx((63550.2533, 0))
    assert (summary["本期淨利"][2:4], summary["資產總計"][2:4]) == ((247417, 308431), (9022243, 9911129))
    assert summary["尚待決定之科目數"][0] == 0


MAP = """account,bi_item,gross_income,valid_from,valid_to,owner
1*,interest_earning_assets,,,,Treasury
41*,interest_income,yes,,,"Lee, ""Finance\"""
4200,fee_income,yes,,,Cards
4300,fee_income,yes,,2024-12-31,Old chart
9*,excluded,,,,Unused
"""


@pytest.fixture
def group(tmp_path):
    """As mapped, the group's BI is 1,000 + 70 of interest, 300 of fees and 30 × 2/3 more: 1,390."""
    bank = Bank('approaches = ["bia"]')
    bank.entity("HEAD")
    bank.entity("SUB", parent="HEAD", currency="USD")
    bank.rates("USD", "0.5", "0.5", years=range(2023, 2027))
    lines = [
        ("HEAD", "4100", "Interest on loans", -1000, ""),
        ("HEAD", "4150", "Loan arrangement fees", -70, ""),
        ("HEAD", "4200", "Card fees", -100, ""),
        ("SUB", "4200", "Card fees", -400, ""),
        ("HEAD", "4200", "Card fees", -50, "SUB"),
        ("HEAD", "4300", "Custody fees", -30, ""),
        ("HEAD", "4400", "=Exchange gains", -11, ""),
        ("HEAD", "5100", "Interest on deposits", 450, ""),
        ("HEAD", "5500", "Fraud losses", 9, ""),
        ("HEAD", "6100", "Salaries", 210, ""),
    ]
    for day in (f"{year}-12-31" for year in YEARS):
        for entity, account, name, amount, other in lines:
            bank.add(
                "ledger", entity=entity, date=day, account=account, account_name=name, amount=amount, counterparty=other
            )
        for entity in ("HEAD", "SUB"):
            bank.add("balances", entity=entity, date=day, account="1200", account_name="Loans", amount=90_000)
    bank.add("ledger", entity="HEAD", date="2026-03-31", account="4190", account_name="Interest on bonds", amount=-1)
    root = bank.write(tmp_path)
    (root / "extracts/account_map.csv").write_text(MAP)
    return root


def test_decisions_change_the_map_and_nothing_else_does(oprisk, group):
    sheet, said = written(oprisk, group)
    assert list(zip(sheet.column("account"), sheet.column("status"), strict=True)) == [
        ("4190", "New"),  # although 41* maps it
        *((account, "Undecided") for account in ("5100", "6100", "4300", "4400", "5500")),
        ("4150", "Check"),  # fees that 41* takes for interest
        *((account, "Mapped") for account in ("1200", "4100", "4200", "4300")),
    ]
    assert said["notes"] == []
    card_fees = sheet.row("4200")
    assert (card_fees["entities"].value, card_fees["2025"].value) == ("HEAD, SUB", -350)
    assert sheet.row("4400")["name"].data_type == "s"
    assert len(sheet.book.worksheets[1].data_validations.dataValidation) == 5
    assert Sheet(sheet.path, data_only=True).book.worksheets[1]["B2"].value == 1390

    assert applied(oprisk, group, sheet)["changes"] == []
    assert (group / "extracts/account_map.csv").read_text() == MAP
    assert not (group / "checks").exists() and not (group / "runs").exists()

    sheet.fill("5100", accept="Yes")
    sheet.fill("6100", accept="No")
    sheet.fill("4150", bi_item="Fee and commission income", reason="+Agreed with audit")
    sheet.fill("4200", operational_loss="Yes", bi_item="Other operating income")
    sheet.fill("4300", {"status": "Undecided"}, bi_item="Dividend income", gross_income="Yes")
    sheet.fill("4400", bi_item="Net P&L on the banking book", gross_income="No")
    sheet.fill("5500", class_="Total")
    done = applied(oprisk, group, sheet)
    # ILDC 1,000 − 450 + 30/3; SC 300 + 70 + 30 × 2/3; FC 11.
    assert {"entity": "HEAD", "basis": "consolidated", "bi_before": "1390.00", "bi": "961.00"} in done["scopes"]
    assert (done["undecided"], done["outside_gross_income"]) == (["6100"], ["5100"])
    assert (Path(done["kept_in"]) / "extracts/account_map.csv").read_text() == MAP
    assert (Path(done["kept_in"]) / sheet.path.name).read_bytes() == sheet.path.read_bytes()

    rows, old = map_rows(group), list(csv.DictReader(MAP.splitlines()))
    old[2]["bi_item"] = "other_operating_income"
    assert [{key: row[key] for key in old[0]} for row in rows[:5]] == old
    assert rows[2]["operational_loss"] == "yes"
    new = {row["account"]: row for row in rows[5:]}
    assert new.keys() == {"5100", "4150", "4300", "4400", "5500"}
    assert [new["4150"][key] for key in ("owner", "gross_income")] == ['Lee, "Finance"', "yes"]
    assert (new["4150"]["reason"], new["4400"]["account_name"]) == ("'+Agreed with audit", "'=Exchange gains")
    assert (new["4300"]["valid_from"], new["5500"]["bi_item"]) == ("2025-01-01", "excluded")

    live, summary = recalculated(sheet.path)
    assert summary["Business Indicator (BI)"][:2] == pytest.approx((961, 1390))
    assert summary["Accounts still undecided"][0] == 1
    assert [live.row("5500")[key].value for key in ("final_item", "final_class")] == ["Excluded", "Total"]
    assert applied(oprisk, group, live)["changes"] == []  # as LibreOffice saved it, and a second time

    again, _ = written(oprisk, group)
    assert again.path.name == "mapping-2026-03-31-2.xlsx"
    assert again.column("account")[:2] == ["4190", "6100"]
    again.fill("4100", bi_item="Excluded")
    assert applied(oprisk, group, again)["inside_gross_income"] == ["4100"]


def test_a_bad_workbook_changes_nothing(oprisk, group):
    sheet, _ = written(oprisk, group, "2025Q4")
    assert "4190" not in sheet.column("account")

    def refused(status=1):
        outcome = oprisk("map", "--apply", sheet.path, "-w", group)
        assert outcome.status == status
        assert (group / "extracts/account_map.csv").read_text() == MAP
        return outcome.err

    sheet.fill("5100", accept="Yes")
    sheet.fill("6100", bi_item="Wages")
    assert 'row 5, account 6100: "Wages"' in refused()
    sheet.fill("6100", bi_item="Interest and lease income", class_="Asset")
    sheet.fill("4400", class_="Income")
    sheet.fill("5500", accept="Yes", account_="7777")
    said = refused()
    assert "cannot have the class Asset" in said and "4400: it has no item" in said and "7777: the extracts no" in said
    sheet.book["oprisk"]["B1"] = 2
    sheet.fill("5100")
    assert "later oprisk" in refused(2)
    del sheet.book["oprisk"]
    sheet.fill("5100")
    assert "not a mapping workbook" in refused(2)

    with (group / "extracts/ledger.csv").open("a") as file:
        file.write("HEAD,2025-12-31,4100,Interest on loans,twelve,\n")
    outcome = oprisk("map", "-w", group)
    assert outcome.status == 1 and "extracts/ledger.csv: line 33" in outcome.err


def test_a_row_that_would_disturb_other_periods_is_refused(oprisk, group):
    tangled = MAP + "5*,excluded,,,,\n51*,interest_expense,,2024-01-01,2024-12-31,\n"
    (group / "extracts/account_map.csv").write_text(tangled)
    sheet, _ = written(oprisk, group, "2025Q4")
    sheet.fill("5100", {"present": "by 5*"}, bi_item="Fee and commission expense")
    outcome = oprisk("map", "--apply", sheet.path, "-w", group)
    assert outcome.status == 1 and "5100: its other rows" in outcome.err
    assert (group / "extracts/account_map.csv").read_text() == tangled


def test_the_map_may_be_big5_a_workbook_or_out_of_reach(oprisk, group):
    sheet, _ = written(oprisk, group, "2025Q4")
    sheet.fill("5100", accept="Yes")
    file = group / "extracts/account_map.csv"

    file.write_bytes("科目對照表\r\n科目代號;營運指標項目;經辦\r\n41*;利息收入;會計處\r\n".encode("cp950"))
    applied(oprisk, group, sheet)
    assert file.read_text(encoding="utf-8-sig").splitlines() == [
        "科目對照表",
        "科目代號;營運指標項目;經辦;account_name;class;reason",
        "41*;利息收入;會計處;;;",
        "5100;interest_expense;;Interest on deposits;expense;Interest on a financial liability.",
    ]

    file.unlink()
    book = openpyxl.Workbook()
    for row in (["account", "bi_item", "valid_to", "owner"], [4100, "interest_income", date(2030, 12, 31), "Lee"]):
        book.active.append(row)
    book.save(file.with_suffix(".xlsx"))
    assert (Path(applied(oprisk, group, sheet)["kept_in"]) / "extracts/account_map.xlsx").exists()
    assert [list(row.values())[:4] for row in map_rows(group)] == [
        ["4100", "interest_income", "2030-12-31", "Lee"],
        ["5100", "interest_expense", "", ""],
    ]
    assert not file.with_suffix(".xlsx").exists()

    file.unlink()
    file.with_suffix(".csv.gz").write_bytes(gzip.compress(MAP.encode()))
    outcome = oprisk("map", "--apply", sheet.path, "-w", group)
    [rows] = (group / "mapping").glob("rows-*.csv")
    assert outcome.status == 1 and rows.name in outcome.err
    assert "5100,interest_expense" in rows.read_text(encoding="utf-8")


def test_entities_that_use_one_code_for_two_things_get_their_own_rows(oprisk, group):
    with (group / "extracts/ledger.csv").open("a") as file:
        file.write("SUB,2025-12-31,6100,Commission income,-60,\n")
    sheet, _ = written(oprisk, group, "2025Q4")
    sheet.fill("6100", {"entities": "SUB"}, accept="Yes")
    sheet.fill("6100", {"entities": "HEAD"}, accept="Yes")
    # USD 60 is 30 more of fees, in one year of three.
    assert applied(oprisk, group, sheet)["scopes"][1]["bi"] == "1400.00"
    own = [(row["entity"], row["bi_item"]) for row in map_rows(group)[5:]]
    assert own == [("HEAD", "excluded"), ("SUB", "fee_income")]

    sheet.fill("6100", {"entities": "SUB"}, bi_item="Dividend income")
    assert len(applied(oprisk, group, sheet)["changes"]) == 1
    own = [(row["entity"], row["bi_item"]) for row in map_rows(group)[5:]]
    assert own == [("HEAD", "excluded"), ("SUB", "dividend_income")]


def test_the_starter_on_current_codes_gives_the_statements_their_profit(oprisk, tmp_path):
    root = tmp_path / "bank"
    assert oprisk("init", root, "--rules", "taiwan", "--account-map", "taiwan-ifrs").status == 0
    (root / "extracts/ledger.csv").write_text(INCOME, encoding="utf-8")
    (root / "extracts/balances.csv").write_text(BALANCES, encoding="utf-8")
    with (root / "oprisk.toml").open("a", encoding="utf-8") as file:
        for table in ("ledger", "balances"):
            file.write(f'[sources.{table}]\nsign = "natural"\nconstants = {{ entity = "BANK" }}\n')
    sheet, said = written(oprisk, root)
    assert [row["account"].value for row in sheet.rows if row["status"].value != "Mapped"] == ["42505", "52505"]
    assert "BANK is not in the entities table" in said["notes"][1]
    summary = {row[0]: row[3:5] for row in Sheet(sheet.path, data_only=True).book.worksheets[0].values}
    assert (summary["Net profit"], summary["Total assets"]) == ((247417, 308431), (9022243, 9911129))
    assert all(not row["reason"].isascii() and row["class"] for row in map_rows(root))


def test_a_young_bank_averages_over_its_own_years(oprisk, tmp_path):
    bank = Bank()
    bank.entity("NEW", opened_on="2024-01-01")
    bank.yearly("NEW", years=(2024, 2025), fee_income=[100, 300])
    sheet, _ = written(oprisk, bank.write(tmp_path))
    summary = recalculated(sheet.path)[1]
    assert summary["Business Indicator (BI)"][:2] == (200, 200)
    assert not any("has nothing for" in str(line) for line in summary)
