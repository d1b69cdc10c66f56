"""`oprisk classify` walks the decision tree of event types, at the terminal or over a file of answers."""

import csv
import io
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk_lib.cli.language import LANGUAGE, choose_language, spoken
from oprisk_lib.cli.options import Json, WorkspaceOption, print_json
from oprisk_lib.errors import UsageError
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import ENGLISH, language_named, msg, msg_in
from oprisk_lib.taxonomy.decision_tree import Classification, Question, questions, read_answer, walk

if TYPE_CHECKING:
    from oprisk_lib.extracts.answer_sheets import ClassifiedEvent


def classify(
    file: Annotated[
        Path | None,
        typer.Argument(help="A CSV or Excel file with answers in columns Q1 to Q12. Without it, you are asked."),
    ] = None,
    language: Annotated[
        str | None, typer.Option(help="Such as en or zh-TW. Default: the workspace's, if there is one.")
    ] = None,
    as_json: Json = False,
    output: Annotated[Path | None, typer.Option(help="Also write the file's results to a new CSV file.")] = None,
    template: Annotated[
        Path | None, typer.Option(help="Only write a new CSV file of the questions, to fill in.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet with the answers, if several have some.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, if it cannot be told.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Find a loss event's type from twelve yes-or-no questions."""
    choose_language(language, workspace)
    json_language = language_named(language or ENGLISH)
    if template and file:
        raise UsageError(msg("--template writes an empty file of questions. Give it without a file of answers."))
    if not file and (output or sheet or encoding):
        raise UsageError(msg("--output, --sheet and --encoding go with a file of answers. Name that file."))
    document: dict[str, Any]
    lines: list[str]
    if template:
        _write_csv(template, [["event_id", *(f"Q{q.number} {spoken(q.wording)}" for q in questions())]])
        document, lines = {"template": str(template)}, [msg_in("a file of questions", "Wrote {file}", file=template)]
    elif file:
        from oprisk_lib.extracts.answer_sheets import classify_file

        events = classify_file(file, sheet=sheet, encoding=encoding)
        if output:
            _write_csv(output, _result_rows(events))
        document = {
            "events": [
                {"line": e.line, "event_id": e.event_id, **_as_json(e.classification, json_language)} for e in events
            ]
        }
        lines = [_as_line(event) for event in events] or [msg("No events.")]
    else:
        result = walk(_ask)
        steps = [f"{q.number:>4}. {spoken(q.wording)}  {_word(is_yes)}" for q, is_yes in result.path]
        document, lines = _as_json(result, json_language), [f"{_label(result)} ({result.outcome})", *steps]
    if as_json:
        print_json(document)
    else:
        typer.echo("\n".join(map(spoken, lines)))


def _ask(question: Question) -> bool:
    while True:
        typer.echo(f"{question.number}. {spoken(question.wording)} [y/n] ", nl=False, err=True)
        try:
            line = sys.stdin.readline()
        except UnicodeDecodeError:
            raise UsageError(msg("The answer is not in the terminal's encoding. Answer y or n.")) from None
        if not line or not sys.stdin.isatty():
            typer.echo(err=True)
        if not line:
            raise UsageError(msg("The input ended before question {number} was answered.", number=question.number))
        if (is_yes := read_answer(line)) is not None:
            return is_yes
        if not sys.stdin.isatty():  # asking again would give this question the next one's answer
            raise UsageError(
                msg(
                    "Question {number} has the answer {answer!r}. Answer y or n.",
                    number=question.number,
                    answer=line.strip(),
                )
            )
        typer.echo(spoken(msg_in("to a question of classify", "Answer y or n.")), err=True)


def _word(is_yes: bool) -> str:
    return spoken(msg("yes") if is_yes else msg("no"))


def _label(result: Classification) -> str:
    return result.label(LANGUAGE.get())


def _path(result: Classification) -> str:
    return " > ".join(f"Q{question.number} {_word(is_yes)}" for question, is_yes in result.path)


def _as_json(result: Classification, language: str) -> dict[str, Any]:
    return {
        "outcome": result.outcome,
        "event_type": result.event_type,
        "label": result.label(language),
        "path": [{"question": q.number, "text": q.text(language), "answer": is_yes} for q, is_yes in result.path],
    }


def _as_line(event: "ClassifiedEvent") -> str:
    result = event.classification
    name = event.event_id or spoken(msg_in("of a file of answers", "line {line}", line=event.line))
    printable = name if name.isprintable() else repr(name)
    return f"{printable}: {_label(result)} ({result.outcome})\n    {_path(result)}"


def _result_rows(events: "list[ClassifiedEvent]") -> list[list[Any]]:
    rows: list[list[Any]] = [["line", "event_id", "outcome", "event_type", "label", "path"]]
    for event in events:
        result = event.classification
        event_id = re.sub(r"^(?=[=+\-@])", "'", event.event_id or "")  # Excel would run it as a formula
        rows.append([event.line, event_id, result.outcome, result.event_type, _label(result), _path(result)])
    return rows


def _write_csv(path: Path, rows: list[list[Any]]) -> None:
    if path.suffix.lower() != ".csv":
        raise UsageError(msg("{path} would hold CSV. Give it a name that ends in .csv.", path=path))
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    try:
        if path.exists():
            raise UsageError(msg("{path} already exists. Name a new file.", path=path))
        write_atomically(path, text.getvalue().encode("utf-8-sig"))
    except OSError as error:
        raise UsageError(msg("{path} cannot be written: {reason}.", path=path, reason=error.strerror)) from None
