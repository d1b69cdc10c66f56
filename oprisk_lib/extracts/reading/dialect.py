"""Split delimited text, and make it regular, with one row on each line and every row of the same width.

Regular text is split alike by Python and by Arrow, and a row's line is its position. Runs of rows that are regular
already are passed over by one regular expression, so Python sees only the others.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from oprisk_lib.extracts.reading import limits, words
from oprisk_lib.extracts.reading.captures import page_title
from oprisk_lib.extracts.reading.decoding import too_long
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.messages import msg

LINE_BREAK = "\0"  # stands for a line break inside a cell of regular text; files with NUL are refused


@dataclass(frozen=True)
class Record:
    cells: list[str]
    end: int
    lines: int
    well_quoted: bool  # false if text follows a closing quote


def read_record(data: bytes, start: int, delimiter: str) -> Record | None:
    """Return the row at `start`, or None if a quote in the row is still open where the data ends."""
    end = data.index(b"\n", start)
    if b'"' not in data[start:end]:
        return Record(data[start:end].decode().split(delimiter), end + 1, 1, True)
    mark = re.escape(delimiter).encode()
    cell = re.compile(rb' *"((?:[^"]++|"")*+)"([^%b\n]*+)|(?! *")([^%b\n]*+)' % (mark, mark))
    cells, at, well_quoted = [], start, True
    while match := cell.match(data, at):
        inside, after, bare = match.groups()
        cells.append((inside.replace(b'""', b'"') + after if bare is None else bare).decode())
        well_quoted &= not (after and after.strip())
        at = match.end() + 1
        if data[at - 1 : at] == b"\n":
            return Record(cells, at, data.count(b"\n", start, at), well_quoted)
    return None


def split_line(line: bytes, delimiter: str) -> list[str] | None:
    record = read_record(line + b"\n", 0, delimiter)
    return record.cells if record else None


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    named: int  # cells up to the last header
    width: int  # cells in a row: more than the header has if rows end in a delimiter
    header_width: int
    short_rows: Literal["refused", "doubted", "padded"]
    frame: tuple[int, ...] = ()  # where the bars of a printed list stand in each line
    page_titles: frozenset[str] = frozenset()
    titles_matter: bool = False  # whether a title gives the rows below it a value

    @cached_property
    def _regular_run(self) -> re.Pattern[bytes]:
        mark = re.escape(self.delimiter).encode()
        cell = rb'(?:"(?:[^"\n]++|"")*+"|(?! *"))[^%b\n]*+' % mark
        spare = max(self.width - self.header_width, 0)
        row = rb"%b(?:%b%b){%d}(?:%b){%d}" % (cell, mark, cell, self.width - spare - 1, mark, spare)
        return re.compile(rb"(?:%b\n|\n)*+" % row)

    def regular(self, data: bytes, line: int, problems: Problems, *, last: bool) -> tuple[bytes, bytes]:
        """Return the data made regular, line for line with bad rows blanked, and any unfinished last row."""
        pieces, at = [], 0
        while True:
            run = self._regular_run.match(data, at)
            assert run
            pieces.append(run[0])
            line, at = line + run[0].count(b"\n"), run.end()
            if at == len(data):
                return b"".join(pieces), b""
            record = read_record(data, at, self.delimiter)
            if (record.end if record else len(data)) - at > limits.ROW_BYTES + 1:
                raise too_long(line)
            if record is None and not last:
                return b"".join(pieces), data[at:]
            if record is None or self._swallows_rows(record, data[at : record.end]):
                end = data.index(b"\n", at) + 1
                message = msg(
                    "A quote in {row} is not closed in its row. Close or remove it.", row=quoted(data[at:end].decode())
                )
                problems.add("malformed_row", message, line)
                record = Record([], end, 1, True)
            pieces.append(self._rewritten(record, line, problems) + b"\n" * record.lines)
            line, at = line + record.lines, record.end

    def _swallows_rows(self, record: Record, text: bytes) -> bool:
        """Say whether two stray quotes have hidden the rows between them in one cell."""
        if record.lines == 1:
            return False
        full = [line.count(self.delimiter.encode()) >= self.named - 1 for line in text.splitlines() if line]
        return not record.well_quoted or (self.named > 2 and all(full))

    def _rewritten(self, record: Record, line: int, problems: Problems) -> bytes:
        cells = record.cells
        if all(not cell.strip() for cell in cells) or words.RULE.fullmatch("".join(cells)):
            return b""
        whole = self.delimiter.join(cells)
        if len(cells) < self.named and page_title(cells) in self.page_titles:
            return b""
        if self.frame and not whole.startswith(self.delimiter) and not self.titles_matter:
            problems.add(
                "unusual_form", msg("{whole} is outside the list's frame, and was not read.", whole=quoted(whole)), line
            )
            return b""
        if self.frame and len(whole.rstrip()) == self.frame[-1] + 1 and all(whole[at] == "|" for at in self.frame):
            # Nothing is quoted in such a list, so a bar in a text is told only by its place.
            cells = ["", *(whole[start + 1 : end] for start, end in pairwise(self.frame)), ""]
        # One blank cell too many is still a defect: an unquoted 1,234 pushes the row along by one.
        fits = self.named <= len(cells) <= max(self.width, self.header_width)
        fits &= len(cells) <= self.width or not any(cell.strip() for cell in cells[self.width :])
        fits &= not any(cell.strip() for cell in cells[self.header_width :])
        text = quoted(whole, 100)
        if not fits:
            count = msg(
                "The row has {count} cells and the header {header_width}: {text}.",
                count=len(cells),
                header_width=self.header_width,
                text=text,
            )
            if len(cells) > self.named or self.short_rows == "refused":
                advice = (
                    msg("Quote any value that holds {delimiter!r}.", delimiter=self.delimiter)
                    if len(cells) > self.named
                    else msg("Complete it, or reshape the file with a `transform`.")
                )
                problems.add("malformed_row", msg("{count} {advice}", count=count, advice=advice), line)
                return b""
            if self.short_rows == "doubted":
                problems.add("unusual_form", msg("{message} The last cells were taken as blank.", message=count), line)
        kept = min(self.width, self.header_width)
        rewritten = ['"' + cell.replace('"', '""').replace("\n", LINE_BREAK) + '"' for cell in cells[:kept]]
        return self.delimiter.join(rewritten + [""] * (self.width - len(rewritten))).encode()

    def rows(self, regular: bytes) -> list[list[str]]:
        """Split regular text into a list of cells for each line."""
        text = regular.decode()
        if '"' not in text:
            return [line.split(self.delimiter) for line in text.split("\n")[:-1]]
        lines = regular.split(b"\n")[:-1]
        return [[cell.replace(LINE_BREAK, "\n") for cell in split_line(line, self.delimiter) or ()] for line in lines]
