"""These hooks write the EU's returns, and explain their cells."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from oprisk_lib.analysis.explanation import Deriver
from oprisk_lib.runs.run import Run
from oprisk_lib.workspace.folder import Workspace

if TYPE_CHECKING:
    from oprisk_lib.optional.eu_filings.writing import Filing

_TEMPLATE = re.compile(r"([ck])[ _]?(\d\d\.\d\d)(?:\.[a-z])?", re.IGNORECASE)
# The close does not disclose these rows of OR2, so only the return K_19.02 has them.
_ROWS_OF_THE_RETURN = {"or2eu1": "EU 1", "or2eu3c": "EU 3c", "or23c": "EU 3c"}


def write_filing(
    workspace: Workspace,
    form: str,
    day: date,
    *,
    out: Path | None,
    into: Path | None,
    entity: str | None,
    basis: str | None,
    as_draft: bool,
) -> "Filing":
    """Write a package and a review workbook for each chosen scope whose head has an LEI."""
    from oprisk_lib.optional.eu_filings import writing

    return writing.write_filing(workspace, writing.Request(form, day, out, into, entity, basis, as_draft))


def cell_deriver(run: Run, words: Sequence[str]) -> Deriver | None:
    """Return the deriver for a cell such as `c16.02 0040 0050` or `or2 EU 1`, or None if the words name no cell."""
    if not (named := _cell_named(words)):
        return None
    from oprisk_lib.optional.eu_filings.derivations import deriver_for

    return deriver_for(run, named[0], named[1:])


def _cell_named(words: Sequence[str]) -> list[str] | None:
    """Return the template that the words start with, followed by the other words."""
    if row := _ROWS_OF_THE_RETURN.get(re.sub(r"[\s.:/_-]", "", "".join(words)).lower()):
        return ["K_19.02", row]
    for count in (1, 2):
        if template := _TEMPLATE.fullmatch(" ".join(words[:count])):
            return [f"{template[1].upper()}_{template[2]}", *words[count:]]
    return None
