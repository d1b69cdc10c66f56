"""Make the synthetic group's ledger, balances, exchange rates and financial-statement totals. Amounts are in cents."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from random import Random
from typing import NamedTuple

from oprisk_lib.demo import group
from oprisk_lib.demo.chart import CHART, CUSTODY_ACCOUNTS, FUNDING_LEVEL, INTEREST_LEVEL, SIZES
from oprisk_lib.demo.losses import Event

MILLION = 100_000_000
YEARLY_GROWTH = 1.03
GROUP_INTEREST_RATE = 0.03

# Where the ledger books each kind of loss posting, and on which side.
_LOSS_ACCOUNTS = {
    "charge": ("5510", +1),
    "external_cost": ("5510", +1),
    "repair": ("5510", +1),
    "timing": ("5510", +1),
    "provision": ("5520", +1),
    "provision_release": ("5520", -1),
    "recovery": ("4590", -1),
    "insurance_recovery": ("4910", -1),
}


class Row(NamedTuple):
    entity: str
    date: date
    account: str
    amount: int
    currency: str = ""
    counterparty: str = ""
    activity: str = ""
    business_line: str = ""


def make_books(random: Random, events: list[Event], last_day: date) -> tuple[list[Row], list[Row]]:
    """Return the ledger and the balances, month by month."""
    days = group.month_ends(group.LEDGER_FROM, last_day)
    business = [*_external_business(random, last_day), *_intra_group_business(days)]
    rows = sorted([*business, *_booked_losses(events), *_no_loans(days)])
    return [row for row in rows if not _is_balance(row.account)], [row for row in rows if _is_balance(row.account)]


def control_totals(rows: list[Row], dollars: Mapping[date, tuple[str, str]]) -> dict[tuple[str, date, str], int]:
    """Return each year's profit and total assets in the entity's currency, given the average and closing rates."""
    totals: dict[tuple[str, date, str], Fraction] = defaultdict(Fraction)
    for row in rows:
        year_end, amount = date(row.date.year, 12, 31), Fraction(row.amount)
        if row.currency not in ("", group.BY_CODE[row.entity].currency):
            amount /= Fraction(dollars[row.date][_is_balance(row.account)])
        if not _is_balance(row.account):
            totals[row.entity, year_end, "net_profit"] -= amount
        elif row.account < "2" and row.date == year_end:
            totals[row.entity, year_end, "total_assets"] += amount
    return {key: round(amount) for key, amount in sorted(totals.items())}


def dollar_rates(random: Random, last_day: date) -> Iterator[tuple[date, float, float]]:
    """Yield each month's average and closing rate, from a random walk that is drawn back towards 0.89 euros."""
    opening = 0.78
    for day in group.month_ends(group.LOSSES_FROM, last_day):
        closing = opening + 0.08 * (0.89 - opening) + random.gauss(0, 0.015)
        yield day, (opening + closing) / 2 + random.gauss(0, 0.003), closing
        opening = closing


def _is_balance(account: str) -> bool:
    return account < "4"


def _growth(day: date) -> float:
    return YEARLY_GROWTH ** ((day - group.LAST_DAY).days / 365 + 0.5)


def _main_line(entity: str) -> str:
    lines = group.BY_CODE[entity].lines
    return max(lines, key=lines.__getitem__)


def _external_business(random: Random, last_day: date) -> Iterator[Row]:
    for entity in group.ENTITIES:
        for code, millions in SIZES[entity.code].items():
            account = CHART[code]
            levels = {"interest_income": INTEREST_LEVEL, "interest_expense": FUNDING_LEVEL}.get(account.bi_item, {})
            usual = account.sign * millions * MILLION / (1 if _is_balance(code) else 12)
            activity = group.DIVESTED_ACTIVITY if code in CUSTODY_ACCOUNTS else ""
            # A subsidiary borrows only to fund its own business, so the cost falls there and not on the treasury.
            line = _main_line(entity.code) if entity.parent and code == "5080" else ""
            until = group.ACTIVITY_SOLD_ON if activity else entity.divested_on or last_day
            for day in group.month_ends(group.LEDGER_FROM, until):
                noise = random.gauss(1, account.volatility)
                if not account.bi_item.endswith("_pnl"):
                    noise = max(noise, 0.2)
                amount = round(usual * _growth(day) * levels.get(day.year, 1) * noise)
                yield Row(entity.code, day, code, amount, activity=activity, business_line=line)


def _intra_group_business(days: list[date]) -> Iterator[Row]:
    for day in days:
        for lender, borrower, millions in group.INTRA_GROUP_LOANS:
            loan = round(millions * _growth(day)) * MILLION
            interest = round(loan * GROUP_INTEREST_RATE * FUNDING_LEVEL.get(day.year, 1) / 12)
            yield from _both_sides(day, (lender, "1510"), (borrower, "2510"), loan)
            yield from _both_sides(day, (borrower, "5090"), (lender, "4090"), interest)
        for provider, client, millions in group.INTRA_GROUP_FEES:
            fee = round(millions * MILLION * _growth(day) / 12)
            yield from _both_sides(day, (client, "5190"), (provider, "4190"), fee, _main_line(client))


def _no_loans(days: list[date]) -> Iterator[Row]:
    """Yield the wealth manager's loans as nil, because the ASA treats an absent balance as missing data."""
    return (Row("WEALTH", day, "1320", 0) for day in days)


def _both_sides(
    day: date, debit: tuple[str, str], credit: tuple[str, str], amount: int, business_line: str = ""
) -> Iterator[Row]:
    """Yield both sides of an intra-group entry in euros, so they net to the cent."""
    if all(group.BY_CODE[entity].is_held(day) for entity, _ in (debit, credit)):
        for (entity, account), (other, _), signed in ((debit, credit, amount), (credit, debit, -amount)):
            yield Row(entity, day, account, signed, group.CURRENCY, other, business_line=business_line)


def _booked_losses(events: list[Event]) -> Iterator[Row]:
    """Book the loss database's postings in the ledger. Losses in credit RWA are part of loan impairment."""
    totals: Counter[tuple[str, date, str]] = Counter()
    for event in events:
        for day, kind, amount in event.postings:
            if kind in _LOSS_ACCOUNTS and day >= group.LEDGER_FROM and not event.in_credit_rwa:
                account, sign = _LOSS_ACCOUNTS[kind]
                totals[event.entity, group.month_end(day), account] += sign * amount
    return (Row(*key, amount) for key, amount in totals.items())
