"""Define the forms of a date, and choose one form for a whole column from its distinct values."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache, partial

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.messages import msg
from oprisk_lib.periods import month_end

# This matches a time or a serial's fraction after the day, in RE2 and in Python. Replace it with \1\2.
TIME = (
    r"^ *(\d{5})[.,]\d+ *$|^ *((?:19|20)\d{6})[T ]?\d{6}Z? *$"
    r"|(?:[ T]+|,\s+|[ ]*[上下]午[ ]*)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?\s*(?:[AaPp]\.?[Mm]\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:[+-]\d{2}(?::?\d{2})?)? *$"
)
ROC_OFFSET = 1911
_MONTH_NAMES = (
    "january janvier janv januar",
    "february fevrier fevr fev februar",
    "march mars marz mrz",
    "april avril avr",
    "may mai",
    "june juin juni",
    "july juillet juil juli",
    "august aout",
    "september sept septembre",
    "october octobre oktober okt",
    "november novembre",
    "december decembre dezember dez",
)
_MONTHS = {
    name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in (*names.split(), names.split()[0][:3])
}

_S = r"\s*[-/.]\s*"
_YEAR = r"(?P<y>(?:1[6-9]|[2-9]\d)\d\d)"
_NEAR_YEAR = r"(?P<y>(?:19|20|21|29|99)\d\d)"
_ANY_YEAR = r"(?P<y>[12]\d{3}|9999|\d\d)"
_M, _D, _MM, _DD = r"(?P<m>\d\d?)", r"(?P<d>\d\d?)", r"(?P<m>\d\d)", r"(?P<d>\d\d)"
_ROC = r"(?:(?:中華)?民國\s*)?(?P<roc>0?1\d\d|0{0,2}[4-9]\d|0[1-3]\d)"
_NAME = r"[-/. ]*(?P<name>[a-z]+)[-/., ]*"
_NTH = _D + r"(?:st|nd|rd|th)?"
_IN_CHINESE = rf"\s*年\s*{_M}\s*月"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"

_ADJUSTMENT = r"(?P<adjustment>adj[a-z]*|調整期?|调整期?)"
_PART_OF_YEAR = r"\s*(?:年度?)?[-/ ]?(?:q|第)(?P<q>[1-4])季?", r"\s*(?:年度?)?[-/ ]?h(?P<h>[12])"
_PLAIN_CHINESE = {
    "第一季": "q1",
    "第二季": "q2",
    "第三季": "q3",
    "第四季": "q4",
    "上半年度": "h1",
    "上半年": "h1",
    "下半年": "h2",
}
_UNTIL = r"\s*(?:至|到|~)\s*|\s+(?:to|through|bis|au|[-–])\s+"
# This matches a year and a period as `rewriting` joins them. A year such as 2024/25 is named by its end.
_YEAR_AND_PERIOD = (
    r"(?:fy ?)?(?:(?:\d{4}[-/])?(?P<y>(?:19|20)?\d\d)|(?P<roc>1\d\d))(?:年度?|\.0)? period "
    rf"(?:(?:p|m|period ?)?0*(?P<p>[1-9]\d?)(?:期|\.0)?|q(?P<q>[1-4])|h(?P<h>[12])|{_M}月"
    rf"|{_ADJUSTMENT}.*|(?P<name>[a-z]+)(?:[-/. ]*\d+)?)"
)
YEAR_AND_PERIOD, RANGE = msg("year and period"), msg("range of days")

YEAR_FIRST, DAY_FIRST, MONTH_FIRST, ROC, SERIAL = (
    msg("year first"),
    msg("day first"),
    msg("month first"),
    msg("Republic of China calendar"),
    msg("Excel serial"),
)
FORMS: dict[str, tuple[str, ...]] = {
    YEAR_FIRST: (_YEAR + _S + _M + _S + _D, _NEAR_YEAR + _MM + _DD, rf"{_YEAR}{_IN_CHINESE}\s*{_D}\s*日?"),
    DAY_FIRST: (_D + _S + _M + _S + _ANY_YEAR, _DD + _MM + _NEAR_YEAR),
    MONTH_FIRST: (_M + _S + _D + _S + _ANY_YEAR, _MM + _DD + _NEAR_YEAR),
    msg("year first, in two digits"): (rf"(?P<y>\d\d){_S}{_MM}{_S}{_DD}",),
    ROC: (_ROC + _S + _M + _S + _D, _ROC + _MM + _DD, rf"{_ROC}{_IN_CHINESE}\s*{_D}\s*日?"),
    msg("month names"): (
        _WEEKDAY + _NTH + _NAME + _ANY_YEAR,
        rf"{_WEEKDAY}{_NAME}{_NTH}[-/., ]+{_ANY_YEAR}",
        _YEAR + _NAME + _D,
    ),
    SERIAL: (r"(?P<serial>[2-7]\d{4}|2958465)",),
    msg("period"): (
        rf"{_YEAR}(?:{_S}|m){_M}",
        r"(?P<y>(?:19|20)\d\d)" + _MM,
        _M + _S + _YEAR,
        _YEAR + _IN_CHINESE,
        _NAME + _ANY_YEAR,
        _YEAR + _NAME,
        *(_YEAR + part for part in _PART_OF_YEAR),
        r"(?:q(?P<q>[1-4])|h(?P<h>[12]))[-/ ]?" + _YEAR,
        rf"(?:[a-z]+[-/. ])?{_ADJUSTMENT}[-/. ]*(?:[a-z]+[-/. ])?{_ANY_YEAR}",
        rf"(?:[a-z]+[-/. ])?{_ANY_YEAR}[-/. ]*{_ADJUSTMENT}",
        r"fy ?" + _ANY_YEAR,
        _YEAR + r"\s*年度?",
    ),
    msg("Republic of China period"): (
        r"(?P<roc>1\d\d)(?:[-/.]|(?=\d\d))" + _M,
        _ROC + _IN_CHINESE,
        *(_ROC + part for part in _PART_OF_YEAR),
        _ROC + r"\s*年度?",
    ),
    RANGE: (),
    YEAR_AND_PERIOD: (_YEAR_AND_PERIOD,),
}
_SPELLINGS = [
    *(
        mark.join(parts)
        for mark in ("-", "/", ".", "")
        for m, d in (("{m:02}", "{d:02}"), ("{m}", "{d}"))
        for parts in (("{y}", m, d), (d, m, "{y}"), (m, d, "{y}"), ("{roc}", m, d))
    ),
    *(f"{y}年{m}月{d}日" for y in ("{y}", "{roc}", "民國{roc}") for m, d in (("{m:02}", "{d:02}"), ("{m}", "{d}"))),
    *("{y}-{m:02}", "{y}/{m:02}", "{y}{m:02}", "{serial}", "{d:02}-{name}-{y}", "{d:02}-{NAME}-{y}"),
]
_EXCEL_EPOCH = date(1899, 12, 30)

AS_A_NUMBER = re.compile(r"(1\d\d|(?:19|20)\d\d)\.(\d\d?)")

Parser = Callable[[str], date | None]
_parser: Callable[..., Parser] = cache(partial)  # equal parsers are one object, and so can be a cache's key


@dataclass(frozen=True)
class Candidate:
    """A candidate is one way to read a column, with the values that it can read."""

    form: str
    parse: Parser
    dates: dict[str, date]


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    for written, plain in _PLAIN_CHINESE.items():
        text = text.replace(written, plain)
    return "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))


def _parse(form: str, period_start: bool, year_end: int, text: str) -> date | None:
    text = _plain(text)
    if form == RANGE:
        return _end_of_range(text)
    for pattern in FORMS[form]:
        if match := re.fullmatch(pattern, text, re.ASCII):
            parts = {name: part for name, part in match.groupdict().items() if part}
            if day := _build(parts, period_start, year_end, is_financial=form == YEAR_AND_PERIOD):
                return day
    return None


def _end_of_range(text: str) -> date | None:
    """Return a range's last day. In a range such as 2026年1月1日至3月31日, the end takes the year of the start."""
    if len(ends := re.split(_UNTIL, text)) != 2 or not (first := re.search(r"\d+\s*年|\d", ends[0])):
        return None
    last = ends[1] if "年" in ends[1] or "年" not in first[0] else first[0] + ends[1]
    days = days_meant(last)
    return days.pop() if len(days) == 1 else None


