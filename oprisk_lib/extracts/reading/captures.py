"""Capture the values that a file gives once for all its rows: in its name, a sheet's name or a title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import islice

from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import dates, words
from oprisk_lib.extracts.reading.layout import Layout, filled
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.messages import msg
from oprisk_lib.periods import is_month_end

_LONGEST_TITLE, _LONGEST_DATE, _MOST_READINGS = 300, 48, 200
_SHAPES = {"year": r"(?i)(fy ?)?\d{2,4}([-/]\d{2,4})?(年度?)?", "period": r"(?i)[pmqh]?\d{1,3}[月期]?|[a-zé]+[-\d]*"}


def take(settings: ReadSettings, layout: Layout, sample: Sample, problems: Problems) -> dict[str, str]:
    """Return the values that `captures` finds in the file's name, the sheet's name and the title."""
    found: dict[str, str] = {}
    for place, pattern in settings.captures.items():
        if place not in patterns.WHOLE_FILE:
            continue
        texts = _texts(sample)[place]
        readings = [values for text in texts if (values := _capture(pattern, text, place, settings.date_format))]
        what = {"file": msg("The file's name"), "sheet": msg("The sheet's name"), "title": msg("The title")}[place]
        if not readings:
            seen = listed(dict.fromkeys(" ".join(text.split()) for text in texts)) if texts else msg("(there is none)")
            message = msg(
                "{what} {seen} does not match {pattern}. Correct that pattern in `captures`",
                what=what,
                seen=seen,
                pattern=quoted(pattern),
            )
            message += msg(", or give the date's form in `date_format`.") if "date}" in pattern else msg(".")
            problems.add("missing_column", message, layout.line if place == "title" else None)
        elif other := next((values for values in readings if _letters(values) != _letters(readings[0])), None):
            both = listed(", ".join(values.values()) for values in (readings[0], other))
            message = msg(
                "{what} matches {pattern} twice, giving {both}. Add more words to that pattern.",
                what=what,
                pattern=quoted(pattern),
                both=both,
            )
            problems.add("ambiguous_form", message, layout.line)
        found |= readings[0] if readings else {}
    return found


def _letters(values: dict[str, str]) -> list[str]:
    return [re.sub(r"\W", "", value) for value in values.values()]


def _texts(sample: Sample) -> dict[str, list[str]]:
    """Return the texts of each place. A title's cells are joined by tabs, since a value ends with its cell."""
    titles = ["\t".join(" ".join(text.split()) for text in filled(cells))[:_LONGEST_TITLE] for _, cells in sample.above]
    return {"file": [sample.file], "sheet": [sample.sheet] if sample.sheet else [], "title": titles}


@lru_cache(maxsize=256)
def _capture(pattern: str, text: str, place: str, date_format: str | None) -> dict[str, str] | None:
    """Match a pattern to a text. The match with the longest date wins, so `TB_1_12_2025` gives 1 December."""
    pieces = patterns.pieces_of(pattern)
    if place == "title":
        # A name at either end of the pattern runs to that end of its cell. A date shows by itself where it ends.
        before, after = (["\t"] if _is_open(patterns.name_in(piece)) else [] for piece in (pieces[0], pieces[-1]))
        pieces = ["*", *before, *pieces, *after, "*"]
        text = f"\t{text}\t"
    readings = islice(_readings(pieces, text.strip(" "), 0, date_format), _MOST_READINGS)
    return max(readings, key=lambda values: sum(len(values.get(name, "")) for name in ("date", *_SHAPES)), default=None)


def _is_open(name: str | None) -> bool:
    return name is not None and name not in _SHAPES and not _is_date(name)


def _is_date(name: str) -> bool:
    return bool(re.search(r"date$|_(on|from|to)$", name))


