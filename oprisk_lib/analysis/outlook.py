"""The outlook gives the losses booked since year T, and the capital at the coming year end if nothing else changes.

It is a projection, and never public. The run's recorded models make it, as if that year end were one more reporting
date: they move the window and test the thresholds again. The BI, the group and the rules stay, and a
ruling on the ILM ends on its day.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from oprisk_lib.analysis.queries import constant, sql, values
from oprisk_lib.capital.assessment import Assessment, LossYear, assess
from oprisk_lib.capital.exact import ZERO, exact
from oprisk_lib.periods import month_end
from oprisk_lib.runs.recorded_models import Models, ProFormaRun
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import key_of, loss_years, rows_by_scope

FILE = "outlook.json"
FORMAT_VERSION = 1

_RULINGS = "imposed_ilm", "has_short_history_approval", "loss_data_qualified"


@dataclass(frozen=True)
class Event:
    root_event_id: str
    event_type: str
    description: str
    net: Decimal  # of the year's postings alone
    is_new: bool  # it has no posting in an earlier year of the window
    verdict: Literal["counted", "below_threshold", "excluded"]


@dataclass(frozen=True)
class Losses:
    """These are one year's losses of any size. `counted` is the part that reaches the threshold and is not excluded."""

    events: int = 0
    gross: Decimal = ZERO
    recoveries: Decimal = ZERO
    counted: Decimal = ZERO
    largest: Sequence[Event] = ()

    @property
    @exact
    def net(self) -> Decimal:
        return self.gross - self.recoveries


@dataclass(frozen=True)
class ScopeOutlook:
    entity: str
    basis: str
    booked: Losses
    leaving_year: date | None  # None while the window is still filling
    leaving: Losses
    orc: Decimal  # the close's
    rolled_orc: Decimal  # once the window has moved on, with nothing in its new year
    projected_orc: Decimal
    projected_ilm: Decimal
    uses_losses: bool  # at the coming year end
    unrated: dict[str, Decimal] = field(default_factory=dict)  # by currency: left out for want of a rate


@dataclass(frozen=True)
class Outlook:
    format_version: int
    booked_after: date  # the end of year T; or of the year before, if year T ends on the reporting date
    is_booked_in_capital: bool  # in that second case
    year_end: date  # the coming one
    scopes: list[ScopeOutlook]

    def write(self, run: Run) -> None:
        run.write(FILE, asdict(self))

    @classmethod
    def read(cls, run: Run) -> "Outlook | None":
        return run.read(FILE, cls) if (run.folder / FILE).exists() else None


def outlook_of(run: Run, assessments: Sequence[Assessment]) -> Outlook:
    last = run.last_year_end
    is_year_end, end = last == run.reporting_date, month_end(last.year + 1, last.month)
    with Models.open(run) as models:
        scopes = list(_scopes(models, assessments, end)) if assessments else []
    booked_after = month_end(last.year - 1 if is_year_end else last.year, last.month)
    return Outlook(FORMAT_VERSION, booked_after, is_year_end, end, scopes)


def _scopes(models: Models, assessments: Sequence[Assessment], end: date) -> Iterator[ScopeOutlook]:
    run, rules = models.run, models.run.rules.values
    oldest = rules.loss_window_years - 1
    rows = (
        {"place": place, "entity": each.scope.entity, "basis": each.scope.basis, "threshold": each.threshold}
        for place, each in enumerate(assessments)
    )
    chosen = models.named(values(*rows), "table")
    own = f"semi join {chosen} using (entity, basis)"
    known = f"from int_loss_postings where accounting_date <= {constant(run.reporting_date)}"
    redated = f"select * replace ({constant(end)} as reporting_date)"
    later: Models = models.changed(
        ProFormaRun.of(run, rules, end, end),
        int_scope_members=f"{redated} from int_scope_members {own}",
        stg_approvals=sql("path_approvals", repeated=f"{redated} from stg_approvals"),
        int_loss_postings=f"{known} and net_loss is not null",
    )
    scopes = {(row["entity"], row["basis"]): row for row in later.rows("from scopes")}
    later = _with_a_loss_year(later, own)
    annual = rows_by_scope(later, "from annual_losses order by years_back")
    if run.last_year_end < run.reporting_date:
        booked = _losses(later, chosen, 0)
    else:
        booked = _losses(
            models if all(a.loss_years for a in assessments) else _with_a_loss_year(models, own), chosen, 0
        )
    leaving = _losses(models, chosen, oldest, "counted")
    unrated: dict[int, dict[str, Decimal]] = defaultdict(dict)
    postings = f"{known} and counts and net_loss is null and accounting_date > {constant(run.last_year_end)}"
    for row in models.rows(sql("outlook_unrated", chosen=f"from {chosen}", postings=postings)):
        unrated[row["place"]][row["currency"]] = row["amount"]

    for place, now in enumerate(assessments):
        key = key_of(now.scope)
        window = loss_years(annual[key], now.threshold)[: scopes[key]["loss_years"]]
        ruled = replace(now.scope, **{name: scopes[key][name] for name in _RULINGS})
        emptied = (LossYear(), *window[1:])[: len(window)]
        rolled, projected = (
            assess(replace(ruled, losses_lower=each, losses_higher=each), rules) for each in (emptied, window)
        )
        yield ScopeOutlook(
            *key,
            booked=booked.get(place, Losses()),
            leaving_year=now.scope.year_ends[oldest] if now.loss_years > oldest else None,
            leaving=leaving.get(place, Losses()),
            orc=now.orc,
            rolled_orc=rolled.orc,
            projected_orc=projected.orc,
            projected_ilm=projected.ilm,
            uses_losses=projected.uses_losses,
            unrated=unrated[place],
        )


def _with_a_loss_year(models: Models, own: str) -> Models:
    """Give each scope at least one loss year, so that new losses are seen even if its records are under a year old."""
    return models.changed(scopes=f"select * replace (greatest(loss_years, 1) as loss_years) from scopes {own}")


def _losses(models: Models, chosen: str, years_back: int, only: str = "") -> dict[int, Losses]:
    losses = f"from loss_data_set where years_back = {years_back}"
    found = {}
    for row in models.rows(sql("outlook_events", chosen=f"from {chosen}", losses=losses)):
        place, events = row.pop("place"), (Event(**event) for event in row.pop("largest") or ())
        found[place] = Losses(**row, largest=[event for event in events if only in ("", event.verdict)])
    return found
