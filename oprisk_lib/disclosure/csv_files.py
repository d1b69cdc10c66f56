"""The disclosure's CSV files: UTF-8, one cell a line, with amounts unscaled."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import shown
from oprisk_lib.disclosure.cells import TABLES, Cell, column_name
from oprisk_lib.disclosure.narratives import PARAGRAPHS, Key, Narrative
from oprisk_lib.files import write_atomically
from oprisk_lib.wording.words import as_text

_LOSS_MEASURES = ("gross", "recoveries", "net", "excluded", "net_of_exclusions")


def write_tables(folder: Path, cells: Sequence[Cell]) -> None:
    as_entity = cache(as_text)
    for table in TABLES:
        rows = ((as_entity(c.entity), c.basis, c.row, c.column, c.text) for c in cells if c.table == table)
        _write(folder / f"{table}.csv", ("entity", "basis", "row", "column", "value"), rows)


def write_losses(folder: Path, assessments: Sequence[Assessment]) -> None:
    """Gross losses and recoveries by year (¶32), for the scopes that have an OR1."""
    rows = (
        (
            *(as_text(scope.entity), scope.basis, threshold, column_name(back), str(scope.year_ends[back])),
            *(f"{shown(getattr(year, measure)):f}" for measure in _LOSS_MEASURES),
        )
        for scope in (each.scope for each in assessments if each.needs_or1)
        for threshold, years in (("lower", scope.losses_lower), ("higher", scope.losses_higher))
        for back, year in enumerate(years)
    )
    _write(folder / "losses.csv", ("entity", "basis", "threshold", "column", "year_end", *_LOSS_MEASURES), rows)


def write_narratives(folder: Path, narratives: Mapping[Key, Sequence[Narrative]]) -> None:
    rows = (
        (as_text(entity), basis, each.kind, PARAGRAPHS[each.kind], as_text("\n".join(each.text.splitlines())))
        for (entity, basis), listed in narratives.items()
        for each in listed
    )
    _write(folder / "narratives.csv", ("entity", "basis", "kind", "paragraph", "narrative"), rows)


def _write(path: Path, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows((head, *rows))
    write_atomically(path, text.getvalue())
