"""C 17.02 lists the period's largest new events, one by one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.capital.exact import CONTEXT, ZERO, exact, total
from oprisk_lib.messages import msg, msg_in
from oprisk_lib.optional.eu_filings.c17.derivations import CellDeriver
from oprisk_lib.optional.eu_filings.c17.layout import EVENT_TYPES, LARGE_LOSS, LEI_CODE, LINES, OTHERS_LISTED, SOURCE
from oprisk_lib.optional.eu_filings.c17.losses import Item, Portion, largest_first
from oprisk_lib.optional.eu_filings.cells import Cell, Entity, Value
from oprisk_lib.taxonomy import names

TABLE = "C_17.02"

_EARLIEST = msg("the earliest {column} of the linked events")
_OF_ROOT = msg("the {column} of the root event, or else of the first of its events to be booked")
_OF_ENTITY = msg("of the entity with the largest share of the gross loss")
_GROSS = msg("Σ the event's losses to date, less what was recovered within five working days")
_IN_LINE = msg("the line's share of the gross loss")
_COLUMNS = {
    "0020": (msg("First booked"), msg("the date of its first loss posting")),
    "0030": (msg("Occurred"), _EARLIEST.format(column="occurred_on")),
    "0040": (msg("Discovered"), _EARLIEST.format(column="discovered_on")),
    "0050": (msg("Type of event"), _OF_ROOT.format(column="event_type")),
    "0060": (msg("Loss before recoveries"), _GROSS),
    "0070": (
        msg("Loss after direct recoveries"),
        msg("max(gross loss − direct recoveries to date, 0)"),
    ),
    "0170": (msg_in("an entity's name", "Entity"), _OF_ENTITY),
    "0181": (msg("Entity's code"), _OF_ENTITY),
    "0185": (msg("Kind of code"), msg("the code is an LEI")),
    "0190": (
        msg_in("a business unit", "Unit"),
        msg("the business_unit with the largest share of the gross loss; without one, the business line"),
    ),
    "0200": (msg("What happened"), _OF_ROOT.format(column="description")),
}


def chosen(new: Sequence[Item], euro: Decimal) -> list[Item]:
    """Return the largest event of each type, and the ten largest of the other events."""
    large = largest_first(item for item in new if item.amount >= CONTEXT.multiply(euro, LARGE_LOSS))
    leaders = {item.loss.root["event_type"]: item.loss.id for item in reversed(large)}.values()
    others = [item.loss.id for item in large if item.loss.id not in leaders][:OTHERS_LISTED]
    return [item for item in large if item.loss.id in leaders or item.loss.id in others]


@exact
def after_direct_recoveries(gross: Item) -> Item:
    recovered = (each for each in gross.loss.portions if each.measure in ("direct", "earlier_direct"))
    portions = (*gross.portions, *(replace(each, share=-each.share, amount=-each.amount) for each in recovered))
    return Item(gross.loss, portions, total(each.amount for each in portions))


def event_cells(gross: Item, deriver: CellDeriver, entities: Mapping[str, Entity]) -> Iterator[Cell]:
    """Yield one event's cells. `entities` gives a merged entity as the entity that took it over."""
    loss = gross.loss
    events = [loss.root, *(each.event for each in gross.portions)]
    entity, by_entity = _largest_share(gross, lambda each: each.event["entity"])
    unit, by_unit = _largest_share(gross, lambda each: each.event["business_unit"] or _line_name(each))
    lei, net = entities[entity].lei, after_direct_recoveries(gross)
    facts: dict[str, Value | None] = {
        "0020": loss.first_booked_on,
        "0030": min(event["occurred_on"] for event in events),
        "0040": min(event["discovered_on"] for event in events),
        "0050": EVENT_TYPES[loss.root["event_type"]],
        "0070": ZERO if net.amount < 0 else None,
        "0170": entities[entity].name,
        "0181": lei,
        "0185": lei and LEI_CODE,
        "0190": unit,
        "0200": loss.root["description"],
    }
    recovered = Term(msg("Direct recoveries"), CONTEXT.subtract(gross.amount, net.amount))
    terms = {"0070": (Term(_COLUMNS["0060"][0], gross.amount), recovered), "0170": by_entity, "0190": by_unit}
    found = {
        column: (_COLUMNS[column][0], value, Derivation(_COLUMNS[column][1], SOURCE, terms.get(column, ())))
        for column, value in facts.items()
        if value is not None
    }
    amounts = {"0060": (*_COLUMNS["0060"], gross), "0070": (*_COLUMNS["0070"], net)}
    for place, line in enumerate(LINES, start=8):
        if (part := loss.item("new", line)).amount:
            amounts[f"{place:03}0"] = names("business_line")[line], _IN_LINE, part
    for column, (heading, formula, item) in amounts.items():
        value, derivation = deriver.derive(formula, [item], root_event_id=loss.id)
        found.setdefault(column, (heading, value, replace(derivation, terms=terms.get(column, derivation.terms))))
    for column, (heading, fact, derivation) in sorted(found.items()):
        yield Cell(TABLE, "", column, fact, loss.id, heading, derivation, key=loss.id)


def _line_name(portion: Portion) -> str:
    return str(names("business_line")[portion.line])


@exact
def _largest_share(gross: Item, name_of: Callable[[Portion], str]) -> tuple[str, tuple[Term, ...]]:
    shares: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for each in gross.portions:
        shares[name_of(each)] += each.amount
    ordered = sorted(shares, key=lambda name: (-shares[name], name))
    return ordered[0], tuple(Term(name, shares[name]) for name in ordered)
