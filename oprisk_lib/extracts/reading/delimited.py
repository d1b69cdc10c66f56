"""Open delimited text as a grid."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from oprisk_lib.extracts.reading import decoding, limits, sample, words
from oprisk_lib.extracts.reading.dialect import Dialect, read_record, split_line
from oprisk_lib.extracts.reading.doubts.scrutiny import confirm
from oprisk_lib.extracts.reading.grid import Grid, Job, relation_of
from oprisk_lib.extracts.reading.header import HEAD_LINES, find_layout, likeness
from oprisk_lib.extracts.reading.layout import Layout, Row, filled
from oprisk_lib.extracts.reading.problems import Problems, Refusal
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.reading.trailer import TRAILER_LINES, trailer_length
from oprisk_lib.messages import msg

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}
LARGE_BYTES = 1 << 20  # below this, importing Arrow takes longer than it saves
HEAD_BYTES = 1 << 18
_SAMPLE_ROWS = 2_000
_PROBES, _PROBE_BYTES = 16, 1 << 12


def open_text(job: Job, path: Path, encoding: str) -> Grid:
    head = b""
    for _, _, block in decoding.blocks(path, encoding):
        head += block
        if len(head) >= HEAD_BYTES:
            break
    if not head.strip():
        raise Refusal("unreadable_file", msg("The file is empty. A table with no rows still needs its header."))
    layout, delimiter, rows = _find_header(job, head)
    lines = head.split(b"\n", layout.last_line + sample.ROWS)
    first_line = (
        layout.last_line + 1 + sum(cell.count("\n") for at, cells in rows if at == layout.last_line for cell in cells)
    )
    end = sum(len(text) + 1 for text in lines[: first_line - 1])
    above = [row for row in rows if row[0] < (layout.line or 0)]
    numbered = enumerate(lines[first_line - 1 : -1], first_line)
    below = [(at, split_line(text, delimiter) or []) for at, text in numbered if text.strip()]
    titles = [lines[at - 1].decode() for at, _ in above]
    widths = [len(cells) for _, cells in below[:200]]
    if not layout.table.columns:
        layout.take_every_column(0 if layout.header_rows else max(widths, default=0))
    # A row that is short or long, as a page's title is, says nothing of the columns.
    usual = max(set(widths), key=widths.count, default=0)
    is_whole = len(head) < HEAD_BYTES and not lines[-1]
    evidence = Sample([row for row in below if len(row[1]) in (usual, len(layout.headers))], is_whole, above, titles)
    reading = {"encoding": encoding, "delimiter": DELIMITERS.get(delimiter, delimiter)}
    grid = Grid(layout, confirm(job, layout, evidence), reading, surroundings=evidence)
    if layout.missing:
        return grid
    dialect = _dialect(job, layout, delimiter, widths, lines[layout.last_line - 1].decode())
    body = partial(_body, path, encoding, first_line, dialect, grid)
    if delimiter == ",":
        grid.has_decimal_point = lambda value: "," not in value and not _is_quoted(path, encoding, value)
    if path.stat().st_size < LARGE_BYTES:
        grid.hold(relation_of(job, "cells", layout.used, _rows(body(), dialect, grid)))
        return grid

    from oprisk_lib.extracts.reading.batches import streamed

    grid.scan = partial(streamed, job.db, body, dialect, grid)
    grid.sample = list(_sample(head[end:], first_line, dialect))
    grid.later_rows = partial(_later_rows, path, encoding, dialect)
    return grid


def _first_rows(head: bytes, delimiter: str) -> list[Row]:
    """Return the first rows that are not blank. A stray quote in a title does not swallow the lines below it."""
    rows, start, line = [], 0, 1
    while start < len(head) and line <= HEAD_LINES:
        record = read_record(head, start, delimiter)
        if record and (record.lines == 1 or record.well_quoted):
            cells, end, count = record.cells, record.end, record.lines
        else:
            end, count = head.index(b"\n", start) + 1, 1
            cells = head[start : end - 1].decode().split(delimiter)
        if filled(cells) and not words.RULE.fullmatch("".join(cells)):
            rows.append((line, cells))
        start, line = end, line + count
    return rows


def _find_header(job: Job, head: bytes) -> tuple[Layout, str, list[Row]]:
    """Choose the delimiter that gives the best header or, failing that, splits the most rows alike."""
    present = sorted((mark for mark in DELIMITERS if mark.encode() in head), key=lambda m: -head.count(m.encode()))
    options, refusals = [], []
    for delimiter in [job.settings.delimiter] if job.settings.delimiter else present or [","]:
        if not (rows := _first_rows(head, delimiter)):
            continue
        try:
            layout = find_layout(job, rows)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        if not layout.missing and layout.recognised > 1:
            return layout, delimiter, rows
        width = next((len(cells) for line, cells in rows if line >= (layout.line or 0)), 0)
        alike = sum(len(cells) == width > 1 for _, cells in rows)
        options.append(((*likeness(layout)[:2], alike, width), (layout, delimiter, rows)))
    if refusals and not any(score[0] and score[2] for score, _ in options):
        raise refusals[0]
    if not options:
        raise Refusal(
            "missing_column",
            msg(
                "There is no header in the first {title_lines} lines. Remove the blank ones.",
                title_lines=limits.TITLE_LINES,
            ),
        )
    return max(options, key=lambda option: option[0])[1]


def _dialect(job: Job, layout: Layout, delimiter: str, widths: list[int], header: str) -> Dialect:
    named = max((at + 1 for at, text in enumerate(layout.headers) if text), default=1)
    if layout.table.columns:
        named = max([named, *(at + 1 for at in layout.used)])
    width = len(layout.headers)
    counts = Counter(count for count in widths if count >= named)
    # Some programs end every row but the header with a delimiter, and some only the header.
    if layout.table.columns and (len(counts) == 1 or (counts and max(counts) <= width)):
        width = min(counts.most_common(1)[0][0], limits.COLUMNS)
    # Where a row has figures, a lost cell may have moved another number into their place.
    has_figures = any(column.required and column.kind in ("amount", "number") for column in layout.table.columns)
    is_framed = delimiter == "|" and header.startswith("|") and header.rstrip().endswith("|")
    return Dialect(
        delimiter,
        named,
        max(width, len(layout.headers)) if is_framed else width,
        len(layout.headers),
        short_rows="refused" if has_figures else "doubted" if layout.table.columns else "padded",
        frame=tuple(at for at, letter in enumerate(header) if letter == "|") if is_framed else (),
        page_titles=frozenset(layout.page_titles),
        titles_matter="title" in job.settings.captures,
    )


def _body(
    path: Path, encoding: str, first_line: int, dialect: Dialect, grid: Grid
) -> Iterator[tuple[int, int, bytes, bool]]:
    """Yield the rows above the trailer in blocks: the first line, the count, the text, and whether it is the last."""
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


def _later_rows(path: Path, encoding: str, dialect: Dialect) -> list[Row]:
    """Return a few rows from all through the file. A stretch is taken only if each of its lines is a whole row."""
    rows: list[Row] = []
    size = path.stat().st_size
    with path.open("rb") as file:
        for number in range(1, _PROBES):
            file.seek(size * number // _PROBES // 4 * 4)  # where a character of UTF-16 or UTF-32 starts
            lines = re.split(r"\r\n?|\n", file.read(_PROBE_BYTES).decode(encoding, "replace"))[1:-1]
            split = [split_line(line.encode(), dialect.delimiter) or [] for line in lines]
            if all(len(cells) == dialect.width for cells in split):
                rows += [(0, cells) for cells in split]
    return rows


def _is_quoted(path: Path, encoding: str, value: str) -> bool:
    """Say whether the file quotes the value, as a program must if it writes decimal commas between commas."""
    pattern = re.compile(rb'" *%b *"' % re.escape(value.strip().encode()))
    return any(pattern.search(data) for _, _, data in decoding.blocks(path, encoding))
