"""`findings.csv` lists every finding of a run, for a spreadsheet. The other files list only examples."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from oprisk_lib.files import write_atomically
from oprisk_lib.findings import WHOLE_LIST, Control
from oprisk_lib.wording.words import as_text

_HEAD = ("stage", "check", "severity", "file", "line", "message", "waived_because", "waived_by")


def replace_stage(folder: Path, stage: str, controls: Sequence[Control], language: str) -> None:
    path = folder / WHOLE_LIST
    rows: list[Sequence[object]] = []
    if path.exists():
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows += [row for row in list(csv.reader(file))[1:] if row[0] != stage]
    for found in dict.fromkeys(finding for control in controls for finding in control.findings):
        waived = (found.waiver.reason, found.waiver.approved_by) if found.waiver else ("", "")
        cells = (
            found.check,
            found.severity,
            found.file or "",
            found.line or "",
            found.text.in_language(language),
            *waived,
        )
        rows.append((stage, *(as_text(str(cell)[:30_000]) for cell in cells)))  # a cell holds 32,767 characters
    if rows:
        text = io.StringIO()
        csv.writer(text).writerows((_HEAD, *rows))
        write_atomically(path, text.getvalue().encode("utf-8-sig", "backslashreplace"))
    else:
        path.unlink(missing_ok=True)
