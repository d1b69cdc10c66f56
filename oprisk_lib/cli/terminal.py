"""These functions print to a terminal or a log. The bank's text is never markup, and a figure is never cut short."""

import re
import shutil
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from oprisk_lib.capital.exact import rounded
from oprisk_lib.cli.language import spoken
from oprisk_lib.messages import msg

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def text(content: object, style: str = "") -> Text:
    return Text(_CONTROL_CHARACTERS.sub("�", spoken(content)), style=style)


def say(*parts: object, style: str = "") -> None:
    console().print(Text.assemble(*(part if isinstance(part, Text) else text(part) for part in parts), style=style))


def amount(value: Decimal | None, places: int = 0) -> str:
    return msg("n/a") if value is None else f"{rounded(value, places):,f}"


def path(target: Path) -> str:
    """Return the path relative to the current folder, if it is inside that folder."""
    return str(target.relative_to(Path.cwd()) if target.is_relative_to(Path.cwd()) else target)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, right: Iterable[str] = ()) -> None:
    """Print a table at its full width. The columns whose headings are in `right` are aligned to the right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    aligned = set(right)
    for heading in headings:
        table.add_column(text(heading), justify="right" if heading in aligned else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    width = max(shutil.get_terminal_size().columns, Console(width=10_000).measure(table).maximum)
    Console(width=width, highlight=False).print(table)
