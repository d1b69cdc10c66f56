"""A source's settings name the period by a placeholder in a path, or by a bound parameter in a query."""

import re
from datetime import date

from oprisk_lib.extracts.pulling.credentials import VARIABLE, Secrets

NAMES = ("reporting_date", "period", "year", "quarter", "month", "roc_year")

_IN_PATH = re.compile(VARIABLE.pattern + r"|(?P<brace>\{\{|\}\})|\{(?P<name>[^{}:]*)(?::(?P<form>[^{}]*))?\}")
# Strings, quoted names and comments are matched so that a colon inside one is not taken for a parameter.
_IN_QUERY = re.compile(
    r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?<![:\w]):(?P<name>[^\W\d]\w*)(?P<cast>::)?""", re.DOTALL
)


def values(reporting_date: date) -> dict[str, date | str | int]:
    year, month = reporting_date.year, reporting_date.month
    quarter = (month + 2) // 3
    return dict(zip(NAMES, (reporting_date, f"{year}Q{quarter}", year, quarter, month, year - 1911), strict=True))


def placeholders(path: str) -> list[str]:
    """Return the names in braces. Any name but `reporting_date` keeps its format, and so is reported as unknown."""
    found = (match for match in _IN_PATH.finditer(path) if match["name"] is not None)
    return [match["name"] if match["name"] == "reporting_date" else match[0][1:-1] for match in found]


def fill(path: str, reporting_date: date, secrets: Secrets) -> str:
    """Fill placeholders and variables in one pass, so that a brace in a variable's value is only text."""

    def replacement(match: re.Match[str]) -> str:
        if match[1]:
            return secrets.from_environment(match)
        if match["brace"]:
            return match["brace"][0]
        form = "02" if match["name"] == "month" else _spelled_out(match["form"] or "", reporting_date)
        return format(values(reporting_date)[match["name"]], form)

    filled = _IN_PATH.sub(replacement, path)
    secrets.note("path", filled)
    return filled


def _spelled_out(form: str, day: date) -> str:
    """Fill in %-m and %-d, the month and the day without a leading zero, since Windows lacks those codes."""
    numbers = {"%-m": day.month, "%-d": day.day}
    return re.sub(r"%-?.", lambda code: str(numbers.get(code[0], code[0])), form)


def parameters(query: str) -> list[str]:
    return [match["name"] for match in _IN_QUERY.finditer(query) if match["name"]]


def for_sqlalchemy(query: str) -> str:
    """Escape a query, since SQLAlchemy would bind a colon in a string, and miss the parameter in `:year::text`."""

    def replacement(match: re.Match[str]) -> str:
        if not match["name"]:
            return re.sub(r"(?<![:\w\\]):(?=\w+(?![:\w]))", r"\\:", match[0])
        return f"(:{match['name']})::" if match["cast"] else match[0]

    return _IN_QUERY.sub(replacement, query)
