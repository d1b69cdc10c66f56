"""This is the synthetic group's chart of accounts, with the size of each entity's business."""

from typing import NamedTuple


class Account(NamedTuple):
    name: str
    bi_item: str  # as the financial statements class it; account_map.csv must come to the same
    sign: int  # of its usual balance: a debit is +1
    volatility: float = 0.03  # of one month's amount


def _income(name: str, bi_item: str, volatility: float = 0.05) -> Account:
    return Account(name, bi_item, -1, volatility)


def _expense(name: str, bi_item: str, volatility: float = 0.05) -> Account:
    return Account(name, bi_item, +1, volatility)


def _earning_asset(name: str) -> Account:
    return Account(name, "interest_earning_assets", +1, 0.008)


CHART = {
    "1010": Account("Cash in vaults", "excluded", +1),
    "1210": _earning_asset("Government and corporate bonds"),
    "1310": _earning_asset("Residential mortgages"),
    "1320": _earning_asset("Consumer loans and cards"),
    "1410": _earning_asset("Corporate loans"),
    "1420": _earning_asset("Finance leases"),
    "1510": _earning_asset("Loans to group entities"),
    "1810": Account("Premises and equipment", "excluded", +1, 0.004),
    "2110": Account("Retail deposits", "excluded", -1, 0.008),
    "2120": Account("Corporate deposits", "excluded", -1, 0.015),
    "2310": Account("Debt securities issued", "excluded", -1, 0.008),
    "2510": Account("Loans from group entities", "excluded", -1),
    "4010": _income("Interest on mortgages", "interest_income", 0.01),
    "4020": _income("Interest on consumer loans and cards", "interest_income", 0.01),
    "4050": _income("Interest on corporate loans", "interest_income", 0.01),
    "4060": _income("Income from leases", "interest_income", 0.01),
    "4080": _income("Interest on bonds", "interest_income", 0.02),
    "4090": _income("Interest from group entities", "interest_income"),
    "4110": _income("Account and card fees", "fee_income"),
    "4120": _income("Lending and guarantee fees", "fee_income"),
    "4130": _income("Payment and clearing fees", "fee_income"),
    "4140": _income("Underwriting and advisory fees", "fee_income", 0.25),
    "4150": _income("Custody fees", "fee_income"),
    "4155": _income("Trustee and paying agent fees", "fee_income"),
    "4160": _income("Fund management fees", "fee_income"),
    "4170": _income("Brokerage commissions", "fee_income", 0.15),
    "4180": _income("Insurance business income", "excluded"),
    "4190": _income("Fees from group entities", "fee_income"),
    "4210": _income("Dividends from investments", "dividend_income", 0.25),
    "4310": _income("Trading: securities and derivatives", "trading_book_pnl", 1.2),
    "4320": _income("Trading: foreign exchange", "trading_book_pnl", 0.6),
    "4410": _income("Realised gains on banking-book securities", "banking_book_pnl", 2.5),
    "4420": _income("Hedge accounting, banking book", "banking_book_pnl", 4.0),
    "4510": _income("Rent from investment property", "other_operating_income"),
    "4590": _income("Recoveries of operational losses", "other_operating_income"),
    "4910": _income("Insurance claims received", "excluded"),
    "5010": _expense("Interest on retail deposits", "interest_expense", 0.01),
    "5050": _expense("Interest on corporate deposits", "interest_expense", 0.01),
    "5080": _expense("Interest on debt securities", "interest_expense", 0.01),
    "5090": _expense("Interest to group entities", "interest_expense"),
    "5110": _expense("Card scheme and clearing fees", "fee_expense"),
    "5150": _expense("Sub-custodian fees", "fee_expense"),
    "5190": _expense("Fees to group entities", "fee_expense"),
    "5510": _expense("Operational losses", "other_operating_expense"),
    "5520": _expense("Provisions for operational losses", "other_operating_expense"),
    "5590": _expense("Sundry operating expense", "other_operating_expense"),
    "6010": _expense("Staff", "excluded", 0.02),
    "6110": _expense("IT, premises and outsourcing", "excluded"),
    "6510": _expense("Depreciation and amortisation", "excluded", 0.01),
    "7010": _expense("Impairment of loans", "excluded", 0.25),
    "8010": _expense("Income tax", "excluded", 0.1),
}

