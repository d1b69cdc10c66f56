"""In the patterns of a source's settings, `*` is any text, and in `captures`, `{name}` is a column's value."""

import re
from collections.abc import Iterable

PLACEHOLDER = re.compile(r"\{(\w+)\}")
POSITION = re.compile(r"#([1-9]\d{0,3})")
WHOLE_FILE = ("file", "sheet", "title")  # the keys of `captures` that give one value for every row


def is_like(text: str, patterns: Iterable[str]) -> bool:
    """Say whether the text matches one of the patterns, whatever its case and spacing."""
    plain = " ".join(text.split())
    expressions = (".*".join(map(re.escape, " ".join(pattern.split()).split("*"))) for pattern in patterns)
    return any(re.fullmatch(expression, plain, re.IGNORECASE) for expression in expressions)


def pieces_of(pattern: str) -> list[str]:
    """Split a pattern into pieces, each of which is `*`, a `{name}` or literal text."""
    return [piece for piece in re.split(r"(\*|\{\w+\})", pattern.strip()) if piece]


def name_in(piece: str) -> str | None:
    return match[1] if (match := PLACEHOLDER.fullmatch(piece)) else None


def position_in(header: str) -> int | None:
    """Return the position, counted from 0, that a header such as `#2` names, or None for any other header."""
    return int(match[1]) - 1 if (match := POSITION.fullmatch(header.strip())) else None
