"""A workspace's amounts improve the suggestions: they show each account's side, and which accounts are totals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from oprisk_lib.messages import Message, msg
from oprisk_lib.onboarding.mapping.chart import CREDITS, Cell, Chart, Row
from oprisk_lib.optional.suggestions.suggestions import Account, Suggestion, suggest_all
from oprisk_lib.optional.suggestions.totals import Line, Total, find_totals
from oprisk_lib.optional.suggestions.vocabulary import Vocabulary

_TABLES = ("ledger", "balances")

_SUM = msg("A total: its amounts equal those of {parts}.")
_ONE_PART = msg("{first}")
_PARTS = msg("{count} accounts, {first} to {last}")
_NATURAL = msg(
    'Income and expenses are both positive in the ledger. Add sign = "natural" to its source in oprisk.toml and run'
    " `oprisk map` again, or the totals will be wrong."
)
_UNSIGNED = msg(
    "The extract takes {part} away from {total}, but writes it without a minus. As an asset it would be added, and the"
    " total assets would be too high by twice its amount. Give it its minus in the extract."
)


def suggest_with_amounts(chart: Chart, vocabulary: Vocabulary) -> tuple[list[Suggestion], list[Message]]:
    """Return a suggestion for each of the chart's rows, and notes on any amounts whose signs look wrong."""
    rows = chart.rows
    tables: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        tables[row.account] |= {cell.source_table for cell in row.cells}
    # A whole trial balance or journal has the balance sheet's accounts too, and then the table says nothing.
    are_apart = sum(len(found) > 1 for found in tables.values()) * 20 <= len(tables)
    accounts = [
        Account(
            *(row.account, row.name),
            sides=frozenset(
                f"@{table}" for table in tables[row.account] if are_apart and len(tables[row.account]) == 1
            ),
            bi_item=row.first.bi_item,
            account_class=row.first.account_class,
        )
        for row in rows
    ]
    by_name = suggest_all(accounts, vocabulary)
    unsigned = {table for table in _TABLES if _looks_natural(table, rows, by_name)}
    totals = _totals(chart, by_name, unsigned)
    widest_first = sorted(totals.items(), key=lambda total: (-len(total[1].parts), total[0]))
    parents = {part: code for code, total in widest_first for part in total.parts}
    accounts = [
        replace(account, sides=account.sides | _side(row, unsigned), parent=parents.get(row.account))
        for account, row in zip(accounts, rows, strict=True)
    ]
    found = list(zip(rows, suggest_all(accounts, vocabulary), strict=True))
    assets = {row.account for row, each in found if each.account_class == "asset"}
    notes = [_NATURAL] if "ledger" in unsigned else []
    notes += [
        _UNSIGNED.format(part=part, total=code)
        for code, total in totals.items()
        if assets.issuperset(total.parts)
        for part in total.unsigned
    ]
    return [_as_total(totals[row.account]) if row.account in totals else each for row, each in found], notes


def _side(row: Row, unsigned: set[str]) -> set[str]:
    if any(cell.is_natural or cell.source_table in unsigned for cell in row.cells):
        return set()
    sums = row.sums("balances") or row.sums("ledger")
    sides = {"@debit" if amount > 0 else "@credit" for amount in sums.values() if amount}
    return sides if len(sides) == 1 else set()


def _looks_natural(table: str, rows: Sequence[Row], suggestions: Sequence[Suggestion]) -> bool:
    """Return whether both sides are written positive, although the source does not say so."""
    signs: dict[str | None, list[bool]] = defaultdict(list)
    for row, found in zip(rows, suggestions, strict=True):
        if found.confidence == "sure" and (amount := sum(row.sums(table, is_natural=False).values())):
            signs[found.account_class].append(amount > 0)
    sides = ("income", "expense") if table == "ledger" else ("asset", "liability")
    return all(2 * sum(signs[side]) > len(signs[side]) for side in sides)


def _totals(chart: Chart, suggestions: Sequence[Suggestion], unsigned: set[str]) -> dict[str, Total]:
    rows = chart.rows
    suggested = {row.account: found.account_class for row, found in zip(rows, suggestions, strict=True)}
    names = {row.account: row.name for row in rows}
    totals: dict[str, Total] = {}
    for table in _TABLES:
        cells: dict[str, list[Cell]] = defaultdict(list)
        for cell in (cell for row in rows for cell in row.cells if cell.source_table == table):
            cells[cell.account].append(cell)
        lines, amounts = [], chart.written_amounts(table)
        for code in sorted(cells, key=lambda code: min(cell.place for cell in cells[code])):
            is_natural = table in unsigned or cells[code][0].is_natural
            is_debit = suggested[code] not in (*CREDITS, "total", "memo")
            side = -1 if is_natural and is_debit else 1
            lines.append(Line(code, names[code], amounts[code], side, suggested[code] == "total"))
        totals |= find_totals(lines)
    return totals


def _as_total(total: Total) -> Suggestion:
    parts = total.parts
    named = (
        _PARTS.format(count=len(parts), first=parts[0], last=parts[-1])
        if parts[1:]
        else _ONE_PART.format(first=parts[0])
    )
    return Suggestion("excluded", "total", "sure" if total.is_sure else "likely", _SUM.format(parts=named))