# The accounts in each row of COREP's C 16.02 and C 16.03; account_map.csv must come to the same.
COREP_ROWS = {
    "0040": "4010 4020 4050 4080 4090",
    "0050": "4060",
    "0080": "5010 5050 5080 5090",
    "0140": "1210",
    "0150": "1310 1320 1410 1420 1510",
    "0210": "4210",
    "0250": "4510 4590",
    "0300": "5590",
    "0320": "4110 4120 4130 4140 4150 4155 4160 4170 4190",
    "0350": "5110 5150 5190",
    "0390": "4310",
    "0410": "4320",
    "0440": "4410",
    "0470": "4420",
    "C 16.03 r0020": "5510",
    "C 16.03 r0050": "5520",
}

# Millions of the entity's currency in 2025: a balance on accounts 1 and 2, a year's amount on the others.
# fmt: off
SIZES: dict[str, dict[str, float]] = {
    "BANK": {
        "1010": 900, "1210": 28000, "1310": 62000, "1320": 7000, "1410": 55000, "1420": 3000, "1810": 1900,
        "2110": 76000, "2120": 44000, "2310": 34000,
        "4010": 2100, "4020": 500, "4050": 2400, "4060": 150, "4080": 800,
        "4110": 330, "4120": 210, "4130": 240, "4140": 160, "4150": 140, "4155": 45, "4160": 50, "4170": 85,
        "4180": 70, "4210": 60, "4310": 230, "4320": 110, "4410": 60, "4420": 10, "4510": 85,
        "5010": 1300, "5050": 1050, "5080": 1100, "5110": 120, "5150": 30, "5590": 95,
        "6010": 1500, "6110": 820, "6510": 210, "7010": 380, "8010": 370,
    },
    "CONSUMER": {
        "1320": 27000, "1810": 120, "2110": 19000,
        "4020": 1850, "4110": 520, "4130": 130, "4180": 45, "4410": 8, "4510": 12,
        "5010": 420, "5110": 140, "5590": 24,
        "6010": 430, "6110": 390, "6510": 50, "7010": 480, "8010": 110,
    },
    "CARDS-US": {
        "1320": 8000, "2310": 5400,
        "4020": 880, "4110": 170, "4130": 75, "4420": 2, "4510": 3,
        "5080": 240, "5110": 60, "5590": 16,
        "6010": 160, "6110": 150, "7010": 290, "8010": 32,
    },
    "HARBOUR": {
        "1010": 200, "1210": 7000, "1310": 16000, "1410": 25000, "1810": 450, "2110": 21000, "2120": 22000,
        "4010": 560, "4050": 1120, "4080": 200, "4110": 130, "4120": 170, "4130": 70, "4210": 10,
        "4320": 45, "4410": 18, "4510": 15,
        "5010": 370, "5050": 560, "5110": 35, "5590": 34,
        "6010": 450, "6110": 260, "6510": 55, "7010": 150, "8010": 95,
    },
    "WEALTH": {
        "1210": 400, "2310": 100,
        "4080": 11, "4160": 210, "4170": 65, "4210": 4, "4410": 3, "4510": 2,
        "5080": 3, "5590": 6,
        "6010": 105, "6110": 52, "8010": 21,
    },
    "LEASING": {
        "1420": 4600, "2310": 2400,
        "4060": 270, "4120": 24, "4510": 9,
        "5080": 80, "5590": 5,
        "6010": 42, "6110": 25, "7010": 24, "8010": 15,
    },
}
# fmt: on

CUSTODY_ACCOUNTS = ("4150", "5150")

# Interest follows market rates, as a share of their level in 2025.
INTEREST_LEVEL = {2020: 0.62, 2021: 0.58, 2022: 0.72, 2023: 1.02, 2024: 1.08, 2025: 1.0}
FUNDING_LEVEL = {2020: 0.36, 2021: 0.30, 2022: 0.50, 2023: 1.00, 2024: 1.12, 2025: 1.0}
