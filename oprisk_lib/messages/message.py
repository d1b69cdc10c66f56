"""A message is an English text that can be put into any language that has a catalogue."""

import re
from collections.abc import Callable, Iterable, Mapping
from string import Formatter
from typing import Any, Self

from oprisk_lib.messages.catalogue import CHINESE, ENGLISH, languages, translation

_CHINESE_MARKS = "，。、；：？！（）「」"
_CHINESE_CHARACTER = re.compile("[\u4e00-\u9fff]")


class Message(str):
    """A message is its English wherever a `str` will do, and is translated only when it is printed or written.

    `msg`, `joined`, `format`, `changed` and `+` keep the translations. An f-string and `str.join` lose them.
    """

    _translate: Callable[[str], str]
    _translations: dict[str, str]

    def __new__(cls, english: str, translate: Callable[[str], str]) -> Self:
        message = super().__new__(cls, english)
        message._translate, message._translations = translate, {ENGLISH: str(english)}
        return message

    @classmethod
    def of(cls, said: object) -> "Message":
        """Return a message, or the one that an exception was raised with. Anything else is left untranslated."""
        if isinstance(said, BaseException) and len(said.args) == 1 and isinstance(said.args[0], Message):
            return said.args[0]
        return said if isinstance(said, Message) else cls.given(str(said), {})

    @classmethod
    def given(cls, english: str, translations: Mapping[str, str | None]) -> "Message":
        """Return a text that brings its own translations, as a bank's own text or a stored finding does."""
        return cls(english, lambda language: translations.get(language) or str(english))

    def in_language(self, language: str) -> str:
        if language not in self._translations:
            self._translations[language] = str(self._translate(language))
        return self._translations[language]

    @property
    def zh(self) -> str:
        """Return the Traditional Chinese, which stored files keep in fields such as `message_zh`."""
        return self.in_language(CHINESE)

    @property
    def others(self) -> dict[str, str] | None:
        """Return the text in each language other than English and Chinese, or None if there is no such catalogue."""
        return {each: self.in_language(each) for each in languages() if each not in (ENGLISH, CHINESE)} or None

    def format(self, /, **values: object) -> "Message":  # type: ignore[override]
        """Fill the placeholders. A value that is itself a message is put into the same language."""
        return Message(self.format_map(values), lambda language: _filled(self.in_language(language), values, language))

    def changed(self, change: Callable[[str], str]) -> "Message":
        """Apply a change, such as `str.lower`, to the text in every language."""
        return Message(change(str(self)), lambda language: change(self.in_language(language)))

    def __add__(self, other: str) -> "Message":
        return joined((self, other), "")

    def __radd__(self, other: str) -> "Message":
        return joined((other, self), "")

    def __html__(self) -> str:
        """Write the text in every language. A page's style sheet shows the language that the reader has chosen."""
        from markupsafe import Markup, escape

        texts = {language: self.in_language(language) for language in languages()}
        if len(set(texts.values())) == 1:
            return escape(str(self))
        return Markup("".join(f'<span lang="{language}">{escape(text)}</span>' for language, text in texts.items()))

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Callable[..., "Message"], tuple[str, dict[str, str]]]:
        return Message.given, (str(self), {language: self.in_language(language) for language in languages()})


def msg(template: str, /, **values: object) -> Message:
    """Return the message with this English, filled with the values. Without values, `format` can fill it later.

    The template must be a literal, so that `scripts/update_catalogues.py` finds it.
    """
    return translatable(template).format(**values) if values else translatable(template)


def msg_in(context: str, template: str, /, **values: object) -> Message:
    """Return a message whose English has several meanings. The context tells the translator which one is meant."""
    return translatable(template, context).format(**values) if values else translatable(template, context)


def translatable(english: str, context: str | None = None) -> Message:
    """Return the message for a text from one of the data files that `scripts/update_catalogues.py` reads."""
    return Message(english, lambda language: translation(language, english, context))


def in_language(said: object, language: str) -> str:
    """Put a message into a language. Anything else is written as `str` writes it."""
    return said if type(said) is str else Message.of(said).in_language(language)


def plural(count: int) -> str:
    """Return the value of `{s}`, which ends an English noun that counts this many things."""
    return "" if count == 1 else "s"


BLANK = Message.of("")
COMMA = msg_in("between a label and its year or another detail", ", ")

_SEPARATORS: dict[str, str] = {
    str(separator): separator
    for separator in (
        msg_in("between the items of a list", ", "),
        msg_in("between clauses", "; "),
        msg_in("after a label", ": "),
        msg_in("between two items", " and "),
        msg_in("between two items", " or "),
    )
}


def joined(parts: Iterable[str], between: str = " ") -> Message:
    """Join the parts that are not blank. A common separator, such as a comma, is translated too."""
    separator = between if isinstance(between, Message) else _SEPARATORS.get(between, between)
    pieces = [piece for part in parts if part for piece in (separator, part)][1:]
    join = "".join if between in (" · ", " – ") else _glued  # Chinese keeps the spaces around these signs too
    return Message("".join(pieces), lambda language: join([in_language(piece, language) for piece in pieces]))


def side_by_side(*parts: object) -> Message:
    """Put the parts one after another, as in a formula. Unlike `joined`, this changes no space or sign between them."""
    return Message("".join(map(str, parts)), lambda language: "".join(in_language(part, language) for part in parts))


def _filled(template: str, values: Mapping[str, Any], language: str) -> str:
    pieces = []
    for text, name, form, conversion in Formatter().parse(template):
        pieces.append(text)
        if name is not None:
            value = Formatter().convert_field(values[name], conversion)
            pieces.append(in_language(format(value, form) if form else value, language))
    return _glued(pieces)


def _glued(pieces: Iterable[str]) -> str:
    """Join the pieces, and drop a space that would fall between Chinese characters or beside a Chinese mark.

    A Chinese template has spaces around its placeholders, because a value in Latin letters or digits needs them.
    """
    whole = ""
    for piece in filter(None, pieces):
        last, first = whole.rstrip(" ")[-1:], piece.lstrip(" ")[:1]
        if last and first and _needs_no_space(last, first):
            whole, piece = whole.rstrip(" "), piece.lstrip(" ")
        whole += piece
    return whole


def _needs_no_space(last: str, first: str) -> bool:
    are_characters = _CHINESE_CHARACTER.match(last) and _CHINESE_CHARACTER.match(first)
    return last in _CHINESE_MARKS or first in _CHINESE_MARKS or bool(are_characters)
