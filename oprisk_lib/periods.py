"""Work out reporting dates, quarters and the years that a close looks back on."""

import calendar
import re
from datetime import date

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg

_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.IGNORECASE)
_YEARS = range(1900, 3000)


def month_end(year: int, month: int) -> date:
    """Return a month's last day. The month may lie outside the year, so that month 13 is next January."""
    year, month = year + (month - 1) // 12, (month - 1) % 12 + 1
    return date(year, month, calendar.monthrange(year, month)[1])


def is_month_end(day: date) -> bool:
    return day == month_end(day.year, day.month)


def parse_period(period: str | date) -> date:
    """Return the reporting date that `2025Q4` or `2025-12-31` names."""
    if isinstance(period, date):
        return date(period.year, period.month, period.day)
    quarter = _QUARTER.fullmatch(period.strip())
    try:
        day = month_end(int(quarter[1]), 3 * int(quarter[2])) if quarter else date.fromisoformat(period.strip())
    except ValueError:
        day = None
    if day is None or day.year not in _YEARS or "W" in period:
        raise UsageError(
            msg(
                "{period!r} is not a period. Give a quarter such as 2025Q4 or a date such as 2025-12-31.", period=period
            )
        )
    return day


def quarter_ends(first: str | date, last: str | date, financial_year_end: int = 12) -> list[date]:
    """List the quarter ends in a range. They follow the bank's financial year, unless both ends are like 2025Q4."""
    start, end = parse_period(first), parse_period(last)
    if start > end:
        raise UsageError(msg("{first} is after {last}. Give the earlier period first.", first=first, last=last))
    are_quarters = all(isinstance(period, str) and _QUARTER.fullmatch(period.strip()) for period in (first, last))
    anchor = 12 if are_quarters else financial_year_end
    months = range(start.month, 12 * (end.year - start.year) + end.month + 1)
    ends = [month_end(start.year, month) for month in months if (month - anchor) % 3 == 0]
    if not (within := [day for day in ends if day <= end]):
        raise UsageError(
            msg(
                "No quarter ends between {start} and {end}. Widen the range, or close a single date.",
                start=start,
                end=end,
            )
        )
    return within


def last_year_end(reporting_date: date, financial_year_end: int, years: str | int = "financial") -> date:
    """Return the last day of year T, the latest year of the averages. `years` may be the month that ends a year."""
    if years == "rolling":
        if not is_month_end(reporting_date):
            raise UsageError(
                msg("Rolling years end on a month end, and {day} is none. Close a month end.", day=reporting_date)
            )
        return reporting_date
    month = years if isinstance(years, int) else financial_year_end
    end = month_end(reporting_date.year, month)
    return end if end <= reporting_date else month_end(reporting_date.year - 1, month)
