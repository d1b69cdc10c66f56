"""This section of the close report leads from one scope's financial statements to its BI."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal

from oprisk_lib.capital.exact import exact, total
from oprisk_lib.disclosure.blocks import Block, Paragraph, Row, Section, Table
from oprisk_lib.disclosure.labels import ESTIMATED_BI, FIGURES
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.reports.capital_sections import View
from oprisk_lib.reports.walk import COMPONENTS, LINES, RECONCILED, STEPS, TITLE, UNRECONCILED, Walk, net_of

_MOST_NAMED = 8  # members, in one year

_PROVED = msg(
    "Each member's extracts agree with its control totals in each year. That cannot show whether an account is mapped"
    " to the right item."
)
_SUMMED = msg("The statements here are the members' own, summed, with a foreign member's converted as its ledger is.")
_HOW = msg(
    "Nothing proves that the extracts are whole. Give each year's net_profit and total_assets in control_totals, and"
    " each excluded account its class in account_map. They are lacking for:"
)


@exact
def walk_section(view: View, walk: Walk) -> Section:
    scope, unit = view.assessment.scope, view.unit
    years = [unit.calendar.year(end) for end in scope.year_ends[: len(scope.items)]]

    def row(label: Message, amounts: Sequence[Decimal], style: Literal["", "strong"] = "") -> Row:
        return Row((label, *map(unit, amounts), unit(total(amounts) / len(amounts))), style)

    def rows(stated: str, between: Sequence[str], extracted: str, outside: str, in_scope: str) -> Iterator[Row]:
        for name in (stated, *between, extracted, outside, in_scope):
            amounts = walk.lines.get(name, [])
            if name in (stated, extracted, in_scope):
                is_repeated = name == extracted and not any(walk.lines[outside])
                yield from [row(LINES[name], amounts, "strong")] if amounts and not is_repeated else []
            elif any(abs(amount) >= Decimal("0.1") for amount in amounts):
                yield row(LINES[name], amounts)

    blanks = [None] * len(years)
    to_bi = [
        Row((label, *blanks, unit(getattr(view.assessment, name) - total(net_of(scope, name)) / len(years))))
        for name, (label, _) in COMPONENTS.items()
    ]
    if scope.estimated_bi is not None:
        to_bi.append(Row((ESTIMATED_BI, *blanks, unit(scope.estimated_bi))))
    head: tuple[str, ...] = unit.name, *years, msg("Average")
    profit, assets = STEPS
    blocks: list[Block] = [
        *([Paragraph(_PROVED)] if walk.is_reconciled else _lacking(walk, years)),
        Table(head, [*rows(*profit), *to_bi, Row((FIGURES["bi"], *blanks, unit(view.assessment.bi)), "total")]),
    ]
    if "stated_assets" in walk.lines:
        blocks.append(Table(head, list(rows(*assets))))
    if scope.basis == "consolidated" and "stated_profit" in walk.lines:
        blocks.append(Paragraph(_SUMMED, "note"))
    return Section("walk", TITLE, blocks, RECONCILED if walk.is_reconciled else UNRECONCILED)


def _lacking(walk: Walk, years: Sequence[str]) -> Iterator[Block]:
    yield Paragraph(_HOW, "warning")
    for year, members in zip(years, walk.unproved, strict=True):
        if members:
            more = f" (+{len(members) - _MOST_NAMED})" if members[_MOST_NAMED:] else ""
            yield Paragraph(joined((year, ", ".join(members[:_MOST_NAMED]) + more), ": "), "note")
