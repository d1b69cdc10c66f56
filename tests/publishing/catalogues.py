"""Run oprisk as a bank would that has corrected every Chinese text, and has added a language of its own."""

import os
import subprocess
import sys

from babel.messages import Catalog
from babel.messages.pofile import write_po

from oprisk_lib.messages.catalogue import CHINESE, entries

CORRECTED, ADDED = "改", "¤"  # each text in the bank's two catalogues starts with its mark


def with_own_catalogues(folder, *arguments):
    """Run a command in another process, because a process reads the catalogues only once."""
    folder.mkdir(exist_ok=True)
    corrected, added = Catalog(), Catalog()
    for (context, english), chinese in entries(CHINESE).items():
        corrected.add(english, CORRECTED + chinese, context=context)
        added.add(english, ADDED + english, context=context)
    for language, catalogue in ((CHINESE, corrected), ("eo", added)):
        with (folder / f"{language}.po").open("wb") as file:
            write_po(file, catalogue)
    return subprocess.run(
        [sys.executable, "-c", "from oprisk_lib.cli import main; main()", *map(str, arguments)],
        env=os.environ | {"OPRISK_CATALOGUES": str(folder), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def set_language(root, language):
    with (root / "oprisk.toml").open("a", encoding="utf-8") as file:
        file.write(f'\n[reports]\nlanguage = "{language}"\n')
    return root
