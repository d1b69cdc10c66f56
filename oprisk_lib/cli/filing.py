"""`oprisk filing` writes the EU's returns, and says what it wrote."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from oprisk_lib.cli.options import Json, Period, WorkspaceOption, print_json
from oprisk_lib.messages import Message, joined, msg

if TYPE_CHECKING:
    from oprisk_lib.hooks.filings import Filing


def filing(
    period: Period,
    form: Annotated[Literal["pillar3", "corep"], typer.Option(help="OR1 to OR3, or C 16 and C 17.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: filings/ in the workspace.")] = None,
    into: Annotated[
        Path | None, typer.Option(metavar="PACKAGE.zip", help="Write a copy of your package with our templates in it.")
    ] = None,
    entity: Annotated[str | None, typer.Option(metavar="ID", help="Only the scopes that this entity heads.")] = None,
    basis: Annotated[str | None, typer.Option(metavar="solo|consolidated", help="Only scopes on this basis.")] = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="The latest passed run, even if a version is published.")
    ] = False,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> None:
    """Write the EU's return as XBRL-CSV, with a review workbook, for each scope whose head has an LEI."""
    from oprisk_lib.cli.language import open_workspace
    from oprisk_lib.hooks.filings import write_filing
    from oprisk_lib.periods import parse_period

    opened = open_workspace(workspace)
    done = write_filing(
        opened, form, parse_period(period), out=out, into=into, entity=entity, basis=basis, as_draft=draft
    )
    print_json(_document(done)) if as_json else _show(done)


def _document(done: Filing) -> dict[str, Any]:
    def notes(said: list[Message]) -> list[dict[str, str]]:
        return [{"message": str(note), "message_zh": note.zh} for note in said]

    return {
        "reporting_date": done.origin.run.reporting_date,
        "form": done.module.form,
        "module": done.module.name,
        "status": "draft" if done.origin.is_draft else "published",
        "version": done.origin.version,
        "run": done.origin.run.name,
        "packages": [
            vars(each) | {"package": str(each.package), "workbook": str(each.workbook), "notes": notes(each.notes)}
            for each in done.packages
        ],
        "without_lei": done.without_lei,
        "notes": notes(done.notes),
    }


def _show(done: Filing) -> None:
    from oprisk_lib.cli.terminal import path, say, text
    from oprisk_lib.wording.words import scope_name

    say(done.origin.label, style="bold yellow" if done.origin.is_draft else "bold green")
    for note in done.notes:
        say(note)
    shared = [note for note in done.packages[0].notes if all(note in each.notes for each in done.packages)]
    for note in shared:
        say(note, style="yellow")
    for each in done.packages:
        say()
        say(text(scope_name(each.entity, each.basis), "bold"), "  ", ", ".join(each.templates))
        say("  ", each.package.name)
        for note in each.notes:
            if note not in shared:
                say("  ", note, style="yellow")
    say()
    if done.without_lei:
        say(msg("Not filed, for want of an lei: {entities}.", entities=joined(done.without_lei, ", ")))
    say(
        msg(
            "Each package is in {folder}, in the module {module}, with a review workbook beside it.",
            folder=path(done.folder),
            module=done.module.name,
        )
    )
