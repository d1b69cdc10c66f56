"""Load the vocabularies in `data/`, and match what people type to their codes."""

import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, joined, language_named, msg, translatable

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
    """A term is one category of a vocabulary, such as the business line `retail_banking`."""

    code: str
    name: Message
    parents: tuple[str, ...] = ()  # of a second-level term: the first-level codes it may stand under
    effect: int = 0  # of a posting kind, on net loss
    is_recovery: bool = False
    also: tuple[str, ...] = ()  # other accepted spellings, which stay accepted whatever a catalogue says

    @property
    def en(self) -> str:
        return str(self.name)

    @property
    def zh(self) -> str:
        return self.name.zh


@cache
def terms(vocabulary: str) -> tuple[Term, ...]:
    """Return a vocabulary's terms in the regulation's order."""
    if vocabulary not in VOCABULARIES:
        raise UsageError(
            msg(
                "There is no vocabulary {name!r}. Use one of: {known}.",
                name=vocabulary,
                known=joined(VOCABULARIES, ", "),
            )
        )
    entries = tomllib.loads((DATA / f"{vocabulary}.toml").read_text(encoding="utf-8"))
    for entry in entries.values():
        entry["name"] = translatable(entry["name"], vocabulary)
        entry.update(parents=tuple(entry.get("parents", ())), also=tuple(entry.get("also", ())))
    own = tuple(Term(code, **entry) for code, entry in entries.items())
    return own + terms("bi_item") if vocabulary == "control_total" else own


@cache
def names(vocabulary: str) -> dict[str, Message]:
    """Return the name of each code of a vocabulary, in the regulation's order."""
    return {term.code: term.name for term in terms(vocabulary)}


def label(vocabulary: str, code: str, language: str = "en") -> str:
    for term in terms(vocabulary):
        if term.code == code:
            return term.name.in_language(language_named(language))
    known = joined(names(vocabulary), ", ")
    raise UsageError(
        msg("{code!r} is not a {vocabulary}. Use one of: {known}.", code=code, vocabulary=vocabulary, known=known)
    )


def fold(text: str) -> str:
    """Return a name as it is compared, without its character width, case, spacing or punctuation."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_VARIANTS)
    return "".join(filter(str.isalnum, plain))


def synonyms(vocabulary: str) -> dict[str, str]:
    """Return the code of every accepted name. The names are folded, as `fold` does it."""
    return {fold(name): term.code for term in terms(vocabulary) for name in (term.code, term.en, *term.also)}
