"""`oprisk classify`: the event-type decision tree, at the terminal or over a file of answers."""

import csv
import io
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.options import Json, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import language_named, msg, msg_in
from oprisk_lib.taxonomy.decision_tree import Classification, Question, questions, read_answer, walk

if TYPE_CHECKING:
    from oprisk_lib.extracts.answer_sheets import ClassifiedEvent


def classify(
    file: Annotated[
        Path | None,
        typer.Argument(help="A CSV or Excel file with answers in columns Q1 to Q12. Without it, you are asked."),
    ] = None,
    language: Annotated[str, typer.Option(help="en or zh-TW.")] = "en",
    as_json: Json = False,
    output: Annotated[Path | None, typer.Option(help="Also write the file's results to a new CSV file.")] = None,
    template: Annotated[
        Path | None, typer.Option(help="Only write a new CSV file of the questions, to fill in.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet with the answers, if several have some.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, if it cannot be told.")] = None,
    workspace: Annotated[Path | None, typer.Option("--workspace", "-w", hidden=True)] = None,  # taken, but not needed
) -> None:
    """Find a loss event's type from twelve yes-or-no questions."""
    language = language_named(language)
    if template and file:
        raise UsageError("--template writes an empty file of questions. Give it without a file of answers.")
    if not file and (output or sheet or encoding):
        raise UsageError("--output, --sheet and --encoding go with a file of answers. Name that file.")
    document: dict[str, Any]
    if template:
        _write_csv(template, [["event_id", *(f"Q{q.number} {q.text(language)}" for q in questions())]])
        document, lines = (
            {"template": str(template)},
            [msg_in("a file of questions", "Wrote {file}", file=template).in_language(language)],
        )
    elif file:
        from oprisk_lib.extracts.answer_sheets import classify_file

        events = classify_file(file, sheet=sheet, encoding=encoding)
        if output:
            _write_csv(output, _result_rows(events, language))
        document = {
            "events": [{"line": e.line, "event_id": e.event_id, **_as_json(e.classification, language)} for e in events]
        }
        lines = [_as_line(event, language) for event in events] or [msg("No events.").in_language(language)]
    else:
        result = walk(lambda question: _ask(question, language))
        steps = [f"{q.number:>4}. {q.text(language)}  {_word(is_yes, language)}" for q, is_yes in result.path]
        document, lines = _as_json(result, language), [f"{result.label(language)} ({result.outcome})", *steps]
    if as_json:
        print_json(document)
    else:
        typer.echo("\n".join(lines))


def _ask(question: Question, language: str) -> bool:
    while True:
        typer.echo(f"{question.number}. {question.text(language)} [y/n] ", nl=False, err=True)
        try:
            line = sys.stdin.readline()
        except UnicodeDecodeError:
            raise UsageError("The answer is not in the terminal's encoding. Answer y or n.") from None
        if not line or not sys.stdin.isatty():
            typer.echo(err=True)
        if not line:
            raise UsageError(f"The input ended before question {question.number} was answered.")
        if (is_yes := read_answer(line)) is not None:
            return is_yes
        if not sys.stdin.isatty():  # asking again would give this question the next one's answer
            raise UsageError(f"Question {question.number} has the answer {line.strip()!r}. Answer y or n.")
        typer.echo(msg_in("to a question of classify", "Answer y or n.").in_language(language), err=True)


def _word(is_yes: bool, language: str) -> str:
    return (msg("yes") if is_yes else msg("no")).in_language(language)


def _path(result: Classification, language: str) -> str:
    return " > ".join(f"Q{question.number} {_word(is_yes, language)}" for question, is_yes in result.path)


def _as_json(result: Classification, language: str) -> dict[str, Any]:
    return {
        "outcome": result.outcome,
        "event_type": result.event_type,
        "label": result.label(language),
        "path": [{"question": q.number, "text": q.text(language), "answer": is_yes} for q, is_yes in result.path],
    }


def _as_line(event: "ClassifiedEvent", language: str) -> str:
    result = event.classification
    name = event.event_id or msg_in("of a file of answers", "line {line}", line=event.line).in_language(language)
    printable = name if name.isprintable() else repr(name)
    return f"{printable}: {result.label(language)} ({result.outcome})\n    {_path(result, language)}"


def _result_rows(events: "list[ClassifiedEvent]", language: str) -> list[list[Any]]:
    rows: list[list[Any]] = [["line", "event_id", "outcome", "event_type", "label", "path"]]
    for event in events:
        result = event.classification
        event_id = re.sub(r"^(?=[=+\-@])", "'", event.event_id or "")  # Excel would run it as a formula
        rows.append(
            [event.line, event_id, result.outcome, result.event_type, result.label(language), _path(result, language)]
        )
    return rows


def _write_csv(path: Path, rows: list[list[Any]]) -> None:
    if path.suffix.lower() != ".csv":
        raise UsageError(f"{path} would hold CSV. Give it a name that ends in .csv.")
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    try:
        if path.exists():
            raise UsageError(f"{path} already exists. Name a new file.")
        write_atomically(path, text.getvalue().encode("utf-8-sig"))
    except OSError as error:
        raise UsageError(f"{path} cannot be written: {error.strerror}.") from None
