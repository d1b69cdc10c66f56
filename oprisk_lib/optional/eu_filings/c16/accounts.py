"""A scope's amounts are summed here by the row that the account map gives, and traced to their accounts."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from itertools import groupby
from typing import Any

from oprisk_lib.analysis import ledger_rows
from oprisk_lib.analysis.queries import constant, of_scope
from oprisk_lib.analysis.weights import Weights
from oprisk_lib.capital.exact import ONE, ZERO, exact, total
from oprisk_lib.capital.standardised import BI_ITEMS
from oprisk_lib.errors import DataError
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings.cells import Context
from oprisk_lib.taxonomy.corep_rows import row_of, rows_of
from oprisk_lib.wording.words import scope_name

_MOST_LINES, _MOST_CODES = 40, 12


class Accounts:
    """Reading a scope's accounts fails unless every account has its row, and the rows add up to the BI's items."""

    @exact
    def __init__(self, context: Context) -> None:
        self._context, scope = context, context.scope
        # By row and years back. None stands for the accounts without a row.
        self._amounts: dict[tuple[str | None, int], Decimal] = defaultdict(Decimal)
        self._mappings: dict[str | None, set[tuple[str, str | None, bool]]] = defaultdict(set)
        for found in context.models.rows(f"from corep_items where {of_scope(scope)} and amount is not null"):
            row = row_of(*(mapping := (found["bi_item"], found["corep_row"], found["operational_loss"])))
            self._amounts[row, found["years_back"]] += found["amount"]
            self._mappings[row].add(mapping)
        if lacking := self.by_map_line(None):
            raise DataError(_refusal(context, lacking))
        for back, year in enumerate(scope.items):
            for item in BI_ITEMS:
                if (summed := self.amount(rows_of(item), back)) != getattr(year, item):
                    raise DataError(
                        msg(
                            "The rows of C 16.02 for {item} sum to {summed:f} in the year to {year_end}, and the BI has"
                            " {amount:f}. This is a fault in oprisk; please report it.",
                            item=item,
                            summed=summed,
                            year_end=scope.year_ends[back],
                            amount=getattr(year, item),
                        )
                    )

    def are_in(self, rows: Iterable[str]) -> bool:
        return any(row in self._mappings for row in rows)

    def amount(self, rows: Iterable[str], years_back: int) -> Decimal:
        return total(self._amounts.get((row, years_back), ZERO) for row in rows)

    def totals(self, rows: Collection[str | None], weights: Weights) -> str:
        """Return a query for these rows' account totals, as `DrillDown.ledger` takes them."""
        mappings = [
            f"(bi_item = {constant(item)} and corep_row is not distinct from {constant(stated)}"
            f" and operational_loss = {is_loss})"
            for row in rows
            for item, stated, is_loss in self._mappings.get(row, ())
        ]
        lines = f"""
            select distinct map_file, map_line, corep_row from int_account_totals where {" or ".join(mappings) or False}
        """
        totals = ledger_rows.bi_totals(self._context.scope, weights, {}, with_unmapped=False)
        return f"from ({totals}) inner join ({lines}) using (map_file, map_line)"

    def by_map_line(self, row: str | None) -> list[list[dict[str, Any]]]:
        """Return the row's accounts and entities that have an amount in the BI's years, by line of the map."""
        if row not in self._mappings:
            return []
        weights = {(item, back): ONE for item in BI_ITEMS for back in range(len(self._context.scope.items))}
        found = self._context.models.rows(f"""
            select distinct map_file, map_line, pattern, bi_item, corep_row, account, entity
            from ({self.totals([row], weights)}) where why = 'counted'
            group by map_file, map_line, pattern, bi_item, corep_row, account, entity, years_back
            having sum(amount) != 0
            order by all
        """)
        return [list(uses) for _, uses in groupby(found, key=lambda use: (use["map_file"], use["map_line"]))]


def some(codes: Iterable[str]) -> Message:
    listed = sorted(set(codes))
    return joined([*listed[:_MOST_CODES], f"… ({len(listed):,})" if len(listed) > _MOST_CODES else ""], ", ")


def _refusal(context: Context, lacking: list[list[dict[str, Any]]]) -> Message:
    heading = msg(
        "C 16.02 of {scope} cannot be filled, since these accounts have no row in it.",
        scope=scope_name(context.scope.entity, context.scope.basis),
    )
    more = msg("And {count:,} more lines of the map.", count=len(lacking) - _MOST_LINES)
    advice = msg(
        "Put each row in corep_row in the account map, then close the period again. `oprisk map` suggests the rows."
    )
    return joined(
        [heading, *map(_line, lacking[:_MOST_LINES]), more if len(lacking) > _MOST_LINES else "", advice], "\n"
    )


def _line(uses: list[dict[str, Any]]) -> Message:
    first = uses[0]
    stated = first["corep_row"]
    return msg(
        "{file}, line {line}: account {accounts} of {entities} {problem}. For {item}, use one of {rows}.",
        file=first["map_file"],
        line=first["map_line"],
        accounts=some(use["account"] for use in uses),
        entities=some(use["entity"] for use in uses),
        problem=msg("has the corep_row {stated}", stated=stated) if stated else msg("has no corep_row"),
        item=first["bi_item"],
        rows=joined(rows_of(first["bi_item"]), ", "),
    )
