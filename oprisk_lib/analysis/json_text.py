"""The JSON of an analysis has its labels in the language that `--language` names, and in English without it."""

from typing import Any

from oprisk_lib.messages import Message
from oprisk_lib.results import plain


class EnglishInJson(Message):
    """This text is translated in the terminal, but is always English in JSON, as a finding's message is."""

    @classmethod
    def quoting(cls, text: str) -> "EnglishInJson":
        return cls(text, Message.of(text).in_language)


def document_of(answer: object, language: str) -> Any:
    """Return an answer as a JSON document, with its messages in the language."""
    return _translated(plain(answer), language)


def _translated(value: Any, language: str) -> Any:
    if isinstance(value, dict):
        return {key: _translated(item, language) for key, item in value.items()}
    if isinstance(value, list):
        return [_translated(item, language) for item in value]
    is_translated = isinstance(value, Message) and not isinstance(value, EnglishInJson)
    return value.in_language(language) if is_translated else value
