"""The tasks of `oprisk_publish` find the runs, put each to the approver, and act on the answer.

Airflow's users can edit what its tasks hand each other. So the request and the answer go into the workspace's log,
under a `key` that names the task which asked, and the publication takes the run and the approver from there.
"""

import logging
import re
from collections.abc import Iterable, Mapping
from datetime import UTC
from typing import Any, NoReturn

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import read_json, write_json
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.pipeline.stages import explained
from oprisk_lib.publishing.open_points import parse_acceptances
from oprisk_lib.publishing.signing import Approval, outcome_of, publish_approved
from oprisk_lib.runs import event_log, locks, people
from oprisk_lib.runs.event_log import Event
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.runs.versions import Version
from oprisk_lib.scheduling.approval_page import body_of, subject_of
from oprisk_lib.scheduling.closes import open_run
from oprisk_lib.scheduling.deployment import APPROVE
from oprisk_lib.workspace.folder import Workspace

_ASK_AGAIN = msg("Clear the task `approve`, with those after it, to ask again.")
_EXAMPLE = '{"run": "<run id>"}'
_NOT_OFFERED = {
    "blocked": msg("{run} is blocked, so it cannot be published."),
    "unfinished": msg("{run} is unfinished, so it cannot be published."),
    "damaged": msg("{run} is damaged, so it cannot be published."),
}

log = logging.getLogger(__name__)


def run_asked_for(workspace: Workspace, asked: str | None) -> str:
    """Return the name of a run given by id or name. "The latest" is no default, since it may change meanwhile."""
    if not (asked := (asked or "").strip()):
        raise UsageError(
            msg("Name the run to publish, as {example}. `oprisk status` lists the runs.", example=_EXAMPLE)
        )
    return next((run.name for run in runs_of(workspace) if run.id == asked), asked)


def claim(workspace: Workspace, dag_run_id: str, events: Iterable[Any]) -> list[str]:
    """Return the runs of the asset events that this DAG run is the first to see, always in the same order.

    Airflow hands an event that arrives while a DAG run is being created to the next one, which may be a quarter away.
    So a DAG run also looks at the events after its own, and the claims keep each from being offered twice.
    """
    path = workspace.root / locks.LOCKS / "offers.json"
    with explained(msg("Recording the offers")), locks.workspace_lock(workspace):
        claims = read_json(path)["claims"] if path.exists() else {}
        for event in sorted(events, key=lambda event: event.timestamp):
            run = str(event.extra.get("run", ""))
            claims.setdefault(f"{event.timestamp.astimezone(UTC).isoformat()} {run}", [dag_run_id, run])
        write_json(path, {"format_version": 1, "claims": claims})
    return list(dict.fromkeys(run for claimant, run in claims.values() if claimant == dag_run_id))


def request(run: Run, key: str | None = None) -> dict[str, str]:
    """Log a request for approval, and return the subject and the Markdown body of the approver's page."""
    if (outcome := outcome_of(run)) != "passed":
        raise DataError(_NOT_OFFERED[outcome].format(run=run.name))
    # When a task is cleared Airflow keeps its first page, and the answer must be about the run that this shows.
    if key and (asked := _asked(run.workspace, key)) and asked != run:
        raise DataError(
            msg(
                "This task asked about {asked}. To offer {run}, trigger oprisk_publish with its id.",
                asked=asked.name,
                run=run.name,
            )
        )
    run.hold()
    page = {"subject": subject_of(run), "body": body_of(run)}
    _record(run, "request", None, key)
    return page


def assignees(run: Run, *, ids_are_names: bool) -> list[dict[str, str]]:
    """Return the users who may answer. Without their ids anyone may answer, and the publication checks the name."""
    schedule = run.workspace.settings.schedule
    names = [name for name in schedule.approvers if not people.is_among(name, run.request.preparers)]
    if schedule.approvers and not names:
        raise _ask_again(msg("Each of the approvers in oprisk.toml prepared {run}. Add another.", run=run.name))
    ids = schedule.approver_ids or ({name: name for name in names} if ids_are_names else {})
    return [{"id": str(ids[name]), "name": name} for name in names if name in ids]


