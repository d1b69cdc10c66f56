"""A report's blocks become sheets here. A workbook's bytes depend on nothing but what is written into it."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import xlsxwriter
from markupsafe import Markup

from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Illustrated, Paragraph, Row, Table
from oprisk_lib.messages import ENGLISH, beside_english, in_language, msg_in
from oprisk_lib.wording.number_formats import Figure

INK, ACCENT, MUTED, RULE, TINT = "#1C2430", "#17455C", "#5F6B76", "#D9DEE2", "#EEF3F5"

STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"font_size": 15, "bold": True, "font_color": ACCENT},
    "banner": {"font_size": 12, "bold": True},
    "heading": {"font_size": 10.5, "bold": True, "font_color": ACCENT},
    "note": {"font_color": MUTED},
    "muted": {"font_color": MUTED},
    "warning": {"font_color": "#8A5A00"},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "text_wrap": True},
    "cell": {"bottom": 1, "bottom_color": RULE},
    "group": {"bold": True, "font_color": ACCENT, "bg_color": "#D3E2E8"},
    "strong": {"bold": True},
    "total": {"bold": True, "bg_color": TINT},
    "input": {"font_color": "#0B4FCB"},
    "c": {"align": "left"},
    "t": {"text_wrap": True},
    "g": {},
    "n": {"align": "right"},
    "indented": {"indent": 1, "align": "left"},
    "top": {"valign": "top"},
}
_FONT = msg_in("the name of a font that Excel has for this language", "Calibri")
_SHEET_NAME = re.compile(r"(?!')[^][:*?/\\]{1,31}(?<!')")
_LINE = 13.5  # points
_LONGEST_PIECE = 1000  # characters of a paragraph in one row, since a row can be only 409 points high
_LONGEST_TEXT = 32_000
_OUT_OF_BOUNDS = -1  # what XlsxWriter's methods return instead of raising


class Book:
    """A workbook is in one language. A bilingual workbook has each text in English, with its translation below."""

    def __init__(self, title: str, author: str, day: date, language: str, *, is_bilingual: bool = False) -> None:
        self.language, self.footer = language, title
        self.languages = (ENGLISH, beside_english(language)) if is_bilingual else (language,)
        self._bytes = io.BytesIO()
        self._formats: dict[tuple[str, tuple[str, ...]], Any] = {}
        font = {"font_name": _FONT.in_language(self.languages[0]), "font_size": 10}
        self.workbook = xlsxwriter.Workbook(self._bytes, {"in_memory": True, "default_format_properties": font})
        created = datetime(day.year, day.month, day.day)
        self.workbook.set_properties({"title": _printable(title), "author": _printable(author), "created": created})

    def format(self, *styles: str, number_format: str = "General") -> Any:
        key = number_format, styles
        if not (found := self._formats.get(key)):
            properties = {"valign": "vcenter", "font_color": INK, "num_format": number_format}
            for style in styles:
                properties |= STYLES[style]
            found = self._formats[key] = self.workbook.add_format(properties)
        return found

    def sheet(self, name: str, widths: Sequence[float], *, landscape: bool = False) -> "Sheet":
        return Sheet(self, name, widths, landscape)

    def translated(self, text: str) -> str:
        """Return a text in the language that a bilingual workbook has beside English."""
        return in_language(text, self.languages[-1])

    def name_for(self, name: str, english_names: Iterable[str]) -> str:
        """Translate a sheet's name, unless Excel would refuse the translation or it could name another sheet."""
        translated = self.translated(name)
        taken = {each.lower() for each in (*english_names, *(sheet.name for sheet in self.workbook.worksheets()))}
        return translated if _SHEET_NAME.fullmatch(translated) and translated.lower() not in taken else str(name)

    def reserve(self, names: Iterable[str]) -> None:
        """Add empty sheets to fix their order, so that they can be filled in any order."""
        for name in names:
            self.workbook.add_worksheet(name)

    def finished(self) -> bytes:
        self.workbook.close()
        return self._bytes.getvalue()


