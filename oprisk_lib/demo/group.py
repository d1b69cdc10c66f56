"""These are the synthetic group's entities, their dealings with each other, and the supervisor's approvals."""

import calendar
from dataclasses import dataclass
from datetime import date

CURRENCY = "EUR"
LOSSES_FROM = date(2014, 1, 1)
LEDGER_FROM = date(2020, 1, 1)
LAST_DAY = date(2025, 12, 31)
LAST_DAY_IN_THE_EU = date(2026, 12, 31)  # the first reference date of the newest module


@dataclass(frozen=True)
class Entity:
    code: str
    name: str
    parent: str
    events: int  # in its loss database
    yearly_loss: float  # net, in millions of its currency
    lines: dict[str, int]  # how its events spread over business lines
    currency: str = CURRENCY
    acquired_on: date | None = None
    divested_on: date | None = None
    loss_data_from: date = LOSSES_FROM
    loss_data_qualified: bool = True
    country: str = "DE"
    lei: str = ""  # invented, with check digits that agree

    def is_held(self, day: date) -> bool:
        return (self.acquired_on or date.min) <= day <= (self.divested_on or date.max)


_UNIVERSAL_BANK = {
    "retail_banking": 36,
    "commercial_banking": 20,
    "trading_and_sales": 14,
    "payment_and_settlement": 9,
    "agency_services": 6,
    "retail_brokerage": 5,
    "corporate_finance": 4,
    "asset_management": 3,
    "corporate_items": 3,
}

ENTITIES = (
    Entity("BANK", "Example Bank 範例銀行", "", 850, 72, _UNIVERSAL_BANK, lei="SYNTHETICBANK0000011"),
    Entity(
        "CONSUMER",
        "Example Consumer Finance",
        "BANK",
        260,
        7,
        {"retail_banking": 9, "payment_and_settlement": 1},
        lei="SYNTHETICCONSUMER053",
    ),
    Entity(
        "CARDS-US",
        "Example Cards USA",
        "CONSUMER",
        130,
        5,
        {"retail_banking": 3, "payment_and_settlement": 1},
        currency="USD",
        loss_data_qualified=False,
        country="US",
    ),
    Entity(
        "HARBOUR",
        "Example Harbour Bank 範例港灣銀行",
        "BANK",
        140,
        24,
        {"commercial_banking": 5, "retail_banking": 4, "trading_and_sales": 1},
        acquired_on=date(2024, 7, 1),
        loss_data_from=date(2022, 1, 1),
        country="NL",
        lei="SYNTHETICHARBOUR0083",
    ),
    Entity(
        "WEALTH",
        "Example Wealth Management",
        "BANK",
        70,
        1.5,
        {"asset_management": 3, "retail_brokerage": 2},
        country="LU",
        lei="SYNTHETICWEALTH00076",
    ),
    Entity("LEASING", "Example Leasing", "BANK", 50, 1, {"commercial_banking": 1}, divested_on=date(2024, 9, 30)),
)
BY_CODE = {entity.code: entity for entity in ENTITIES}

# Lender, borrower, millions of euros lent.
INTRA_GROUP_LOANS = (
    ("BANK", "CONSUMER", 7000),
    ("CONSUMER", "CARDS-US", 1500),
    ("BANK", "HARBOUR", 2000),
    ("BANK", "LEASING", 1800),
)
# Provider, client, millions of euros a year.
INTRA_GROUP_FEES = (("BANK", "WEALTH", 36), ("CONSUMER", "CARDS-US", 12))

DIVESTED_ACTIVITY = "custody"
ACTIVITY_SOLD_ON = date(2025, 3, 31)
EXCLUDED_EVENT = "BANK-2016-SWAPS"

APPROVALS = (
    {
        "kind": "imposed_ilm",
        "subject": "CARDS-US",
        "approved_on": date(2023, 6, 30),
        "reference": "SYNTHETIC-2023-041",
        "value": "1.15",
        "narrative": "The loss records failed an inspection. The multiplier stands until they meet the standard.",
    },
    {
        "kind": "loss_exclusion",
        "subject": EXCLUDED_EVENT,
        "approved_on": date(2024, 5, 15),
        "reference": "SYNTHETIC-2024-017",
        "narrative": "Redress for interest-rate swaps sold to small businesses. The product was withdrawn in 2016, "
        "every claim was settled by 2019, and no similar or residual legal exposure remains.",
    },
    {
        "kind": "divested_entity",
        "subject": "LEASING",
        "approved_on": date(2025, 2, 14),
        "reference": "SYNTHETIC-2025-006",
        "narrative": "Example Leasing was sold on 30 September 2024, with no guarantee given to the buyer.",
    },
    {
        "kind": "short_history",
        "subject": "HARBOUR",
        "approved_on": date(2025, 3, 20),
        "reference": "SYNTHETIC-2025-011",
        "narrative": "The losses recorded since 2022 represent this bank's exposure, and are to be used.",
    },
    {
        "kind": "divested_activity",
        "subject": DIVESTED_ACTIVITY,
        "approved_on": date(2025, 8, 1),
        "reference": "SYNTHETIC-2025-029",
        "narrative": "The custody business was sold on 31 March 2025, and all its clients moved to the buyer.",
    },
)


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def month_ends(first: date, last: date) -> list[date]:
    days = (month_end(date(year, month, 1)) for year in range(first.year, last.year + 1) for month in range(1, 13))
    return [day for day in days if first <= day <= last]
