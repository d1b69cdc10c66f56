"""These sections give one scope's losses since year T, its projection to the year end, and its trend."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from markupsafe import Markup

from oprisk_lib.analysis.outlook import Event, Losses, Outlook
from oprisk_lib.capital.exact import exact
from oprisk_lib.disclosure.blocks import Block, Heading, Paragraph, Row, Section, Table
from oprisk_lib.messages import Message, joined, msg, msg_in, plural
from oprisk_lib.reports import charts
from oprisk_lib.reports.capital_sections import View
from oprisk_lib.reports.trend import Period, Point
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import number, percent

TITLE = msg("This quarter")

_MOST_LEAVING = 3
_VERDICTS = {
    "counted": msg("Counts"),
    "below_threshold": msg("Under the threshold"),
    "excluded": msg("Excluded"),
}
_NEXT = msg("Then {event}, {net}")
_ASSUMED = msg(
    "A projection, not a close, and not for disclosure. It keeps the BI, the group and the rules as they are, ends each"
    " ruling on the ILM on its day, and has no posting dated after {day}. A new loss will also raise the BI's other"
    " operating expense, which is left out here. For other assumptions, use oprisk what-if."
)
_UNRATED = msg(
    "Incomplete: losses of {amounts} have no exchange rate yet, and are left out. Add their months to fx_rates."
)


@dataclass(frozen=True)
class Glance:
    """A glance is the summary of the quarter on the report's first screen."""

    figures: list[tuple[Message, str, list[str]]]  # the name, the value, and the lines under it
    caution: Message | None


class Quarter:
    def __init__(self, view: View, outlook: Outlook) -> None:
        self.view, self.unit, self.outlook, self.own = view, view.unit, outlook, outlook.scopes[view.place]
        calendar, leaving = view.unit.calendar, self.own.leaving_year
        self.since = msg("Losses booked since {day}", day=calendar.day(outlook.booked_after))
        self.projected = msg("Projected capital at {day}", day=calendar.day(outlook.year_end))
        self.leaves = leaving and msg("{year} leaves the window", year=calendar.year(leaving))
        amounts = ", ".join(f"{currency} {number(amount, 2)}" for currency, amount in self.own.unrated.items())
        self.caution = _UNRATED.format(amounts=amounts) if amounts else None

    @exact
    def glance(self) -> Glance:
        own, prose = self.own, self.unit.in_prose
        count = msg("{count} event{s}, net of recoveries", count=number(own.booked.events), s=plural(own.booked.events))
        when = (
            msg("These are in today's capital")
            if self.outlook.is_booked_in_capital
            else msg("Not yet in today's capital")
        )
        under = [count, when] if own.booked.events and own.uses_losses else [count]
        largest = own.booked.largest[:2]
        events: list[str] = [_NEXT.format(event=each.root_event_id, net=prose(each.net)) for each in largest[1:]]
        if largest:
            events.insert(0, joined((largest[0].root_event_id, _type_of(largest[0])), " · "))
        moved = own.projected_orc - own.orc
        change = msg("Unchanged, if nothing else changes")
        if moved:
            share = percent(moved / own.orc, 1, signed=True) if own.orc else prose(moved)
            change = msg("{share}, if nothing else changes", share=share)
        rolls = msg("No year leaves the window yet")
        if self.leaves:
            rolls = msg("{years}: {amount}", years=self.leaves, amount=prose(own.leaving.counted))
        day = self.unit.calendar.short_day
        since = msg("Losses since {day}", day=day(self.outlook.booked_after))
        projected = msg("Projected capital, {day}", day=day(self.outlook.year_end))
        figures: list[tuple[Message, str, list[str]]] = [
            (since, prose(own.booked.net), [*under]),
            (msg("The largest of them"), prose(largest[0].net) if largest else "–", events),
            (projected, prose(own.projected_orc), [change, rolls]),
        ]
        return Glance(figures, self.caution)

    def section(self) -> Section:
        caution = [Paragraph(self.caution, "warning")] if self.caution else []
        return Section("quarter", TITLE, [*caution, *self._booked(), *self._ahead()], self.unit.name)

    @exact
    def _booked(self) -> list[Block]:
        booked, unit = self.own.booked, self.unit
        if not booked.events:
            return [Heading(self.since), Paragraph(msg("None."))]
        rows = [
            Row(
                (_name_of(each), _type_of(each), _status_of(each), unit(each.net)),
                "" if each.verdict == "counted" else "muted",
            )
            for each in booked.largest
        ]
        if others := booked.events - len(rows):
            label = msg("{count} other{s}", count=number(others), s=plural(others))
            rows.append(Row((label, None, None, unit(booked.net - sum(each.net for each in booked.largest)))))
        whole = msg("Gross {gross}, less recoveries {recoveries}")
        whole = whole.format(gross=unit(booked.gross), recoveries=unit(booked.recoveries))
        rows.append(Row((whole, None, None, unit(booked.net)), "total"))
        counted = msg("Of which over the threshold, and not excluded")
        rows.append(Row((counted, None, None, unit(booked.counted))))
        head = msg("Event"), msg("Event type"), msg("Status"), msg("Net")
        return [Heading(self.since), Table(head, rows, "tttn")]

    @exact
    def _ahead(self) -> list[Block]:
        own, unit = self.own, self.unit
        rolls: str = msg("The window gains a year, and none leaves")
        if self.leaves:
            rolls = msg("{leaves}, with losses of {amount}")
            rolls = rolls.format(leaves=self.leaves, amount=unit(own.leaving.counted))
        steps = [(_with_largest(rolls, own.leaving, self.view), own.rolled_orc - own.orc)]
        if not self.outlook.is_booked_in_capital:
            steps.append((self.since, own.projected_orc - own.rolled_orc))
        *bars, _ = charts.steps([amount for _, amount in steps])
        ilm = number(self.view.assessment.ilm, 4), number(own.projected_ilm, 4)
        rows = [
            Row((msg("Capital now"), None, ilm[0], unit(own.orc)), "strong"),
            *(Row((name, bar, None, unit(step, signed=True))) for (name, step), bar in zip(steps, bars, strict=True)),
            Row((self.projected, None, ilm[1], unit(own.projected_orc)), "total"),
        ]
        note = _ASSUMED.format(day=unit.calendar.day(self.view.reporting_date))
        if not own.uses_losses:
            note = joined((msg("Losses do not set this scope's ILM."), note))
        heading = Heading(msg("To the coming year end"), msg("a projection"))
        return [heading, Table(("", "", "ILM", msg("Capital")), rows, "tgn"), Paragraph(note, "note")]