class Sheet:
    """A sheet is written from the top down, and `row` is its next free row."""

    def __init__(self, book: Book, name: str, widths: Sequence[float], landscape: bool) -> None:
        self.book, self.name, self.widths, self.row = book, name, widths, 0
        self.cells = book.workbook.get_worksheet_by_name(name) or book.workbook.add_worksheet(name)
        self.cells.hide_gridlines(2)
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        self.cells.set_margins(0.5, 0.5, 0.6, 0.7)
        footer = _printable(book.footer).replace("&", "&&")[:200].rstrip("&")  # Excel allows 255 characters
        self.cells.set_footer(f"&L&8 {footer}&R&8 &P / &N")
        if landscape:
            self.cells.set_landscape()
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)

    def said(self, text: str, between: str = "\n") -> str:
        """Return the text in each of the book's languages, leaving out a translation that does not differ."""
        return between.join(dict.fromkeys([in_language(text, language) for language in self.book.languages]))

    def put(self, column: int, entry: Entry, *styles: str) -> None:
        """Write a cell of the current row. Text stays a string, so it never becomes a formula, a number or a link."""
        if isinstance(entry, Figure):
            style = self.book.format(*styles, number_format=entry.number_format)
            status = self.cells.write_number(self.row, column, float(entry.value), style)
        elif (text := self._text_of(entry)) is None:
            status = self.cells.write_blank(self.row, column, None, self.book.format(*styles))
        else:
            status = self.cells.write_string(self.row, column, text, self.book.format(*styles))
        self._check_fit(status)

    def _check_fit(self, status: int) -> None:
        """Raise an error for a cell beyond Excel's last row or column, which XlsxWriter would only leave out."""
        if status == _OUT_OF_BOUNDS:
            raise OverflowError(f"Row {self.row + 1:,} of the sheet {self.name} does not fit in Excel.")

    def _text_of(self, entry: str | None) -> str | None:
        if not entry or isinstance(entry, Markup):
            return None
        text = self.said(entry)[:_LONGEST_TEXT]
        # XlsxWriter would copy text of this form into the file as XML.
        return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text

    def fill(self, columns: Iterable[int], *styles: str) -> None:
        for column in columns:
            self.put(column, None, *styles)

    def advance(self, lines: int = 1) -> None:
        self._check_fit(self.cells.set_row(self.row, min(lines * _LINE + 4, 409)))
        self.row += 1

    def lines_of(self, entries: Iterable[Entry]) -> int:
        return max((self._lines_in(column, entry) for column, entry in enumerate(entries)), default=1)

    def _lines_in(self, column: int, entry: Entry) -> int:
        if isinstance(entry, str) and not isinstance(entry, Markup) and column < len(self.widths):
            return _lines(self.said(entry), self.widths[column])
        return 1

    def title(self, title: str, *under: str, across: int = 13) -> None:
        self.put(0, self.said(title, "  "), "title")
        self.advance(2)
        for text in under:
            self.paragraph(Paragraph(text, "note"), across)
        self.row += 1

    def banner(self, text: str) -> None:
        self.put(0, self.said(text, "  "), "banner")
        self.cells.set_row(self.row, 24)
        self.row += 1

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if isinstance(block, Table):
                self.table(block)
            elif isinstance(block, Heading):
                self.put(0, " · ".join(self.said(text, "  ") for text in (block.text, block.aside) if text), "heading")
                self.cells.set_row(self.row, 22)
                self.row += 1
            elif isinstance(block, Paragraph):
                self.paragraph(block)
            elif isinstance(block, Illustrated):
                self.add(block.blocks)

    def paragraph(self, paragraph: Paragraph, across: int = 13) -> None:
        last = min(len(self.widths), across) - 1
        for piece in _pieces(self.said(paragraph.text)):
            if last:
                self.cells.merge_range(self.row, 0, self.row, last, "", self.book.format())
            self.put(0, piece, "t", "top", paragraph.style)
            self.advance(_lines(piece, sum(self.widths[: last + 1])))

    def head(self, texts: Sequence[str], kinds: Sequence[str]) -> None:
        for column, text in enumerate(texts):
            self.put(column, text, kinds[column], "head")
        self.advance(self.lines_of(texts))

    def table(self, table: Table) -> None:
        kept = [column for column in range(len(table.head)) if table.kind(column) != "g"]
        kinds = [table.kind(column) for column in kept]
        for texts in filter(None, (table.head, table.subhead)):
            self.head([texts[column] for column in kept], kinds)
        for row in table.rows:
            if not len(row.entries) == len(kept) == len(table.head):
                row = Row([row.entries[column] if column < len(row.entries) else None for column in kept], row.style)
            self.table_row(row, kinds)
        self.row += 1

    def table_row(self, row: Row, kinds: Sequence[str]) -> None:
        if row.style == "group":
            self.fill(range(len(kinds)), "group")
            assert isinstance(row.entries[0], str)
            self.put(0, self.said(row.entries[0], "  "), "group")
            self.advance()
            return
        for column, entry in enumerate(row.entries):
            wrapping = () if isinstance(entry, Figure) else ("t",)
            self.put(column, entry, "cell", kinds[column], row.style, *wrapping)
        self.advance(self.lines_of(row.entries))


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _pieces(text: str) -> Iterator[str]:
    for line in filter(str.strip, text.splitlines()):
        while len(line) > _LONGEST_PIECE:
            cut = max(line.rfind(mark, _LONGEST_PIECE // 2, _LONGEST_PIECE) for mark in " 。") + 1 or _LONGEST_PIECE
            yield line[:cut]
            line = line[cut:]
        yield line


@lru_cache(maxsize=1024)
def _lines(text: str, width: float) -> int:
    """Estimate how many lines a text takes, since Excel does not fit the height of a merged or sized row."""
    return sum(max(math.ceil(_width(line) / width), 1) for line in text.split("\n"))


def _width(line: str) -> float:
    if line.isascii():
        return len(line)
    return sum(2.1 if unicodedata.east_asian_width(character) in "WF" else 1 for character in line)
