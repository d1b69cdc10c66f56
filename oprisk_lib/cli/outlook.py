"""Under a close's figures, the terminal lists the losses since year T and the projection to the year end."""

from __future__ import annotations

from typing import TYPE_CHECKING

from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.cli.terminal import amount, print_table, say, text
from oprisk_lib.cli.words import word_for
from oprisk_lib.messages import Message, joined, msg

if TYPE_CHECKING:
    from oprisk_lib.analysis.outlook import ScopeOutlook
    from oprisk_lib.results import CloseResult
    from oprisk_lib.workspace.folder import Workspace

_MOST_SCOPES = 10
_MOST_EVENTS = 3


def show_outlook(workspace: Workspace, result: CloseResult, places: int = 0) -> None:
    from oprisk_lib.analysis.outlook import Outlook
    from oprisk_lib.runs.run import Run
    from oprisk_lib.taxonomy import names

    outlook = Outlook.read(Run(workspace, workspace.root / result.run))
    if not (outlook and outlook.scopes):
        return
    scopes = outlook.scopes[:_MOST_SCOPES]
    say()
    say(
        msg(
            "Losses booked since {booked_after}, and the capital projected to {year_end}",
            booked_after=outlook.booked_after,
            year_end=outlook.year_end,
        ),
        style="bold",
    )
    headings = [msg("Booked"), msg("Events"), msg("Rolls out"), msg("Projected ORC"), msg("Change")]
    print_table([msg("Entity"), msg("Basis"), *headings], [_row(scope, places) for scope in scopes], right=headings)
    if len(scopes) < len(result.scopes):
        say(
            msg(
                "These are {count} of {total:,} scopes. For another, use oprisk what-if.",
                count=len(scopes),
                total=len(result.scopes),
            ),
            style="dim",
        )
    lead = scopes[0]
    for event in lead.booked.largest[:_MOST_EVENTS]:
        event_type = Message(event.event_type.replace("_", " "), names("event_type")[event.event_type].in_language)
        verdict = "" if event.verdict == "counted" else word_for(event.verdict)
        said = joined((event_type, "" if event.is_new else msg("an earlier event"), verdict), ", ")
        say(
            f"  {amount(event.net, places):>15}  ",
            text(event.root_event_id, "bold"),
            msg(" in {entity} ({said})", entity=lead.entity, said=said),
        )
    for scope in scopes:
        if amounts := ", ".join(f"{currency} {amount(sum_, 2)}" for currency, sum_ in scope.unrated.items()):
            message = msg(
                "Left out of {entity} ({basis}), for want of a rate in fx_rates: {amounts}.",
                entity=scope.entity,
                basis=word_for(scope.basis),
                amounts=amounts,
            )
            say(message, style="yellow")
    say(msg("A projection, not a close: the BI stays as it is, and no later loss is assumed."), style="dim")


def _row(scope: ScopeOutlook, places: int) -> tuple[str, ...]:
    moved = CONTEXT.subtract(scope.projected_orc, scope.orc)
    change = f"{'+' if moved > 0 else ''}{amount(100 * moved / scope.orc, 1)}%" if scope.orc else ""
    booked = amount(scope.booked.net, places), f"{scope.booked.events:,}", amount(scope.leaving.counted, places)
    return scope.entity, word_for(scope.basis), *booked, amount(scope.projected_orc, places), change