def _build(parts: dict[str, str], period_start: bool, year_end: int, *, is_financial: bool) -> date | None:
    if "serial" in parts:
        return _EXCEL_EPOCH + timedelta(int(parts["serial"]))
    year = int(parts["roc"]) + ROC_OFFSET if "roc" in parts else int(parts["y"])
    if year < 100:
        year += 2000 if year < 69 else 1900
    month = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts.get("m", 0))
    try:
        if "d" in parts:
            return date(year, month, int(parts["d"]))
        # Months are counted from the start of the calendar year in which the financial year ends.
        start, length = year_end - 12 if is_financial else 0, 1
        if "q" in parts or "h" in parts:
            length = 3 if "q" in parts else 6
            last = start + length * int(parts.get("q") or parts["h"])
        elif "p" in parts:
            last = start + min(int(parts["p"]), 12)
        elif "adjustment" in parts:
            last = year_end
        elif not parts.keys() & {"m", "name"}:
            last, length = year_end, 12
        elif 1 <= month <= 12:
            last = month - 12 if is_financial and month > year_end else month
        elif 13 <= month <= 16 and year_end == 12 and month != (year + 1) % 100:  # but 2014-15 is a year
            last = 12
        else:
            return None
        return month_end(year, last - length + 1).replace(day=1) if period_start else month_end(year, last)
    except ValueError:
        return None