def _type_of(event: Event) -> Message:
    return names("event_type")[event.event_type]


def _name_of(event: Event) -> Markup:
    return Markup("{} <small>{}</small>").format(event.root_event_id, event.description)


def _status_of(event: Event) -> Message:
    age = msg_in("an event", "New") if event.is_new else msg("Earlier event")
    return joined((age, _VERDICTS[event.verdict]), " · ")


def _with_largest(label: str, losses: Losses, view: View) -> str:
    events = [f"{each.root_event_id} ({view.unit(each.net)})" for each in losses.largest[:_MOST_LEAVING]]
    if not events:
        return label
    largest = msg("The largest: {events}", events=joined(events, ", "))
    return Markup('{}<small class="under">{}</small>').format(label, largest)


def trend_section(view: View, earlier: Mapping[date, Period]) -> Section | None:
    now = view.assessment
    points = {day: period and period[view.key] for day, period in earlier.items() if not period or view.key in period}
    if not points:
        return None
    series = {day: point or None for day, point in points.items()} | {
        view.reporting_date: Point(now.bi, now.ilm, now.orc)
    }
    head = msg("Closed at"), "", "BI", "ILM", msg("Capital"), msg("Change")
    table = Table(head, list(_trend_rows(view, series)), "tgn")
    return Section("trend", msg("The trend"), [table], view.unit.name)


def _trend_rows(view: View, series: Mapping[date, Point | None]) -> Iterator[Row]:
    unit, last = view.unit, None
    bars = charts.bars([point.orc if point else None for point in series.values()])
    for (day, point), bar in zip(series.items(), bars, strict=True):
        name = unit.calendar.day(day)
        if point is None:
            why = msg("damaged, or in another currency")
            yield Row((joined((name, why), ": "),), "muted")
        else:
            change = percent(point.orc / last.orc - 1, 1, signed=True) if last and last.orc else None
            figures = unit(point.bi), number(point.ilm, 4), unit(point.orc), change
            yield Row((name, bar, *figures), "total" if day == view.reporting_date else "")
        last = point
