"""These sections of the close report give one scope's headline, change in capital, calculation and BI."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, ZERO, exact, total
from oprisk_lib.capital.standardised import bi_by_bucket
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Paragraph, Row, Section, Table
from oprisk_lib.disclosure.cells import OR2_ITEMS, column_name
from oprisk_lib.disclosure.labels import FIGURES
from oprisk_lib.messages import COMMA, Message, joined, msg, msg_in, side_by_side
from oprisk_lib.reports import charts
from oprisk_lib.reports.comparison import Comparison
from oprisk_lib.reports.detail import Detail
from oprisk_lib.rules import Rules
from oprisk_lib.wording.number_formats import Figure, Unit, in_full, number, percent


@dataclass(frozen=True)
class View:
    """A view holds everything that one scope's sections are written from."""

    place: int
    assessment: Assessment
    rules: Rules
    unit: Unit
    detail: Detail
    comparison: Comparison
    run_id: str
    reporting_date: date

    @property
    def key(self) -> tuple[str, str]:
        return self.assessment.scope.entity, self.assessment.scope.basis

    def linked(self, amount: Decimal, key: str, title: Message, question: str) -> Figure:
        """Return a figure that opens its largest accounts or events. `oprisk explain` lists them all for `question`."""
        entity, basis = self.key
        command = f"oprisk explain {self.run_id} {question} --entity={shlex.quote(entity)} --basis {basis}"
        return self.unit(amount, drill=self.detail.link(f"{self.place}/{key}", title, amount, command))


@dataclass(frozen=True)
class Headline:
    capital: Message
    exactly: Figure
    change: Message
    direction: str
    reason: Message
    figures: list[tuple[Message, str | Figure, str, str]]  # the name, the value, its change, and where it leads


@exact
def headline(view: View) -> Headline:
    now, unit = view.assessment, view.unit
    bridge, before = view.comparison.bridges.get(view.key), view.comparison.before.get(view.key)
    change, direction = view.comparison.why_none, ""
    if bridge and view.comparison.day:
        moved = bridge.after - bridge.before
        direction = "up" if moved > 0 else "down" if moved else ""
        share = f" ({percent(abs(moved) / bridge.before, 1)})" if bridge.before else ""
        change = {
            "up": msg("Up {amount}{share} since {day}"),
            "down": msg("Down {amount}{share} since {day}"),
            "": msg("Unchanged since {day}"),
        }[direction].format(amount=unit.in_prose(abs(moved)), share=share, day=unit.calendar.day(view.comparison.day))

    def since(name: str) -> str:
        was = getattr(before, name) if before else None
        if not was:
            return ""
        if name == "ilm":
            return str(number(now.ilm - was, 4, signed=True))
        return str(percent(getattr(now, name) / was - 1, 1, signed=True))

    figures: list[tuple[Message, str | Figure, str, str]] = [
        (msg_in("a headline figure", "Business Indicator"), unit.in_prose(now.bi), since("bi"), "bi"),
        (msg("BI Component"), unit.in_prose(now.bic), since("bic"), "calculation"),
        (msg("Loss multiplier (ILM)"), number(now.ilm, 4), since("ilm"), "losses"),
        (msg("Risk-weighted assets"), unit.in_prose(now.rwa), since("rwa"), "calculation"),
    ]
    reason = labels.ilm_reason(now, view.rules)
    if effect := now.bic * (now.ilm - 1):
        sentence = (
            msg("It adds {amount} to the BI Component.")
            if effect > 0
            else msg("It takes {amount} off the BI Component.")
        )
        reason = joined((reason, sentence.format(amount=unit.in_prose(abs(effect)))))
    return Headline(unit.in_prose(now.orc), number(now.orc, 2), change, direction, reason, figures)


def change(view: View) -> Section | None:
    bridge, day = view.comparison.bridges.get(view.key), view.comparison.day
    if not (bridge and day):
        return None
    *bars, net = charts.steps([step.amount for step in bridge.steps])
    opening = msg("Capital at {day}", day=view.unit.calendar.day(day))
    rows = [Row((opening, None, number(bridge.before, 2)), "strong")]
    for step, bar in zip(bridge.steps, bars, strict=True):
        entries = step.label, bar, number(step.amount, 2, signed=True)
        rows.append(Row(entries, "" if step.amount else "muted"))
    moved = number(CONTEXT.subtract(bridge.after, bridge.before), 2, signed=True)
    rows.append(Row((msg_in("the total of a bridge", "Change"), net, moved), "strong"))
    rows.append(Row((msg("Capital now"), None, number(bridge.after, 2)), "total"))
    note = msg("The drivers are applied one at a time, so they sum to the cent. Compared with {source}.")
    table = Table((msg("Driver"), "", view.unit.whole), rows, "tgn")
    blocks = table, Paragraph(note.format(source=view.comparison.source), "note")
    return Section("change", msg("What moved the capital"), blocks)


