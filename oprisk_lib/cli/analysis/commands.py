"""These are the commands `oprisk explain`, `diff` and `what-if`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oprisk_lib.cli.language import choose_language
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.messages import ENGLISH, language_named

if TYPE_CHECKING:
    from oprisk_lib.runs.run import Run

_RUN = "A period (2025Q4: its latest passed run), a run's id or folder, or a published version (2025Q4/v1)."

RunName = Annotated[str, typer.Argument(metavar="RUN", help=_RUN)]
Entity = Annotated[str | None, typer.Option(metavar="ID", help="The head of the scope. Default: the group's.")]
Basis = Annotated[str | None, typer.Option(metavar="solo|consolidated", help="Default: consolidated, if there is one.")]
Limit = Annotated[int, typer.Option(min=0, max=100_000, metavar="N", help="The most rows in each list.")]
LanguageName = Annotated[
    str | None,
    typer.Option(
        "--language", metavar="en|zh-TW", help="The language of the answer. Default: the workspace's; in JSON, en."
    ),
]
Repeated = list[str] | None


def explain(
    run: RunName,
    figure: Annotated[
        Repeated,
        typer.Argument(metavar="[FIGURE]", help="A table and row (or2 1a), or a name (orc, bi, fee_income, tsa)."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="T, T-1, …, a year, or average. Default: T.")
    ] = None,
    event: Annotated[str | None, typer.Option(metavar="ID", help="Explain a loss event, not a figure.")] = None,
    entity: Entity = None,
    basis: Basis = None,
    member: Annotated[str | None, typer.Option(metavar="ID", help="Only this entity's rows.")] = None,
    account: Annotated[str | None, typer.Option(metavar="CODE", help="Only this account's rows.")] = None,
    left_out: Annotated[bool, typer.Option("--left-out", help="List the source rows that were left out.")] = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write all the source rows to a CSV file.")] = None,
    limit: Limit = 10,
    language: LanguageName = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Trace a figure to its formula and source rows, or say whether an event counted.

    \b
    oprisk explain 2025Q4 orc
    oprisk explain 2025Q4 or2 1a --column T-1 --entity BANK --basis solo
    oprisk explain 2025Q4 or1 5 --csv rows.csv
    oprisk explain 2026Q2 c16.02 0040 0050
    oprisk explain 2025Q4 --event E-17
    """
    from oprisk_lib.analysis import events
    from oprisk_lib.analysis import explain as explaining
    from oprisk_lib.analysis.explanation import Question
    from oprisk_lib.cli.analysis import explain as display

    found = _open_run(run, workspace, language)
    question = Question(figure or [], column, entity, basis, member, account, left_out, limit, csv)
    if event is not None:
        verdicts = events.explain_event(found, event, question)
        _print_json(verdicts, language) if as_json else display.show_event(verdicts, limit)
        return 0
    answer = explaining.explain(found, question)
    _print_json(answer, language) if as_json else display.show_explanation(answer)
    return int(any(file.problem == "damaged" for file in answer.unavailable))


def diff(
    first: Annotated[str, typer.Argument(metavar="BEFORE", help=_RUN)],
    second: Annotated[
        str | None, typer.Argument(metavar="[AFTER]", help="Without it, BEFORE is compared with the period before it.")
    ] = None,
    entity: Entity = None,
    basis: Basis = None,
    limit: Limit = 10,
    language: LanguageName = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Compare two periods, runs or versions, and put the change in capital down to its drivers.

    \b
    oprisk diff 2025Q4
    oprisk diff 2024Q4 2025Q4 --entity BANK --basis solo
    oprisk diff 2025Q4/v1 2025Q4/v2
    """
    from oprisk_lib.analysis import diff as comparing
    from oprisk_lib.cli.analysis.diff import show_difference
    from oprisk_lib.runs.lookup import find_run, previous_run

    named = _open_run(first, workspace, language)
    before, after = (previous_run(named), named) if second is None else (named, find_run(second, workspace))
    difference = comparing.diff(before, after, entity, basis, limit, with_every_scopes_cells=as_json)
    _print_json(difference, language) if as_json else show_difference(difference, limit)
    return 0


def what_if(
    run: RunName,
    loss: Annotated[Repeated, typer.Option(metavar="[ENTITY=]AMOUNT[@DATE]", help="A new loss event.")] = None,
    charge: Annotated[Repeated, typer.Option(metavar="EVENT=AMOUNT[@DATE]", help="A further loss on an event.")] = None,
    recovery: Annotated[Repeated, typer.Option(metavar="EVENT=AMOUNT[@DATE]", help="A recovery on an event.")] = None,
    exclude: Annotated[Repeated, typer.Option(metavar="EVENT", help="An approved exclusion.")] = None,
    grow: Annotated[
        Repeated,
        typer.Option(metavar="[ENTITY:]ITEM=CHANGE[@T]", help="A BI item, or all, by a percentage or an amount."),
    ] = None,
    rules: Annotated[str | None, typer.Option(metavar="PACK", help="Another rule pack.")] = None,
    values: Annotated[
        Repeated, typer.Option("--set", metavar="KEY=VALUE", help="A discretion, a rule's value or imposed_ilm.")
    ] = None,
    with_ama: Annotated[bool, typer.Option("--ama", help="Model the AMA again too, which is slow.")] = False,
    years: Annotated[int, typer.Option(min=0, max=30, metavar="N", help="How many years the path runs.")] = 10,
    entity: Entity = None,
    basis: Basis = None,
    limit: Limit = 10,
    language: LanguageName = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Try changes on a closed period, and see the capital's path. Not a close: it writes nothing.

    The changes can be repeated and combined. A posting is dated the last day of year T, unless it has @DATE.

    \b
    oprisk what-if 2025Q4 --loss 50m
    oprisk what-if 2025Q4 --recovery E-17=2.5m --exclude E-4
    oprisk what-if 2025Q4 --grow fee_income=10% --set use_higher_threshold=true
    """
    from oprisk_lib.analysis import what_if as trying
    from oprisk_lib.analysis.what_if_options import Options
    from oprisk_lib.cli.analysis.what_if import show_what_if

    options = Options(grow or (), loss or (), charge or (), recovery or (), exclude or (), rules, values or ())
    answer = trying.what_if(_open_run(run, workspace, language), options, entity, basis, years, with_ama=with_ama)
    _print_json(answer, language) if as_json else show_what_if(answer, limit)
    return 0


def _open_run(name: str, workspace: Path | None, language: str | None) -> "Run":
    """Find a run, and answer in the language of its workspace, unless `--language` names another."""
    from oprisk_lib.runs.lookup import find_run

    choose_language(language, workspace)
    run = find_run(name, workspace)
    choose_language(language, run.workspace.root)  # a run that is named by its folder may be in another workspace
    return run


def _print_json(answer: object, language: str | None) -> None:
    from oprisk_lib.analysis.json_text import document_of

    print_json(document_of(answer, language_named(language or ENGLISH)))


COMMANDS = (explain, diff, what_if)
