"""Loading the vocabularies in `data/`, and matching what people type to their codes."""

import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from oprisk_lib.errors import UsageError

DATA = Path(__file__).parent / "data"

VOCABULARIES = (
    "business_line",
    "business_line_level_2",
    "event_type",
    "event_type_level_2",
    "bi_item",
    "posting_kind",
    "approval_kind",
    "loan_book",
    "account_class",
    "control_total",
    "corep_row",
)

# Ways to write "and", and variant forms of one character that the Chinese texts mix.
_VARIANTS = str.maketrans({"&": "and", "及": "與", "和": "與", "産": "產", "爲": "為", "内": "內", "賬": "帳"})


@dataclass(frozen=True)
class Term:
    code: str
    en: str
    zh: str
    parents: tuple[str, ...] = ()  # of a second-level term: the first-level codes it may stand under
    effect: int = 0  # of a posting kind, on net loss
    is_recovery: bool = False
    also: tuple[str, ...] = ()  # other accepted spellings


@cache
def terms(vocabulary: str) -> tuple[Term, ...]:
    """In the regulation's order."""
    if vocabulary not in VOCABULARIES:
        raise UsageError(f"There is no vocabulary {vocabulary!r}. Use one of: {', '.join(VOCABULARIES)}.")
    entries = tomllib.loads((DATA / f"{vocabulary}.toml").read_text(encoding="utf-8"))
    for entry in entries.values():
        entry.update(parents=tuple(entry.get("parents", ())), also=tuple(entry.get("also", ())))
    own = tuple(Term(code, **entry) for code, entry in entries.items())
    return own + terms("bi_item") if vocabulary == "control_total" else own


def in_language(language: str, en: str, zh: str) -> str:
    if language not in ("en", "zh-TW"):
        raise UsageError(f"There are no labels in {language!r}. Use en or zh-TW.")
    return en if language == "en" else zh


def label(vocabulary: str, code: str, language: str = "en") -> str:
    for term in terms(vocabulary):
        if term.code == code:
            return in_language(language, term.en, term.zh)
    known = ", ".join(term.code for term in terms(vocabulary))
    raise UsageError(f"{code!r} is not a {vocabulary}. Use one of: {known}.")


def fold(text: str) -> str:
    """The form in which names are compared: without width, case, spacing or punctuation."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_VARIANTS)
    return "".join(filter(str.isalnum, plain))


def synonyms(vocabulary: str) -> dict[str, str]:
    """Every accepted name, folded, with its code."""
    return {fold(name): term.code for term in terms(vocabulary) for name in (term.code, term.en, term.zh, *term.also)}
