"""Find the header among a file's first rows. It may be below a title, in two rows, or not there at all."""

from collections.abc import Iterator, Sequence

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import limits, suffixes, words
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.layout import Layout, Row, cell_at, check_width, filled, has_digit
from oprisk_lib.extracts.reading.matching import match_header
from oprisk_lib.extracts.reading.problems import Refusal
from oprisk_lib.extracts.reading.sample import figure_of
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold

HEAD_LINES = limits.TITLE_LINES + 10


def find_layout(job: Job, rows: Sequence[Row]) -> Layout:
    """Return the layout of the first header that has every needed column, or else the nearest. No row is blank."""
    if (lines := job.settings.header_lines) is not None:
        header = [row for row in rows if row[0] in lines]
        if len(header) < len(lines):
            raise Refusal(
                "missing_column",
                msg("`header_row` names line {line}, but no header is there. Correct it.", line=lines[-1]),
            )
        return _layout(job, header, rows)
    if job.settings.transform:
        widest = max(len(filled(cells)) for _, cells in rows)
        return _layout(job, [next(row for row in rows if len(filled(row[1])) > widest / 2)], rows)
    tried = []
    for layout in _candidates(job, rows):
        if not layout.missing:
            return layout if layout.recognised else _by_position(job, layout, rows)
        tried.append(layout)
    return max(tried, key=likeness)


def likeness(layout: Layout) -> tuple[bool, int, int]:
    """Return a key that sorts layouts by how much their row looks like the header."""
    return not layout.missing, layout.recognised, sum(figure_of(name) is None for name in filter(None, layout.headers))


def _layout(job: Job, header: Sequence[Row], rows: Sequence[Row]) -> Layout:
    line = header[0][0] if header else None
    texts = [cells[: limits.COLUMNS + 1] for _, cells in header]
    if job.settings.transform:  # `raw` has every column, and the roles are found in the result
        layout = Layout(Table("raw", ()), texts, line)
    else:
        layout = match_header(job.table, job.settings, texts, line, job.year_end)
    if not header:
        layout.widen(min(max(len(cells) for _, cells in rows), limits.COLUMNS + 1))
    if job.settings.transform:
        layout.take_every_column(0)
    layout.last_line = header[-1][0] if header else 0
    if layout.roles:
        check_width(max([len(layout.headers), *(len(cells) for _, cells in header)]), line)
    return layout


def _candidates(job: Job, rows: Sequence[Row]) -> Iterator[Layout]:
    for index, row in enumerate(rows):
        if index and row[0] > limits.TITLE_LINES + 1:
            return
        single, following = _layout(job, [row], rows), rows[index + 1 : index + 2]
        is_doubtful = single.problems.blocked or single.has_rival_amounts
        if following and not single.missing and _is_second_row(single, following[0][1]):
            yield _layout(job, [row, *following], rows)
            return
        if index and not single.missing and is_doubtful and _is_upper_row(rows[index - 1][1]):
            yield _layout(job, [rows[index - 1], row], rows)
        yield single
        if following and single.missing and _is_upper_row(row[1]) and _layout(job, following, rows).missing:
            joined = _layout(job, [row, *following], rows)
            if not joined.missing or _completes(row[1], following[0][1]):
                yield joined


def _is_upper_row(cells: Sequence[str]) -> bool:
    """Say whether a row could be a header's upper row. A title cannot, since it stands in the first column alone."""
    return bool(filled(cells[1:]))


def _is_second_row(layout: Layout, cells: Sequence[str]) -> bool:
    """Say whether a row continues the header: it has words or a unit for figures, and blanks or headers for keys."""
    labels = [text for at in layout.numbers if (text := cell_at(cells, at))]
    if not (layout.recognised and labels and all(map(_is_label, labels))):
        return False
    keys = {role: cell_at(cells, at) for role, at in layout.keys.items()}
    are_headers = (
        fold(text) in {fold(role), *words.other_headers(role), *words.further_headers(role)}
        for role, text in keys.items()
    )
    return not has_digit("".join(keys.values())) and (not all(keys.values()) or any(are_headers))


def _is_label(text: str) -> bool:
    if has_digit(text):
        return (
            any(pattern.search(text) for pattern in words.UNITS.values()) and figure_of(suffixes.without(text)) is None
        )
    return any(map(str.isalpha, text)) or text in "€$£¥%"


def _completes(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Say whether the lower row has only words, some of them under what would be a merged cell of the upper row."""
    texts = filled(lower)
    is_merged = any(cell_at(lower, at) and not cell_at(upper, at) for at in range(len(lower)))
    return len(texts) > 1 and len(filled(upper)) > 1 and is_merged and not has_digit("".join(texts))


def _by_position(job: Job, layout: Layout, rows: Sequence[Row]) -> Layout:
    """Take the row above the first row of data for the header, since any row fits columns given by position."""
    index = next((index for index, (_, cells) in enumerate(rows) if is_data(layout, cells)), None)
    if index is None:
        line = next((line for line, cells in rows if len(filled(cells)) > 1), rows[0][0])
        remedies = [
            Remedy(msg("line {line} is the header", line=line), {"header_row": line}),
            Remedy(msg("the file has none"), {"header_row": 0}),
        ]
        raise Refusal(
            "ambiguous_form",
            msg("The columns are given by position, and no row shows where the data begin."),
            None,
            remedies,
        )
    above = rows[:index][-1:]
    return _layout(job, above, rows)


def is_data(layout: Layout, cells: Sequence[str]) -> bool:
    """Say whether a row has a figure where the layout has its figures, and a code or a date where it has those."""
    kinds = {column.name: column.kind for column in layout.table.columns}
    days = [cell_at(cells, at) for role, at in layout.keys.items() if kinds.get(role) == "date"]
    has_figure = any(figure_of(cell_at(cells, at)) is not None for at in layout.numbers)
    has_code = any(has_digit(cell_at(cells, at)) for at in layout.keys.values())
    return has_code and (has_figure if layout.numbers else bool(days)) and all(has_digit(day) for day in days if day)
