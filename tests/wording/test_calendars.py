from datetime import date

from oprisk_lib.wording.calendars import Calendar
from tests.chinese import both


def test_roc_years_change_only_the_chinese():
    roc = Calendar("roc")
    assert both(roc.day(date(2026, 3, 31))) == ("31 March 2026", "民國 115 年 3 月 31 日")
    assert both(roc.short_day(date(2010, 3, 1))) == ("2010-03-01", "99/03/01")
    assert both(roc.year(date(2025, 12, 31))) == ("2025", "114 年度")
    assert both(roc.year(date(2025, 6, 30))) == ("2025-06", "114 年 6 月")
    assert (roc.year(date(1912, 12, 31)).zh, roc.year(date(1911, 12, 31))) == ("1 年度", "1911")
    assert Calendar().day(date(2026, 3, 31)).zh == "2026 年 3 月 31 日"
