"""These notes tell the reviewer of C 17 which defaults were taken, and what the data leave open."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.eu_filings.c17.grid import Items, largest_part
from oprisk_lib.optional.eu_filings.c17.largest import after_direct_recoveries
from oprisk_lib.optional.eu_filings.c17.layout import EVENT_TYPES
from oprisk_lib.optional.eu_filings.c17.losses import Item, largest_first
from oprisk_lib.optional.eu_filings.c17.register import Register, last_december, settings_of
from oprisk_lib.optional.eu_filings.cells import Cell, Context

_MOST_NAMED = 5

NOT_DUE = msg("C 17.01 and C 17.02 are due only at 30 June and 31 December.")
NO_LOSS_DATA = msg("C 17.01 and C 17.02 are left out: no member has a loss_data_from or a loss posting.")
EURO_RATE = msg("C 17's limits in euros are converted at {rate} {currency} for one euro, from {source}.")
_NO_THRESHOLD = msg(
    "C 17 takes every event in the extracts, and gives the collection threshold as 0, wherever none is set. Set yours"
    " as threshold under [corep_losses] in oprisk.toml."
)
_FROM_VERSION = msg("C 17 takes the events of {version} as reported before. Any change to them since is an adjustment.")
_RECONSTRUCTED = msg(
    "{day} is not published in this currency, so C 17 takes an event as reported before if it was booked,"
    " discovered and at the threshold by then. Compare that with what you filed."
)
_NO_POSTINGS = msg("No loss posting is dated in C 17's period. Check that the loss extracts reach {day}.")
_INCOMPLETE = msg("C 17 may lack losses of {names}: loss_data_from is blank, or after 1 January.")
_ACQUIRED = msg("{names} joined the group this year. C 17 takes the events of earlier years there as reported before.")
_NO_LOSS = msg(
    "C 17 leaves out the period's recoveries or releases on {names}, since the extracts have no loss for them."
)
_NEGATIVE_LINE = msg(
    "The loss of {names} is negative in one business line. C 17 takes that off the event's largest line."
)
_BY_LINE = msg(
    "The loss of {names} is in several business lines. Under its event type, row 0950 of C 17.01 has the largest loss"
    " of one line, as the EBA's rule v5839 asks. The last instructions take the event whole, as column 0080 does: for"
    ' that, set largest_split_loss = "whole" under [corep_losses].'
)
_WHOLE = msg("Row 0950 of C 17.01 takes {names} whole, across business lines, so the EBA's rule v5839 will warn.")
_OVER_RECOVERED = msg(
    "The direct recoveries on {names} exceed the loss. Column 0070 of C 17.02 cannot be negative, and is 0."
)
_NO_UNIT = msg("loss_events has no business_unit for {names}, so C 17.02 names the business line.")
_EMPTY = {
    "0181": msg("C 17.02 has no entity code for {names}. Give that entity's lei in entities, and close again."),
    "0200": msg("C 17.02 has no description of {names}. Write one in loss_events, and close again."),
}
_AS_WRITTEN = msg(
    "C 17.02 gives each description as loss_events has it. Check that it tells the cause, and names no person."
)


def _naming(note: Message, names: Iterable[str]) -> Iterator[Message]:
    if found := sorted(set(names)):
        more = f" (+{len(found) - _MOST_NAMED:,})" if len(found) > _MOST_NAMED else ""
        yield note.format(names=", ".join(found[:_MOST_NAMED]) + more)


def on_the_data(context: Context, register: Register, thresholds: Sequence[Cell]) -> Iterator[Message]:
    models, day = context.models, context.reporting_date
    december, start = last_december(day), constant(date(day.year, 1, 1))
    if settings_of(context).threshold is None and any(cell.value == 0 for cell in thresholds):
        yield _NO_THRESHOLD
    yield _FROM_VERSION.format(version=register.version) if register.version else _RECONSTRUCTED.format(day=december)
    of_period = f"{register.postings} where known_on between {start} and {constant(day)}"
    if not column_of(models, f"{of_period} limit 1"):
        yield _NO_POSTINGS.format(day=day)
    held = f"select member {register.members} where coalesce(left_on >= {start}, true)"
    members = f"select entity from int_entities where entity in ({held})"
    short = f"{members} and coalesce(loss_data_from > greatest({start}, opened_on), true)"
    yield from _naming(_INCOMPLETE, column_of(models, short))
    joined = f"{members} and acquired_on >= {start} and entity != {constant(context.scope.entity)}"
    yield from _naming(_ACQUIRED, column_of(models, joined))
    lossless = f"""
        select root_event_id {of_period} and part in ('gross', 'direct', 'insurance')
        except select root_event_id {register.postings} where part = 'gross' and amount > 0
        except select root_event_id {register.entries}
    """
    yield from _naming(_NO_LOSS, column_of(models, lossless))


def on_the_grid(context: Context, items: Items, joined: Sequence[str]) -> Iterator[Message]:
    yield from _naming(_NEGATIVE_LINE, joined)
    split = [
        whole.loss.id
        for event_type in EVENT_TYPES
        for whole in largest_first(items[None, event_type, "size"])[:1]
        if whole.amount != largest_part(items, event_type)[0].amount
    ]
    yield from _naming(_WHOLE if settings_of(context).largest_split_loss == "whole" else _BY_LINE, split)


def on_the_list(listed: Sequence[Item], cells: Sequence[Cell]) -> Iterator[Message]:
    yield from _naming(_OVER_RECOVERED, (each.loss.id for each in listed if after_direct_recoveries(each).amount < 0))
    unnamed = (each.loss.id for each in listed if not all(part.event["business_unit"] for part in each.portions))
    yield from _naming(_NO_UNIT, unnamed)
    for column, note in _EMPTY.items():
        yield from _naming(
            note, {each.loss.id for each in listed} - {cell.key for cell in cells if cell.column == column}
        )
    if any(cell.column == "0200" for cell in cells):
        yield _AS_WRITTEN
