"""The calendar says when a quarter's close is due, and which quarter a moment belongs to."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from oprisk_lib.periods import month_end
from oprisk_lib.workspace.schedule_settings import ScheduleSettings

_COMMON_YEAR = 2025  # neither it nor the next has a 29 February, which cron cannot count


@dataclass(frozen=True)
class Calendar:
    schedule: ScheduleSettings
    financial_year_end: int

    def crons(self) -> list[str]:
        """Return the cron expressions, in the bank's time zone, that together fire once a quarter."""
        months_by_day: dict[int, list[int]] = {}
        for month in range(1, 13):
            if (month - self.financial_year_end) % 3 == 0:
                due = month_end(_COMMON_YEAR, month) + timedelta(self.schedule.days_after_quarter_end)
                months_by_day.setdefault(due.day, []).append(due.month)
        at = self.schedule.at
        return [
            f"{at.minute} {at.hour} {day} {','.join(map(str, sorted(months)))} *"
            for day, months in sorted(months_by_day.items())
        ]

    def last_quarter_end(self, moment: datetime) -> date:
        """Return the last financial quarter end that had passed at this moment, in the bank's time zone."""
        local = moment.astimezone(ZoneInfo(self.schedule.timezone))
        month = local.month - 1
        return month_end(local.year, month - (month - self.financial_year_end) % 3)

    def last_deadline(self, moment: datetime, days: int) -> tuple[date, datetime]:
        """Return the last quarter whose close had been due for that many days at this moment, and its deadline."""
        end, zone = self.last_quarter_end(moment), ZoneInfo(self.schedule.timezone)
        while True:
            day = end + timedelta(self.schedule.days_after_quarter_end + days)
            if (deadline := datetime.combine(day, self.schedule.at, zone)) <= moment:
                return end, deadline
            end = month_end(end.year, end.month - 3)
