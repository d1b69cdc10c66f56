"""Apply waivers. In a waiver a bank states, with a reason and an approver, that a pattern in its data is innocent."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.findings import Control, Finding, Waiver, control_of
from oprisk_lib.gates.suites import Suite
from oprisk_lib.messages import msg

_REASON, _APPROVER = "<reason>", "<approver>"


def in_force(db: duckdb.DuckDBPyConnection, day: date) -> list[Waiver]:
    columns = ", ".join(duck.identifier(field.name) for field in fields(Waiver))
    query = f"""
        select {columns} from landed.waivers
        where coalesce(valid_from <= date '{day}', true) and coalesce(valid_to >= date '{day}', true)
        order by source_file, source_line
    """
    return [Waiver(*row) for row in db.execute(query).fetchall()]


def judged(finding: Finding, row: Mapping[str, Any], waivers: Sequence[Waiver]) -> Finding:
    """Lower a finding to a warning if it is waived or small. Otherwise add the row that would waive it."""
    entity, account = row.get("entity"), row.get("account")
    if entity is None or row.get("is_certain"):
        return finding
    for waiver in waivers:
        is_meant = (waiver.check, waiver.entity) == (finding.check, entity) and waiver.account in (None, account)
        if is_meant and _is_filled_in(waiver):
            return replace(finding, severity="warn", waiver=waiver)
    if finding.severity == "warn":
        return finding
    if row.get("is_small"):
        return replace(finding, severity="warn").followed_by(msg("The amount is too small to stop the close."))
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow((finding.check, entity, _REASON, _APPROVER, account, None, None))
    header = ",".join(column.name for column in TABLES["waivers"].columns)
    offer = msg(
        "If the figures are true as they stand, add this row to waivers ({header}): {line}",
        header=header,
        line=line.getvalue(),
    )
    return finding.followed_by(offer)


def review(waivers: Sequence[Waiver], suites: Sequence[Suite], controls: Sequence[Control]) -> Control:
    """Warn of each waiver that waives nothing, because it would hide the next real finding."""
    title = msg("Each waiver in force waives a finding")
    idle = None if waivers else msg("no waiver is in force")
    return control_of("waivers", "waivers", "idle_waiver", title, "warn", _idle(waivers, suites, controls), idle=idle)


def _idle(waivers: Sequence[Waiver], suites: Sequence[Suite], controls: Sequence[Control]) -> Iterator[Finding]:
    specs = [(suite.stage, spec) for suite in suites for frame in suite.frames for spec in frame.controls]
    waivable = {spec.check for _, spec in specs if spec.waivable}
    reached = {control.stage for control in controls}
    to_come = {spec.check for stage, spec in specs if spec.waivable and f"gate_{stage}" not in reached}
    used = {finding.waiver for control in controls for finding in control.findings}
    for waiver in waivers:
        if waiver.check not in waivable:
            why = msg(
                "only a control that rests on a pattern can be waived: {waivable}. Remove it",
                waivable=", ".join(sorted(waivable)),
            )
        elif not _is_filled_in(waiver):
            why = msg(
                "it still has {reason} or {approver} in it. Write the reason, and who approved it",
                reason=_REASON,
                approver=_APPROVER,
            )
        elif waiver not in used and waiver.check not in to_come:
            why = msg("it meets no finding that it can waive. Check its entity and account, or end it with valid_to")
        else:
            continue
        message = msg(
            "The waiver of {check} for {entity} has no effect, because {why}.",
            check=waiver.check,
            entity=waiver.entity,
            why=why,
        )
        yield Finding.of("idle_waiver", "warn", message, waiver.source_file, waiver.source_line)


def _is_filled_in(waiver: Waiver) -> bool:
    return waiver.reason != _REASON and waiver.approved_by != _APPROVER
