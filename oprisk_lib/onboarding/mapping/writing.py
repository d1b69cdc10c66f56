"""`oprisk map` writes the workbook for a period into the workspace's `mapping/`."""

from datetime import date
from itertools import count
from pathlib import Path

from oprisk_lib.errors import OpriskError
from oprisk_lib.files import write_atomically
from oprisk_lib.hooks import suggestions
from oprisk_lib.onboarding.mapping import books, columns
from oprisk_lib.onboarding.mapping.decisions import read_decisions
from oprisk_lib.onboarding.mapping.review import Review, review
from oprisk_lib.onboarding.mapping.workbook import workbook_of
from oprisk_lib.workspace.folder import Workspace


def write_workbook(workspace: Workspace, day: date | None) -> tuple[Path, Review]:
    vocabulary = suggestions.read_vocabulary(workspace.root)
    with books.open_books(workspace, day) as models:
        found = review(models, vocabulary)
        content, stem = workbook_of(found), f"mapping-{found.run.reporting_date}"
    paths = (workspace.root / columns.FOLDER / (f"{stem}-{n}.xlsx" if n > 1 else f"{stem}.xlsx") for n in count(1))
    write_atomically(target := next(filter(_is_free, paths)), content)
    return target, found


def _is_free(path: Path) -> bool:
    """Return whether a path may be written. A workbook that holds a decision, or that is open, must be kept."""
    if path.with_name(f"~${path.name}").exists() or path.with_name(f".~lock.{path.name}#").exists():
        return False
    try:
        return not path.exists() or not read_decisions(path)[1]
    except OpriskError:
        return False
