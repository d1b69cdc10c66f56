"""`oprisk demo` and `init`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from oprisk_lib.cli import closing
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError


def demo(
    directory: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: ./demo")] = None,
    seed: Annotated[int, typer.Option(help="Another seed makes another bank.")] = 1,
    rules: Annotated[
        Literal["basel", "eu"], typer.Option(help="eu closes 2026Q4 under the EU's rules, ready for `oprisk filing`.")
    ] = "basel",
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Make a synthetic banking group and close it."""
    from oprisk_lib.demo import DEMO_PERIOD, EU_DEMO_PERIOD, make_demo

    directory = directory or workspace or Path("demo")
    # A second `oprisk demo` closes the bank that the first made, with whatever was edited since.
    marker, made = directory / ".demo-seed", f"{seed}" + f" and the {rules} rules" * (rules != "basel")
    if not marker.exists():
        make_demo(directory, seed, rules)
        marker.write_text(made, encoding="utf-8")
    elif (earlier := marker.read_text(encoding="utf-8")) != made:
        raise UsageError(f"{directory} holds the demo of seed {earlier}. Name another folder.")
    return closing.close(EU_DEMO_PERIOD if rules == "eu" else DEMO_PERIOD, directory, as_json=as_json)


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The new workspace.")],
    account_map: Annotated[
        Literal["none", "annex", "taiwan-ifrs", "taiwan"],
        typer.Option(help="A starter map: by the annex's items, on Taiwan's current codes, or on those of 2004."),
    ] = "none",
    rules: Annotated[str, typer.Option(help="A rule pack: basel, eu, saudi, taiwan or uk.")] = "basel",
    currency: Annotated[str | None, typer.Option(help="Default: the rule pack's.")] = None,
    bank: Annotated[str | None, typer.Option(help="The bank's name.")] = None,
    as_json: Json = False,
) -> None:
    """Make a commented workspace with empty input tables."""
    from oprisk_lib.onboarding.new_workspace import init_workspace

    init_workspace(directory, account_map=account_map, rules=rules, currency=currency, bank=bank)
    if as_json:
        print_json({"workspace": str(directory)})
    else:
        print(f"Made {directory}. Read its README.md, fill in oprisk.toml and extracts/, then run `oprisk check`.")


COMMANDS = (demo, init)
