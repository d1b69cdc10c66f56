"""These are the names of dates, scopes and answers that several reports share."""

import re
from datetime import date

from oprisk_lib.messages import Message, msg

FORMULA_START = "^[\\s\xa0\u3000]*[-=+@＝＋－＠]"  # valid in RE2 and in Python

# Not `calendar.month_name`, which follows the machine's locale.
MONTHS = (
    *(msg("January"), msg("February"), msg("March"), msg("April"), msg("May"), msg("June")),
    *(msg("July"), msg("August"), msg("September"), msg("October"), msg("November"), msg("December")),
)


def long_date(day: date) -> Message:
    return msg("{day} {month} {year}", day=day.day, month=MONTHS[day.month - 1], year=day.year)


def year_name(year_end: date) -> str:
    """Name a financial year. A year that does not end in December is named by its last month."""
    return str(year_end.year) if year_end.month == 12 else f"{year_end:%Y-%m}"


def scope_name(entity: str, basis: str) -> Message:
    return msg("{label} ({name})", label=entity, name=msg("solo") if basis == "solo" else msg("consolidated"))


def yes_or_no(answer: bool) -> Message:
    return msg("Yes") if answer else msg("No")


def as_text(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would otherwise take for a formula."""
    return f"'{text}" if re.match(FORMULA_START, text) else text
