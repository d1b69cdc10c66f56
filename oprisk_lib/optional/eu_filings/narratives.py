"""The narratives beside OR1, OR2 and OR3 are those of the run's disclosure, word for word."""

import csv
from collections.abc import Iterator

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.disclosure.labels import EU_TITLES
from oprisk_lib.errors import DataError
from oprisk_lib.files import sha256_of
from oprisk_lib.messages import joined, msg
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.wording.words import as_text

TEMPLATE = "K_00.02"
# Each table's row, and the kinds of approval that bear on it.
ROWS = {
    "0520": ("or1", ("loss_exclusion",)),
    "0530": ("or2", ("divested_entity", "divested_activity")),
    "0540": ("or3", ("imposed_ilm", "short_history")),
}

_FILE = "disclosure/narratives.csv"
_FORMULA = msg("The narratives of the approvals that bear on this table ({kinds}), oldest first.")


def cells(context: Context) -> Iterator[Cell]:
    published = _published(context)
    for row, (table, kinds) in ROWS.items():
        if text := "\n\n".join(dict.fromkeys(text for kind, text in published if kind in kinds and text)):
            label = joined((table.upper(), EU_TITLES[table]), ": ")
            derivation = Derivation(_FORMULA.format(kinds=", ".join(kinds)), "CRR Art. 446")
            yield Cell(TEMPLATE, row, "0010", text, label, msg("Narrative"), derivation)


def _published(context: Context) -> list[tuple[str, str]]:
    run, scope = context.run, context.scope
    path = run.folder / _FILE
    if not path.is_file() or sha256_of(path) != run.checksums.get(_FILE):
        raise DataError(
            msg(
                "{run}/{file} is missing, or has changed since the run was sealed. Restore it, or close again.",
                run=run.name,
                file=_FILE,
            )
        )
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["entity"] == as_text(scope.entity)]
    return [(row["kind"], _unguarded(row["narrative"])) for row in rows if row["basis"] == scope.basis]


def _unguarded(text: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from taking the text for a formula."""
    return text[1:] if text and as_text(text[1:]) == text else text
