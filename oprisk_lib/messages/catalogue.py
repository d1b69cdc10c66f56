"""Read the gettext catalogues, which hold every translation. A language has one catalogue, such as `zh-TW.po`."""

import os
import re
from functools import cache
from pathlib import Path
from string import Formatter

from oprisk_lib.errors import UsageError

ENGLISH, CHINESE = "en", "zh-TW"
SHIPPED = Path(__file__).parent / "catalogues"
OWN_FOLDER = "OPRISK_CATALOGUES"  # the environment variable that names a folder of a bank's own catalogues

_LINE = re.compile(r'(#.*)?|(msg(ctxt|id|id_plural|str|str\[\d+\])\s+)?"([^"\\]|\\.)*"')

Key = tuple[str | None, str]  # a text's context, if it has one, and its English


@cache
def _files() -> dict[str, list[Path]]:
    """Return each language's catalogues. A bank's own catalogue comes last, so that its corrections win."""
    own = [Path(folder) for folder in [os.environ.get(OWN_FOLDER)] if folder]
    if own and not own[0].is_dir():
        raise UsageError(f"{OWN_FOLDER} is {str(own[0])!r}, which is not a folder. Correct it, or unset it.")
    files: dict[str, list[Path]] = {}
    for path in (path for folder in (SHIPPED, *own) for path in sorted(folder.glob("*.[pP][oO]*"))):
        if path.suffix.lower() == ".txt":  # as Notepad names it
            raise UsageError(f"{path} is not read, because its name does not end in .po. Rename it.")
        if path.suffix.lower() != ".po":
            continue
        name = path.stem.replace("_", "-")  # translators' editors propose zh_TW.po
        language = next((known for known in files if known.lower() == name.lower()), name)
        if language == ENGLISH or not (language.isascii() and language.replace("-", "").isalpha()):
            raise UsageError(f"{path} is not named after a language other than English. Name it like zh-TW.po.")
        files.setdefault(language, []).append(path)
    return files


def languages() -> tuple[str, ...]:
    """Return English, and then each language that has a catalogue."""
    return ENGLISH, *_files()


def language_named(name: str) -> str:
    """Return the language that a user means, so that `zh_tw` and `zh` both give `zh-TW`."""
    wanted = name.lower().replace("_", "-")
    exact = [language for language in languages() if language.lower() == wanted]
    if found := exact or [language for language in languages() if language.lower().startswith(f"{wanted}-")]:
        return found[0]
    raise UsageError(f"There are no labels in {name!r}. Use {' or '.join(languages())}.")


def beside_english(language: str) -> str:
    """Return the second language of a bilingual file: the workspace's language, or Chinese if that is English."""
    return CHINESE if language == ENGLISH else language


def translation(language: str, english: str, context: str | None = None) -> str:
    """Return a text's translation, or its English if the language's catalogue has none."""
    return entries(language).get((context, english), english)


@cache
def entries(language: str) -> dict[Key, str]:
    """Return every finished translation into a language."""
    return {key: text for path in _files().get(language, ()) for key, text in _read(path).items()}


def _read(path: Path) -> dict[Key, str]:
    from babel.messages.pofile import PoFileError, read_po

    try:
        lines = path.read_text(encoding="utf-8-sig").split("\n")  # Notepad may start the file with a byte order mark
        _check_quotes(path, lines)
        catalogue = read_po(lines, abort_invalid=True)
    except (PoFileError, OSError, LookupError, ValueError) as error:
        raise UsageError(f"The catalogue {path} cannot be read: {error}. Save it again as a UTF-8 .po file.") from None
    # Babel keeps the first of two entries for one text, and says nothing.
    starts = {number for number, line in enumerate(lines, 1) if line.startswith("msgid ")}
    if repeated := sorted(starts - {entry.lineno for entry in catalogue} - _header_line(lines)):
        raise UsageError(f"{path}, line {repeated[0]}: an earlier entry translates the same text. Keep one of the two.")
    found = {}
    for entry in catalogue:
        if isinstance(entry.id, str) and isinstance(entry.string, str) and entry.id and entry.string:
            if entry.fuzzy:  # the translator has marked it as needing work
                continue
            if fault := _fault_in(entry.string, entry.id, entry.context):
                raise UsageError(f"{path}, line {entry.lineno}: the translation {entry.string!r} {fault}")
            found[entry.context, entry.id] = entry.string
    return found


def _check_quotes(path: Path, lines: list[str]) -> None:
    """Refuse a text that is not between straight quotes. Babel would drop its first and last characters instead."""
    for number, line in enumerate(lines, 1):
        if not _LINE.fullmatch(line.strip()):
            raise UsageError(
                f'{path}, line {number}: {line.strip()!r} is not a text between straight quotes, as in msgstr "…".'
                ' Correct the line, and write a quote inside the text as \\".'
            )


def _header_line(lines: list[str]) -> set[int]:
    """Return the line of the catalogue's first entry if its English is blank, as the header's is."""
    first = next((number for number, line in enumerate(lines, 1) if line.startswith("msgid ")), 0)
    return {first} if first and lines[first - 1].strip() == 'msgid ""' else set()


def _fault_in(translated: str, english: str, context: str | None) -> str | None:
    """Say what is wrong with a translation's placeholders. A lost or changed placeholder would misstate a figure.

    A placeholder that the context names is optional. So is `{s}`, which ends an English plural.
    """
    if "{" not in translated + english and "}" not in translated:
        return None
    try:
        given, needed, optional = map(placeholders, (translated, english, f"{context}{{s}}"))
    except ValueError:
        return "has a brace that is not part of a placeholder. Copy each {placeholder} exactly from the English."
    if unknown := sorted(given - needed - optional):
        return f"has {unknown[0]}, which the English does not have. Copy each placeholder exactly from the English."
    if lost := sorted(needed - given - optional):
        return f"lacks {lost[0]}. Copy each placeholder exactly from the English."
    return None


def placeholders(template: str) -> set[str]:
    """Return a template's placeholders as they are written, such as `{count:,}`."""
    return {
        "{" + name + (f"!{conversion}" if conversion else "") + (f":{form}" if form else "") + "}"
        for _, name, form, conversion in Formatter().parse(template)
        if name is not None
    }
