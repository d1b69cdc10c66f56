"""Turning the rows that failed an expectation into findings."""

import string
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from oprisk_lib.capital.exact import rounded
from oprisk_lib.findings import Finding
from oprisk_lib.gates.suites import ControlSpec
from oprisk_lib.messages import joined, msg
from oprisk_lib.messages.phrases import PHRASE, STOCK, filled, stock, subject, translated
from oprisk_lib.taxonomy import VOCABULARIES, terms


def _label(vocabulary: str, code: str) -> str:
    return next((term.zh for term in terms(vocabulary) if term.code == code), code)


# Formats that put a value into Chinese, as in `{why:phrase}` or `{item:bi_item}`.
CHINESE_FORMS: dict[str, Callable[[str], str]] = {PHRASE: translated, STOCK: stock}
CHINESE_FORMS |= {vocabulary: partial(_label, vocabulary) for vocabulary in VOCABULARIES}


class _Formatter(string.Formatter):
    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return msg("blank")
        if isinstance(value, list):
            return joined(map(str, value), ", ")
        if format_spec in CHINESE_FORMS:
            return CHINESE_FORMS[format_spec](str(value))
        if format_spec == "g":
            return format(float(value), ".12g")
        if isinstance(value, Decimal | float) and not format_spec:
            return format(rounded(value) if isinstance(value, Decimal) else value, ",.2f")
        return format(value, format_spec)


def fields_of(*messages: str) -> set[str]:
    return {name for message in messages for _, name, _, _ in string.Formatter().parse(message) if name is not None}


def template_of(message: str) -> str:
    return " ".join(message.split())


def finding_of(spec: ControlSpec, row: Mapping[str, Any], parameters: Mapping[str, Any], *, is_ours: bool) -> Finding:
    values, formatter = {**parameters, **row}, _Formatter()
    english = template_of(spec.message)
    chinese = subject("gates").get(english, english) if is_ours else template_of(spec.message_zh or "")
    return Finding(
        *(spec.check, spec.severity, formatter.vformat(english, (), values)),
        *(row.get("source_file"), row.get("source_line")),
        message_zh=filled(chinese, values, formatter.format_field) or None,
    )
