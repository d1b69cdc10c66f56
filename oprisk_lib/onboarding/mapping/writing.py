"""`oprisk map`: the workbook for a period, in the workspace's `mapping/`."""

from datetime import date
from itertools import count
from pathlib import Path

from oprisk_lib.errors import OpriskError
from oprisk_lib.files import write_atomically
from oprisk_lib.onboarding.mapping import books, columns
from oprisk_lib.onboarding.mapping.decisions import read_decisions
from oprisk_lib.onboarding.mapping.review import Review, review
from oprisk_lib.onboarding.mapping.workbook import workbook_of
from oprisk_lib.optional.suggestions.vocabulary import OWN_FILE, Vocabulary
from oprisk_lib.workspace.folder import Workspace


def write_workbook(workspace: Workspace, day: date | None) -> tuple[Path, Review]:
    own = workspace.root / OWN_FILE
    vocabulary = Vocabulary(own if own.exists() else None)
    with books.open_books(workspace, day) as models:
        found = review(models, vocabulary)
        content, stem = workbook_of(found), f"mapping-{found.run.reporting_date}"
    paths = (workspace.root / columns.FOLDER / f"{stem}{f'-{n}' * (n > 1)}.xlsx" for n in count(1))
    write_atomically(target := next(filter(_is_free, paths)), content)
    return target, found


def _is_free(path: Path) -> bool:
    """A workbook that holds anyone's work, or that a spreadsheet has open, is never written over."""
    if path.with_name(f"~${path.name}").exists() or path.with_name(f".~lock.{path.name}#").exists():
        return False
    try:
        return not path.exists() or not read_decisions(path)[1]
    except OpriskError:
        return False
