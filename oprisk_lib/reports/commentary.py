"""The preparer writes a commentary in a file such as `commentary/2026Q1.txt`, and the run keeps a copy."""

import codecs
import re
import shutil
from pathlib import Path

from oprisk_lib.disclosure.bilingual import written_in
from oprisk_lib.disclosure.blocks import Block, Paragraph, Section
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import ENGLISH, languages, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.runs.run import Run

FOLDER = "commentary"

# Notepad may add a second .txt.
_NAME = re.compile(r"(?P<period>[^.]+)(\.(?P<language>[^.]+))??(\.txt)+", re.IGNORECASE)
_NONE = msg("There is none. Write it in {file}, in the workspace, and close again.")
_UNREADABLE = msg("{file} is not shown, as it is not plain text in UTF-8. Save it as that, and close again.")


def archive_commentary(run: Run) -> None:
    """Copy this period's commentary into the run, so that last quarter's words never stand under new figures."""
    shutil.rmtree(run.folder / FOLDER, ignore_errors=True)  # of a try that failed
    if names := [f"{FOLDER}/{path.name}" for path in _files(run.workspace.root, run)]:
        (run.folder / FOLDER).mkdir()
        run.copy_in(run.workspace.root, names)


def commentary_section(run: Run) -> Section:
    """Return the commentary's section. A commentary written in only one language is used for every language."""
    texts: dict[str, list[str]] = {}
    blocks: list[Block] = []
    for path, language in _files(run.folder, run).items():
        if (text := _text(path.read_bytes())) is None:
            blocks.append(Paragraph(_UNREADABLE.format(file=f"{FOLDER}/{path.name}"), "warning"))
        elif text:
            texts.setdefault(language, []).append(text)
    if commentary := written_in({language: "\n\n".join(parts) for language, parts in texts.items()}):
        blocks.append(Paragraph(commentary))
    day = run.reporting_date
    period = day if day.month % 3 else f"{day.year}Q{day.month // 3}"
    file = f"{FOLDER}/{period if parse_period(period) == day else day}.txt"
    title = msg("The preparer's commentary")
    return Section("commentary", title, blocks or [Paragraph(_NONE.format(file=file), "hint")])


def _files(root: Path, run: Run) -> dict[Path, str]:
    """Return the commentary files of the run's period, each with the language that its name gives."""
    found, suffixes = (
        {},
        {"": ENGLISH} | {language.lower(): language for language in languages() if language != ENGLISH},
    )
    for path in sorted((root / FOLDER).glob("*")):
        try:
            if (name := _NAME.fullmatch(path.name)) and parse_period(name["period"]) == run.reporting_date:
                found[path] = suffixes.get((name["language"] or "").lower())
        except UsageError:  # a note that is named for no period
            continue
    return {path: language for path, language in found.items() if language and path.is_file()}


def _text(content: bytes) -> str | None:
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        return None
    return None if "\0" in text else "\n".join(text.strip().splitlines())
