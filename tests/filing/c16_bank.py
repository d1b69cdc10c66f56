"""One synthetic EU group for C 16, and the templates worked out from its rows apart from the product."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from random import Random

from tests.bank import YEARS, Bank

PERIOD = "2026Q1"
SETTINGS = """
[basel2]
partial_asa = [{ entity = "ASA", business_line = "retail_banking" }, { entity = "ALL-ASA" }]
"""

# Each account is named after its row. L1 to L7 are the rows of C 16.03.
ITEMS = {
    "interest_income": "0040 0050 0060",
    "interest_expense": "0080 0090 0100",
    "interest_earning_assets": "0130 0140 0150 0170 0180 0190",
    "dividend_income": "0210",
    "other_operating_income": "0240 0250",
    "other_operating_expense": "0290 0300 L1 L2 L3 L4 L5 L6 L7",
    "fee_income": "0320",
    "fee_expense": "0350",
    "trading_book_pnl": "0390 0400 0410",
    "banking_book_pnl": "0440 0450 0460 0470 0480",
}
ITEM_OF = {account: item for item, accounts in ITEMS.items() for account in accounts.split()}
SPELLINGS = {
    **{
        "0040": "40",
        "0050": "r0050",
        "0060": "C 16.02 r0060",
        "0080": "80.0",
        "0090": "R90",
        "0140": "140,0",
        "0100": "row 0100",
    },
    **{"0130": "0130 Central banks", "0210": "", "0320": "", "0350": "350", "L1": "C 16.03 r0010", "L2": ""},
    **{"L3": "C_16.03 0030", "L4": "16.03/40", "L5": "0050", "L6": "c16.03-r0060", "L7": "70"},
}
DOLLAR = {"ledger": Fraction(4, 5), "balances": Fraction(9, 10)}

GROUP = {
    "P": {},
    "OLD": {"parent": "P", "acquired_on": "2015-05-01", "currency": "USD"},
    "FIRST-DAY": {"parent": "P", "acquired_on": "2023-01-01"},
    "SECOND-DAY": {"parent": "P", "acquired_on": "2023-01-02"},
    "BOUGHT": {"parent": "P", "acquired_on": "2024-07-01"},
    "CAME-ALONG": {"parent": "BOUGHT"},
    "SAME-DAY": {"parent": "BOUGHT", "acquired_on": "2024-07-01"},
    "LATELY": {"parent": "P", "acquired_on": "2026-03-31"},
    "NOT-YET": {"parent": "P", "acquired_on": "2026-04-01"},
    "SOLD": {"parent": "P", "divested_on": "2026-01-31"},
    "MERGED": {"parent": "P", "merged_into": "OLD", "merged_on": "2026-01-15"},
    "MOVED": {"parent": "P"},  # to BOUGHT, in 2026
}
# For each scope: its members, those of them that a deal brought, and those that were divested.
SCOPES = {
    "P": ("P", "", ""),
    "P+": (" ".join(GROUP.keys() - {"NOT-YET"}), "SECOND-DAY BOUGHT CAME-ALONG SAME-DAY LATELY", "SOLD"),
    "OLD": ("OLD MERGED", "MERGED", ""),
    "BOUGHT": ("BOUGHT", "", ""),
    "BOUGHT+": ("BOUGHT CAME-ALONG SAME-DAY MOVED", "MOVED", ""),
    "FLIPS": ("FLIPS", "", ""),
    "YOUNG": ("YOUNG", "", ""),
}


class CorepBank(Bank):
    def __init__(self):
        super().__init__(SETTINGS, rules="eu")
        self.random, self.posted = Random(16), []
        for account, item in ITEM_OF.items():
            row, is_loss = SPELLINGS.get(account, account), account in ("L2", "L5", "L7")
            self.map(account, item, corep_row=row, operational_loss="yes" * is_loss)
        self.rates("USD", "0.8", "0.9", years=range(2023, 2027))
        self._group()
        self._odd_ones()
        self._faulty_maps()

    def map(self, account, bi_item, **columns):
        return self.add("account_map", account=account, bi_item=bi_item, **columns)

    def post(self, entity, year, account, amount, item=None, **columns):
        """`amount` is signed as in the template."""
        item = item or ITEM_OF[account]
        table = "balances" if item.endswith("assets") else "ledger"
        debit = amount if item.endswith(("assets", "expense")) else -amount
        self.add(table, entity=entity, date=f"{year}-12-31", account=account, amount=debit, **columns)
        rate = DOLLAR[table] if entity == "OLD" else 1
        self.posted.append((entity, year, account, Fraction(amount) * rate, columns))

    def trade(self, entity, years=YEARS, size=1, **columns):
        for year in years:
            for account, item in ITEM_OF.items():
                low, high = {"interest_income": (6, 9), "interest_earning_assets": (50, 170)}.get(item, (0.1, 3))
                cents = int(size * 10**9 * self.random.uniform(-3 if item.endswith("pnl") else low, high))
                self.post(entity, year, account, Decimal(cents).scaleb(-2), **columns)

    def _group(self):
        for entity, columns in GROUP.items():
            self.entity(entity, **columns)
            self.trade(entity)
        self.add("ownership", entity="MOVED", parent="BOUGHT", valid_from="2026-02-01")
        for one, other in (("P", "BOUGHT"), ("P", "SOLD"), ("BOUGHT", "CAME-ALONG"), ("OLD", "MERGED"), ("P", "P")):
            self.trade(one, size=0.1, counterparty=other)
            self.trade(other, size=0.1, counterparty=one)
        self.trade("BOUGHT", size=0.1, counterparty="MOVED")
        for entity in ("P", "BOUGHT"):
            self.trade(entity, size=0.2, activity="custody")
        self.approve("divested_entity", "SOLD", "2026-02-10")
        self.approve("divested_activity", "custody")

    def _odd_ones(self):
        self.entity("FLIPS")
        for year, interest, trading in zip(YEARS, (100, 400, 700), (-90, 30, 60), strict=True):
            for account, amount in {"0040": interest, "0080": 250, "0150": 90_000, "0390": trading}.items():
                self.post("FLIPS", year, account, Decimal(amount))
        self.entity("YOUNG", opened_on="2024-01-01")
        self.trade("YOUNG", YEARS[1:])
        self.entity("UNOPENED", opened_on="2026-01-05")
        self.approve("estimated_bi", "UNOPENED", "2026-01-05", value=5000)

        self.map("loans", "interest_earning_assets", corep_row="0150", loan_book="retail")
        self.map("firms", "interest_earning_assets", corep_row="0150", loan_book="commercial")
        self.map("cards", "fee_income", business_line="retail_banking", gross_income="yes")
        self.map("custody", "fee_income", business_line="agency_services", gross_income="yes")
        for entity in ("ASA", "ALL-ASA"):
            self.entity(entity)
            for year in YEARS:
                self.post(entity, year, "loans", 10_000, "interest_earning_assets")
                self.post(entity, year, "firms", 20_000, "interest_earning_assets")
                self.post(entity, year, "cards", 500, "fee_income")
                self.post(entity, year, "custody", 200, "fee_income")

    def _faulty_maps(self):
        self.lines = {
            "blank": self.map("7*", "interest_income"),
            "other": self.map("8100", "trading_book_pnl", corep_row="0440"),
        }
        self.map("8200", "interest_expense")
        self.map("8300", "interest_income")
        self.map("8300", "interest_income", corep_row="0050")
        self.map("8400", "excluded", operational_loss="yes", entity="UNMARKED", **{"class": "expense"})
        self.simple("NO-ROW", 10)
        self.simple("UNMARKED", 10, loss_data_from="2016-01-01")
        self.loss("UNMARKED", "E1", ("2025-03-01", "charge", 30_000))
        self.post("NO-ROW", 2024, "7100", 5, "interest_income")
        self.post("NO-ROW", 2024, "7200", -5, "interest_income")  # the two cancel, and still need their rows
        self.post("NO-ROW", 2025, "8100", 3, "trading_book_pnl")
        self.post("UNMARKED", 2025, "8200", 0, "interest_expense")
        self.post("UNMARKED", 2022, "7100", 9, "interest_income")
        self.post("UNMARKED", 2025, "8300", 12, "interest_income")

    def rows(self, members, *, with_custody=False):
        """By account and year."""
        summed = Counter()
        for entity, year, account, amount, columns in self.posted:
            is_counted = entity in members and columns.get("counterparty") not in members
            if is_counted and (with_custody or "activity" not in columns):
                summed[account, year] += amount
        return summed

    def expected(self, scope):
        members, acquired, divested = (set(names.split()) for names in SCOPES[scope])
        years = YEARS[1:] if scope == "YOUNG" else YEARS
        cells = tables(self.rows(members - divested), years)
        now = components(cells)
        without = components(tables(self.rows(members - divested - acquired), years))
        gross = components(tables(self.rows(members, with_custody=True), years))
        for row, value in now.items():
            columns = {"0010": value, "0020": value - without[row], "0030": gross[row] - value}
            cells |= {("C_16.01.a", row, column): amount for column, amount in columns.items()}
        bic = Fraction(12, 100) * now["0020"] + Fraction(3, 100) * max(now["0020"] - 10**9, 0)
        return cells | {
            ("C_16.01.a", "0040", "0010"): now["0030"],
            ("C_16.01.a", "0010", "0040"): bic,
            ("C_16.01.a", "0010", "0050"): bic * Fraction(25, 2),
        }


SUMS = {
    "0030": "0040 0050 0060",
    "0070": "0080 0090 0100",
    "0160": "0170 0180",
    "0120": "0130 0140 0150 0160 0190",
    "0280": "L1 L2 L3 L4 L5 L6 L7",
    "0380": "0390 0400 0410",
    "0430": "0440 0450 0460 0470 0480",
}
MEANS = {"0110": "0120", "0200": "0210", "0220": "0240 0250", "0260": "0280 0290 0300", "0310": "0320", "0340": "0350"}
ABSOLUTE_MEANS = {"0010": "0020", "0370": "0380", "0420": "0430"}


def tables(rows, years):
    cells = {}
    for year in years:
        for row, parts in SUMS.items():
            rows[row, year] = sum(rows[part, year] for part in parts.split())
        rows["0020", year] = rows["0030", year] - rows["0070", year]
        place = YEARS.index(year)
        for row in (*ITEM_OF, *SUMS, "0020"):
            if row.startswith("L"):
                cells["C_16.03", f"00{row[1]}0", f"00{place + 1}0"] = rows[row, year]
            else:
                cells["C_16.02", row, f"00{2 * place + 1}0"] = rows[row, year]
        cells["C_16.03", "0080", f"00{place + 1}0"] = rows["0280", year]
    for row, parts in MEANS.items():
        summed = sum(rows[part, year] for part in parts.split() for year in years)
        cells["C_16.02", row, "0070"] = Fraction(summed, len(years))
    for row, part in ABSOLUTE_MEANS.items():
        cells["C_16.02", row, "0070"] = Fraction(sum(abs(rows[part, year]) for year in years), len(years))
    return cells


def components(cells):
    """By the rows of C 16.01."""
    mean = {row: value for (table, row, column), value in cells.items() if (table, column) == ("C_16.02", "0070")}
    ildc = min(mean["0010"], Fraction(225, 10_000) * mean["0110"]) + mean["0200"]
    sc = max(mean["0220"], mean["0260"]) + max(mean["0310"], mean["0340"])
    fc = mean["0370"] + mean["0420"]
    return {"0020": ildc + sc + fc, "0030": ildc, "0060": sc, "0070": fc}
