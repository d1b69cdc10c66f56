"""Read the capital of the earlier periods, for the close report's trend."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from oprisk_lib.disclosure.narratives import Key
from oprisk_lib.files import sha256_of
from oprisk_lib.reports.comparison import close_of, earlier_days
from oprisk_lib.runs.run import Run

MOST_PERIODS = 8  # with this one


@dataclass(frozen=True)
class Point:
    bi: Decimal
    ilm: Decimal
    orc: Decimal


Period = dict[Key, Point] | None  # None if its close is damaged, or in another currency


class Trend:
    """A trend reads only the result of each earlier close, and reads it once for a whole backfill."""

    def __init__(self, batch: Sequence[Run]) -> None:
        self._batch = batch
        self._periods: dict[date, Period] = {}

    def before(self, run: Run) -> dict[date, Period]:
        """Return the periods before the run, oldest first."""
        found: dict[date, Period] = {}
        for day, in_batch in earlier_days(run, self._batch):
            if len(found) == MOST_PERIODS - 1:
                break
            if day not in self._periods:
                try:
                    close = close_of(run, day, in_batch)
                    self._periods[day] = _points(close[0], run, close[0] is in_batch) if close else {}
                except Exception:  # whatever has befallen an old folder, this close stands
                    self._periods[day] = None
            if self._periods[day] != {}:
                found[day] = self._periods[day]
        return dict(reversed(found.items()))


def _points(earlier: Run, run: Run, is_unsealed: bool) -> Period:
    if earlier.settings.currency != run.settings.currency:
        return None
    if is_unsealed:
        return {(a.scope.entity, a.scope.basis): Point(a.bi, a.ilm, a.orc) for a in earlier.assessments}
    sealed = earlier.checksums
    if any(sha256_of(earlier.folder / name) != sealed[name] for name in ("result.json", "settings.json")):
        return None
    return {(each.entity, each.basis): Point(each.bi, each.ilm, each.orc) for each in earlier.result.scopes}
