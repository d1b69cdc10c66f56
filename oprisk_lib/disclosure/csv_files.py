"""Write the disclosure's CSV files. They are in UTF-8, with a line for each cell and unscaled amounts."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import rounded
from oprisk_lib.disclosure.cells import TABLES, Cell, column_name
from oprisk_lib.disclosure.narratives import PARAGRAPHS, Key, Narrative
from oprisk_lib.wording.words import as_text

_LOSS_MEASURES = ("gross", "recoveries", "net", "excluded", "net_of_exclusions")


def of_figures(cells: Sequence[Cell], assessments: Sequence[Assessment]) -> dict[str, str]:
    """Return the text of each file of figures, by the file's name."""
    return {f"{table}.csv": _table(table, cells) for table in TABLES} | {"losses.csv": _losses(assessments)}


def _table(table: str, cells: Sequence[Cell]) -> str:
    as_entity = cache(as_text)
    rows = ((as_entity(c.entity), c.basis, c.row, c.column, c.text) for c in cells if c.table == table)
    return _text(("entity", "basis", "row", "column", "value"), rows)


def _losses(assessments: Sequence[Assessment]) -> str:
    """List gross losses and recoveries by year (¶32), for the scopes that must disclose OR1."""
    rows = (
        (
            *(as_text(scope.entity), scope.basis, threshold, column_name(back), str(scope.year_ends[back])),
            *(f"{rounded(getattr(year, measure)):f}" for measure in _LOSS_MEASURES),
        )
        for scope in (each.scope for each in assessments if each.needs_or1)
        for threshold, years in (("lower", scope.losses_lower), ("higher", scope.losses_higher))
        for back, year in enumerate(years)
    )
    return _text(("entity", "basis", "threshold", "column", "year_end", *_LOSS_MEASURES), rows)


def of_narratives(narratives: Mapping[Key, Sequence[Narrative]]) -> dict[str, str]:
    rows = (
        (as_text(entity), basis, each.kind, PARAGRAPHS[each.kind], as_text("\n".join(each.text.splitlines())))
        for (entity, basis), listed in narratives.items()
        for each in listed
    )
    return {"narratives.csv": _text(("entity", "basis", "kind", "paragraph", "narrative"), rows)}


def _text(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows((head, *rows))
    return text.getvalue()
