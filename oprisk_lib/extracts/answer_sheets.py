"""Classify many loss events from a sheet that has a column of answers for each question."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.reading import decoding
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.messages import joined, msg
from oprisk_lib.taxonomy.decision_tree import Classification, Question, questions, read_answer, walk
from oprisk_lib.taxonomy.vocabulary import fold

TITLE_LINES = 30
MOST_PROBLEMS = 50

# A header is Q7, question 7, 問題7, 第7題 or 7, with or without the question's text after it.
_QUESTION_HEADER = re.compile(r"(?:q|question|問題|題|第)[\s_.-]*(\d{1,2})(?!\d)|(\d{1,2})(?:$|[.)、:](?!\d))")
_ID_HEADERS = ("eventid", "事件編號", "損失事件編號", "事件代號", "id", "編號", "event", "事件")  # the best first
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class ClassifiedEvent:
    line: int
    event_id: str | None
    classification: Classification


def classify_file(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> list[ClassifiedEvent]:
    """Classify every row, or raise one DataError that lists the rows that cannot be."""
    try:
        with path.open("rb") as file:
            is_workbook = file.read(4) in _WORKBOOK_MARKS
        if sheet and not is_workbook:
            raise UsageError(msg("{path} is not a workbook. Leave out --sheet.", path=path))
        rows = _workbook_rows(path, sheet) if is_workbook else _text_rows(path, encoding)
    except OSError as error:
        raise UsageError(msg("{path} cannot be read: {reason}.", path=path, reason=error.strerror)) from None
    if not rows:
        raise DataError(msg("{path} has no row of headings. Name the columns of answers Q1 to Q12.", path=path))
    (header_line, header), *body = rows
    columns = _question_columns(header)
    if repeated := [number for number, places in columns.items() if len(places) > 1]:
        raise DataError(
            msg(
                "{path}, line {line}: two columns answer question {number}. Rename one.",
                path=path,
                line=header_line,
                number=repeated[0],
            )
        )
    headings = [fold(cell) for cell in header]
    id_column = next((headings.index(name) for name in _ID_HEADERS if name in headings), None)
    events, problems = [], []
    for line, cells in body:
        if not any(cells):
            continue
        try:
            classification = _classify_row(cells, columns, len(header))
        except DataError as problem:
            problems.append(msg("{path}, line {line}: {problem}", path=path, line=line, problem=problem))
            continue
        events.append(ClassifiedEvent(line, _cell(cells, id_column) or None, classification))
    if problems:
        more = [msg("And {count} more.", count=len(problems) - MOST_PROBLEMS)] if len(problems) > MOST_PROBLEMS else []
        raise DataError(joined(problems[:MOST_PROBLEMS] + more, "\n"))
    return events


def _classify_row(cells: list[str], columns: dict[int, list[int]], width: int) -> Classification:
    if any(cells[width:]):
        raise DataError(msg("the row has more cells than the headings. Put quotes round text that holds a comma."))

    def answer(question: Question) -> bool:
        if question.number not in columns:
            raise DataError(
                msg("the answers lead to question {number}. Add a column Q{number}.", number=question.number)
            )
        text = _cell(cells, columns[question.number][0])
        if (is_yes := read_answer(text)) is None:
            if not text:
                raise DataError(
                    msg("question {number} is not answered. Write Y or N (是 or 否).", number=question.number)
                )
            raise DataError(
                msg(
                    "question {number} has the answer {text!r}. Write Y or N (是 or 否).",
                    number=question.number,
                    text=text,
                )
            )
        return is_yes

    return walk(answer)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _question_columns(header: list[str]) -> dict[int, list[int]]:
    columns: dict[int, list[int]] = {}
    for place, cell in enumerate(header):
        match = _QUESTION_HEADER.match(unicodedata.normalize("NFKC", cell).casefold())
        if match and 1 <= (number := int(match[1] or match[2])) <= len(questions()):
            columns.setdefault(number, []).append(place)
    return columns


def _from_header(rows: Iterator[Row]) -> list[Row]:
    """Return the row of headings and all the rows below it, or nothing if the first rows have no headings."""
    for line, cells in rows:
        if {1, 2} <= _question_columns(cells).keys():
            return [(line, cells), *rows]
        if line > TITLE_LINES:
            break
    return []


def _text_rows(path: Path, encoding: str | None) -> list[Row]:
    text = _decoded(path, encoding)
    for delimiter in ",\t;|":
        if any(_from_header(_records(path, "\n".join(text.split("\n")[:TITLE_LINES]), delimiter, strict=False))):
            return _from_header(_records(path, text, delimiter, strict=True))
    return []


def _records(path: Path, text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            msg("{path}, line {line}: {error}. Look for a quote that is not closed.", path=path, line=line, error=error)
        ) from None


def _decoded(path: Path, encoding: str | None) -> str:
    def read_as(name: str) -> str:
        return b"".join(block for _, _, block in decoding.blocks(path, name)).decode()

    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise UsageError(msg("{encoding!r} is not an encoding. Big5 is cp950.", encoding=encoding)) from None
    try:
        if declared := decoding.declared(path, encoding):
            return read_as(declared)
        try:
            return read_as("utf-8")
        except decoding.Undecodable as failure:
            return read_as(decoding.legacy_encoding(path, failure))
    except Refusal as refusal:
        reason = refusal.message.changed(lambda text: text.replace("`encoding`", "--encoding"))
        raise DataError(joined((str(path), reason), ": ")) from None


def _workbook_rows(path: Path, sheet: str | None) -> list[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet and sheet not in book.sheet_names:
            raise UsageError(
                msg(
                    "{path} has no sheet {sheet!r}. Use one of: {sheets}.",
                    path=path,
                    sheet=sheet,
                    sheets=joined(book.sheet_names, ", "),
                )
            )
        found = {}
        for name in [sheet] if sheet else book.sheet_names:
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows := _from_header((line, list(map(_text, row))) for line, row in enumerate(grid, 1)):
                found[name] = rows
    except CalamineError as error:
        raise DataError(
            msg("{path} cannot be opened ({error}). Save it again as xlsx, without a password.", path=path, error=error)
        ) from None
    if len(found) > 1:
        raise UsageError(
            msg(
                "{path} has answers on the sheets {sheets}. Choose one with --sheet.",
                path=path,
                sheets=joined(found, ", "),
            )
        )
    return next(iter(found.values()), [])


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
