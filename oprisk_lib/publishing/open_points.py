"""Gather what is still open when an approver signs off: warnings, waivers, and scopes that are not reconciled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.findings import Finding, kinds_of
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import OpenWarning, ScopeName, SignedWaiver
from oprisk_lib.wording.words import scope_name

_MOST_NAMED = 10  # the most scopes that a sentence names


@dataclass(frozen=True)
class OpenPoints:
    """Only `findings` is confidential. The other fields go into the public sign-off."""

    findings: list[Finding]
    warnings: list[OpenWarning]
    waivers: list[SignedWaiver]
    unreconciled: list[ScopeName]

    @property
    def unreconciled_names(self) -> Message:
        first, more = self.unreconciled[:_MOST_NAMED], len(self.unreconciled) - _MOST_NAMED
        names = joined((scope_name(scope.entity, scope.basis) for scope in first), ", ")
        return msg("{names} and {more} more", names=names, more=more) if more > 0 else names


def open_points(run: Run, accepted: Mapping[str, str], *, are_rules_confirmed: bool = False) -> OpenPoints:
    """Return the run's open points. `accepted` holds the reason why each check's warnings are accepted."""
    findings = [found for found in run.findings if not (are_rules_confirmed and found.check == "unchecked_rule")]
    kinds = kinds_of(findings, 0)
    return OpenPoints(
        findings,
        [OpenWarning(kind.check, kind.count, accepted.get(kind.check)) for kind in kinds if not kind.waiver],
        [
            SignedWaiver(kind.check, kind.waiver.entity, kind.count, kind.waiver.reason, kind.waiver.approved_by)
            for kind in kinds
            if kind.waiver
        ],
        [ScopeName(scope.entity, scope.basis) for scope in run.result.scopes if not scope.reconciled],
    )


def require_none_open(run: Run, points: OpenPoints) -> None:
    demands = []
    if points.unreconciled:
        demands.append(
            msg(
                "Not reconciled: {scopes}. Give each member's net_profit and total_assets for the BI's years in"
                " control_totals, and close again.",
                scopes=points.unreconciled_names,
            )
        )
    if unaccepted := [f"{warning.check} ({warning.count:,})" for warning in points.warnings if not warning.reason]:
        demands.append(
            msg(
                'Warnings not accepted: {names}. Mend each and close again, or accept it with --accept CHECK="REASON".',
                names=joined(unaccepted, ", "),
            )
        )
    if demands:
        raise DataError(
            joined([msg("{run} cannot be published, because the sign-off is strict.", run=run.name), *demands])
        )


def parse_acceptances(texts: Iterable[str]) -> dict[str, str]:
    """Return the reason for each check, from texts of the form CHECK=REASON."""
    accepted = {}
    for text in texts:
        check, _, reason = (part.strip() for part in text.partition("="))
        if not (check and reason):
            raise UsageError(
                msg('Cannot accept {text!r}. Give a check and a reason, as in unit_jump="A merger".', text=text)
            )
        if check in accepted:
            raise UsageError(msg("{check} is accepted twice. Give it one reason.", check=check))
        accepted[check] = reason
    return accepted
