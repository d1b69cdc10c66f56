"""Seeded random loss events, and C 17 derived from them in plain Python, apart from the product."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from random import Random

LINES = (
    *("corporate_finance", "trading_and_sales", "retail_brokerage", "commercial_banking", "retail_banking"),
    *("payment_and_settlement", "agency_services", "asset_management", "corporate_items"),
)
TYPES = (
    *("internal_fraud", "external_fraud", "employment_practices", "clients_products", "physical_assets"),
    *("business_disruption", "execution_delivery"),
)
TYPE_CODES = dict(zip(TYPES, (2065, 2068, 2071, 2067, 2070, 2066, 2069), strict=True))
LOSSES = ("charge", "provision", "external_cost", "repair", "pending", "timing")
RECOVERIES = ("recovery", "insurance_recovery")


@dataclass
class Event:
    id: str
    root: str
    entity: str
    type: str
    lines: dict
    discovered: date
    is_credit: bool
    currency: str
    postings: list = field(default_factory=list)  # (day, kind, amount), the first loss first


def dollar(day):
    return Fraction(80 + day.month + day.year % 10, 100)


def random_events(seed, entities, count=700):
    random, events = Random(seed), []
    for number in range(count):
        first = date(2024, 1, 1) + timedelta(random.randrange(960))
        size = 4 * round(10 ** random.uniform(2.8, 5.9))
        name, lines = f"R{number:03}", random.sample(LINES, 2)
        event = Event(
            name,
            random.choice(events).root if events and random.random() < 0.15 else name,
            random.choice(entities),
            random.choice(TYPES),
            dict(zip(lines, ("0.7", "0.3"), strict=True)) if random.random() < 0.2 else {lines[0]: "1"},
            first + timedelta(random.randrange(400) if random.random() < 0.1 else 0),
            random.random() < 0.07,
            "USD" if random.random() < 0.2 else "EUR",
            [(first, random.choice(LOSSES), size)],
        )
        if (draw := random.random()) < 0.25:
            soon = first + timedelta(random.randrange(11))
            event.postings.append((soon, random.choice(RECOVERIES), random.choice([size, size // 4])))
        elif draw < 0.5:
            event.postings.append((first + timedelta(random.randrange(20, 500)), "provision_release", size * 3 // 4))
        for kind in ("charge", *RECOVERIES, "provision_use"):
            if random.random() < 0.25:
                event.postings.append((first + timedelta(random.randrange(20, 500)), kind, size // 8))
        events.append(event)
    return events


def fifth_working_day(day):
    for _ in range(5):
        day += timedelta(3 if day.weekday() == 4 else 2 if day.weekday() == 5 else 1)
    return day


def amounts(event, day):
    """The event's gross loss as it was known on a day, and its later recoveries as (day, kind, amount)."""
    first, gross, recoveries = event.postings[0][0], 0, []
    if event.is_credit or max(first, event.discovered) > day:
        return 0, []
    for booked, kind, local in event.postings:
        is_rapid = kind in RECOVERIES and booked <= fifth_working_day(first)
        amount = local * (dollar(first if is_rapid else booked) if event.currency == "USD" else 1)
        if is_rapid or (kind == "provision_release" and booked <= day):
            gross -= amount
        elif kind in LOSSES and booked <= day:
            gross += amount
        elif kind in RECOVERIES and booked <= day:
            recoveries.append((booked, kind, amount))
    return gross, recoveries


def by_line(events, amount_of):
    found = dict.fromkeys(LINES, 0)
    for event in events:
        for line, share in event.lines.items():
            found[line] += Fraction(share) * amount_of(event)
    return found


def in_return(events, day, threshold):
    """For one root event: its amounts by line, under each of new, adjusted and the two kinds of recovery."""
    december = date(day.year - 1, 12, 31)
    now, then = (by_line(events, lambda event, on=on: amounts(event, on)[0]) for on in (day, december))
    is_above, was_reported = (sum(gross.values()) >= max(threshold, Fraction(1, 10**9)) for gross in (now, then))
    found = {}
    if was_reported:
        found["adjusted"] = {line: now[line] * is_above - then[line] for line in LINES}
    elif is_above:
        found["new"] = now
    for kind in RECOVERIES if found else ():
        found[kind] = by_line(
            events, lambda event, k=kind: sum(a for d, each, a in amounts(event, day)[1] if each == k and d > december)
        )
    return found


def derive(events, entities, day, threshold):
    """C 17.01 by (row, column) without its nil cells, and C 17.02 by (event, column) without its texts."""
    types, roots = {event.id: event.type for event in events}, defaultdict(list)
    for event in events:
        if event.entity in entities:
            roots[event.root].append(event)
    returned = {root: in_return(linked, day, threshold) for root, linked in roots.items()}
    grid = {}
    for column, event_type in enumerate((*TYPES, None), 1):
        chosen = [each for root, each in returned.items() if event_type in (None, types[root])]
        for block, line in enumerate((*LINES, None)):
            for row, value in block_of(chosen, line).items():
                if value:
                    grid[f"0{block}{row}", f"00{column}0"] = value
    return grid, largest(roots, returned, types, day)


def block_of(chosen, line):
    def of(measure):
        found = (each[measure][line] if line else sum(each[measure].values()) for each in chosen if measure in each)
        return [amount for amount in found if amount]

    new, adjusted = of("new"), of("adjusted")
    sizes = [*new, *adjusted]
    if not line:  # whole, and never under the event's largest line
        parts = [each[measure].values() for each in chosen for measure in ("new", "adjusted") if measure in each]
        sizes = [max(sum(each), *each) for each in parts]
    sizes = sorted((size for size in sizes if size > 0), reverse=True)
    rows = {"10": len(new), "20": sum(new), "30": len(adjusted), "40": sum(adjusted)}
    rows |= {"50": sum(sizes[:1]), "60": sum(sizes[:5]), "70": sum(of("recovery")), "80": sum(of("insurance_recovery"))}
    if not line:
        up, down = [a for a in adjusted if a > 0], [a for a in adjusted if a < 0]
        rows |= {"35": len(up), "36": len(down), "45": sum(up), "46": sum(down)}
        for band, (low, high) in enumerate([(1e4, 2e4), (2e4, 1e5), (1e5, 1e6), (1e6, 1e99)], 1):
            inside = [amount for amount in new if low <= amount < high]
            rows |= {f"1{band}": len(inside), f"2{band}": sum(inside)}
    return rows


def largest(roots, returned, types, day):
    gross = {root: sum(each["new"].values()) for root, each in returned.items() if "new" in each}
    rest = sorted((root for root in gross if gross[root] >= 100_000), key=gross.get, reverse=True)
    leaders = [next((root for root in rest if types[root] == event_type), None) for event_type in TYPES]
    cells = {}
    for root in [*filter(None, leaders), *[root for root in rest if root not in leaders][:10]]:
        direct = sum(a for event in roots[root] for _, kind, a in amounts(event, day)[1] if kind == "recovery")
        cells[root, "0020"] = min(event.postings[0][0] for event in roots[root] if not event.is_credit)
        cells[root, "0050"] = f"eba_qET:qx{TYPE_CODES[types[root]]}"
        cells[root, "0060"], cells[root, "0070"] = gross[root], max(gross[root] - direct, 0)
        for place, line in enumerate(LINES, 8):
            if amount := returned[root]["new"][line]:
                cells[root, f"{place:03}0"] = amount
    return cells
