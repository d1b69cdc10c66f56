"""A seeded synthetic group with deals, currencies and approvals at awkward dates."""

import random
from datetime import date, timedelta
from decimal import Decimal

from tests.bank import ITEMS, Bank, month_end
from tests.reference import ADDS, SUBTRACTS

NO_EFFECT = ("provision_use", "receivable", "tax_effect", "maintenance", "enhancement", "insurance_premium")


def random_group(seed, settings="", size=9):
    chance, bank = random.Random(seed), Bank(settings)

    def day(first, last):
        return (date(first, 1, 1) + timedelta(chance.randrange(365 * (last - first + 1)))).isoformat()

    def money(scale):
        return Decimal(chance.randrange(scale * 50, scale * 150)) / 100

    for currency in ("USD", "TWD"):
        for year in range(2012, 2027):
            for month in range(1, 13):
                rates = {name: Decimal(chance.randrange(8 * 10**7, 10**8)) / 10**8 for name in ("average", "closing")}
                bank.add("fx_rates", date=month_end(year, month), currency=currency, **rates)

    names = [f"E{number}" for number in range(size)]
    for number, name in enumerate(names):
        columns = {"loss_data_from": chance.choice(["2010-01-01", "2010-01-01", day(2016, 2024)])}
        if number:
            columns |= {"parent": chance.choice(names[: (number + 1) // 2])}
            columns |= [{}, {"currency": "USD"}, {"acquired_on": day(2024, 2025)}, {"divested_on": day(2023, 2025)}][
                number % 4
            ]
            columns |= {"loss_data_qualified": chance.choice(["", "", "yes", "no"])}
        bank.entity(name, **columns)
        if "divested_on" in columns and number < 5:
            bank.approve("divested_entity", name, day(2024, 2025))
        if chance.random() < 0.4:
            bank.approve("short_history", name, day(2024, 2025))
        for _ in range(2 * (number == 4)):
            bank.approve("imposed_ilm", name, day(2024, 2025), value=money(1) + 1)

        scale = chance.choice([10**7, 10**8, 10**9])
        for year in range(2020, 2027):
            for month in range(1, 13):
                for item in ITEMS:
                    extra = chance.choice(
                        [{}] * 5
                        + [{"currency": "TWD"}, {"activity": "custody"}, {"counterparty": chance.choice(names)}]
                    )
                    if item == "interest_earning_assets":
                        bank.book(name, month_end(year, month), item, money(scale * 100), **extra)
                    else:
                        amount = money(scale) * (chance.choice([1, -1]) if item.endswith("pnl") else 1)
                        bank.book(name, f"{year}-{month:02}-{chance.randint(1, 28):02}", item, amount, **extra)

        for index in range(30):
            postings = [(day(2012, 2026), "charge", money(chance.choice([20_000, 100_000, scale])))]
            for _ in range(chance.randrange(3)):
                kind = chance.choice(ADDS + SUBTRACTS * 2 + NO_EFFECT)
                postings.append((day(2012, 2026), kind, money(30_000), chance.choice(["", "", "TWD"])))
            columns = {"in_credit_rwa": chance.choice(["", "no", "no", "no", "yes"])}
            if index and chance.random() < 0.3:
                columns["root_event_id"] = f"{chance.choice(names)}-0"
            bank.loss(name, f"{name}-{index}", *postings, market_related=chance.choice(["yes", ""]), **columns)
            if chance.random() < 0.08:
                bank.approve("loss_exclusion", f"{name}-{index}", day(2024, 2026))
    bank.approve("divested_activity", "custody", day(2025, 2025))
    return bank
