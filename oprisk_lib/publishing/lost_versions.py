"""Find the versions that were published and have no folder. Their numbers are never used again."""

from collections import Counter
from datetime import date

from oprisk_lib.messages import msg
from oprisk_lib.publishing import history, integrity
from oprisk_lib.runs import event_log, locks
from oprisk_lib.runs.run import runs_of
from oprisk_lib.runs.versions import Version, date_named, versions_of
from oprisk_lib.workspace.folder import Workspace

_MOST_NAMED = 100  # of one period, since an edited history may claim any number


def lost_versions(workspace: Workspace) -> list[Version]:
    """Return the missing versions that a later number, the history, the log or a pin in .locks/ proves."""
    log = event_log.read(workspace)
    seen = [(event.reporting_date, event.details.get("version")) for event in log.of("publication") + log.of("loss")]
    for name in (history.PARQUET, history.CSV):
        seen += history.versions_in(history.read(workspace, name)).items()
    # A run is pinned just before its version appears, so a pin proves one only where the log cannot say.
    approved = {event.details.get("run") for event in log.of("approval")}
    pinned = (run for run in runs_of(workspace) if locks.is_pinned(workspace, run.id) and run.id not in approved)
    seen += Counter(date_named(run.folder.parent) for run in pinned).items()
    present = versions_of(workspace)  # last, so that a version which appears meanwhile is not taken for lost
    highest: dict[date, int] = {}
    for day, number in (*seen, *((version.reporting_date, version.number) for version in present)):
        if day and isinstance(number, int):
            highest[day] = max(number, highest.get(day, 0))
    numbers = {day: range(max(1, last - _MOST_NAMED), last + 1) for day, last in sorted(highest.items())}
    expected = (Version(workspace, day, number) for day in numbers for number in numbers[day])
    return [version for version in expected if version not in present]


def unsettled(workspace: Workspace) -> list[Version]:
    """Return the lost versions that would be their period's latest, and that nobody has given up."""
    lost = lost_versions(workspace)
    latest = {day: version.number for day, version in history.latest_versions(workspace).items()}
    given_up = {(event.reporting_date, event.details.get("version")) for event in event_log.read(workspace).of("loss")}
    return [
        v for v in lost if v.number > latest.get(v.reporting_date, 0) and (v.reporting_date, v.number) not in given_up
    ]


def require_none_lost(workspace: Workspace) -> None:
    """Refuse to go on while a period's latest version is lost, since the history would silently step back."""
    advice = msg("Restore it from a backup. If it is gone for good, publish with --give-up-lost.")
    integrity.require_sound(
        (
            integrity.problem("missing_file", version.name, msg("is missing. {advice}", advice=advice))
            for version in unsettled(workspace)
        ),
        msg("A published version was removed."),
    )


def next_version(workspace: Workspace, day: date) -> Version:
    used = (*lost_versions(workspace), *versions_of(workspace, day))
    return Version(workspace, day, 1 + max((v.number for v in used if v.reporting_date == day), default=0))