def _month_end(day: date) -> date:
    return month_end(day.year, day.month)


def _parse_with(pattern: str, period_start: bool, text: str) -> date | None:
    whole = pattern.replace("%-", "%")
    for attempt in (re.sub(r"[ T]*%[HIp].*", "", whole), whole):  # the values have usually lost their times
        try:
            day = datetime.strptime(_plain(text), attempt).date()
        except ValueError:
            continue
        if day.year < 1600:
            return None
        if period_start or re.search("%[djx]", attempt):
            return day
        return _month_end(day if re.search("%[mbB]", attempt) else day.replace(month=12))
    return None


def candidates(
    counts: Mapping[str, int], date_format: str | None, *, period_start: bool = False, year_end: int = 12
) -> list[Candidate]:
    """Return the forms that read the most rows. Several are left only if the values cannot tell them apart."""
    parsers: dict[str, Parser] = {form: _parser(_parse, form, period_start, year_end) for form in FORMS}
    if date_format:
        named = {"roc": [ROC, msg("Republic of China period")], "excel": [SERIAL]}.get(date_format)
        chosen: dict[str, Parser] = {form: parsers[form] for form in named or ()}
        chosen = chosen or {date_format: _parser(_parse_with, date_format, period_start)}
        # Date cells and constants arrive year first, whatever the format of the text.
        parsers = chosen | {form: parsers[form] for form in (YEAR_FIRST, YEAR_AND_PERIOD)}
    found, spelt = [], dict.fromkeys(counts, "") | dict.fromkeys(_octobers(counts), "0")
    for form, parse in parsers.items():
        found.append(Candidate(form, parse, {text: day for text in counts if (day := parse(text + spelt[text]))}))
        if len(found) == 1 and len(found[0].dates) == len(counts):
            return found
    scores = [sum(counts[text] for text in candidate.dates) for candidate in found]
    best = [candidate for candidate, score in zip(found, scores, strict=True) if score == max(scores)]
    return best[:1] if date_format or not max(scores) else best


def _months_after_a_point(texts: Iterable[str]) -> dict[str, set[str]]:
    """Return each year's months among periods such as 114.09, which a spreadsheet takes for numbers."""
    months: dict[str, set[str]] = {}
    for match in filter(None, map(AS_A_NUMBER.fullmatch, texts)):
        months.setdefault(match[1], set()).add(match[2])
    return months


def _octobers(texts: Iterable[str]) -> list[str]:
    """Return the texts that lost October's zero, as 114.1 has beside 114.09, or beside 114.11 with no 114.2."""
    years = _months_after_a_point(texts)
    every = set().union(*years.values())
    is_padded = any(month.startswith("0") for month in every) or bool(every & {"11", "12"})
    return [f"{year}.1" for year in years if is_padded and "10" not in every and not every & set("23456789")]


