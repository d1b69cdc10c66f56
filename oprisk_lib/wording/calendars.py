"""The reports name dates and years in the bank's calendar. English always has the Gregorian calendar."""

from dataclasses import dataclass
from datetime import date

from oprisk_lib.messages import Message, msg_in
from oprisk_lib.wording.words import MONTHS, long_date, year_name

_BEFORE_ROC = 1911  # 2025 is the year 114 of the Republic of China (ROC)


@dataclass(frozen=True)
class Calendar:
    name: str = "gregorian"

    def day(self, day: date) -> Message:
        if not self._is_roc(day):
            return long_date(day)
        return _of(day, msg_in("in the ROC calendar: {roc_year} may replace {year}", "{day} {month} {year}"))

    def short_day(self, day: date) -> str:
        """Name a day for a table's cell, as 2026-03-20 or 115/03/20."""
        if not self._is_roc(day):
            return str(day)
        return _of(day, msg_in("in the ROC calendar: {roc_year} may replace {year}", "{year}-{mm}-{day:02}"))

    def year(self, year_end: date) -> str:
        if not self._is_roc(year_end):
            return year_name(year_end)
        if year_end.month == 12:
            return _of(year_end, msg_in("in the ROC calendar: {roc_year} may replace {year}", "{year}"))
        return _of(year_end, msg_in("in the ROC calendar: {roc_year} {month} may replace {year}-{mm}", "{year}-{mm}"))

    def _is_roc(self, day: date) -> bool:
        return self.name == "roc" and day.year > _BEFORE_ROC


def _of(day: date, template: Message) -> Message:
    return template.format(
        day=day.day, month=MONTHS[day.month - 1], mm=f"{day:%m}", year=day.year, roc_year=day.year - _BEFORE_ROC
    )
