"""These are the commands `oprisk check`, `close` and `backfill`."""

from typing import Annotated

import typer

from oprisk_lib.cli.language import open_workspace
from oprisk_lib.cli.options import Json, Period, Preparer, WorkspaceOption, print_json
from oprisk_lib.results import CloseResult


def check(period: Period, workspace: WorkspaceOption = None, as_json: Json = False) -> int:
    """Pull the extracts and run the input gates only."""
    from dataclasses import asdict

    from oprisk_lib.cli import display
    from oprisk_lib.pipeline import closing

    run = closing.check(open_workspace(workspace), period, progress=display.stage_progress)
    if as_json:
        inputs = {table: [asdict(file) for file in landed.files] for table, landed in run.inputs.items()}
        print_json(run.result.to_json() | {"inputs": inputs})
    else:
        display.show_check(run)
    return _exit_status(run.result)


def close(period: Period, workspace: WorkspaceOption = None, preparer: Preparer = None, as_json: Json = False) -> int:
    """Run the whole close, from the extracts to the Pillar 3 tables."""
    from oprisk_lib.cli import display
    from oprisk_lib.pipeline import closing

    opened = open_workspace(workspace)
    result = closing.close(opened, period, preparer=preparer, progress=display.stage_progress)
    if as_json:
        print_json(result.to_json())
    else:
        display.show_close(opened, result)
    return _exit_status(result)


def backfill(
    first: Annotated[str, typer.Argument(metavar="FROM", help="The first period.")],
    last: Annotated[str, typer.Argument(metavar="TO", help="The last period.")],
    workspace: WorkspaceOption = None,
    preparer: Preparer = None,
    as_json: Json = False,
) -> int:
    """Close every quarter in a range. A blocked quarter does not stop the others."""
    from oprisk_lib.cli import display
    from oprisk_lib.pipeline import closing

    opened = open_workspace(workspace)
    results = closing.backfill(opened, first, last, preparer=preparer, progress=display.stage_progress)
    if as_json:
        print_json({"closes": [result.to_json() for result in results]})
    else:
        display.show_backfill(opened, results)
    return max(map(_exit_status, results))


def _exit_status(result: CloseResult) -> int:
    return int(result.status == "blocked")


COMMANDS = (check, close, backfill)
