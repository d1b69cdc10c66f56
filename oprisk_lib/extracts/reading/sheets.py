"""Decide which sheets of a workbook hold the table, and whether an unread sheet looks like more of the table."""

from dataclasses import dataclass
from functools import cached_property

from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import dates
from oprisk_lib.extracts.reading.grid import Grid, Job
from oprisk_lib.extracts.reading.header import HEAD_LINES, find_layout, is_data, likeness
from oprisk_lib.extracts.reading.layout import Layout, Row, cell_at, filled
from oprisk_lib.extracts.reading.problems import Problems, Refusal, listed, quoted
from oprisk_lib.extracts.reading.sample import figure_of
from oprisk_lib.extracts.reading.workbook import Workbook, open_sheet
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import msg, plural
from oprisk_lib.taxonomy import fold

_SAME_ROWS_FROM = 0.8  # the share of common keys from which a sheet is another version, and not more rows


@dataclass
class _Sheet:
    name: str
    rows: list[Row]  # the first that are not blank
    layout: Layout | None  # None if no row could be a header

    @property
    def fits(self) -> bool:
        return self.layout is not None and not self.layout.missing

    @property
    def has_figures(self) -> bool:
        """Say whether a row has a figure beside another cell, as in a table and unlike the year on a cover."""
        return sum(len(filled(cells)) > 1 and any(figure_of(c) for c in filled(cells)) for _, cells in self.rows) > 0


class Sheets:
    def __init__(self, job: Job, book: Workbook) -> None:
        self._job, self._book = job, book
        self._seen: dict[str, _Sheet] = {}

    def _sheet(self, name: str) -> _Sheet:
        if name not in self._seen:
            rows = self._book.first_rows(name)
            try:
                layout = find_layout(self._job, rows[:HEAD_LINES]) if rows else None
            except Refusal:
                if name == self.selected[0] and (self._job.settings.sheet or len(self.selected) == 1):
                    raise
                layout = None
            self._seen[name] = _Sheet(name, rows, layout)
        return self._seen[name]

    @cached_property
    def selected(self) -> list[str]:
        """Return the sheets that `sheet` matches or, without that setting, the sheets from which one is chosen."""
        book, wanted = self._book, self._job.settings.sheet
        names = book.names
        if wanted is None or "*" in wanted:
            names = [name for name in book.visible if not patterns.is_like(name, self._job.settings.unread)]
        if names := [name for name in names if wanted is None or patterns.is_like(name, [wanted])]:
            return names
        remedies = [Remedy(msg("it is {name}", name=quoted(name)), {"sheet": name}) for name in book.visible]
        raise Refusal(
            "unreadable_file",
            msg(
                "There is no sheet {wanted} to read, only {names}.",
                wanted=quoted(wanted or ""),
                names=listed(book.names, 20),
            ),
            None,
            remedies,
        )

    def open(self, job: Job, name: str | None) -> Grid | None:
        """Open a selected sheet, or with no name the workbook's one table. Return None if there is nothing to read."""
        if name is None:
            sheet = self._only_table()
            grid = open_sheet(job, self._book, sheet.name, self._header_of(sheet))
        elif head := self._continued_by(sheet := self._sheet(name)):
            grid = open_sheet(job, self._book, name, self._header_of(self._sheet(head.name)), continues=head.name)
        elif sheet.fits or sheet.has_figures or sheet is self._first_table:
            grid = open_sheet(job, self._book, name, self._header_of(sheet))
            if not sheet.fits and sheet is not self._first_table:
                message = msg(
                    "The sheet {name} has figures, but neither this table's header nor its shape.", name=quoted(name)
                )
                raise Refusal(
                    "missing_column", message, None, [Remedy(msg("it is not part of the table"), {"unread": [name]})]
                )
        else:
            return None
        if sheet.fits and (name is None or sheet is self._first_table):
            self._check_others(sheet, [sheet.name] if name is None else self.selected, grid.problems)
        return grid

    def _header_of(self, sheet: _Sheet) -> Layout:
        """Find a sheet's header anew, since reading a sheet changes its layout."""
        if not sheet.rows:
            raise Refusal("unreadable_file", msg("The workbook is empty. A table with no rows still needs its header."))
        return find_layout(self._job, sheet.rows[:HEAD_LINES])

    @cached_property
    def _first_table(self) -> _Sheet:
        """Return the first sheet that has the table's header, or else the sheet whose header is nearest."""
        sheets = map(self._sheet, self.selected)
        if first := next((sheet for sheet in sheets if sheet.fits), None):
            return first
        return max(map(self._sheet, self.selected), key=lambda s: likeness(s.layout) if s.layout else (False, -1, 0))

    def _only_table(self) -> _Sheet:
        own = [name for name in self.selected if fold(name) == fold(self._job.table.name)]
        return self._sheet(own[0]) if own and self._sheet(own[0]).fits else self._first_table

    def _continued_by(self, sheet: _Sheet) -> _Sheet | None:
        """Return the earlier sheet whose header serves this sheet, if there is one."""
        earlier = map(self._sheet, reversed(self.selected[: self.selected.index(sheet.name)]))
        for head in earlier:
            if head.fits and head.layout and sheet.rows and not self._continued_by(head):
                return head if _begins_with_data(head.layout, sheet) else None
        return None

    def _check_others(self, read: _Sheet, names_read: list[str], problems: Problems) -> None:
        job, layout = self._job, read.layout
        assert layout
        accounted = [*job.settings.unread, *job.sheets_of_other_sources]
        tables = {fold(table) for table in TABLES} - {fold(job.table.name)}
        others = [
            self._sheet(name)
            for name in self._book.names
            if name not in names_read and not patterns.is_like(name, accounted)
            # Ledger and Balances are two tables; Ledger and Ledger 2 may be halves of one.
            if not (fold(name) in tables and (job.settings.sheet or fold(read.name) == fold(job.table.name)))
        ]
        others = [s for s in others if not patterns.is_like(s.name, job.sheets_of_other_tables) or _are_dated(read, s)]
        more = [s for s in others if s.name in self._book.visible and (s.fits or _looks_like(layout, s))]
        if job.settings.sheet:  # the user has chosen, so a draft or a budget of the same rows is no surprise
            more = [sheet for sheet in more if _is_further(read, sheet)]
        rest = [s.name for s in others if s not in more and (s.fits or (s.has_figures and layout.numbers))]
        if more:
            names = [sheet.name for sheet in more]
            is_proved = not job.settings.sheet and all(
                _is_further(read, sheet) and (sheet.fits or _begins_with_data(layout, sheet)) for sheet in more
            )
            remedies = [
                Remedy(msg("all are parts of it"), {"sheet": "*"} | ({"unread": rest} if rest else {}), is_proved)
            ]
            for one in [read.name, *names] if not job.settings.sheet else [job.settings.sheet]:
                unread = [name for name in (read.name, *names) if name != one] if not job.settings.sheet else names
                remedies.append(
                    Remedy(msg("only {one} is", one=quoted(one)), {"sheet": one, "unread": [*unread, *rest]})
                )
            message = msg(
                "There seems to be more of this table beside the sheet {sheet}, on {names}.",
                sheet=quoted(read.name),
                names=listed(names),
            )
            problems.add("ambiguous_form", message, None, remedies)
        elif rest:
            message = msg("The figures on the sheet{s} {rest} are not read.", s=plural(len(rest)), rest=listed(rest))
            problems.add("unread_figures", message, None, [Remedy(msg("that is right"), {"unread": rest})])