@exact
def calculation(view: View) -> Section:
    now, rules, unit = view.assessment, view.rules, view.unit
    slices = zip(bi_by_bucket(now.bi, rules), rules.marginal_coefficients, strict=True)
    in_bucket = msg("{rate} of the {amount} in bucket {bucket}")
    parts = [
        (in_bucket.format(rate=percent(rate), amount=unit(part), bucket=bucket), part * rate)
        for bucket, (part, rate) in enumerate(slices, start=1)
        if bucket <= now.bucket
    ]
    multiplied = msg("Effect of a multiplier of {ilm}", ilm=number(now.ilm, 4))
    after = [(multiplied, now.bic * (now.ilm - 1))]
    if now.scope.asa_charge is not None:
        after.append((labels.ASA_CHARGE, now.scope.asa_charge))
    *bars, whole = charts.steps([amount for _, amount in parts + after], builds_up=True)
    rows = [Row((name, bar, unit(amount))) for (name, amount), bar in zip(parts + after, bars, strict=True)]
    rows.insert(len(parts), Row((FIGURES["bic"], None, unit(now.bic)), "strong"))
    rows.append(Row((FIGURES["orc"], whole, unit(now.orc)), "total"))
    rwa = side_by_side(FIGURES["rwa"], msg_in("before a multiplication sign", ", "), "× ", in_full(rules.rwa_multiple))
    rows.append(Row((rwa, None, unit(now.rwa))))
    blocks: list[Block] = [Table(("", "", unit.name), rows, "tgn")]
    if now.uses_losses and now.lc is not None and now.average_loss is not None:
        formula = msg(
            "LC = {multiple} × the average annual loss of {average} = {lc}. Paragraph 9 gives"
            " ILM = ln(e − 1 + (LC / BIC)^{exponent})."
        )
        values = {"multiple": in_full(rules.loss_multiple), "exponent": in_full(rules.ilm_exponent)}
        blocks.append(Paragraph(formula.format(average=unit(now.average_loss), lc=unit(now.lc), **values), "note"))
    return Section("calculation", msg("From the BI to the capital"), blocks)


@exact
def business_indicator(view: View) -> Section:
    now, unit = view.assessment, view.unit
    components = ("ildc", "sc", "fc")
    *bars, whole = charts.steps([getattr(now, name) for name in components], builds_up=True)
    rows = [
        Row((FIGURES[name], bar, percent(getattr(now, name) / now.bi, 0) if now.bi else None, unit(getattr(now, name))))
        for name, bar in zip(components, bars, strict=True)
    ]
    if now.scope.estimated_bi is not None:
        rows.append(Row((labels.ESTIMATED_BI, None, None, unit(now.scope.estimated_bi))))
    rows.append(Row((FIGURES["bi"], whole, None, unit(now.bi)), "total"))
    years = map(unit.calendar.year, reversed(now.scope.year_ends[: len(now.scope.items)]))
    blocks = [
        Table(("", "", msg("Share"), unit.name), rows, "tgn"),
        *([Paragraph(labels.young_scope(now.scope), "note")] if len(now.scope.items) < view.rules.bi_years else []),
        *_bucket(view),
        Heading(msg("The items")),
        Paragraph(msg("Choose a figure to see its accounts."), "hint"),
        Table((unit.name, *years, labels.AVERAGE), list(_items(view))),
    ]
    return Section("bi", msg("Business Indicator"), blocks)


def _bucket(view: View) -> Iterator[Block]:
    now, prose = view.assessment, view.unit.in_prose
    limits = (ZERO, *view.rules.bucket_limits)
    lower, upper = limits[now.bucket - 1], limits[now.bucket] if now.bucket < len(limits) else None
    yield Heading(msg("Bucket {bucket}", bucket=now.bucket))
    sentences = []
    if upper is not None:
        sentence = msg("The BI can grow by {gap} before it enters bucket {next}.")
        sentences.append(sentence.format(gap=prose(upper - now.bi), next=now.bucket + 1))
    if now.bucket > 1:
        sentence = msg("It stands {gap} above bucket {last}.")
        sentences.append(sentence.format(gap=prose(now.bi - lower), last=now.bucket - 1))
    yield Paragraph(joined(sentences))
    end = upper if upper is not None else lower + (now.bi - lower) * 3 / 2
    share = float((now.bi - lower) / (end - lower)) if end > lower else 0
    yield charts.gauge(share, prose(lower) if lower else "0", "" if upper is None else prose(upper), prose(now.bi))


def _items(view: View) -> Iterator[Row]:
    now, unit, years = view.assessment, view.unit, view.assessment.scope.items

    def average(amounts: list[Decimal]) -> Decimal:
        return total(amounts) / len(amounts)

    def item(row: str) -> Row:
        name, entries = OR2_ITEMS[row], list[Entry]()
        for back, year in enumerate(years):
            title = joined((labels.OR2[row], unit.calendar.year(now.scope.year_ends[back])), COMMA)
            entries.append(view.linked(getattr(year, name), f"{name}/{back}", title, f"or2 {row} {column_name(back)}"))
        return Row((labels.OR2[row], *reversed(entries), unit(average([getattr(year, name) for year in years]))))

    def derived(label: Message, amounts: list[Decimal]) -> Row:
        return Row((label, *map(unit, reversed(amounts)), unit(average(amounts))), "muted")

    def result(label: Message, amount: Decimal) -> Row:
        return Row((label, *[None] * len(years), unit(amount)), "total")

    net = [abs(year.interest_income - year.interest_expense) for year in years]
    cap = [view.rules.interest_cap * year.interest_earning_assets for year in years]
    yield from (item("1a"), item("1b"), derived(msg("Net interest, absolute"), net), item("1c"))
    yield derived(msg("Cap: {rate} of the assets", rate=percent(view.rules.interest_cap)), cap)
    yield item("1d")
    if total(cap) < total(net):
        yield result(msg("ILDC: the cap, which binds, plus dividends"), now.ildc)
    else:
        yield result(msg("ILDC: net interest plus dividends"), now.ildc)
    yield from map(item, ("2a", "2b", "2c", "2d"))
    yield result(msg("SC: the larger of each pair"), now.sc)
    yield from map(item, ("3a", "3b"))
    absolute = [abs(year.trading_book_pnl) + abs(year.banking_book_pnl) for year in years]
    yield derived(msg("Both books, each absolute"), absolute)
    yield result(msg("FC: their average"), now.fc)
