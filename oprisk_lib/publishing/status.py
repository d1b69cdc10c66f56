"""`oprisk status` says where each period stands. It takes no lock, and a damaged file does not stop it."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from oprisk_lib.errors import OpriskError
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.publishing import changes, history
from oprisk_lib.publishing.lost_versions import lost_versions
from oprisk_lib.publishing.signing import outcome_of
from oprisk_lib.runs import event_log, locks
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.runs.versions import Version, date_named, versions_of
from oprisk_lib.workspace.folder import Workspace

_UNREADABLE = (OSError, ValueError, KeyError, TypeError, OpriskError)

# The states of a period or a run, by their codes in JSON.
STATES = {
    "passed": msg("passed"),
    "blocked": msg("blocked"),
    "in_progress": msg_in("the state of a run", "in progress"),
    "unfinished": msg_in("the state of a run", "unfinished"),
    "damaged": msg_in("the state of a run", "damaged"),
    "checked": msg_in("the state of a period", "checked"),
    "awaiting_sign_off": msg_in("the state of a period", "awaiting sign-off"),
    "published": msg_in("the state of a period", "published"),
}


@dataclass
class RunStatus:
    id: str
    run: str
    status: str  # passed, blocked, in_progress, unfinished or damaged
    started_at: datetime | None = None
    preparer: str | None = None
    controls: dict[str, int] = field(default_factory=dict)  # how many passed, warned, blocked and did_not_run
    blocked_by: list[str] = field(default_factory=list)


@dataclass
class VersionStatus:
    version: int
    folder: str
    run: str | None = None  # None if the sign-off cannot be read
    published_at: datetime | None = None
    approver: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class PeriodStatus:
    reporting_date: date
    state: str  # published, awaiting_sign_off, checked, or the status of the latest run
    awaiting_sign_off: str | None  # the run that `oprisk publish` would make a version of
    check: RunStatus | None
    runs: list[RunStatus]
    versions: list[VersionStatus]


def periods_of(workspace: Workspace, only: date | None = None) -> list[PeriodStatus]:
    """Return each period's status. The periods, and each period's runs and versions, are listed oldest first."""
    folders = (folder for top in (workspace.runs, workspace.checks, workspace.published) for folder in top.glob("*"))
    days = [only] if only else sorted({day for folder in folders if (day := date_named(folder))})
    return [period for day in days if (period := _period(workspace, day))]


def notes_on(workspace: Workspace) -> list[Message]:
    notes = [
        msg("{version} is missing. Restore it from a backup.", version=version.name)
        for version in lost_versions(workspace)
    ]
    if broken_at := event_log.read(workspace).broken_at:
        notes.append(
            msg(
                "{log} was changed at line {line}, where its chain of checksums breaks.",
                log=event_log.LOG,
                line=broken_at,
            )
        )
    if history.is_behind(workspace):
        notes.append(msg("The history dataset is behind. The next `oprisk publish` or `oprisk verify` rebuilds it."))
    return notes


def is_in_progress(run: Run, abandoned_after: timedelta = timedelta(days=locks.LEASE_DAYS)) -> bool:
    age = locks.lease_age(run.workspace, run.id)
    return locks.is_owned(run.workspace, run.id) or (not run.is_sealed and age is not None and age < abandoned_after)


def _period(workspace: Workspace, day: date) -> PeriodStatus | None:
    runs, versions = runs_of(workspace, day), versions_of(workspace, day)
    checks = sorted(workspace.checks.glob(f"{day}/*/run.json"))
    if not (runs or versions or checks):
        return None
    summaries = [_run(run) for run in runs]
    passed = [run for run, summary in zip(runs, summaries, strict=True) if summary.status == "passed"]
    awaiting = passed[-1].name if passed and _is_news(passed[-1], versions) else None
    if summaries and summaries[-1].status != "passed":
        state = summaries[-1].status
    else:
        state = "awaiting_sign_off" if awaiting else "published" if versions else "checked"
    check = _run(Run(workspace, checks[-1].parent)) if checks else None
    return PeriodStatus(day, state, awaiting, check, summaries, [_version(version) for version in versions])


def _is_news(run: Run, versions: list[Version]) -> bool:
    with suppress(*_UNREADABLE):
        return not versions or (versions[-1].run.id != run.id and bool(changes.since(versions[-1], run)))
    return True


def _run(run: Run) -> RunStatus:
    is_running = is_in_progress(run)  # asked first, or a close that ends just now would look cut short
    outcome = outcome_of(run)
    summary = RunStatus(run.id, run.name, "in_progress" if outcome == "unfinished" and is_running else outcome)
    try:
        summary.started_at, summary.preparer = run.request.started_at, run.request.preparer
        controls = run.controls
    except _UNREADABLE:
        summary.status = "damaged"
        return summary
    failed = {"block": "blocked", "warn": "warned"}
    counts = Counter(failed[control.severity] if control.status == "failed" else control.status for control in controls)
    summary.controls = {key: counts[key] for key in ("passed", "warned", "blocked", "did_not_run")}
    summary.blocked_by = list(dict.fromkeys(f.check for c in controls for f in c.findings if f.severity == "block"))
    return summary


def _version(version: Version) -> VersionStatus:
    with suppress(OpriskError):
        signoff = version.signoff
        return VersionStatus(
            version.number, version.name, version.run.name, signoff.published_at, signoff.approver, signoff.reason
        )
    return VersionStatus(version.number, version.name)
