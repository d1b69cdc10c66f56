"""Each root event in the return is read here, with its amounts by business line."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.optional.eu_filings.c17.register import Register
from oprisk_lib.runs.recorded_models import Models

Row = dict[str, Any]

# The entries add the events that are gone from the extracts.
_FIRSTS = """
    select root_event_id, arg_min(event_id, (amount <= 0, accounting_date, event_id)) as event_id,
        arg_min(accounting_date, (amount <= 0, accounting_date)) as first_booked_on
    from (
        select root_event_id, event_id, accounting_date, amount {postings} where part = 'gross'
        union all
        select root_event_id, event_id, accounting_date, 0 {entries}
    )
    where root_event_id in (select root_event_id {entries})
    group by all
"""


@dataclass(frozen=True)
class Portion:
    """A portion is one business line's share of one event's entries of one measure."""

    event: Row
    measure: str  # new, adjustment, direct, insurance or earlier_direct
    line: str
    share: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Loss:
    """Linked events are one loss. Its type and description are those of `root`: the root, or else the first booked."""

    id: str
    root: Row
    first_booked_on: date
    portions: tuple[Portion, ...]

    def item(self, measure: str, line: str | None = None) -> "Item":
        portions = tuple(each for each in self.portions if each.measure == measure and line in (None, each.line))
        return Item(self, portions, total(each.amount for each in portions))


@dataclass(frozen=True)
class Item:
    """An item is what one loss brings to a cell."""

    loss: Loss
    portions: tuple[Portion, ...]
    amount: Decimal


def largest_first(items: Iterable[Item]) -> list[Item]:
    return sorted(items, key=lambda item: (item.amount.copy_abs().copy_negate(), item.loss.id))


@exact
def read_losses(models: Models, register: Register) -> tuple[list[Loss], list[str]]:
    """Return the losses, and the ids of the new ones in which a negative business line was joined to another."""
    entries = register.entries
    firsts = models.named(_FIRSTS.format(postings=register.postings, entries=entries), "table")
    named = f"select event_id {entries} union select unnest([root_event_id, event_id]) from {firsts}"
    wanted = f"where event_id in ({named})"
    events = {row["event_id"]: row for row in models.rows(f"from ({register.events}) {wanted}")}
    shares: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for event_id, line, share in models.execute(f"from ({register.lines}) {wanted} order by all").fetchall():
        shares[event_id][line] = share
    for split in shares.values():  # thirds may be written to six places, and the lines must add up
        split[max(split, key=split.__getitem__)] += 1 - total(split.values())
    summed = f"select root_event_id, event_id, measure, sum(amount) {entries} group by all order by all"
    portions = defaultdict(list)
    for root, event_id, measure, amount in models.execute(summed).fetchall():
        for line, share in shares[event_id].items():
            portions[root].append(Portion(events[event_id], measure, line, share, amount * share))
    losses, joined = [], []
    for root, first_event, first_booked_on in models.execute(f"from {firsts} order by all").fetchall():
        own = _without_negative_lines(portions[root])
        if own is not portions[root]:
            joined.append(root)
        losses.append(Loss(root, events.get(root) or events[first_event], first_booked_on, tuple(own)))
    return losses, joined


def _without_negative_lines(portions: list[Portion]) -> list[Portion]:
    """Join each negative line of a new event to its largest line.

    A line is negative if one linked event holds the release of another's provision, and the return forbids that.
    """
    lines: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for each in portions:
        if each.measure == "new":
            lines[each.line] += each.amount
    if min(lines.values(), default=ZERO) >= 0:
        return portions
    lowest, highest = min(lines, key=lines.__getitem__), max(lines, key=lines.__getitem__)
    moved = [replace(p, line=highest) if (p.measure, p.line) == ("new", lowest) else p for p in portions]
    return _without_negative_lines(moved)
