"""A review lists each account with its suggestion, in the order in which the accounts need attention."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from oprisk_lib.errors import DataError
from oprisk_lib.hooks import suggestions
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.onboarding.mapping.chart import SINCE, Chart, Row, leading_scope
from oprisk_lib.periods import month_end
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.wording.words import year_name

if TYPE_CHECKING:
    from oprisk_lib.hooks.suggestions import Suggestion, Vocabulary

STATUSES = {
    "new": msg_in("an account", "New"),
    "undecided": msg("Undecided"),
    "check": msg_in("an account's status", "Check"),
    "no_corep_row": msg("No COREP row"),
    "mapped": msg("Mapped"),
}
_TABLES = ("ledger", "balances")

_STRANGERS = msg("{entities} is not in the entities table, so no BI counts its amounts. Add it.")
_NO_YEAR = msg("The ledger has nothing for {years}, so this BI is not the one that a close would give.")
_NO_RATE = msg("Some amounts of {entities} have no exchange rate. They are shown unconverted, and no BI counts them.")


@dataclass(frozen=True)
class Entry:
    row: Row
    suggestion: Suggestion
    status: str
    suggested_row: str | None = None  # the COREP row for the present item, or if there is none, the suggested item

    @property
    def amounts(self) -> dict[int, Decimal]:
        """Return the yearly amounts. If both tables have the account, its class says which table to show."""
        account_class = self.row.first.account_class or self.suggestion.account_class
        tables = _TABLES[::-1] if account_class in ("asset", "liability", "equity") else _TABLES
        return self.row.sums(tables[0]) or self.row.sums(tables[1])


@dataclass(frozen=True)
class Review:
    run: Run
    entries: list[Entry]
    years: dict[int, Message]  # by years back, oldest first
    scope: dict[str, Any] | None  # the scope whose BI the workbook follows
    items: dict[tuple[str, int], Decimal]  # of that scope, by item and years back
    totals: dict[tuple[str, str, int], Decimal]  # the net profit and total assets, by entity and years back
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
    chart = Chart(models, scope)
    if not (rows := chart.rows):
        raise DataError(
            msg(
                "No account has an amount in the BI's years up to {reporting_date}. Name another period.",
                reporting_date=models.run.reporting_date,
            )
        )
    suggested, notes = suggestions.suggest_for_chart(chart, vocabulary)
    known_until = _known_until(models.run, rows)
    opened = {
        row.account: row.first.first_period for row in sorted(rows, key=lambda r: r.first.first_period, reverse=True)
    }
    entries = [
        Entry(row, suggestion, "new" if opened[row.account] > known_until else _status(row, suggestion))
        for row, suggestion in zip(rows, suggested, strict=True)
    ]
    if has_corep_rows := models.run.rules.values.layout == "eu" or any(row.first.corep_row for row in rows):
        entries = [_with_corep_row(entry, vocabulary) for entry in entries]
    order = list(STATUSES)
    entries.sort(key=lambda e: (order.index(e.status), e.row.is_decided, -max(map(abs, e.amounts.values()), default=0)))
    items = {
        (item["bi_item"], item["years_back"]): item["amount"]
        for item in models.rows("from bi_items where entity = getvariable('scope') and basis = getvariable('basis')")
    }
    notes += gaps(chart)
    return Review(models.run, entries, years_of(models), scope, items, chart.statement_totals(), notes, has_corep_rows)


def _with_corep_row(entry: Entry, vocabulary: Vocabulary) -> Entry:
    row = entry.row
    bi_item = row.first.bi_item if row.is_decided else entry.suggestion.bi_item
    suggested = suggestions.suggest_corep_row(row, bi_item, vocabulary)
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
    """Return the day after which an account is new: that of the last passed close, or else three months ago."""
    day = run.reporting_date
    earlier = (other for other in reversed(runs_of(run.workspace)) if other.folder.parent.name < str(day))
    last = next((other for other in earlier if other.is_sealed and other.result.status == "passed"), None)
    until = last.reporting_date if last else month_end(day.year, day.month - 3)
    return until if any(row.is_decided and row.first.first_period <= until for row in rows) else date.max


def gaps(chart: Chart) -> Iterator[Message]:
    """Yield a note on each thing that the BI lacks. In a close, the gates would stop on these."""
    models, cells = chart.models, chart.cells
    booked = {cell.years_back for cell in cells if cell.source_table == "ledger"}
    needed = {row["years_back"] for row in models.rows("select distinct years_back from bi_items")}
    years = years_of(models)
    needed = needed or years.keys() - {SINCE}  # with no scope, nothing says that the bank is young
    if empty := [name for year, name in years.items() if year in needed - booked]:
        yield _NO_YEAR.format(years=joined(empty, ", "))
    listed = {row["entity"] for row in models.rows("select entity from int_entities")}
    if strangers := sorted(set().union(*(cell.entities for cell in cells)) - listed):
        yield _STRANGERS.format(entities=", ".join(strangers))
    if unrated := sorted(chart.entities_without_rates() & listed):
        yield _NO_RATE.format(entities=", ".join(unrated))
