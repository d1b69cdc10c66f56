"""Question a unit that a title, a header, a note or a column gives, and that the settings have not taken up."""

import re
from collections.abc import Iterator
from decimal import Decimal

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.layout import Layout, Row, filled
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample, figure_of
from oprisk_lib.messages import msg

_MOST_UNITS = 4


def check_units(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    headers = [layout.headers[at] for at in layout.numbers if not layout.spread.get(at) or layout.spread[at].unit == 1]
    texts = [*_texts_of(sample.above), (None, sample.sheet), *((layout.line, header) for header in headers)]
    # A unit that is typed at the end of the header's row stands over an empty column.
    texts += [(layout.line, layout.headers[at]) for at in layout.ignored if not sample.texts(at)]
    if layout.table.name == "fx_rates":
        _check_rates(layout, sample, texts, problems)
    elif "amount" in layout.numbers.values():
        _check_texts(settings, texts, problems)
        _check_columns(layout, settings, sample, problems)


def check_notes(layout: Layout, settings: ReadSettings, notes: list[Row], problems: Problems) -> None:
    if "amount" in layout.numbers.values():
        _check_texts(settings, list(_texts_of(notes)), problems)


def _texts_of(rows: list[Row]) -> Iterator[tuple[int | None, str]]:
    return ((line, " ".join(filled(cells))) for line, cells in rows)


def _scales_in(text: str) -> list[int]:
    return [scale for scale, pattern in words.UNITS.items() if pattern.search(text.replace("_", " "))]


def _remedies(scales: list[int]) -> list[Remedy]:
    meant = [
        Remedy(msg("the amounts are in {scale:,}s", scale=scale), {"scale": scale}, len(scales) == 1)
        for scale in scales
    ]
    return [*meant, Remedy(msg("they are in single units"), {"scale": 1})]


def _check_texts(settings: ReadSettings, texts: list[tuple[int | None, str]], problems: Problems) -> None:
    naming = [(line, text, scales) for line, text in texts if (scales := _scales_in(text))]
    scales = sorted({scale for _, _, found in naming for scale in found})
    if naming and settings.scale not in (1, *scales):
        line, text, _ = naming[0]
        differs = msg(", and `scale` is {scale}", scale=settings.scale) if settings.scale else ""
        problems.add(
            "ambiguous_form",
            msg("{text} names a unit{differs}.", text=quoted(text), differs=differs),
            line,
            _remedies(scales),
        )


def _check_columns(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    for at in layout.ignored:
        values = sorted({*sample.texts(at)} - {layout.headers[at]})
        if not 0 < len(values) <= _MOST_UNITS:
            continue
        is_headed_so = words.UNIT_HEADER.search(words.spaced(layout.headers[at]))
        scales = {_scale_of(value, is_headed_so=bool(is_headed_so)) for value in values}
        name = layout.name_of(at)
        unread = Remedy(msg("it does not"), {"unread": [name]})
        if scales <= {1, 0} or (0 in scales and not is_headed_so) or scales == {settings.scale}:
            continue
        message = msg(
            "The column {name}, with {values}, seems to give the amounts' unit.",
            name=quoted(name),
            values=listed(values),
        )
        if len(scales) == 1:
            meant = _remedies([*scales])[0]
            problems.add(
                "ambiguous_form", message, layout.line, [Remedy(meant.when, meant.settings | unread.settings), unread]
            )
        else:
            advice = msg("Give each unit a source of its own, with `include` and `scale`.")
            problems.add(
                "ambiguous_form", msg("{message} {advice}", message=message, advice=advice), layout.line, [unread]
            )


def _scale_of(value: str, *, is_headed_so: bool) -> int:
    """Return the scale that a value names, or 0 if the value is no unit."""
    if is_headed_so and (figure := figure_of(value)) in (1, *words.UNITS):
        return int(figure or 0)
    if re.fullmatch(r"元|ones|units?|[A-Z]{3}", value):
        return 1
    bare = {"K": 1_000, "千": 1_000, "仟": 1_000, "萬": 10_000, "M": 1_000_000, "百萬": 1_000_000, "億": 100_000_000}
    if is_headed_so and value.upper() in bare:
        return bare[value.upper()]
    return next(iter(_scales_in(value)), 0) if len(value) <= 24 else 0


def _check_rates(layout: Layout, sample: Sample, texts: list[tuple[int | None, str]], problems: Problems) -> None:
    if "unit" in {*layout.roles, *layout.constants}:
        return
    if "currency" in layout.roles and not layout.parts:
        _check_currency_cells(layout, sample, problems)
    for at in layout.ignored:
        figures = {figure_of(text) for text in sample.texts(at)} - {None}
        is_headed_so = words.UNIT_HEADER.search(words.spaced(layout.headers[at]))
        if figures - {Decimal(1)} and (is_headed_so or figures <= {Decimal(10**power) for power in range(6)}):
            name = layout.name_of(at)
            remedies = [
                Remedy(msg("it does"), {"columns": {"unit": name}}, bool(is_headed_so)),
                Remedy(msg("not"), {"unread": [name]}),
            ]
            layout.unread.add(at)  # so that it is reported once
            message = msg("The column {name} seems to say how many units each rate is for.", name=quoted(name))
            problems.add("ambiguous_form", message, layout.line, remedies)
            return
    for line, text in texts:
        if match := words.PER_HUNDRED.search(text):
            unit = re.sub(r"\D", "", match[1] or match[3] or "100")
            remedies = [
                Remedy(msg("every rate is for {unit} units", unit=unit), {"constants": {"unit": unit}}),
                Remedy(msg("each is for one"), {"constants": {"unit": "1"}}),
            ]
            message = msg(
                "{text} says that rates are for {unit} units. If only some are, use a `transform`.",
                text=quoted(text),
                unit=unit,
            )
            problems.add("ambiguous_form", message, line, remedies)
            return


def _check_currency_cells(layout: Layout, sample: Sample, problems: Problems) -> None:
    """Report currency cells that also give a unit, as `100 JPY` does."""
    at = layout.roles["currency"]
    units = {text: (re.findall(r"\d+", text) or ["1"])[0] for text in sorted({*sample.texts(at)})}
    codes = {
        text: code[0]
        for text in units
        if re.search(r"\b10*\b|[A-Z]10+", text) and (code := re.search("[A-Z]{3}", text))
    }
    if codes:
        change = {
            "columns": dict.fromkeys(("currency", "unit"), layout.name_of(at)),
            "values": {"unit": units, "currency": codes},
        }
        message = msg(
            "{codes} in {column} give units beside the currency.",
            codes=listed(codes),
            column=quoted(layout.name_of(at)),
        )
        problems.add("ambiguous_form", message, layout.line, [Remedy(msg("each rate is for that many"), change, True)])
