"""`oprisk demo` and `oprisk init` each make a workspace."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from oprisk_lib.cli import closing
from oprisk_lib.cli.language import choose_language, spoken
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg

_IN_THE_EU = " and the eu rules"  # follows the seed in the file `.demo-seed`, whatever the language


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
    choose_language(None, directory)
    # A second `oprisk demo` closes the bank that the first made, with whatever was edited since.
    marker, made = directory / ".demo-seed", str(seed) if rules == "basel" else f"{seed}{_IN_THE_EU}"
    if not marker.exists():
        make_demo(directory, seed, rules)
        marker.write_text(made, encoding="utf-8")
    elif (earlier := marker.read_text(encoding="utf-8")) != made:
        if earlier.endswith(_IN_THE_EU):
            earlier = msg("{seed} and the {rules} rules", seed=earlier.removesuffix(_IN_THE_EU), rules="eu")
        problem = msg("{directory} holds the demo of seed {seed}. Name another folder.")
        raise UsageError(problem.format(directory=directory, seed=earlier))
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

    choose_language(None, directory)
    init_workspace(directory, account_map=account_map, rules=rules, currency=currency, bank=bank)
    if as_json:
        print_json({"workspace": str(directory)})
    else:
        done = msg("Made {directory}. Read its README.md, fill in oprisk.toml and extracts/, then run `oprisk check`.")
        print(spoken(done.format(directory=directory)))


COMMANDS = (demo, init)
