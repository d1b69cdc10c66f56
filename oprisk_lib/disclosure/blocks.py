"""A report is made of blocks. The same blocks become a page (`pages.py`) or a sheet (`sheets.py`)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

from oprisk_lib.wording.number_formats import Figure

# Markup is a chart or a link, which a sheet leaves out. None is a cell that the template leaves blank.
Entry = str | Figure | Markup | None


@dataclass(frozen=True)
class Row:
    entries: Sequence[Entry]
    style: Literal["", "group", "strong", "total", "muted"] = ""
    shades: Sequence[int] = ()  # of each entry, 0 to 5, in a heat map


@dataclass(frozen=True)
class Table:
    """A table's `columns` has a letter for each column, and its last letter stands for any further columns.

    The letters are `c` for a short code, `t` for text, `n` for figures and `g` for a graphic.
    """

    head: Sequence[str]
    rows: Sequence[Row]
    columns: str = "tn"
    subhead: Sequence[str] = ()

    def kind(self, column: int) -> str:
        return self.columns[min(column, len(self.columns) - 1)]


@dataclass(frozen=True)
class Heading:
    text: str
    aside: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["", "note", "warning", "hint"] = ""  # a hint is for the screen only


@dataclass(frozen=True)
class Illustrated:
    """These blocks have a chart beside them."""

    blocks: Sequence["Block"]
    chart: Markup


Block = Table | Heading | Paragraph | Illustrated | Markup


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence[Block]
    aside: str = ""
