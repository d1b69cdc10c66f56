"""Fill in the files in `starter/`, which explain a new workspace in English and in a second language."""

import csv
import io
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from oprisk_lib.messages import ENGLISH, Message, beside_english, msg_in, translatable

STARTER = Path(__file__).parent / "starter"
_LANGUAGE = beside_english(ENGLISH)  # a new workspace is in English until its settings name a language


def rendered(name: str, **values: object) -> str:
    """Return the text of a starter file, made from its template and the values."""
    templates = Environment(
        loader=FileSystemLoader(STARTER), undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    template = templates.get_template(f"{name}.j2")
    return template.render(values, language=_LANGUAGE, msg_in=msg_in, above=_above, beside=_beside)


def starter_map(name: str) -> str:
    """Return a starter account map as CSV, with each reason in both languages."""
    header, *rows = csv.reader((STARTER / f"account_map_{name}.csv").read_text(encoding="utf-8").splitlines())
    reason = header.index("reason")
    for row in rows:
        row[reason] = _beside(translatable(row[reason], "a starter map"))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def _lines_of(message: Message) -> list[str]:
    return [
        line for text in dict.fromkeys((str(message), message.in_language(_LANGUAGE))) for line in text.splitlines()
    ]


def _above(message: Message, indent: int = 0) -> str:
    """Return the text of a TOML comment that has the English above its translation."""
    return ("\n# " + " " * indent).join(_lines_of(message))


def _beside(message: Message) -> str:
    """Return the English and its translation on one line."""
    return " ".join(_lines_of(message))
