"""These sections give one scope's losses by year, by business line and event type, and by size."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from markupsafe import Markup

from oprisk_lib.capital.assessment import LossYear, assess
from oprisk_lib.capital.exact import exact, total
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Entry, Paragraph, Row, Section, Table
from oprisk_lib.disclosure.cells import column_name
from oprisk_lib.disclosure.tables import with_average
from oprisk_lib.messages import COMMA, Message, joined, msg, msg_in
from oprisk_lib.periods import month_end
from oprisk_lib.reports import charts
from oprisk_lib.reports.capital_sections import View
from oprisk_lib.reports.detail import LargeEvent
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import number

_TITLE = msg("Losses by year")
_HINT = Paragraph(msg("Choose a figure to see its events."), "hint")
_MEASURES = {
    "gross": labels.LOSSES["gross"],
    "recoveries": msg("Less recoveries"),
    "excluded": msg("Less exclusions"),
    "net_of_exclusions": msg("Counted"),
}
_SHADES = 5


def loss_sections(view: View) -> Iterator[Section]:
    if not view.assessment.loss_years:
        yield Section("losses", _TITLE, [Paragraph(msg("This scope has no whole year of loss data."))])
        return
    yield _by_year(view)
    if view.detail.largest[view.place]:
        yield _by_line_and_type(view)
        yield _largest(view)


def _years(view: View) -> tuple[LossYear, ...]:
    scope = view.assessment.scope
    return scope.losses_higher if view.assessment.threshold == "higher" else scope.losses_lower


def _by_year(view: View) -> Section:
    now, unit, years = view.assessment, view.unit, _years(view)
    year_names = [unit.calendar.year(end) for end in now.scope.year_ends[: len(years)]]
    rows = []
    for measure, label in _MEASURES.items():
        *amounts, average = with_average(years, measure)
        entries: list[Entry] = []
        for back, amount in enumerate(amounts):
            title = joined((labels.LOSSES[measure], year_names[back]), COMMA)
            entries.append(view.linked(amount, f"{measure}/{back}", title, f"{measure} {column_name(back)}"))
        rows.append(Row((label, *reversed(entries), unit(average)), "total" if measure == "net_of_exclusions" else ""))
    *counts, mean = with_average(years, "events")
    rows.append(Row((labels.LOSSES["events"], *map(number, reversed(counts)), number(mean, 1)), "muted"))

    columns = [(name, unit(y.net_of_exclusions), unit(y.excluded)) for name, y in zip(year_names, years, strict=True)]
    keys = [("mid", _MEASURES["net_of_exclusions"]), ("mean", labels.AVERAGE)]
    if any(year.excluded > 0 for year in years):
        keys.append(("pale", msg("Excluded by approval")))
    about = msg(
        "Events whose net loss in the window is {threshold} or more, by the year of each posting.",
        threshold=unit.exactly(now.threshold_amount),
    )
    if not now.uses_losses:
        about = joined((about, msg("They do not change this scope's capital.")))
    chart = charts.yearly_losses(columns[::-1], unit(now.average_loss or 0))
    table = Table((unit.name, *reversed(year_names), labels.AVERAGE), rows)
    return Section("losses", _TITLE, [Paragraph(about), charts.legend(*keys), chart, _HINT, table])


@exact
def _by_line_and_type(view: View) -> Section:
    lines, types, unit = names("business_line"), names("event_type"), view.unit
    amounts = {line: [view.detail.loss(f"{view.place}/{line}/{kind}") for kind in types] for line in lines}
    largest = max(map(max, amounts.values()))
    rows = []
    for line, row in amounts.items():
        if any(row):
            cells = [
                view.linked(amount, f"{line}/{kind}", joined((lines[line], types[kind]), " · "), "average_loss")
                if amount
                else "–"
                for kind, amount in zip(types, row, strict=True)
            ]
            shades = [math.ceil(_SHADES * math.sqrt(amount / largest)) if amount > 0 else 0 for amount in row]
            rows.append(Row((lines[line], *cells, unit(total(row))), shades=(0, *shades)))
    sums = [total(column) for column in zip(*amounts.values(), strict=True)]
    rows.append(Row((labels.TOTAL, *map(unit, sums), unit(total(sums))), "total"))
    about = Paragraph(msg("Counted losses over the whole window."))
    table = Table((unit.name, *types.values(), labels.TOTAL), rows)
    return Section("matrix", msg("Business line by event type"), [about, table])


def _largest(view: View) -> Section:
    head = (
        *(msg("Event"), msg("Event type"), msg_in("the year of booking", "Booked")),
        *(msg("Leaves the window"), msg("Net loss"), msg("Capital it adds")),
    )
    rows = [_event_row(view, event) for event in view.detail.largest[view.place]]
    note = msg(
        "A posting leaves with the close for the year shown; an event booked over several years leaves in parts."
        " The capital an event adds is today's, less what it would be without that one event."
    )
    blocks = Table(head, rows, "ttn"), Paragraph(note, "note")
    return Section("events", msg("The largest events"), blocks, view.unit.name)


def _event_row(view: View, event: LargeEvent) -> Row:
    end = view.assessment.scope.year_ends[0]

    def span(later_by: int) -> Message:
        backs = dict.fromkeys((event.first_years_back, event.last_years_back))
        ends = (month_end(end.year - back + later_by, end.month) for back in backs)
        return joined(map(view.unit.calendar.year, ends), " – ")

    name = Markup('{}<small class="under">{}</small>').format(event.root_event_id, event.description)
    added = msg("Excluded") if event.is_excluded else view.unit(_capital_added(view, event.net))
    entries = name, names("event_type")[event.event_type], span(0), span(view.rules.loss_window_years)
    return Row((*entries, view.unit(event.net), added), "muted" if event.is_excluded else "")


@exact
def _capital_added(view: View, net: Decimal) -> Decimal:
    """Return the capital that an event adds. Only the window's sum matters, so the event is taken off one year."""
    now, (latest, *earlier) = view.assessment, _years(view)
    years = (replace(latest, gross=latest.gross - net), *earlier)
    return now.orc - assess(replace(now.scope, losses_lower=years, losses_higher=years), view.rules).orc