def _begins_with_data(layout: Layout, sheet: _Sheet) -> bool:
    """Say whether a sheet has no header and only continues another, even if `header_row` names a line."""
    if sheet.fits and sheet.layout and sheet.layout.recognised:
        return False
    first = sheet.rows[0][1]
    if not layout.table.columns:  # for a transform, nothing is known of the columns but their headers
        has_header = any(
            " ".join(cell.split()) in filter(None, layout.headers)
            for _, cells in sheet.rows[:HEAD_LINES]
            for cell in cells
        )
        return not has_header and len(filled(first)) > 1 and any(figure_of(text) for text in filled(first))
    if not layout.numbers:
        return not sheet.fits and all(cell_at(first, at) for at in layout.keys.values())
    return _has_rows_of(layout, sheet) and (is_data(layout, first) or _has_no_words(layout, sheet))


def _has_no_words(layout: Layout, sheet: _Sheet) -> bool:
    """Say whether the columns of figures have no words, which a header of the sheet's own would put there."""
    texts = (cell_at(cells, at) for _, cells in sheet.rows[:HEAD_LINES] for at in layout.numbers)
    return not any(text.isalpha() or (text and figure_of(text) is None) for text in texts)


def _has_rows_of(layout: Layout, sheet: _Sheet) -> bool:
    needed = {*layout.keys.values()} - {*layout.fill_down}
    fitting = [
        all(cell_at(cells, at) for at in needed) and (is_data(layout, cells) or _has_figure(layout, cells))
        for _, cells in sheet.rows[:HEAD_LINES]
    ]
    return bool(fitting) and sum(fitting) * 2 >= len(fitting)


def _has_figure(layout: Layout, cells: list[str]) -> bool:
    return len(layout.keys) > 1 and any(figure_of(cell_at(cells, at)) is not None for at in layout.numbers)


def _looks_like(layout: Layout, sheet: _Sheet) -> bool:
    """Say whether a sheet has the table's shape. Two columns could be a summary, unless the sheet has no header."""
    return _has_rows_of(layout, sheet) and (len(layout.used) > 2 or is_data(layout, sheet.rows[0][1]))


def _is_further(read: _Sheet, other: _Sheet) -> bool:
    """Say whether the other sheet has further rows, and is not another version of the same rows."""
    assert read.layout
    return _begins_with_data(read.layout, other) or _are_dated(read, other) or not _has_the_same_rows(read, other)


def _has_the_same_rows(read: _Sheet, other: _Sheet) -> bool:
    def keys(sheet: _Sheet) -> set[tuple[str, ...]]:
        layout = sheet.layout if sheet.fits else read.layout
        assert layout
        positions = [layout.keys[role] for role in sorted(layout.keys)]
        periods = tuple(column.value for column in layout.spread.values())
        rows = (cells for line, cells in sheet.rows if not sheet.fits or line > layout.last_line)
        return {(*periods, *(cell_at(cells, at) for at in positions)) for cells in rows}

    ours, theirs = keys(read), keys(other)
    return len(ours & theirs) >= _SAME_ROWS_FROM * len(theirs)


def _are_dated(*sheets: _Sheet) -> bool:
    """Say whether each sheet is named after a different period, as Nov and Dec are."""
    days = [frozenset(dates.days_meant(s.name) or dates.days_meant(f"2000 period {s.name}")) for s in sheets]
    return all(days) and len({*days}) == len(sheets)
