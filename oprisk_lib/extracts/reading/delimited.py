"""Delimited text as a grid."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from oprisk_lib.extracts.reading import decoding, limits
from oprisk_lib.extracts.reading.dialect import Dialect, read_record, split_line
from oprisk_lib.extracts.reading.grid import Grid, Job, relation_of
from oprisk_lib.extracts.reading.layout import (
    TRAILER_LINES,
    Layout,
    Row,
    check_width,
    confirm,
    match_header,
    trailer_length,
)
from oprisk_lib.extracts.reading.problems import Problems, Refusal

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}
LARGE_BYTES = 1 << 20  # below this, importing Arrow takes longer than it saves
HEAD_BYTES = 1 << 18
_SAMPLE_ROWS = 2_000


def open_text(job: Job, path: Path, encoding: str) -> Grid:
    head = b""
    for _, _, block in decoding.blocks(path, encoding):
        head += block
        if len(head) >= HEAD_BYTES:
            break
    if not head.strip():
        raise Refusal("unreadable_file", "The file is empty. A table with no rows still needs its header.")
    layout, delimiter, start, end = _find_header(job, head)
    first_line = head.count(b"\n", 0, end) + 1
    above = [(at, split_line(text, delimiter) or [text.decode()]) for at, text in _lines(head[:start], 1)]
    below = [(at, split_line(text, delimiter) or []) for at, text in _lines(head[end:], first_line, 200)]
    reading = {"encoding": encoding, "delimiter": DELIMITERS.get(delimiter, delimiter)}
    grid = Grid(layout, confirm(layout, job.settings, above, below), reading)
    if layout.missing:
        return grid
    dialect = _dialect(layout, delimiter, below)
    body = partial(_body, path, encoding, first_line, dialect, grid)
    if delimiter == ",":
        grid.has_decimal_point = lambda value: "," not in value and not _is_quoted(path, encoding, value)
    if path.stat().st_size < LARGE_BYTES:
        grid.rows = list(_rows(body(), dialect, grid))
        grid.hold(relation_of(job, "cells", layout.used, grid.rows))
        return grid

    from oprisk_lib.extracts.reading.batches import streamed

    grid.scan = partial(streamed, job.db, body, dialect, grid)
    grid.sample = list(_sample(head[end:], first_line, dialect))
    return grid


def _lines(data: bytes, first: int, most: int | None = None) -> list[tuple[int, bytes]]:
    lines = data.split(b"\n", -1 if most is None else most)[:-1]
    return [(at, text) for at, text in enumerate(lines, first) if text.strip()]


def _find_header(job: Job, head: bytes) -> tuple[Layout, str, int, int]:
    """The first row that has every needed column, under any delimiter; failing that, the nearest."""
    best: tuple[tuple[int, ...], tuple[Layout, str, int, int]] | None = None
    start = 0
    for line in range(1, limits.TITLE_LINES + 2):
        text = head[start : head.find(b"\n", start)]
        present = [mark for mark in DELIMITERS if mark.encode() in text] or ([","] if b'"' not in text else DELIMITERS)
        for delimiter in [job.settings.delimiter] if job.settings.delimiter else present:
            if record := read_record(head, start, delimiter):
                layout = match_header(job.table, job.settings, record.cells[: limits.COLUMNS + 1], line)
                if len(record.cells) > limits.COLUMNS and (layout.roles or len(present) == 1):
                    check_width(len(record.cells), line)
                score = (*layout.score, len(record.cells) > 1, bool(text.strip()))
                if best is None or score > best[0]:
                    best = score, (layout, delimiter, start, record.end)
        start += len(text) + 1
        if (best and best[0][0]) or start >= len(head):
            break
    if best is None:
        raise Refusal("malformed_row", "A quote in the header is never closed. Close or remove it.", 1)
    return best[1]


def _dialect(layout: Layout, delimiter: str, rows: list[Row]) -> Dialect:
    named = max((at + 1 for at, header in enumerate(layout.headers) if header), default=1)
    width = len(layout.headers)
    widths = Counter(len(cells) for _, cells in rows if len(cells) >= named)
    # Some programs end every row but the header with a delimiter, and some only the header.
    if len(widths) == 1 or (widths and max(widths) <= width):
        width = min(widths.most_common(1)[0][0], limits.COLUMNS)
    # Where a row has figures, a lost cell may have moved another number into their place.
    has_figures = any(column.required and column.kind in ("amount", "number") for column in layout.table.columns)
    return Dialect(delimiter, named, width, len(layout.headers), pads_short_rows=not has_figures)


def _body(
    path: Path, encoding: str, first_line: int, dialect: Dialect, grid: Grid
) -> Iterator[tuple[int, int, bytes, bool]]:
    """The lines between the header and the trailer, in blocks: first line, count, text, and whether it is the last."""
    grid.row_problems = Problems()
    held: list[tuple[int, int, bytes]] = []  # the trailer may begin in the block before the last
    for line, count, data in decoding.blocks(path, encoding):
        if line + count <= first_line:
            continue
        if line < first_line:
            line, count, data = first_line, count - (first_line - line), data.split(b"\n", first_line - line)[-1]
        held.append((line, count, data))
        while len(held) > 2 and sum(count for _, count, _ in held[1:]) > 4 * TRAILER_LINES:
            yield *held.pop(0), False
    if held:
        line, data = held[0][0], b"".join(data for _, _, data in held)
        data = _without_trailer(data, line, dialect, grid)
        yield line, data.count(b"\n"), data, True


def _without_trailer(data: bytes, line: int, dialect: Dialect, grid: Grid) -> bytes:
    data = data.rstrip(b"\n")
    starts: list[int] = []
    rows: list[list[str]] = []
    end = len(data)
    while end > 0 and sum(any(cells) for cells in rows) < TRAILER_LINES and len(rows) < 1000:
        start = data.rfind(b"\n", 0, end) + 1
        cells = split_line(data[start:end], dialect.delimiter)
        if cells is None or data.count(b'"', start, end) % 2:  # the end of a cell of several lines
            break
        starts.insert(0, start)
        rows.insert(0, cells)
        end = start - 1
    length = trailer_length(grid.layout, rows)
    if not length:
        return data + b"\n"
    data = data[: starts[-length]]
    grid.trailer = list(enumerate(rows[-length:], line + data.count(b"\n")))
    return data


def _rows(body: Iterator[tuple[int, int, bytes, bool]], dialect: Dialect, grid: Grid) -> Iterator[Row]:
    rest = b""
    for line, _, data, last in body:
        line -= rest.count(b"\n")
        regular, rest = dialect.regular(rest + data, line, grid.row_problems, last=last)
        yield from enumerate(dialect.rows(regular), line)


def _sample(head: bytes, line: int, dialect: Dialect) -> Iterator[Row]:
    head = b"".join(islice(head.splitlines(keepends=True), _SAMPLE_ROWS))
    return enumerate(dialect.rows(dialect.regular(head, line, Problems(), last=False)[0]), line)


def _is_quoted(path: Path, encoding: str, value: str) -> bool:
    """A program that writes decimal commas between commas has to quote its numbers."""
    pattern = re.compile(rb'" *%b *"' % re.escape(value.strip().encode()))
    return any(pattern.search(data) for _, _, data in decoding.blocks(path, encoding))