def record_answer(workspace: Workspace, key: str, response: Mapping[str, Any]) -> None:
    """Log the approver's answer. `response` comes from Airflow's own record, when it resumes the task."""
    if not (run := _asked(workspace, key)):
        raise _ask_again(msg("{log} does not have the request that this answers.", log=event_log.LOG))
    _record_answer(run, key, response, "airflow_answer")


def expire(workspace: Workspace, key: str) -> NoReturn:
    if run := _asked(workspace, key):
        _record(run, "overdue", None, key, why="not answered")
    name = run.name if run else msg_in("in place of a run's name", "this close")
    raise _ask_again(msg("Nobody answered for {run} within approval_days.", run=name))


def conclude(workspace: Workspace, key: str) -> dict[str, Any] | None:
    """Publish if the last answer approves. Return what the asset event carries, or None after a rejection."""
    events = event_log.read(workspace)
    ours = [e for e in events.events if e.details.get("key") == key and e.kind in ("request", "approval", "rejection")]
    if not ours or ours[-1].kind == "request":
        raise _ask_again(msg("Nobody answered: marking the task as a success is no approval."))
    if any(line > events.events.index(ours[0]) for line in events.breaks):
        raise DataError(
            msg("{log} was changed since this request. Restore it, or trigger oprisk_publish again.", log=event_log.LOG)
        )
    if not (version := _act_on(_run_of(workspace, ours[-1]), ours[-1], "airflow_answer")):
        return None
    return {
        "reporting_date": str(version.reporting_date),
        "version": version.number,
        "folder": version.name,
        "is_new": version.signoff.approval_sha256 == ours[-1].sha256,
    }


def act_on(run: Run, response: Mapping[str, Any] | None) -> str | None:
    """For the DAG file of release 0.1.0, which hands over an XCom. Returns the version's folder, unless rejected."""
    version = _act_on(run, _record_answer(run, None, response or {}, "airflow_xcom"), "airflow_xcom")
    return str(version.folder) if version else None


def _ask_again(why: Message) -> DataError:
    return DataError(joined((why, _ASK_AGAIN)))


def _asked(workspace: Workspace, key: str) -> Run | None:
    requests = event_log.read(workspace).of("request", key=key)
    return _run_of(workspace, requests[0]) if requests else None


def _run_of(workspace: Workspace, event: Event) -> Run:
    return open_run(workspace, f"runs/{event.reporting_date}/{event.details['run']}")


def _record(run: Run, kind: event_log.Kind, by: str | None, key: str | None, **details: Any) -> Event:
    with explained(msg("Logging the {kind}", kind=kind)):
        return event_log.append(run.workspace, kind, run.reporting_date, by, run=run.id, key=key, **details)


def _record_answer(run: Run, key: str | None, response: Mapping[str, Any], source: people.Source) -> Event:
    user, form = response.get("responded_by_user") or {}, response.get("params_input") or {}
    if not user.get("name"):
        raise _ask_again(msg("Nobody answered for {run}: marking the task as a success is no approval.", run=run.name))
    return _record(
        run,
        "approval" if response["chosen_options"] == [APPROVE] else "rejection",
        user["name"],
        key,
        source=source,
        reason=(form.get("reason") or "").strip() or None,
        accept=[line.strip() for line in (form.get("accept") or "").splitlines() if line.strip()],
        user_id=user.get("id"),
        answered_at=response.get("responded_at"),
    )


def _act_on(run: Run, answer: Event, source: people.Source) -> Version | None:
    if answer.kind == "rejection":
        log.info("%s rejected %s. `oprisk status %s` has the reason.", answer.by, run.name, run.reporting_date)
        return None
    try:
        accepted = parse_acceptances(answer.details["accept"])
        approval = Approval(str(answer.by), source, answer.details["reason"], accepted, answer)
        publication = publish_approved(run.workspace, run.reporting_date, run.id, approval)
    except (DataError, UsageError) as refusal:
        said = re.sub(r"with --(reason|accept)", r"in the field `\1`", str(refusal))
        _record(run, "refusal", answer.by, answer.details["key"], why=said)
        raise type(refusal)(joined((said, _ASK_AGAIN))) from None
    for note in publication.notes:
        log.warning("%s", note)
    outcome = "Published as" if publication.is_new else "Nothing changed, since the same figures are already in"
    log.info("%s approved %s. %s %s.", answer.by, run.name, outcome, publication.folder)
    return Version(run.workspace, publication.reporting_date, publication.version)
