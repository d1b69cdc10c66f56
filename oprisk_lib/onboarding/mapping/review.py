"""What the analyst is shown: each account with its suggestion, in the order in which it needs attention."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from oprisk_lib.errors import DataError
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.onboarding.mapping.chart import CREDITS, SINCE, Cell, Row, leading_scope, rows_of
from oprisk_lib.onboarding.mapping.totals import Line, Total, find_totals
from oprisk_lib.optional.suggestions.corep import suggested_row
from oprisk_lib.optional.suggestions.suggestions import Account, Suggestion, suggest_all
from oprisk_lib.optional.suggestions.vocabulary import Vocabulary
from oprisk_lib.periods import month_end
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.wording.words import year_name

STATUSES = {
    "new": msg_in("an account", "New"),
    "undecided": msg("Undecided"),
    "check": msg_in("an account's status", "Check"),
    "no_corep_row": msg("No COREP row"),
    "mapped": msg("Mapped"),
}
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
_STRANGERS = msg("{entities} is not in the entities table, so no BI counts its amounts. Add it.")
_NO_YEAR = msg("The ledger has nothing for {years}, so this BI is not the one that a close would give.")
_NO_RATE = msg("Some amounts of {entities} have no exchange rate. They are shown unconverted, and no BI counts them.")


@dataclass(frozen=True)
class Entry:
    row: Row
    suggestion: Suggestion
    status: str
    suggested_row: str | None = None  # of COREP, for its present item, or with none for the suggested one

    @property
    def amounts(self) -> dict[int, Decimal]:
        """Where one trial balance serves as both tables, those of the table that its class is read from."""
        account_class = self.row.first.account_class or self.suggestion.account_class
        tables = _TABLES[::-1] if account_class in ("asset", "liability", "equity") else _TABLES
        return self.row.sums(tables[0]) or self.row.sums(tables[1])


@dataclass(frozen=True)
class Review:
    run: Run
    entries: list[Entry]
    years: dict[int, Message]  # by years back, oldest first
    scope: dict[str, Any] | None  # whose BI the workbook follows
    items: dict[tuple[str, int], Decimal]  # of that scope, by item and years back
    notes: list[Message]
    has_corep_rows: bool = False  # the bank is in the EU, or its map gives some


def years_of(models: Models) -> dict[int, Message]:
    found = models.rows("select years_back, year_end from int_years where is_bi_year order by year_end")
    years = {year["years_back"]: Message.of(year_name(year["year_end"])) for year in found}
    if (day := models.run.reporting_date) > found[-1]["year_end"]:
        years[SINCE] = msg("To {day}", day=day)
    return years


def review(models: Models, vocabulary: Vocabulary) -> Review:
    scope = leading_scope(models)
    if not (rows := rows_of(models, scope)):
        raise DataError(
            msg(
                "No account has an amount in the BI's years up to {reporting_date}. Name another period.",
                reporting_date=models.run.reporting_date,
            )
        )
    suggestions, notes = _suggestions(rows, vocabulary)
    known_until = _known_until(models.run, rows)
    opened = {
        row.account: row.first.first_period for row in sorted(rows, key=lambda r: r.first.first_period, reverse=True)
    }
    entries = [
        Entry(row, suggestion, "new" if opened[row.account] > known_until else _status(row, suggestion))
        for row, suggestion in zip(rows, suggestions, strict=True)
    ]
    if has_corep_rows := models.run.rules.values.layout == "eu" or any(row.first.corep_row for row in rows):
        entries = [_with_corep_row(entry, vocabulary) for entry in entries]
    order = list(STATUSES)
    entries.sort(key=lambda e: (order.index(e.status), e.row.is_decided, -max(map(abs, e.amounts.values()), default=0)))
    items = {
        (item["bi_item"], item["years_back"]): item["amount"]
        for item in models.rows("from bi_items where entity = getvariable('scope') and basis = getvariable('basis')")
    }
    notes += gaps(models, [cell for row in rows for cell in row.cells])
    return Review(models.run, entries, years_of(models), scope, items, notes, has_corep_rows)


def _with_corep_row(entry: Entry, vocabulary: Vocabulary) -> Entry:
    row = entry.row
    meanings = vocabulary.read(row.name) | ({"operational_loss"} if row.first.operational_loss else set())
    suggested = suggested_row(row.first.bi_item if row.is_decided else entry.suggestion.bi_item, meanings)
    is_lacking = entry.status == "mapped" and row.lacks_corep_row
    return replace(entry, suggested_row=suggested, status="no_corep_row" if is_lacking else entry.status)


def _status(row: Row, suggestion: Suggestion) -> str:
    if not row.is_decided:
        return "undecided"
    if row.first.account_class == "total" and suggestion.account_class not in ("total", "memo"):
        return "check"  # if its parts are not in the extracts, its amounts are lost
    is_other = suggestion.bi_item != row.first.bi_item
    is_counted_twice = suggestion.account_class == "total" and row.first.account_class in ("income", "expense", "asset")
    return "check" if suggestion.confidence == "sure" and (is_other or is_counted_twice) else "mapped"


def _known_until(run: Run, rows: Sequence[Row]) -> date:
    """An account is new if it first appears after the last passed close, or with none, in the latest quarter."""
    day = run.reporting_date
    earlier = (other for other in reversed(runs_of(run.workspace)) if other.folder.parent.name < str(day))
    last = next((other for other in earlier if other.is_sealed and other.result.status == "passed"), None)
    until = last.reporting_date if last else month_end(day.year, day.month - 3)
    return until if any(row.is_decided and row.first.first_period <= until for row in rows) else date.max


def gaps(models: Models, cells: Sequence[Cell]) -> Iterator[Message]:
    """What the BI lacks here, where no gate stops it."""
    booked = {cell.years_back for cell in cells if cell.source_table == "ledger"}
    needed = {row["years_back"] for row in models.rows("select distinct years_back from bi_items")}
    years = years_of(models)
    needed = needed or years.keys() - {SINCE}  # with no scope, nothing says that the bank is young
    if empty := [name for year, name in years.items() if year in needed - booked]:
        yield _NO_YEAR.format(years=joined(empty, ", "))
    listed = {row["entity"] for row in models.rows("select entity from int_entities")}
    if strangers := sorted({cell.entity for cell in cells} - listed):
        yield _STRANGERS.format(entities=", ".join(strangers))
    if unrated := sorted({cell.entity for cell in cells if cell.lacks_rate} & listed):
        yield _NO_RATE.format(entities=", ".join(unrated))


def _suggestions(rows: Sequence[Row], vocabulary: Vocabulary) -> tuple[list[Suggestion], list[Message]]:
    """Also what the amounts show to be wrong with their signs."""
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
    totals = _totals(rows, by_name, unsigned)
    widest_first = sorted(totals.items(), key=lambda total: (-len(total[1].parts), total[0]))
    parents = {part: code for code, total in widest_first for part in total.parts}
    accounts = [
        replace(account, sides=account.sides | _side(row, unsigned), parent=parents.get(row.account))
        for account, row in zip(accounts, rows, strict=True)
    ]
    found = list(zip(rows, suggest_all(accounts, vocabulary), strict=True))
    assets = {row.account for row, each in found if each.account_class == "asset"}
    notes = [_NATURAL] * ("ledger" in unsigned) + [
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
    """Whether both sides are written positive, although the source does not say so."""
    signs: dict[str | None, list[bool]] = defaultdict(list)
    for row, found in zip(rows, suggestions, strict=True):
        if found.confidence == "sure" and (amount := sum(row.sums(table, is_natural=False).values())):
            signs[found.account_class].append(amount > 0)
    sides = ("income", "expense") if table == "ledger" else ("asset", "liability")
    return all(2 * sum(signs[side]) > len(signs[side]) for side in sides)


def _totals(rows: Sequence[Row], suggestions: Sequence[Suggestion], unsigned: set[str]) -> dict[str, Total]:
    suggested = {row.account: found.account_class for row, found in zip(rows, suggestions, strict=True)}
    names = {row.account: row.name for row in rows}
    totals: dict[str, Total] = {}
    for table in _TABLES:
        cells: dict[str, list[Cell]] = defaultdict(list)
        for cell in (cell for row in rows for cell in row.cells if cell.source_table == table):
            cells[cell.account].append(cell)
        lines = []
        for code in sorted(cells, key=lambda code: min((c.place["file"], c.place["line"]) for c in cells[code])):
            amounts: dict[str, Decimal] = defaultdict(Decimal)
            for cell in cells[code]:
                amounts[f"{cell.entity} {cell.years_back}"] += cell.written
            is_natural = table in unsigned or cells[code][0].is_natural
            is_debit = suggested[code] not in (*CREDITS, "total", "memo")
            side = -1 if is_natural and is_debit else 1
            lines.append(Line(code, names[code], amounts, side, suggested[code] == "total"))
        totals |= find_totals(lines)
    return totals


def _as_total(total: Total) -> Suggestion:
    parts = total.parts
    named = (_PARTS if parts[1:] else _ONE_PART).format(count=len(parts), first=parts[0], last=parts[-1])
    return Suggestion("excluded", "total", "sure" if total.is_sure else "likely", _SUM.format(parts=named))
