"""The tasks of `oprisk_deadlines` call these functions. The workspace's log says when each notice was last sent."""

import logging
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from oprisk_lib.errors import DataError
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.publishing.signing import outcome_of
from oprisk_lib.runs import event_log
from oprisk_lib.runs.event_log import Event
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.scheduling.approval_page import subject_of
from oprisk_lib.scheduling.bilingual import bilingual
from oprisk_lib.scheduling.calendar import Calendar
from oprisk_lib.workspace.folder import Workspace

# Each deadline has a setting, a code for the workspace's log, and a message.
_DEADLINES = (
    ("close_within_days", "not closed", msg("{day} was not closed by {deadline}. See `oprisk status {day}`.")),
    (
        "sign_off_within_days",
        "not signed off",
        msg("{day} was not signed off by {deadline}. See `oprisk status {day}`."),
    ),
)

log = logging.getLogger(__name__)


def require_on_time(workspace: Workspace, now: datetime) -> None:
    """Raise if a quarter is overdue, so that `on_failure` is sent, but at most once in `reminder_hours`."""
    sent, due = event_log.read(workspace), []
    for day, why, message in _overdue(workspace, now):
        log.warning("%s", message)
        earlier = [event for event in sent.of("overdue", why=why) if event.reporting_date == day]
        if not earlier or _is_time_to_repeat(workspace, earlier[-1], now):
            due.append((day, why, message))
    for day, why, _ in due:
        event_log.append(workspace, "overdue", day, why=why)
    if due:
        raise DataError(joined(message for *_, message in due))


def _overdue(workspace: Workspace, now: datetime) -> Iterator[tuple[date, str, Message]]:
    """Yield each deadline that the latest quarter to reach it has missed, with the code and the message for it."""
    settings = workspace.settings
    calendar = Calendar(settings.schedule, settings.financial_year_end)
    for key, why, message in _DEADLINES:
        # Whoever closes by hand may not close every quarter.
        is_wanted = settings.schedule.automatic or key in settings.schedule.model_fields_set
        if not (is_wanted and (days := getattr(settings.schedule, key))):
            continue
        day, deadline = calendar.last_deadline(now, days)
        has_passed = key == "close_within_days" and "passed" in map(outcome_of, runs_of(workspace, day))
        if not (has_passed or versions_of(workspace, day)):
            yield day, why, message.format(day=day, deadline=f"{deadline:%Y-%m-%d %H:%M %Z}")


def reminders(workspace: Workspace, now: datetime) -> Iterator[str]:
    """Yield the subject of each reminder that is due, and log the reminder once the caller has sent it."""
    events, days = event_log.read(workspace).events, workspace.settings.schedule.approval_days
    for request in _unanswered(events):
        day, name = request.reporting_date, request.details["run"]
        run = Run(workspace, workspace.runs / str(day) / name)
        if (days and now - request.at >= timedelta(days=days)) or not run.is_sealed:
            continue
        sent = [event for event in events if event.kind == "reminder" and event.details.get("run") == name]
        if _is_time_to_repeat(workspace, max([request, *sent], key=lambda event: event.number), now):
            run.hold()
            reminder = bilingual(msg_in("before a subject", "Reminder"), workspace.settings.reports.language)
            yield f"{reminder}: {subject_of(run)}"
            event_log.append(workspace, "reminder", day, run=name)


def _unanswered(events: list[Event]) -> list[Event]:
    """Return each run's last request, unless it was answered, it expired, or that run or a later was published."""
    waiting: dict[str, Event] = {}
    for event in events:
        run = event.details.get("run", "")
        if event.kind == "request":
            waiting[run] = event
        elif event.kind in ("approval", "rejection", "overdue"):
            waiting.pop(run, None)
        elif event.kind == "publication":
            waiting = {k: v for k, v in waiting.items() if v.reporting_date != event.reporting_date or k > run}
    return list(waiting.values())


def _is_time_to_repeat(workspace: Workspace, last: Event, now: datetime) -> bool:
    hours = workspace.settings.schedule.reminder_hours
    return bool(hours) and now - last.at >= timedelta(hours=hours)
