"""Print a publication, a verification, the status and a prune in the terminal."""

from __future__ import annotations

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date, datetime
from typing import TYPE_CHECKING

from rich.filesize import decimal
from rich.text import Text

from oprisk_lib.cli.display import show_findings
from oprisk_lib.cli.terminal import console, path, print_table, say, text
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.runs.people import described

if TYPE_CHECKING:
    from oprisk_lib.publishing import Publication, Version
    from oprisk_lib.publishing.pruning import Pruning
    from oprisk_lib.publishing.status import PeriodStatus, RunStatus
    from oprisk_lib.publishing.verifying import Verification
    from oprisk_lib.runs.event_log import Event
    from oprisk_lib.runs.versions import SignOff

_MOST_EVENTS = 10  # without a period
_COLOURS = {"published": "green", "passed": "green", "blocked": "red", "damaged": "red"}
_CONTROL_COUNTS = {
    "passed": msg_in("controls", "{count} passed"),
    "warned": msg_in("controls", "{count} warned"),
    "blocked": msg_in("controls", "{count} blocked"),
    "did_not_run": msg_in("controls", "{count} did not run"),
}
_EVENTS = {
    "close": msg_in("an event in the log", "close"),
    "request": msg_in("an event in the log", "request"),
    "reminder": msg_in("an event in the log", "reminder"),
    "approval": msg_in("an event in the log", "approval"),
    "rejection": msg_in("an event in the log", "rejection"),
    "refusal": msg_in("an event in the log", "refusal"),
    "publication": msg_in("an event in the log", "publication"),
    "delivery": msg_in("an event in the log", "delivery"),
    "prune": msg_in("an event in the log", "prune"),
    "overdue": msg_in("an event in the log", "overdue"),
    "loss": msg_in("an event in the log", "loss"),
}


def show_publication(publication: Publication, version: Version) -> None:
    if publication.is_new:
        _show_open_points(version)
    _show_notes(publication.notes)
    signoff, name = version.signoff, msg("v{version} of {day}", version=version.number, day=version.reporting_date)
    if publication.is_new:
        say(text(msg("Published {name}", name=name), "bold green"), msg(", from {run}.", run=version.run.name))
    else:
        say(text(msg("Nothing changed"), "bold"), msg(": {name} already has these figures and this text.", name=name))
    _show_people(signoff)
    if signoff.public_key:
        say(_label(msg_in("a version", "Signed")), msg("with the key {key}…", key=signoff.public_key[:16]))
    say(_label(msg("Folder")), path(version.folder))
    if publication.is_new and version.number > 1:
        say(_label(msg_in("the file of changed cells", "Changes")), path(version.folder / "changes.csv"))


def _label(label: Message) -> Text:
    """Return a label that is padded so that the values beside the labels line up."""
    padded = text(label + " ", "dim")
    padded.pad_right(10 - padded.cell_len)
    return padded


def _show_people(signoff: SignOff) -> None:
    approver = described(signoff.approver, signoff.approver_source)
    say(msg("Prepared by {preparer}.", preparer=described(signoff.preparer, signoff.preparer_source)))
    say(msg("Approved by {approver}, published {when}.", approver=approver, when=_when(signoff.published_at)))


def _show_open_points(version: Version) -> None:
    from oprisk_lib.publishing.open_points import open_points

    points = open_points(version.run, {}, are_rules_confirmed=True)
    show_findings(points.findings)
    if points.findings:
        say()
    for warning in version.signoff.warnings or ():
        label = (
            text(msg_in("a warning", "Accepted"), "bold")
            if warning.reason
            else text(msg("Not accepted"), "bold yellow")
        )
        say(label, f"  {warning.check} ({warning.count:,})", f": {warning.reason}" if warning.reason else "")
    if points.unreconciled:
        say(text(msg("Not reconciled"), "bold yellow"), "  ", points.unreconciled_names)
    else:
        say(msg("Every scope is reconciled to the financial statements."))
    say()


@contextmanager
def verify_progress(version: Version) -> Iterator[None]:
    errors, started = console(stderr=True), time.monotonic()
    action = msg("Verify {version}")
    with errors.status(text(action.format(version=version.name))) if errors.is_terminal else nullcontext():
        yield
    seconds = f"{time.monotonic() - started:5.1f} s"
    errors.print(text(action.format(version=f"{version.name:<26}") + seconds, "dim"))


def _show_differences(findings: Iterable[Finding]) -> None:
    for finding in sorted(findings, key=lambda finding: finding.severity == "block"):
        label = text(msg("Differs"), "bold red") if finding.severity == "block" else text(msg("Note"), "bold yellow")
        say(label, "  ", finding.text)


def show_folder_check(signoff: SignOff | None, findings: Sequence[Finding]) -> None:
    _show_differences(findings)
    if signoff:
        name = f"{signoff.bank}, {signoff.reporting_date} v{signoff.version}: "
        say(name, text(msg("verified"), "bold green"), msg(" (every file is as it was signed with that key)"))
        _show_people(signoff)


def show_verification(verification: Verification, *, is_key_given: bool) -> None:
    _show_differences(verification.findings)
    for check in verification.versions:
        name = f"{check.reporting_date} v{check.version}: "
        if blocks(check.findings):
            say(
                name,
                text(msg_in("a version", "differs"), "bold red"),
                "" if check.is_replayed else msg(" (not replayed)"),
            )
        else:
            how = msg("the replay gives the same figures") if check.is_replayed else msg("it was not replayed")
            if is_key_given:
                proof = msg(" (every checksum holds, it is signed with that key, and {how})", how=how)
            else:
                proof = msg(" (every checksum holds, and {how})", how=how)
            say(name, text(msg("verified"), "bold green"), proof)
    if earlier := [check for check in verification.versions if check.other_release]:
        say()
        say(msg("What this release would give. It has no bearing on the result above."), style="bold")
        for check in earlier:
            outcome = "" if check.today else msg("This release gives the same figures.")
            say(f"{check.reporting_date} v{check.version}: ", joined((check.other_release, outcome)))
            _show_notes(finding.text for finding in check.today)


