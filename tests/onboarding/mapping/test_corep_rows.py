"""The mapping workbook suggests and sets `corep_row`."""

import pytest

from oprisk_lib.optional.suggestions.corep import suggested_row
from oprisk_lib.optional.suggestions.vocabulary import Vocabulary
from tests.bank import YEARS, Bank
from tests.onboarding.mapping.test_workbook import applied, map_rows, written

# Model-labelled from the layouts of C 16.02 and C 16.03.
NAMES = {
    "interest_income": {
        "0040": "Interest on loans; Interest on finance leases; 放款利息收入",
        "0050": "Operating lease rentals; 營業租賃收入",
        "0060": "Gains on disposal of leased assets",
    },
    "interest_expense": {
        "0080": "Interest on deposits; Interest on lease liabilities",
        "0090": "Depreciation of operating lease assets; 出租資產折舊",
        "0100": "Impairment of leased assets",
    },
    "interest_earning_assets": {
        "0130": "Balances with central banks; Nostro accounts; 存放央行",
        "0140": "Government bonds; Central bank bonds; Investment securities; 公債",
        "0150": "Residential mortgages; Finance lease receivables; Reverse repos; 短期放款",
        "0170": "Interest rate swaps held for trading",
        "0180": "Hedging derivatives; 避險之衍生金融資產",
        "0190": "Assets under operating leases",
    },
    "other_operating_income": {"0240": "Gains on assets held for sale", "0250": "Rent from investment property"},
    "other_operating_expense": {
        "0290": "Losses on disposal groups",
        "0300": "Sundry operating expense",
        "C 16.03 r0010": "Interest on customer redress",
        "C 16.03 r0020": "Fraud losses; 罰鍰",
        "C 16.03 r0030": "Legal fees for litigation",
        "C 16.03 r0050": "Provision for litigation; 訴訟損失提存",
        "C 16.03 r0060": "Impairment from flood damage",
    },
    "trading_book_pnl": {"0390": "Trading gains; Currency swaps", "0400": "Hedge ineffectiveness", "0410": "兌換損益"},
    "banking_book_pnl": {
        "0440": "Realised gains on securities at amortised cost; Gains on sale of FVOCI bonds",
        "0450": "Gains on assets mandatorily at fair value; 強制透過損益按公允價值衡量之金融資產損益",
        "0460": "Gains on liabilities designated at fair value",
        "0470": "Fair value hedge result",
        "0480": "Exchange differences",
    },
    "dividend_income": {None: "Dividends"},
    "excluded": {None: "Salaries"},
}


@pytest.mark.parametrize("item", NAMES)
def test_a_name_suggests_its_row(item):
    read, expected = Vocabulary().read, {name: row for row, names in NAMES[item].items() for name in names.split("; ")}
    assert {name: suggested_row(item, read(name)) for name in expected} == expected


MAP = """account,bi_item,corep_row
1200,interest_earning_assets,150
41*,interest_income,
43*,trading_book_pnl,r0410
4400,banking_book_pnl,0480
"""


def test_rows_are_suggested_taken_and_reset_with_the_item(oprisk, tmp_path):
    bank = Bank(rules="eu")
    bank.entity("BANK")
    names = {
        **{"4100": "Interest on loans", "4150": "Loan arrangement fees", "4160": "Operating lease rentals"},
        **{"4310": "Trading gains", "4320": "Exchange gains", "4400": "Exchange differences", "4500": "Card fees"},
        **{"5100": "Interest on deposits", "5500": "Provision for litigation"},
    }
    for day in (f"{year}-12-31" for year in YEARS):
        for account, name in names.items():
            amount = int(account) * (1 if account > "5" else -1)
            bank.add("ledger", entity="BANK", date=day, account=account, account_name=name, amount=amount)
        bank.add("balances", entity="BANK", date=day, account="1200", account_name="Loans", amount=900_000)
    root = bank.write(tmp_path)
    (root / "extracts/account_map.csv").write_text(MAP)

    sheet, said = written(oprisk, root)
    assert (sheet.row("4100")["status"].value, said["accounts"]["no_corep_row"]) == ("No COREP row", 2)
    assert sheet.row("4100")["suggested_row"].value.startswith("0040 ")
    assert sheet.row("4500")["suggested_row"].value is None
    assert "row 0150" in sheet.row("1200")["present"].value

    sheet.fill("4100", corep_row="0080")
    refused = oprisk("map", "--apply", sheet.path, "-w", root)
    assert refused.status == 1 and "4100: the COREP row 0080 is not one of Interest and lease income" in refused.err

    sheet.fill("4100", corep_row=40)  # as Excel leaves it
    sheet.fill("4150", corep_row="Yes")  # and not the suggested item, which is fees
    sheet.fill("4160", corep_row="0060 Gains on leased assets")
    sheet.fill("4310", corep_row="Yes")
    sheet.fill("4320", bi_item="Net P&L on the banking book")
    sheet.fill("4400", bi_item="Net P&L on the trading book", corep_row="0410")
    for account in ("4500", "5100", "5500"):
        sheet.fill(account, accept="Yes")
    applied(oprisk, root, sheet)
    assert {row["account"]: (row["bi_item"], row["corep_row"]) for row in map_rows(root)} == {
        "1200": ("interest_earning_assets", "150"),
        "41*": ("interest_income", ""),
        "43*": ("trading_book_pnl", "r0410"),
        "4100": ("interest_income", "0040"),
        "4150": ("interest_income", "0040"),
        "4160": ("interest_income", "0060"),
        "4310": ("trading_book_pnl", "0390"),
        "4320": ("banking_book_pnl", ""),
        "4400": ("trading_book_pnl", "0410"),
        "4500": ("fee_income", ""),
        "5100": ("interest_expense", "0080"),
        "5500": ("other_operating_expense", "C 16.03 r0050"),
    }
    assert applied(oprisk, root, sheet)["changes"] == []
