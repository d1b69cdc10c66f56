"""A remedy holds the settings that would settle a finding. A message quotes it, and `oprisk connect` offers it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.messages import BLANK, Message, joined, msg

TO_FILL_IN = "…"  # a value that only the user knows
_QUOTED = 4


@dataclass(frozen=True)
class Remedy:
    when: Message  # completes "If ..."
    settings: dict[str, Any]
    is_proved: bool = False  # by the file itself, so that nobody need be asked


@dataclass(frozen=True)
class Question:
    text: Message
    remedies: tuple[Remedy, ...]
    blocks: bool
    assumed: Message = BLANK  # what holds if it is not answered


def applied(given: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with a change made. The change adds to a table or a list, and replaces any other value."""
    result = dict(given)
    for key, value in change.items():
        before = result.get(key)
        if isinstance(value, dict):
            result[key] = applied(_without_rivals(before or {}, value) if key == "columns" else before or {}, value)
        elif isinstance(value, list) and key != "header_row":
            result[key] = list(dict.fromkeys([*(before or ()), *value]))
        else:
            result[key] = value
    return result


def _without_rivals(columns: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """Drop the columns that give the amounts in another way than the new columns do."""
    replaced = {"amount": ("debit", "credit"), "debit": ("amount", "debit_credit"), "charge": ("amount",)}
    dropped = {old for role, olds in replaced.items() if new.get(role) for old in olds}
    return {role: header for role, header in columns.items() if role not in dropped}


def advice_of(remedies: Sequence[Remedy], settings: ReadSettings | None) -> Message:
    """Word the remedies. Each key is quoted with its present value too, so it can be pasted over the present line."""
    given = settings.model_dump(mode="json", exclude_defaults=True) if settings else {}
    sentences = []
    for remedy in remedies[:_QUOTED]:
        merged = applied(given, remedy.settings)
        lines = joined((f"`{key} = {as_toml(merged[key])}`" for key in remedy.settings), " and ")
        sentences.append(msg("If {when}, set {lines}.", when=remedy.when, lines=lines))
    if len(remedies) > _QUOTED:
        sentences.append(msg("`oprisk connect` offers {count} more.", count=len(remedies) - _QUOTED))
    return joined(sentences)


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key) for key in value)
        return (
            "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in zip(keys, value.values(), strict=True)) + " }"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
