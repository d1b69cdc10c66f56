"""A cell of C 17 is derived from its events, and `explain` also lists their postings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.analysis.queries import Value, column_of, constant, values
from oprisk_lib.capital.exact import ZERO, exact, total
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.eu_filings.c17.layout import SOURCE
from oprisk_lib.optional.eu_filings.c17.losses import Item, largest_first
from oprisk_lib.optional.eu_filings.c17.register import Register
from oprisk_lib.optional.eu_filings.cells import Context

_MOST_TERMS = 10
_OTHERS = msg("{count} other events")
_COLUMNS = """
    source_file, source_line, entity, root_event_id, event_id, posting_id, accounting_date as date, kind, currency,
    local_amount, rate, 1 as divisor
"""


@dataclass(frozen=True)
class CellDeriver:
    register: Register
    gone: frozenset[str]  # the events that only last December's version has

    @classmethod
    def of(cls, context: Context, register: Register) -> "CellDeriver":
        query = f"select event_id {register.entries} except select event_id from int_loss_events"
        return cls(register, frozenset(column_of(context.models, query)))

    def derive(
        self, formula: Message, items: Sequence[Item], *, is_count: bool = False, **where: str | None
    ) -> tuple[Decimal | int, Derivation]:
        """Return a cell's value and derivation. `where` narrows the left-out postings by their events' columns."""

        def value(some: Sequence[Item]) -> Decimal | int:
            return len(some) if is_count else total(item.amount for item in some)

        ordered = largest_first(items)
        terms = [Term(item.loss.id, value([item])) for item in ordered[:_MOST_TERMS]]
        if rest := ordered[_MOST_TERMS:]:
            terms.append(Term(_OTHERS.format(count=f"{len(rest):,}"), value(rest)))
        # `explain` describes each event from today's extracts.
        is_listable = not any(each.event["event_id"] in self.gone for item in items for each in item.portions)
        rows = partial(self._list, items, is_count, where) if is_listable else None
        return value(items), Derivation(formula, SOURCE, terms, rows=rows)

    @exact
    def _list(self, items: Sequence[Item], is_count: bool, where: dict[str, str | None], drill: DrillDown) -> None:
        weights: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
        for each in (portion for item in items for portion in item.portions):
            weights[each.event["event_id"], each.measure] += each.share
        rows: list[dict[str, Value]] = [
            {"event_id": event_id, "measure": measure, "share": share}
            for (event_id, measure), share in (weights or {("", ""): ZERO}).items()  # a table needs a row
        ]
        chosen = values(*rows)
        entries = f"{self.register.entries} inner join ({chosen}) using (event_id, measure)"
        if is_count:  # an event's first posting stands for it
            first = "row_number() over (partition by root_event_id order by accounting_date, posting_id) = 1"
            counted = f"select {_COLUMNS}, 'counted' as why, 1 as amount, 1 as weight {entries} qualify {first}"
        else:
            counted = f"select {_COLUMNS}, 'counted' as why, amount, share as weight {entries}"
        only = " and ".join(["true", *(f"{column} = {constant(code)}" for column, code in where.items() if code)])
        left_out = f"select {_COLUMNS}, why, amount, 1 as weight from ({self.register.left_out}) where {only}"
        drill.listed_postings(counted, left_out)
