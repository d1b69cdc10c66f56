"""Check that a version says what follows from its run, the version before and the log.

These checks find a change even if the version's checksums were rewritten to match it.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from oprisk_lib.errors import UsageError
from oprisk_lib.files import read_json, sha256_of
from oprisk_lib.findings import Finding, blocks
from oprisk_lib.messages import joined, msg
from oprisk_lib.publishing import changes, datapackage, integrity
from oprisk_lib.publishing.integrity import missing, problem
from oprisk_lib.publishing.open_points import open_points, parse_acceptances
from oprisk_lib.publishing.tables import Table
from oprisk_lib.runs import event_log, people
from oprisk_lib.runs.event_log import LOG, Event
from oprisk_lib.runs.old_runs import comparable_sign_off
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import CHECKSUMS, SIGNOFF, Version


def from_the_run(run: Run, accepted: Mapping[str, str]) -> dict[str, Any]:
    """Return the values of a sign-off that its run decides."""
    points = open_points(run, accepted, are_rules_confirmed=True)
    return {
        "bank": run.settings.bank,
        "currency": run.settings.currency,
        "preparer": run.request.preparer,
        "preparer_source": run.request.preparer_source,
        "confirmed_after_close": run.rules.unchecked,
        "warnings": points.warnings,
        "waivers": points.waivers,
        "reconciled": not points.unreconciled,
        "unreconciled": points.unreconciled,
    }


def check(version: Version, tables: Mapping[str, Table], log: event_log.Log) -> Iterator[Finding]:
    """Yield what does not follow from the run. The version and its run must have passed their checksums."""
    approval = next((event for event in log.events if event.sha256 == version.signoff.approval_sha256), None)
    yield from _check_sign_off(version, approval)
    yield from _check_log(version, approval, log)
    if faults := list(_check_names(version)):
        yield from faults
    else:
        yield from _check_changes(version, tables)
        yield from _check_package(version, tables)


def _check_sign_off(version: Version, approval: Event | None) -> Iterator[Finding]:
    signoff, run, file = version.signoff, version.run, f"{version.name}/{SIGNOFF}"
    accepted = {warning.check: warning.reason for warning in signoff.warnings or () if warning.reason}
    if approval:
        with suppress(UsageError):
            accepted = parse_acceptances(approval.details.get("accept", ()))
    expected = comparable_sign_off(run, signoff, from_the_run(run, accepted))
    if wrong := [key for key, value in expected.items() if getattr(signoff, key) != value]:
        yield problem(
            "signoff_differs",
            file,
            msg("does not agree with {run} on {wrong}.", run=run.name, wrong=joined(wrong, ", ")),
        )
    if run.result.status != "passed":
        yield problem("signoff_differs", file, msg("signs off {run}, which did not pass.", run=run.name))
    if people.is_blank(signoff.approver) or people.is_among(signoff.approver, run.request.preparers):
        yield problem(
            "signoff_differs",
            file,
            msg("has no approver other than the preparer, {preparer}.", preparer=run.request.preparer),
        )
    if version.number > 1 and not signoff.reason:
        yield problem("signoff_differs", file, msg("restates without a reason."))


def _check_log(version: Version, approval: Event | None, log: event_log.Log) -> Iterator[Finding]:
    signoff, file = version.signoff, f"{version.name}/{SIGNOFF}"
    events = [e for e in log.of("publication", version=version.number) if e.reporting_date == version.reporting_date]
    if approval:
        details = approval.details
        logged = {"approver": approval.by, "run_id": details.get("run"), "reason": details.get("reason")}
        logged["approver_source"] = details.get("source")
        if wrong := [key for key, value in logged.items() if getattr(signoff, key) != value]:
            where = msg("line {number} of {log}", number=approval.number, log=LOG)
            yield problem(
                "signoff_differs",
                file,
                msg("does not agree with {where} on {wrong}.", where=where, wrong=joined(wrong, ", ")),
            )
        elif approval.kind != "approval":
            yield problem(
                "signoff_differs",
                file,
                msg("rests on line {number} of {log}, which is no approval.", number=approval.number, log=LOG),
            )
        elif not events:
            why = msg("as after a crash. The next `oprisk publish` adds it")
            yield integrity.remark(
                "log_behind",
                LOG,
                msg("has the approval of {version}, but not its publication, {why}.", version=version.name, why=why),
            )
    elif signoff.approval_sha256:
        yield problem(
            "log_differs", LOG, msg("lacks the approval of {version}. Restore it from a backup.", version=version.name)
        )
    elif version.run.request.preparer_source:
        yield problem("signoff_differs", file, msg("names no approval in {log}.", log=LOG))
    if any(event.details.get("checksums_sha256") != sha256_of(version.folder / CHECKSUMS) for event in events):
        yield integrity.changed(f"{version.name}/{CHECKSUMS}", LOG)


def _check_names(version: Version) -> Iterator[Finding]:
    expected = {*integrity.public_files(integrity.read_manifest(version.run) or {"outputs": {}})}
    if version.signoff.previous_checksums_sha256:
        expected.add(f"{changes.CHANGES}.csv")
    expected |= {f"{name.removesuffix('.csv')}.parquet" for name in expected if name.endswith(".csv")}
    listed = set(integrity.read_checksums(version.folder) or ()) - {SIGNOFF, datapackage.DATAPACKAGE}
    yield from (missing(f"{version.name}/{name}") for name in sorted(expected - listed))
    for name in sorted(listed - expected):
        yield problem(
            "added_file", f"{version.name}/{name}", msg("does not come from {run}. Move it out.", run=version.run.name)
        )


def _check_changes(version: Version, tables: Mapping[str, Table]) -> Iterator[Finding]:
    before = Version(version.workspace, version.reporting_date, version.number - 1)
    if not version.signoff.previous_checksums_sha256 or blocks(integrity.check_version(before)):
        return  # what is wrong with the version before is reported there
    if sha256_of(before.folder / CHECKSUMS) != version.signoff.previous_checksums_sha256:
        return
    found = list(tables[changes.CHANGES].rows) if changes.CHANGES in tables else []
    expected = list(changes.as_table(changes.since(before, version.run)).rows)
    if any(row.get("before") == changes.UNKNOWN_TEXT for row in (*found, *expected)):
        found, expected = ([row for row in rows if row.get("table") != "text"] for rows in (found, expected))
    if found != expected:
        file = f"{version.name}/{changes.CHANGES}.csv"
        yield problem("changed_file", file, msg("does not list what changed since {before}.", before=before.name))


def _check_package(version: Version, tables: Mapping[str, Table]) -> Iterator[Finding]:
    names = sorted(set(integrity.read_checksums(version.folder) or ()) - {datapackage.DATAPACKAGE})
    expected = datapackage.of_version(
        version.folder, names, tables, version.signoff, datapackage.models_of(version.run)
    )
    found = read_json(version.folder / datapackage.DATAPACKAGE)
    if wrong := [key for key in expected | found if expected.get(key) != found.get(key)]:
        file = f"{version.name}/{datapackage.DATAPACKAGE}"
        yield problem(
            "changed_file",
            file,
            msg("does not follow from the run and the sign-off, in {wrong}.", wrong=joined(wrong, ", ")),
        )
