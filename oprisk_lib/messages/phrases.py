"""The Chinese of the phrases that the gates' queries build, such as `it was merged on 2025-06-30`.

A query gives only English. Where a Chinese template says `{why:phrase}`, that value is matched against the patterns of
`gate_phrases.toml`, the first first. No other value is, so an account that is called `merger` keeps its name.
"""

import re
import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from oprisk_lib.messages.message import _glued

PHRASES = "gate_phrases"

PHRASE = "phrase"
STOCK = "stock"  # for a value that is the user's own text, or else one stock phrase


@cache
def subject(name: str) -> dict[str, str]:
    return tomllib.loads((Path(__file__).parent / "zh-TW" / f"{name}.toml").read_text(encoding="utf-8"))


def filled(chinese: str, values: Mapping[str, Any], show: Callable[[Any, str], str]) -> str:
    pieces = []
    for text, name, form, _ in Formatter().parse(chinese):
        value = "" if name is None else show(values[name], form or "")
        pieces += [text, getattr(value, "zh", value)]
    return _glued(pieces)


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    return [(_pattern_of(english), chinese) for english, chinese in subject(PHRASES).items()]


def _pattern_of(template: str) -> re.Pattern[str]:
    parts = (re.escape(text) + (f"(?P<{name}>.+?)" if name else "") for text, name, _, _ in Formatter().parse(template))
    return re.compile("".join(parts), re.DOTALL)


def stock(phrase: str) -> str:
    return subject(PHRASES).get(phrase, phrase)


def translated(phrase: str) -> str:
    """As it stands, if no pattern matches."""
    for pattern, chinese in _patterns():
        if match := pattern.fullmatch(phrase):
            return filled(chinese, match.groupdict(), lambda text, form: translated(text) if form == PHRASE else text)
    return phrase
