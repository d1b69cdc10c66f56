"""Text in both languages. A page holds both and shows one; a workbook picks one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache

from markupsafe import Markup, escape

from oprisk_lib.messages import Message, msg
from oprisk_lib.taxonomy import terms

FORMULA_START = "^[\\s\xa0\u3000]*[-=+@＝＋－＠]"  # valid in RE2 and in Python
LANGUAGES = ("en", "zh-TW")

# Not `calendar.month_name`, which follows the machine's locale.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Words:
    en: str
    zh: str

    def format(self, **values: object) -> "Words":
        """Fill each language's braces. A value that is itself `Words` gives its text in that language."""
        en, zh = ({name: pick(value, language) for name, value in values.items()} for language in LANGUAGES)
        return Words(self.en.format_map(en), self.zh.format_map(zh))

    def __html__(self) -> Markup:
        return _as_html(self.en, self.zh)


@lru_cache(maxsize=1024, typed=True)  # each scope has the same labels
def _as_html(en: str, zh: str) -> Markup:
    if en == zh:
        return escape(en)
    return Markup(f'<span lang="en">{escape(en)}</span><span lang="zh-TW">{escape(zh)}</span>')


Text = str | Words


def pick(text: object, language: str) -> str:
    if isinstance(text, Words):
        return text.en if language == "en" else text.zh
    return text if type(text) is str else Message.of(text).in_language(language)


def words_of(message: Message) -> Words:
    return Words(str(message), message.zh)


def joined(texts: Iterable[Text], en: str = " ", zh: str = "") -> Words:
    parts = list(texts)
    return Words(en.join(pick(part, "en") for part in parts), zh.join(pick(part, "zh-TW") for part in parts))


def spaced(text: Words) -> Words:
    """To follow a Chinese character, after which a Latin letter or a digit takes a space."""
    return Words(text.en, " " * text.zh[:1].isascii() + text.zh)


def long_date(day: date) -> Words:
    return Words(f"{day.day} {_MONTHS[day.month - 1]} {day.year}", f"{day.year} 年 {day.month} 月 {day.day} 日")


def year_name(year_end: date) -> str:
    """A year that does not end in December is named by its last month."""
    return str(year_end.year) if year_end.month == 12 else f"{year_end:%Y-%m}"


@cache
def names(vocabulary: str) -> dict[str, Words]:
    """In the regulation's order."""
    return {term.code: Words(term.en, term.zh) for term in terms(vocabulary)}


def scope_name(entity: str, basis: str) -> Message:
    return msg("{label} ({name})", label=entity, name=msg("solo") if basis == "solo" else msg("consolidated"))


def yes_or_no(answer: bool) -> Words:
    return Words("Yes", "是") if answer else Words("No", "否")


def as_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these signs for a formula, unless an apostrophe leads."""
    return f"'{text}" if re.match(FORMULA_START, text) else text
