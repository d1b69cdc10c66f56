"""Decide which run may be published, by whom, and whether it makes a new version."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import sha256_of
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.periods import parse_period
from oprisk_lib.publishing import integrity
from oprisk_lib.publishing.open_points import OpenPoints, open_points, require_none_open
from oprisk_lib.runs import event_log, people
from oprisk_lib.runs.event_log import Event
from oprisk_lib.runs.locks import workspace_lock
from oprisk_lib.runs.run import Run, runs_of
from oprisk_lib.runs.versions import CHECKSUMS, FORMAT_VERSION, SignOff, Version
from oprisk_lib.workspace.folder import Workspace


@dataclass(frozen=True)
class Publication:
    reporting_date: date
    version: int
    folder: Path
    is_new: bool  # false if that version already said the same, and nothing was written
    notes: tuple[str, ...] = ()  # what the approver should know, such as a later run that was blocked


@dataclass(frozen=True)
class Approval:
    approver: str
    source: people.Source
    reason: str | None
    accepted: Mapping[str, str]
    event: Event | None = None  # if the log has it already


def publish(
    workspace: str | os.PathLike[str] | Workspace | None,
    period: str | date,
    *,
    approver: str,
    reason: str | None = None,
    run_id: str | None = None,
    accept: Mapping[str, str] | None = None,
    give_up_lost: bool = False,
) -> Publication:
    """Publish the named run, or else the period's latest passed run, as the next version.

    `accept` gives a check the reason why its warnings are accepted. `give_up_lost` records that the versions whose
    folders are missing are gone for good.
    """
    a_reason = msg_in("what was typed", "reason")
    accepted = {check: _as_written(a_reason, why) for check, why in (accept or {}).items()}
    name = _as_written(msg_in("what was typed", "approver"), approver)
    approval = Approval(name, "given", _as_written(a_reason, reason or "") or None, accepted)
    return publish_approved(Workspace.open(workspace), parse_period(period), run_id, approval, give_up_lost)


def publish_approved(
    workspace: Workspace, day: date, run_id: str | None, approval: Approval, give_up_lost: bool = False
) -> Publication:
    from oprisk_lib.pipeline.stages import explained
    from oprisk_lib.publishing import lost_versions

    if people.is_blank(approval.approver):
        raise UsageError(msg("The approver is blank. Give the name of the person who signs the figures off."))
    if blank := [check for check, why in approval.accepted.items() if people.is_blank(why)]:
        raise UsageError(
            msg("The reason for accepting {check} is blank. Say why that warning does not matter.", check=blank[0])
        )
    with explained(msg("Publishing")), workspace_lock(workspace):
        run = _choose_run(workspace, day, run_id)
        integrity.require_sound(
            [*integrity.check_run(run), *integrity.check_inputs(run)],
            msg("{run} is not as it was sealed, so close the period again or mend this:", run=run.name),
        )
        if refusal := _why_not_this_approver(run, approval):
            if not approval.event:  # whoever logged an approval logs what became of it
                event_log.append(workspace, "refusal", day, approval.approver, run=run.id, why=refusal)
            raise DataError(refusal)
        _require_rules_confirmed(run)
        for lost in lost_versions.unsettled(workspace) if give_up_lost else ():
            event_log.append(workspace, "loss", lost.reporting_date, approval.approver, version=lost.number)
        lost_versions.require_none_lost(workspace)
        return _publish_as(lost_versions.next_version(workspace, day), run, approval)


def _why_not_this_approver(run: Run, approval: Approval) -> str | None:
    name, approvers = approval.approver, run.workspace.settings.schedule.approvers
    if preparer := next((each for each in run.request.preparers if people.is_among(name, (each,))), None):
        return msg(
            "{preparer} prepared {run}, and cannot also approve it. Name another.", preparer=preparer, run=run.name
        )
    # Two of Airflow's accounts may differ only in case or punctuation.
    is_listed = people.is_among(name, approvers) if approval.source == "given" else name in approvers
    if approvers and not is_listed:
        return msg(
            "{name} is not among the approvers in oprisk.toml ({names}).", name=name, names=joined(approvers, ", ")
        )
    return None


def _publish_as(version: Version, run: Run, approval: Approval) -> Publication:
    from oprisk_lib.publishing import changes, deriving, signatures, writing

    workspace, day = version.workspace, version.reporting_date
    points = open_points(run, approval.accepted, are_rules_confirmed=True)
    notes = _later_runs(run) + _idle_acceptances(points, approval.accepted)
    writing.log_publications(workspace)
    if broken_at := event_log.read(workspace).broken_at:
        notes += (msg("The chain of {log} is broken at line {line}.", log=event_log.LOG, line=broken_at),)

    previous, differences = Version(workspace, day, version.number - 1), []
    needs_reason = version.number > 1 and people.is_blank(approval.reason or "")
    if has_previous := previous.folder.is_dir():
        integrity.require_sound(
            integrity.check_version(previous), msg("{version} is not as it was published.", version=previous.name)
        )
        if not (differences := changes.since(previous, run)):
            writing.refresh_history(workspace)
            if approval.accepted:
                notes += (msg("A version never changes, so what was accepted now is not recorded."),)
            return Publication(day, previous.number, previous.folder, False, notes)
        if approval.event and _is_overtaken(workspace, approval.event):
            raise DataError(
                msg("{version} was published after this approval, which cannot undo it.", version=previous.name)
            )
        if needs_reason:
            # Airflow logs this message, so an approval in Airflow gets no examples of the unpublished figures.
            why = changes.why_a_reason_is_needed(previous, differences, with_examples=approval.source == "given")
            raise DataError(joined([why, *notes]))
    elif needs_reason:
        raise DataError(
            msg(
                "{version} is lost. Say why with --reason, to publish v{number}.",
                version=previous.name,
                number=version.number,
            )
        )

    settings = workspace.settings.sign_off
    if settings.strict:
        require_none_open(run, points)
    path = settings.signing_key and workspace.root / os.path.expanduser(settings.signing_key)  # noqa: PTH111
    key = signatures.read_private_key(path) if path else None
    notes += writing.set_altered_history_aside(workspace)
    accept = [f"{check}={why}" for check, why in approval.accepted.items()]
    details = {"run": run.id, "source": approval.source, "reason": approval.reason, "accept": accept}
    event = approval.event or event_log.append(
        workspace, "approval", day, approval.approver, **details, login=people.login()
    )
    signoff = SignOff(
        format_version=FORMAT_VERSION,
        reporting_date=day,
        version=version.number,
        approver=approval.approver,
        approver_source=approval.source,
        approval_sha256=event.sha256,
        published_at=datetime.now(UTC),
        reason=approval.reason,
        run_id=run.id,
        manifest_sha256=sha256_of(run.folder / integrity.MANIFEST),
        previous_checksums_sha256=sha256_of(previous.folder / CHECKSUMS) if has_previous else None,
        public_key=signatures.public_key_of(key) if key else None,
        **deriving.from_the_run(run, approval.accepted),
    )
    writing.write_version(version, run, signoff, differences, key)
    return Publication(day, version.number, version.folder, True, notes)


def _is_overtaken(workspace: Workspace, approval: Event) -> bool:
    """Return whether the period was published after this approval, as when an old Airflow task is cleared."""
    later = (event for event in event_log.read(workspace).of("publication") if event.number > approval.number)
    return any(event.reporting_date == approval.reporting_date for event in later)


def outcome_of(run: Run) -> str:
    """Return `passed`, `blocked` or `unfinished`, or `damaged` if the run's result cannot be read."""
    if not run.is_sealed:
        return "unfinished"
    try:
        return run.result.status
    except (FileNotFoundError, ValueError):
        return "damaged"


