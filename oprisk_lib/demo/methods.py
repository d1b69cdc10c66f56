"""Make the synthetic group's inputs to the IMA and the AMA. As elsewhere in the demo, an `amount` is in cents."""

from collections.abc import Iterator
from datetime import date
from math import exp
from random import Random
from typing import Any

from oprisk_lib.demo import group
from oprisk_lib.demo.losses import Event

Record = dict[str, Any]

MILLION = 1_000_000
CENTS = 100

# No supervisor ever published gammas. These are made up, and higher where losses are rare and large.
GAMMAS = {
    "internal_fraud": 16,
    "external_fraud": 5,
    "employment_practices": 8,
    "clients_products": 14,
    "physical_assets": 12,
    "business_disruption": 10,
    "execution_delivery": 7,
}
# A year's transactions in an entity's line, for each event of its loss database that is expected there.
TRANSACTIONS_PER_EVENT = {"retail_banking": 900_000, "payment_and_settlement": 2_500_000, "corporate_finance": 40}
OTHER_TRANSACTIONS_PER_EVENT = 30_000

# How the bank shares out a loss of a central function (¶673).
CENTRAL_SHARES = {"retail_banking": "0.5", "commercial_banking": "0.3", "trading_and_sales": "0.2"}

EXTERNAL_THRESHOLD = MILLION
_EXTERNAL_CELLS = (
    ("retail_banking", "clients_products"),
    ("commercial_banking", "clients_products"),
    ("retail_banking", "external_fraud"),
    ("trading_and_sales", "internal_fraud"),
    ("trading_and_sales", "execution_delivery"),
    ("payment_and_settlement", "business_disruption"),
)

SCENARIOS = tuple(
    {
        "scenario_id": name,
        "business_line": line,
        "event_type": event_type,
        "return_period": years,
        "amount": millions * MILLION * CENTS,
        "maximum": worst * MILLION,
        "entity": entity,
    }
    for name, line, event_type, years, millions, worst, entity in (
        ("ROGUE-TRADER", "trading_and_sales", "internal_fraud", 100, 120, 600, "BANK"),
        ("MIS-SELLING", "retail_banking", "clients_products", 25, 80, 500, ""),
        ("RANSOMWARE", "payment_and_settlement", "business_disruption", 50, 60, 300, ""),
        ("EARTHQUAKE", "retail_banking", "physical_assets", 200, 90, 250, "BANK"),
    )
)

ADJUSTMENTS = (
    {"adjustment_id": "CARD-CHIP-ROLLOUT", "change": "-0.05", "event_type": "external_fraud"},
    {"adjustment_id": "OPEN-AUDIT-FINDINGS", "change": "0.08", "business_line": "trading_and_sales"},
    {"adjustment_id": "CORE-SYSTEM-MOVE", "change": "0.1", "entity": "BANK", "business_line": "retail_banking"},
)

POLICIES = tuple(
    {
        "policy_id": name,
        "insurer_rating": rating,
        "starts_on": date(2023, 1, 1),
        "ends_on": date(2027, 12, 31),
        "notice_days": 120,
        "deductible": deductible * MILLION,
        "limit": limit * MILLION,
        "third_party": True,
        "regulatory_exclusions": False,
        "annual_limit": 2 * limit * MILLION,
        "payment_haircut": "0.2",
        "event_type": event_type,
    }
    for name, rating, deductible, limit, event_type in (
        ("FIDELITY-BOND", "AA-", 5, 100, "internal_fraud"),
        ("PROFESSIONAL-INDEMNITY", "A+", 20, 75, "clients_products"),
        ("PROPERTY", "BBB+", 1, 150, "physical_assets"),  # rated too low to count (¶678)
    )
)


def ima_parameters() -> Iterator[Record]:
    """Yield the IMA's parameters, but leave PE and LGE to be estimated from the loss data."""
    for entity in group.ENTITIES:
        for line, weight in entity.lines.items():
            events = entity.events * weight // sum(entity.lines.values())
            transactions = events * TRANSACTIONS_PER_EVENT.get(line, OTHER_TRANSACTIONS_PER_EVENT)
            for event_type, gamma in GAMMAS.items() if line != "corporate_items" else ():
                cell = {"entity": entity.code, "business_line": line, "event_type": event_type}
                yield {**cell, "gamma": gamma, "exposure_indicator": transactions}


def loss_splits(events: list[Event]) -> Iterator[Record]:
    for event in events:
        if event.business_line == "corporate_items":
            for line, share in CENTRAL_SHARES.items():
                yield {"event_id": event.event_id, "business_line": line, "share": share}


def external_losses(random: Random) -> Iterator[Record]:
    """Yield a consortium's losses of a million or more, with each bank's gross income."""
    for number in range(1, 61):
        line, event_type = random.choice(_EXTERNAL_CELLS)
        yield {
            "loss_id": f"CONSORTIUM-{number:03}",
            "business_line": line,
            "event_type": event_type,
            "amount": round(EXTERNAL_THRESHOLD * exp(abs(random.gauss(0, 1.5)))) * CENTS,
            "threshold": EXTERNAL_THRESHOLD,
            "source_size": random.randrange(2_000, 20_000, 500) * MILLION,
        }
