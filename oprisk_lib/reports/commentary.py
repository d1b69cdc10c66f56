"""The preparer's commentary: `commentary/2026Q1.txt` in the workspace, which the run keeps a copy of."""

import codecs
import re
import shutil
from pathlib import Path

from oprisk_lib.disclosure.blocks import Block, Paragraph, Section
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import CHINESE, Message, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.runs.run import Run

FOLDER = "commentary"

_NAME = re.compile(r"(?P<period>[^.]+)(?P<chinese>\.zh-TW)?(\.txt)+", re.IGNORECASE)  # Notepad may add a second .txt
_NONE = msg("There is none. Write it in {file}, in the workspace, and close again.")
_UNREADABLE = msg("{file} is not shown, as it is not plain text in UTF-8. Save it as that, and close again.")


def archive_commentary(run: Run) -> None:
    """A file is named for its period, so that last quarter's words never stand under this quarter's figures."""
    shutil.rmtree(run.folder / FOLDER, ignore_errors=True)  # of a try that failed
    if names := [f"{FOLDER}/{path.name}" for path in _files(run.workspace.root, run)]:
        (run.folder / FOLDER).mkdir()
        run.copy_in(run.workspace.root, names)


def commentary_section(run: Run) -> Section:
    """A text in one language stands for both."""
    texts: dict[bool, list[str]] = {False: [], True: []}
    blocks: list[Block] = []
    for path, is_chinese in _files(run.folder, run).items():
        if (text := _text(path.read_bytes())) is None:
            blocks.append(Paragraph(_UNREADABLE.format(file=f"{FOLDER}/{path.name}"), "warning"))
        elif text:
            texts[is_chinese].append(text)
    en, zh = ("\n\n".join(each) for each in texts.values())
    if en or zh:
        blocks.append(Paragraph(Message.given(en or zh, {CHINESE: zh})))
    day = run.reporting_date
    period = day if day.month % 3 else f"{day.year}Q{day.month // 3}"
    file = f"{FOLDER}/{period if parse_period(period) == day else day}.txt"
    title = msg("The preparer's commentary")
    return Section("commentary", title, blocks or [Paragraph(_NONE.format(file=file), "hint")])


def _files(root: Path, run: Run) -> dict[Path, bool]:
    """Those of the run's period, and whether each is the Chinese."""
    found = {}
    for path in sorted((root / FOLDER).glob("*")):
        try:
            if (name := _NAME.fullmatch(path.name)) and parse_period(name["period"]) == run.reporting_date:
                found[path] = bool(name["chinese"])
        except UsageError:  # a note that is named for no period
            continue
    return {path: is_chinese for path, is_chinese in found.items() if path.is_file()}


def _text(content: bytes) -> str | None:
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        return None
    return None if "\0" in text else "\n".join(text.strip().splitlines())
