"""This is the command `oprisk deliver`."""

from dataclasses import asdict
from typing import Annotated

import typer

from oprisk_lib.cli.language import open_workspace
from oprisk_lib.cli.options import Json, Period, WorkspaceOption, print_json
from oprisk_lib.messages import msg


def deliver(
    period: Period,
    to: Annotated[
        str | None,
        typer.Option(metavar="URL", help="A folder, a file server or a database. Default: each of [[destinations]]."),
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> None:
    """Copy the period's latest version and the history to their readers, and check the copy by reading it back."""
    from oprisk_lib.cli.terminal import say, text
    from oprisk_lib.publishing import delivery

    done = delivery.deliver(open_workspace(workspace), period, to)
    if as_json:
        status = "delivered" if any(each.is_new for each in done) else "unchanged"
        print_json({"status": status, "deliveries": [asdict(each) for each in done]})
        return
    for each in done:
        what = msg("v{version} of {day} and the history", version=each.version, day=each.reporting_date)
        if each.is_new:
            sent = msg(" {what} to {destination}, and read them back.", what=what, destination=each.destination)
            say(text(msg("Delivered"), "bold green"), sent)
        else:
            say(
                text(msg("Nothing to send"), "bold"),
                msg(": {destination} already has {what}.", destination=each.destination, what=what),
            )
