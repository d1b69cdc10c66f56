"""A fact is a cell with its datapoint in a module, and with its value as XBRL writes that type."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from oprisk_lib.capital.exact import rounded
from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.eu_filings.cells import Cell
from oprisk_lib.optional.eu_filings.modules import Datapoint, Module, template_of

_NEGATIVE = msg(
    "{place} is negative, and the EBA marks that cell as positive. Look at it with oprisk explain before you file."
)


@dataclass(frozen=True)
class Fact:
    cell: Cell
    datapoint: Datapoint
    text: str

    @property
    def template(self) -> str:
        return template_of(self.datapoint.table)


def place_of(cell: Cell) -> str:
    """Name a cell in the words that `explain` takes."""
    return f"{template_of(cell.table)} {cell.key or cell.row} {cell.column}"


def facts_of(cells: Iterable[Cell], module: Module) -> list[Fact]:
    """Return the cells' facts, leaving out blank texts. A datapoint that two cells share must have one value."""
    facts: list[Fact] = []
    seen: dict[tuple[str, str | None], Fact] = {}
    for cell in cells:
        if not (datapoint := module.datapoints.get((template_of(cell.table), cell.row, cell.column))):
            raise UsageError(
                msg(
                    "The module {module} has no cell {place}. If the EBA has changed this template, upgrade oprisk.",
                    module=module.name,
                    place=place_of(cell),
                )
            )
        fact = Fact(cell, datapoint, _text(cell, datapoint))
        if (first := seen.setdefault((datapoint.id, cell.key), fact)).text != fact.text:
            raise _fault(
                msg(
                    "{first} is {first_value} and {second} is {second_value}: one datapoint",
                    first=place_of(first.cell),
                    first_value=first.text,
                    second=place_of(cell),
                    second_value=fact.text,
                )
            )
        if fact.text:
            facts.append(fact)
    return facts


def sign_notes(facts: Iterable[Fact]) -> Iterator[Message]:
    for fact in facts:
        if "positive" in fact.datapoint.limits and fact.text.startswith("-"):
            yield _NEGATIVE.format(place=place_of(fact.cell))


def _text(cell: Cell, datapoint: Datapoint) -> str:
    match datapoint.type, cell.value:
        case ("monetary" | "integer", int(count)):
            return str(count)
        case "monetary", Decimal() as amount:
            return f"{rounded(amount):f}"
        case "date", date() as day:
            return day.isoformat()
        case "enumeration", str(code) if code in datapoint.limits:
            return code
        case "text", str(text):
            return text.strip()
    raise _fault(
        msg("{place} is {value!r}, and its type is {type}", place=place_of(cell), value=cell.value, type=datapoint.type)
    )


def _fault(what: Message) -> OpriskError:
    return OpriskError(msg("{what}. This is a fault in oprisk or in the module's file; please report it.", what=what))