def merged_october(counts: Mapping[str, int]) -> str | None:
    """Return a value, such as 114.1, that stands for both January and October, if there is one."""
    for year, months in _months_after_a_point(counts).items():
        if {"1", "9"} <= months and "10" not in months:
            others = max(counts[f"{year}.{month}"] for month in months - {"1"})
            if "11" in months or counts[f"{year}.1"] > 1.5 * others:
                return f"{year}.1"
    return None


def is_adjustment(text: str) -> bool:
    """Say whether a text that was read as a date names a period after the year's twelfth."""
    after_twelve = r"^(?:\d{4}[-/.m]?|1\d\d[-/.]?)1[3-6]$|^1[3-6][-/.]\d{4}$| period \D*0*(?:1[3-9]|[2-9]\d)期?$"
    return bool(re.search(f"{_ADJUSTMENT}|{after_twelve}", _plain(text)))


def days_meant(text: str, date_format: str | None = None) -> set[date]:
    """Return the days that a lone text, as in a title, may mean. A bare number such as 46022 means none."""
    options = candidates({text: 1}, date_format) if re.search(r"\d", text) else []
    return {day for option in settle(options, set()) if option.form != SERIAL for day in option.dates.values()}


def settle(options: list[Candidate], forms_nearby: set[str]) -> list[Candidate]:
    """Narrow a tie by the file's other date columns, then by month ends: 31/12/25 is not Christmas 2031."""
    options = [option for option in options if option.form in forms_nearby] or options
    ends = [option for option in options if all(day == _month_end(day) for day in option.dates.values())]
    return ends if ends and all(option.dates.keys() == ends[0].dates.keys() for option in options) else options


def disagreement(options: list[Candidate]) -> str | None:
    """Return a value that two of the options read as different days, if there is one."""
    for text, day in options[0].dates.items():
        if any(other.dates.get(text, day) != day for other in options[1:]):
            return text
    return None


def ambiguity(options: list[Candidate], text: str) -> tuple[str, list[Remedy]]:
    parts = re.split(r"([-/.])", text)
    mark, year = (parts[1], "%Y" if len(parts[-1]) == 4 else "%y") if len(parts) > 1 else ("", "%Y")
    patterns: dict[str, str] = {
        DAY_FIRST: mark.join(("%d", "%m", year)),
        MONTH_FIRST: mark.join(("%m", "%d", year)),
        ROC: "roc",
    }
    remedies = [
        Remedy(
            msg("it is {day} ({form})", day=option.dates[text], form=option.form),
            {"date_format": patterns.get(option.form, mark.join(("%y", "%m", "%d")))},
        )
        for option in options
        if text in option.dates
    ]
    return msg("can be read in two ways, and no other date settles it."), remedies


def foreseen(candidate: Candidate) -> dict[str, date]:
    """Return the days around a sample's, spelt as it spells them, so that a large file is converted in one pass."""
    seen = candidate.dates
    examples = list(seen.items())[:50]
    spelling = next((s for s in _SPELLINGS if all(_spell(s, day) == text for text, day in examples)), None)
    if not seen or spelling is None:
        return seen
    middle = sorted(seen.values())[len(seen) // 2].year
    years = [day.year for day in seen.values() if abs(day.year - middle) <= 25]  # not 9999, which means "open"
    return _days_around(min(years), max(years), spelling, candidate.parse) | seen


@lru_cache(maxsize=4)  # a year's monthly files ask alike
def _days_around(first: int, last: int, spelling: str, parse: Parser) -> dict[str, date]:
    span = range(date(first - 6, 1, 1).toordinal(), date(min(last + 15, date.max.year), 12, 31).toordinal())
    texts: Iterable[str] = dict.fromkeys(_spell(spelling, date.fromordinal(number)) for number in span)
    return {text: day for text in texts if (day := parse(text))}


def _spell(spelling: str, day: date) -> str:
    name = _MONTH_NAMES[day.month - 1][:3]
    year, serial = day.year, (day - _EXCEL_EPOCH).days
    return spelling.format(
        y=year, m=day.month, d=day.day, roc=year - ROC_OFFSET, serial=serial, name=name.title(), NAME=name.upper()
    )
