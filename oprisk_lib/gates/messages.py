"""Turn the rows that failed an expectation into findings. A query gives codes and values, and its suite the words."""

import string
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.exact import rounded
from oprisk_lib.findings import Finding
from oprisk_lib.gates.suites import ControlSpec, Frame, Suite, wording_context
from oprisk_lib.messages import Message, in_language, joined, msg, translatable
from oprisk_lib.taxonomy import VOCABULARIES, names

# Earlier releases used these formats in Chinese messages, and a bank's own may have copied them. They change nothing.
_IDLE_FORMATS = ("phrase", "stock")


def finding_of(suite: Suite, frame: Frame, spec: ControlSpec, values: Mapping[str, Any]) -> Finding:
    """Return a control's finding on one failing row. The values are that row's columns and the gate's parameters."""
    text = _Writer(suite, frame, values).filled(suite.text(spec.message, spec.message_zh))
    file, line = values.get("source_file"), values.get("source_line")
    if suite.is_ours or spec.message_zh:
        return Finding.of(spec.check, spec.severity, text, file, line)
    return Finding(spec.check, spec.severity, str(text), file, line)


def fields_of(frame: Frame, spec: ControlSpec) -> set[str]:
    """Return the name of every placeholder in a control's message and in its frame's wording."""
    templates = [spec.message, spec.message_zh or "", *(text for _, text in frame.templates)]
    return {name for template in templates for _, name, _, _ in string.Formatter().parse(template) if name is not None}


class _Writer(string.Formatter):
    """Fill templates from one row, and put the frame's wording in the place of each code."""

    def __init__(self, suite: Suite, frame: Frame, values: Mapping[str, Any], within: tuple[str, ...] = ()) -> None:
        self._suite, self._frame, self._values = suite, frame, values
        self._within = within  # the columns being worded: inside its own wording, a column gives its plain value

    def filled(self, template: Message) -> Message:
        def translated(language: str) -> str:
            pieces = []
            for text, name, form, _ in self.parse(template.in_language(language)):
                pieces += [text, "" if name is None else self.format_field(self._value(name), form or "")]
            return in_language(joined(pieces, ""), language)

        return Message(self.vformat(template, (), {}), translated)

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        return self._value(field_name), field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return msg("blank")
        if isinstance(value, Message):
            return value
        if isinstance(value, list):
            return joined(map(str, value), ", ")
        if format_spec in VOCABULARIES:
            return self._label(format_spec, str(value))
        if format_spec in _IDLE_FORMATS:
            return str(value)
        if format_spec == "g":
            return format(float(value), ".12g")
        if isinstance(value, Decimal | float) and not format_spec:
            return format(rounded(value) if isinstance(value, Decimal) else value, ",.2f")
        return format(value, format_spec)

    def _value(self, name: str) -> Any:
        if name not in self._values:
            raise ValueError(msg("its query has no column {columns}", columns=name))
        value = self._values[name]
        if value is None or name in self._within:
            return value
        if listing := self._frame.lists.get(name):
            items = [
                self._worded(name, listing.each, item) if listing.each else self._coded(name, item) for item in value
            ]
            between = translatable(listing.between, wording_context(name))
            return joined([self.format_field(item, "") for item in items], between)
        return self._coded(name, value)

    def _coded(self, column: str, value: Any) -> Any:
        """Return the wording of a column's code, or the value itself if the column holds no codes."""
        if column not in self._frame.wording:
            return value
        if value not in self._frame.wording[column]:
            raise ValueError(
                msg(
                    "its query gave the code {code!r} in {column}, which has no wording. Add it under wording",
                    code=value,
                    column=column,
                )
            )
        return self._worded(column, self._frame.wording[column][value], {})

    def _worded(self, column: str, template: str, fields: Mapping[str, Any]) -> Message:
        writer = _Writer(self._suite, self._frame, {**self._values, **fields}, (*self._within, column))
        return writer.filled(translatable(template, wording_context(column)))

    def _label(self, vocabulary: str, code: str) -> str:
        """Our English quotes a code as the bank's files spell it, and a translation gives the code's name."""
        name = names(vocabulary).get(code, Message.of(code))
        # A bank may write its `message` itself in Chinese, so its controls always get the Chinese name.
        return Message(code, name.in_language) if self._suite.is_ours else name.zh
