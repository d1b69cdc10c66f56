"""Some texts stand in several languages at once: a label that cannot be switched, and a text that the bank wrote."""

from collections.abc import Mapping

from oprisk_lib.messages import ENGLISH, Message, beside_english, in_language, languages


def in_both(text: str, language: str) -> str:
    """Write a text in English, and then in the second language of a workspace that has this language."""
    return " ".join(dict.fromkeys(in_language(text, each) for each in (ENGLISH, beside_english(language))))


def written_in(texts: Mapping[str, str]) -> Message | None:
    """Return the bank's own text from its version in each language, or None if every version is blank.

    A language with no version gets the English, or else the first version that there is.
    """
    first = next(filter(None, map(texts.get, languages())), None)
    return Message.given(first, texts) if first else None