def _readings(pieces: list[str], text: str, at: int, date_format: str | None) -> Iterator[dict[str, str]]:
    if not pieces:
        if at == len(text):
            yield {}
        return
    piece, *rest = pieces
    name = patterns.name_in(piece)
    if piece != "*" and name is None:
        spelt = piece if piece == "\t" else r"[\s,]*".join(map(re.escape, piece.split())) or r"\s"
        spelt = (r"\s*" if piece.startswith(" ") else "") + spelt + ("" if piece == "\t" else r"\s*")
        if match := re.compile(spelt, re.IGNORECASE).match(text, at):
            yield from _readings(rest, text, match.end(), date_format)
        return
    for end in range(len(text) if not rest else at, len(text) + 1):
        if name is None:
            yield from _readings(rest, text, end, date_format)
        elif (after := next(_readings(rest, text, end, date_format), None)) is not None and (
            value := _value(name, text, at, end, date_format)
        ):
            yield {name: value} | after
            yield from ({name: value} | other for other in islice(_readings(rest, text, end, date_format), 1, None))


def _value(name: str, text: str, start: int, end: int, date_format: str | None) -> str | None:
    value = text[start:end]
    if not _is_date(name):
        is_whole = name != "year" or not (_splits_a_word(text, start) and text[start].isdigit())
        fits = "\t" not in value.strip() and re.fullmatch(_SHAPES.get(name, ".+"), value.strip()) and is_whole
        return value.strip() if fits else None
    if len(value) > _LONGEST_DATE or value != value.strip() or _splits_a_word(text, start) or _splits_a_word(text, end):
        return None
    spellings = (" ".join(value.split()), " ".join(value.split()).replace("_", "-"))
    return next((spelt for spelt in spellings if dates.days_meant(spelt, date_format)), None)


def _splits_a_word(text: str, at: int) -> bool:
    return bool(re.fullmatch(r"\d\d|[a-z]{2}|[A-Z]{2}|[A-Z][a-z]", text[max(at - 1, 0) : at + 1]))


@dataclass(frozen=True)
class _Found:
    place: str
    pattern: str
    text: str
    days: set[date]


def dates_offered(settings: ReadSettings, sample: Sample, role: str) -> list[Remedy]:
    """Offer patterns that take a date from the title or a name. A month end that nothing contradicts is proved."""
    texts = _texts(sample)
    found = [
        each
        for place in ("title", "sheet", "file")
        for text in texts[place]
        if place not in settings.captures
        and not (place == "title" and words.PRINT_DATE.search(text))
        and (each := _date_in(place, text, role))
    ]
    ends = [each for each in found if len(each.days) == 1 and is_month_end(min(each.days))]
    # A workbook of many months may well be named after its last.
    witnesses = [each for each in ends if each.place != "file" or settings.sheet is None] or ends
    is_agreed = len({min(each.days) for each in witnesses}) == 1
    where = {"file": msg("the file's name"), "sheet": msg("the sheet's name"), "title": msg("the title")}
    return [
        Remedy(
            msg("it is {text} in {where}", text=quoted(each.text), where=where[each.place]),
            {"captures": {each.place: each.pattern}},
            is_proved=is_agreed and each is witnesses[0],
        )
        for each in found
    ]


def _date_in(place: str, text: str, role: str) -> _Found | None:
    edges = [at for at in range(len(text) + 1) if not _splits_a_word(text, at)]
    spans = [(start, end) for start in edges for end in edges if 4 < end - start <= _LONGEST_DATE]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        if text[start].isalnum() and text[end - 1].isalnum() and (value := _value("date", text, start, end, None)):
            before, after = (re.sub(r"[\d{}*]+", "*", part) for part in (text[:start], text[end:]))
            if place == "title":
                before, after = re.search(r"(?:[^\s*]+\s*){0,2}$", before)[0].replace("\t", " "), ""  # type: ignore[index]
            elif place == "file":
                after = re.sub(r"\.[^.]*$", ".*", after)
            return _Found(place, f"{before}{{{role}}}{after}", value, dates.days_meant(value))
    return None


def page_title(cells: list[str]) -> str:
    """Return a title without its page number and spaces, so that the titles of a list's pages are all alike."""
    return re.sub(r"\s", "", re.sub(words.PAGE_NUMBER, "", "  ".join(filter(None, cells))))