def show_status(
    periods: Sequence[PeriodStatus], events: Sequence[Event], notes: Sequence[str], day: date | None
) -> None:
    if not periods:
        found = msg("{day} has not been closed.", day=day) if day else msg("No period has been closed.")
        say(joined((found, msg("Run `oprisk close PERIOD`."))))
    else:
        headings = [
            msg("Date"),
            msg("State"),
            msg_in("the latest version", "Published"),
            msg("Runs"),
            msg("Latest run"),
            msg("Controls"),
        ]
        print_table(headings, map(_summary, periods))
    for period in periods:
        if day:
            _show_details(period)
        if period.awaiting_sign_off and period.state != "awaiting_sign_off":
            say(msg("The earlier run {run} passed, and is not published.", run=period.awaiting_sign_off))
    if listed := events if day else events[-_MOST_EVENTS:]:
        say()
        rows = [
            (e.number, _when(e.at), _EVENTS.get(e.kind, e.kind), e.reporting_date or "", e.by or "", _what(e))
            for e in listed
        ]
        line, by, what = msg_in("in the log", "Line"), msg_in("in the log", "By"), msg_in("in the log", "What")
        print_table([line, msg_in("in the log", "When"), msg("Event"), msg("Date"), by, what], rows, right=[line])
        if len(listed) < len(events):
            note = msg("The log has {count:,} events. `oprisk status PERIOD` shows all of one period's.")
            say(note.format(count=len(events)), style="dim")
    _show_notes(notes)


def _what(event: Event) -> Message:
    """Summarise an event's details. A reason is quoted as the log stores it."""
    details = event.details
    parts = [
        "version" in details and f"v{details['version']}",
        "run" in details and msg("run …{run}", run=str(details["run"])[-4:]),
        "removed" in details
        and msg(
            "{folders} folders and {files} stored files",
            folders=len(details["removed"]),
            files=details.get("stored_files"),
        ),
        "status" in details and _state_name(str(details["status"])),
        *(details.get(key) for key in ("destination", "reason")),
        re.sub(r"runs/[\w./-]+", "it", str(details.get("why", "")).partition(". ")[0]),
    ]
    return joined((Message.of(part) for part in parts if part), ", ")


def _summary(period: PeriodStatus) -> list[object]:
    latest = period.runs[-1] if period.runs else period.check
    return [
        period.reporting_date,
        _state(period.state),
        f"v{period.versions[-1].version}" if period.versions else "",
        len(period.runs),
        period.runs[-1].id if period.runs else "",
        _controls(latest) if latest else "",
    ]


def _show_details(period: PeriodStatus) -> None:
    if period.runs:
        say()
        rows = [(r.id, _state(r.status), _when(r.started_at), r.preparer or "", _controls(r)) for r in period.runs]
        print_table([msg("Run"), msg("Status"), msg("Started"), msg("Preparer"), msg("Controls")], rows)
    if period.versions:
        say()
        print_table(
            [msg("Version"), msg("Run"), msg_in("when", "Published"), msg("Approver"), msg("Reason")],
            [
                (f"v{v.version}", v.run or _state("damaged"), _when(v.published_at), v.approver or "", v.reason or "")
                for v in period.versions
            ],
        )


def _state(state: str) -> Text:
    return text(_state_name(state), f"bold {_COLOURS.get(state, 'yellow')}")


def _state_name(state: str) -> str:
    from oprisk_lib.publishing.status import STATES

    return STATES.get(state, state)


def _controls(run: RunStatus) -> Message:
    counts = joined((_CONTROL_COUNTS[key].format(count=count) for key, count in run.controls.items() if count), ", ")
    return msg("{counts} ({checks})", counts=counts, checks=joined(run.blocked_by, ", ")) if run.blocked_by else counts


def _when(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}" if moment else ""


def show_pruning(pruning: Pruning, *, is_deleted: bool) -> None:
    stored = [item for item in pruning.reclaimable if item.path.startswith("store/")]
    verb = msg_in("pruning", "deleted") if is_deleted else msg_in("pruning", "delete")
    rows = [(msg_in("pruning", "keep"), item.path, decimal(item.bytes), item.why) for item in pruning.kept]
    rows += [(verb, item.path, decimal(item.bytes), item.why) for item in pruning.reclaimable if item not in stored]
    if stored:
        files = msg("{count:,} files in store/", count=len(stored))
        rows.append((verb, files, decimal(sum(i.bytes for i in stored)), stored[0].why))
    if rows:
        print_table(["", msg("What"), msg_in("on the disk", "Size"), msg_in("pruning", "Why")], rows, right=["Size"])
    _show_notes(pruning.notes)
    size = decimal(sum(item.bytes for item in pruning.reclaimable))
    if not pruning.reclaimable:
        say(msg("There is nothing to reclaim."))
    else:
        say(
            msg("Reclaimed {size}.", size=size)
            if is_deleted
            else msg("Nothing was deleted. Add --yes to reclaim {size}.", size=size),
            style="bold",
        )


def _show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(text(msg("Note"), "bold yellow"), "  ", note)