def _choose_run(workspace: Workspace, day: date, run_id: str | None) -> Run:
    runs = runs_of(workspace, day)
    if run_id is not None:
        named = [run for run in runs if run_id.strip().rstrip("/") in (run.id, run.name, str(run.folder))]
        if not named:
            raise DataError(
                msg("{day} has no run {run_id!r}. `oprisk status {day}` lists its runs.", day=day, run_id=run_id)
            )
        runs = named
    if not runs:
        raise DataError(msg("{day} has not been closed. Run `oprisk close {day}` first.", day=day))
    # A damaged run may be the one that passed last, so it is refused rather than passed over.
    run = next((run for run in reversed(runs) if outcome_of(run) in ("passed", "damaged")), runs[-1])
    if outcome_of(run) == "unfinished":
        raise DataError(
            msg(
                "{run} is unfinished, and cannot be published. Wait for it, or close {day} again.",
                run=run.name,
                day=day,
            )
        )
    if outcome_of(run) == "blocked":
        raise DataError(
            msg(
                "{run} is blocked, and cannot be published. Mend its findings, and close {day} again.",
                run=run.name,
                day=day,
            )
        )
    return run


def _later_runs(run: Run) -> tuple[str, ...]:
    later = {outcome_of(other): other for other in runs_of(run.workspace, run.reporting_date) if other.id > run.id}
    said = {
        "blocked": msg("A later run, {run}, was blocked, so the extracts may have changed since this one."),
        "unfinished": msg("A later run, {run}, has not finished."),
        "passed": msg("A later run, {run}, also passed."),
        "damaged": msg("A later run, {run}, is damaged."),
    }
    return tuple(said[outcome].format(run=other.name) for outcome, other in later.items())


def _idle_acceptances(points: OpenPoints, accepted: Mapping[str, str]) -> tuple[str, ...]:
    checks = {warning.check for warning in points.warnings}
    return tuple(
        msg("The run has no open warning of {check} to accept.", check=check)
        for check in accepted
        if check not in checks
    )


def _require_rules_confirmed(run: Run) -> None:
    """Refuse a run that used an unconfirmed rule. Confirming the value that it used needs no new close."""
    if not (unchecked := run.rules.unchecked):
        return
    now = run.workspace.rules_on(run.reporting_date)
    if still := [key for key in unchecked if key in now.unchecked]:
        raise DataError(
            msg(
                "{run} used values of the rule pack {pack} that were not checked against the rule text: {names}. Check"
                " each, then add it to `confirmed` in oprisk.toml, or override it.",
                run=run.name,
                pack=run.rules.pack,
                names=joined(still, ", "),
            )
        )
    if other := [key for key in unchecked if getattr(now.values, key) != getattr(run.rules.values, key)]:
        raise DataError(
            msg(
                "{run} used unchecked values that oprisk.toml now sets otherwise: {names}. Close {day} again.",
                run=run.name,
                names=joined(other, ", "),
                day=run.reporting_date,
            )
        )
    if (now.pack, now.currency) != (run.rules.pack, run.rules.currency):
        raise DataError(
            msg(
                "The rule pack or the currency changed after {run}. Close {day} again.",
                run=run.name,
                day=run.reporting_date,
            )
        )


def _as_written(what: Message, text: str) -> str:
    if any(unicodedata.category(character) == "Cs" for character in text):
        raise UsageError(
            msg("The {what} is not in the terminal's encoding. Set it to UTF-8, and type the {what} again.", what=what)
        )
    return text.strip()
