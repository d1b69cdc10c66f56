"""`oprisk connect` asks its questions in the terminal, and adds the source to oprisk.toml."""

from __future__ import annotations

import sys
import unicodedata
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.language import open_workspace, spoken
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.cli.previewing import TableArgument, document_of, show_preview
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, msg

if TYPE_CHECKING:
    from oprisk_lib.extracts.advice import Question
    from oprisk_lib.onboarding.connect import Connection
    from oprisk_lib.workspace.folder import Workspace

_MOST_LINES, _LINE_WIDTH = 8, 160


def connect(
    table: TableArgument,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, folders or patterns.")],
    entity: Annotated[str | None, typer.Option(metavar="ID", help="Whose files they are, if they do not say.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing: write what the files prove, or exit 1.")] = False,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Work out a source's settings from its files, preview it, and add it to oprisk.toml."""
    from oprisk_lib.cli.terminal import say
    from oprisk_lib.onboarding import connect as connecting
    from oprisk_lib.onboarding.preview import previewed, table_named
    from oprisk_lib.onboarding.settings_file import add_sources

    opened, chosen = open_workspace(workspace), table_named(table)
    if as_json and not yes:
        raise UsageError(msg("With --json nothing can be asked. Add --yes."))
    if entity is not None and not entity.strip():
        raise UsageError(msg("--entity is blank. Give the entity's id, as the entities table has it."))
    if chosen.name == "ledger" and opened.settings.engine == "spark":
        raise UsageError(msg("The ledger is read by Spark. Give its path under [sources.ledger] in oprisk.toml."))
    connection = connecting.connect(opened, chosen, files, entity, None if yes else _Asker(opened))
    if not connection.is_settled:
        return _show_unsettled(connection, as_json)
    with previewed(opened, chosen, sources=connecting.as_settings(chosen, connection.sources)) as seen:
        document = document_of(seen) if as_json else {}
        if not as_json:
            say()
            show_preview(seen)
    connections = [connection, *filter(None, [connecting.other_loss_table(opened, chosen, files, entity)])]
    if is_written := seen.landed.whole and (yes or _is_confirmed(connections)):
        for each in connections:
            add_sources(opened.root / "oprisk.toml", each.table.name, [*each.sources, *each.kept], each.replaces)
    if as_json:
        sources = {each.table.name: [*each.sources, *each.kept] for each in connections if is_written}
        print_json(document | {"sources": sources, "notes": connection.notes, "questions": []})
        return int(not is_written)
    if is_written and yes:
        _show_settings(connections)
    say(msg("oprisk.toml now has these settings.") if is_written else msg("oprisk.toml is unchanged."), style="bold")
    return int(not is_written)


def _show_settings(connections: list[Connection]) -> None:
    from oprisk_lib.cli.terminal import say
    from oprisk_lib.onboarding.settings_file import as_text

    for each in connections:
        say()
        for note in each.notes:
            say(note)
        if each is not connections[0]:
            say(msg("The same rows serve as {table}.", table=each.table.name))
        if each.kept:
            say(msg("The table's other files are listed too, so that they are still read."))
        say(as_text(each.table.name, [*each.sources, *each.kept]), style="cyan")


def _is_confirmed(connections: list[Connection]) -> bool:
    _show_settings(connections)
    meanings = {"": True, "y": True, "yes": True, "是": True, "n": False, "no": False, "否": False}
    while (answer := _answer(msg("Add this to oprisk.toml? [Y/n]"))) is not None:
        if (plain := unicodedata.normalize("NFKC", answer).lower()) in meanings:
            return meanings[plain]
    return False


def _show_unsettled(connection: Connection, as_json: bool) -> int:
    from oprisk_lib.cli.display import show_findings
    from oprisk_lib.cli.terminal import say, text
    from oprisk_lib.extracts.advice import as_toml

    if as_json:
        questions = [
            {
                "file": file,
                "question": question.text,
                "answers": [{"when": r.when, "settings": r.settings} for r in question.remedies],
            }
            for file, question in connection.open_questions
        ]
        findings = [asdict(finding) for finding in connection.findings]
        print_json({"table": connection.table.name, "status": "blocked", "questions": questions, "findings": findings})
        return 1
    show_findings(connection.findings)
    for file, question in connection.open_questions:
        say()
        say(text(msg("Open"), "bold red"), f"  {file}")
        say("  ", question.text)
        for remedy in question.remedies:
            say(
                "    ",
                msg("If {when}: ", when=remedy.when),
                text("; ".join(f"{k} = {as_toml(v)}" for k, v in remedy.settings.items()), "cyan"),
            )
    say()
    say(
        msg("oprisk.toml is unchanged."),
        msg(" Without --yes, connect asks these questions.") if connection.open_questions else "",
        style="bold",
    )
    return 1


def _answer(prompt: Message) -> str | None:
    """Ask for a line and return it, or return None once the input has ended."""
    print(spoken(msg("{prompt}: ", prompt=prompt)), end="", flush=True)
    line = sys.stdin.readline()
    if not sys.stdin.isatty():
        print(line.strip())
    return line.strip() if line else None


class _Asker:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._last_file = workspace, ""

    def __call__(self, file: str, question: Question) -> dict[str, Any] | None:
        from oprisk_lib.cli.terminal import say

        if file != self._last_file:
            self._show_file(file)
        say()
        say(question.text, style="bold")
        for number, remedy in enumerate(question.remedies, 1):
            say(f"  {number}. ", Message(remedy.when[0].upper() + remedy.when[1:], remedy.when.in_language))
        choices = {str(number): remedy for number, remedy in enumerate(question.remedies, 1)}
        otherwise = msg("to stop") if question.blocks else msg("to leave it")
        while answer := _answer(msg("Which is so? Type its number, or nothing {otherwise}", otherwise=otherwise)):
            if chosen := choices.get(unicodedata.normalize("NFKC", answer)):  # a Chinese keyboard may type １
                return _filled_in(chosen.settings)
        return None

    def _show_file(self, file: str) -> None:
        from oprisk_lib.cli.terminal import say, text
        from oprisk_lib.onboarding.preview import first_lines

        self._last_file = file
        say()
        say(msg("{file} begins:", file=file), style="bold")
        for line, content in first_lines(self._workspace, file, _MOST_LINES):
            say(text(f"{line:>4}  ", "dim"), content[:_LINE_WIDTH], "…" if len(content) > _LINE_WIDTH else "")


def _filled_in(settings: dict[str, Any]) -> dict[str, Any] | None:
    from oprisk_lib.extracts.advice import TO_FILL_IN

    filled = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            value = _filled_in(value)
        elif value == TO_FILL_IN:
            value = _answer(msg("Type the value for {key}", key=key)) or None
        if value is None:
            return None
        filled[key] = value
    return filled
