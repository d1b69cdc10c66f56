from datetime import date

import pytest

from oprisk_lib import UsageError
from oprisk_lib.periods import last_year_end, parse_period, quarter_ends


@pytest.mark.parametrize(
    ("period", "day"),
    [("2025Q4", "2025-12-31"), ("2024q1", "2024-03-31"), ("2025-Q2", "2025-06-30"), ("2024-02-29",) * 2],
)
def test_periods(period, day):
    assert str(parse_period(period)) == day


@pytest.mark.parametrize("period", ["2025Q5", "2025Q0", "2025", "2025-02-29", "31/12/2025", "0000Q1", "0114-12-31", ""])
def test_what_is_no_period_is_refused(period):
    with pytest.raises(UsageError, match="such as 2025Q4"):
        parse_period(period)


@pytest.mark.parametrize(
    ("first", "last", "year_end", "days"),
    [
        ("2024Q4", "2025Q1", 10, ["2024-12-31", "2025-03-31"]),
        ("2024-10-31", "2025-04-29", 10, ["2024-10-31", "2025-01-31"]),
        ("2025-01-01", "2025Q2", 12, ["2025-03-31", "2025-06-30"]),
    ],
)
def test_quarter_ends(first, last, year_end, days):
    assert [str(day) for day in quarter_ends(first, last, year_end)] == days


@pytest.mark.parametrize(("first", "last"), [("2025Q2", "2025Q1"), ("2025-01-01", "2025-03-30")])
def test_a_range_without_a_quarter_is_refused(first, last):
    with pytest.raises(UsageError):
        quarter_ends(first, last)


@pytest.mark.parametrize(
    ("on", "month", "years", "end"),
    [
        ("2025-12-31", 12, "financial", "2025-12-31"),
        ("2025-12-30", 12, "financial", "2024-12-31"),
        ("2024-12-31", 2, "financial", "2024-02-29"),
        ("2025-06-30", 12, "rolling", "2025-06-30"),
    ],
)
def test_year_t(on, month, years, end):
    assert str(last_year_end(date.fromisoformat(on), month, years)) == end


def test_rolling_years_end_on_a_month_end():
    with pytest.raises(UsageError, match="month end"):
        last_year_end(date(2025, 6, 29), 12, "rolling")
