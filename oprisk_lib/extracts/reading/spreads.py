"""Find the columns of a file that has one for each period, for each posting kind or for each currency."""

import re
from collections.abc import Collection

from oprisk_lib.extracts.advice import TO_FILL_IN, Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import dates, words
from oprisk_lib.extracts.reading.layout import Layout, Spread
from oprisk_lib.extracts.reading.problems import listed, quoted
from oprisk_lib.extracts.roles import YEAR_AND_PERIOD, has_sides, posting_kinds
from oprisk_lib.messages import msg

_CURRENCY = re.compile(r"(?:(?P<before>10*) ?)?(?P<code>[A-Z]{3})(?: ?\(?(?:per |/)?(?P<after>10*)\)?)?")
_NO_CURRENCY = {"DAY", "AVG", "MID", "BID", "ASK", "BUY", "LOW", "MIN", "MAX", "END", "PER", "QTY", "SRC", "OBS"}


def find(layout: Layout, settings: ReadSettings, given: Collection[str], year_end: int) -> None:
    if kinds := [kind for kind in posting_kinds(layout.table) if kind in layout.roles]:
        layout.spread, layout.spread_over = {layout.roles.pop(kind): Spread(kind) for kind in kinds}, "kind"
    elif layout.table.name == "fx_rates" and not {"currency", "rate", "average", "closing"} & {*given}:
        _find_currencies(layout)
    elif has_sides(layout.table) and "account" in layout.roles and _may_have_periods(given):
        _find_periods(layout, settings, year_end)


def _may_have_periods(given: Collection[str]) -> bool:
    return not {"amount", "debit", "credit", "date", *YEAR_AND_PERIOD} & {*given}


def dated_groups(layout: Layout, settings: ReadSettings) -> list[int]:
    """Return the columns under a period in the upper row. Their lower texts, such as Amount, name no role alone."""
    given = {*settings.named, *settings.constants, *settings.captured}
    if not (has_sides(layout.table) and _may_have_periods(given)):
        return []
    is_period = {
        top: bool(dates.days_meant(top, settings.date_format)) for top, *lower in filter(None, layout.names) if lower
    }
    return [at for at, texts in enumerate(layout.names) if len(texts) > 1 and is_period[texts[0]]]


def _find_currencies(layout: Layout) -> None:
    for at in layout.ignored:
        # In small letters, only a well-known code is told from a word.
        texts = (text.upper() if words.CURRENCY_CODE.fullmatch(text.upper()) else text for text in layout.names[at])
        if (match := next(filter(None, map(_CURRENCY.fullmatch, texts)), None)) and match["code"] not in _NO_CURRENCY:
            layout.spread[at] = Spread(match["code"], unit=int(match["before"] or match["after"] or 1))
            layout.spread_over = "currency"


def _find_periods(layout: Layout, settings: ReadSettings, year_end: int) -> None:
    meanings = {text.strip().lower(): meaning for text, meaning in settings.values.get("date", {}).items()}
    texts, signs = {}, {}
    for at in filter(lambda at: layout.names[at], layout.ignored):
        *upper, lower = layout.names[at]
        text, beside = (upper[0], lower) if upper and not dates.days_meant(lower) else (lower, "".join(upper))
        text = meanings.get(layout.headers[at].lower(), meanings.get(text.lower(), text))
        if not re.search("%|％|percent|比率", beside, re.IGNORECASE):
            texts[at] = re.sub(dates.TIME, r"\1\2", text)
            signs[at] = -1 if words.CREDIT_HEADER.search(words.spaced(layout.headers[at])) else 1
    # What `values` gives is a date in its own right, whatever the form of the other headers.
    days = {text: min(meant) for text in meanings.values() if len(meant := dates.days_meant(text)) == 1}
    others = {text: 1 for text in texts.values() if text not in days}
    options = dates.settle(dates.candidates(others, settings.date_format, year_end=year_end), set())
    days |= options[0].dates
    layout.spread = {at: Spread(str(days[text]), signs[at]) for at, text in texts.items() if text in days}
    if not layout.spread:
        return
    layout.spread_over = "date"
    if doubtful := dates.disagreement(options):
        doubt, remedies = dates.ambiguity(options, doubtful)
        layout.problems.add(
            "ambiguous_form",
            msg("The header {doubtful} {doubt}", doubtful=quoted(doubtful), doubt=doubt),
            layout.line,
            remedies,
        )
    _check_one_column_a_day(layout, settings, texts)
    for at, text in texts.items():
        if at not in layout.spread and re.search(r"\d\d", text) and not words.TOTAL_LABEL.search(text):
            message = msg(
                "The header {text} is not a period in the form of the others ({form}).",
                text=quoted(text),
                form=options[0].form,
            )
            layout.problems.add("unparsable_value", message, layout.line, remedies_for_undated(layout, at))
            layout.unread.add(at)  # so that it is reported once


def remedies_for_undated(layout: Layout, at: int) -> list[Remedy]:
    dated = Remedy(msg("it is a period"), {"values": {"date": {layout.headers[at]: TO_FILL_IN}}})
    unread = Remedy(msg("it is not needed"), {"unread": [layout.name_of(at)]})
    return [dated, unread] if layout.headers[at] else [unread]


def _check_one_column_a_day(layout: Layout, settings: ReadSettings, texts: dict[int, str]) -> None:
    """Report columns for the same day. Only an adjustment period's movements may add to the last month's."""
    adds_up = layout.table.name == "ledger" and settings.basis == "movements"
    columns: dict[tuple[Spread, str], list[str]] = {}
    for at, period in layout.spread.items():
        apart = texts[at] if adds_up and dates.is_adjustment(texts[at]) else ""
        columns.setdefault((period, apart), []).append(layout.name_of(at))
    for (period, _), names in columns.items():
        if len(names) > 1:
            remedies = [
                Remedy(
                    msg("{name} is meant", name=quoted(name)), {"unread": [other for other in names if other != name]}
                )
                for name in names
            ]
            message = msg("The columns {names} are all for {period}.", names=listed(names), period=period.value)
            layout.problems.add("ambiguous_form", message, layout.line, remedies)
