"""Read the TOML files that people edit, and explain what is wrong with them."""

import codecs
import difflib
import tomllib
import types
import typing
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, joined, msg

Model = TypeVar("Model", bound=BaseModel)


def read_text(path: Path) -> str:
    """Read a UTF-8 or UTF-16 file. A legacy code page is refused, because a file cannot say which one it is in."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UsageError(msg("{path} cannot be read: {reason}.", path=path, reason=error.strerror)) from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(
            msg("{path}, line {line}: the text is not UTF-8. Save the file with UTF-8 encoding.", path=path, line=line)
        ) from None


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file. Its fractions become Decimals, so that 0.0225 stays exactly 0.0225."""
    try:
        return tomllib.loads(read_text(path), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            msg(
                "{path} is not valid TOML: {error}. Text needs straight quotes, a Windows path needs single"
                " quotes, and numbers take _ between thousands.",
                path=path,
                error=error,
            )
        ) from None


def suggest(name: str, known: Iterable[str]) -> Message:
    """Suggest the known name that is nearest to a mistyped name, or list them all if none is near."""
    names = sorted(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    if nearest:
        return msg("Did you mean {name}?", name=nearest[0])
    return msg("Use one of: {names}.", names=joined(names, ", "))


def validate(model: type[Model], document: Any, origin: str) -> Model:
    """Build the model, or raise one UsageError that lists every problem."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        problems = [joined((origin, _explain(model, problem)), ": ") for problem in error.errors()]
        raise UsageError(joined(dict.fromkeys(problems), "\n")) from None


def _explain(model: type[BaseModel], problem: Mapping[str, Any]) -> Message:
    location = problem["loc"]
    key = ".".join(str(part) for part in location if not isinstance(part, int))
    if problem["type"] == "extra_forbidden":
        return msg("{key} is not a known key. {advice}", key=key, advice=_suggest_key(model, location))
    if problem["type"] == "missing":
        return msg("{key} is missing, or has too few values. Add it.", key=key)
    # Our own validators raise a message. Pydantic's words for a wrong type or size stay English.
    reason = Message.of(problem["ctx"]["error"] if problem["type"] == "value_error" else problem["msg"])
    sentence = msg("{sentence}.", sentence=reason.changed(lambda text: text.rstrip(".。")))
    # A source's value may hold a secret, and a whole table would only be noise.
    is_quoted = not isinstance(problem["input"], dict) and location[:1] != ("sources",)
    value = f" = {_as_typed(problem['input'])}" if is_quoted else ""
    return joined((f"{key}{value}", sentence), ": ") if key else sentence


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


def _suggest_key(model: type[BaseModel], location: tuple[Any, ...]) -> Message:
    *parents, name = location
    section = model
    for part in parents:
        if part in section.model_fields:
            section = _model_in(section.model_fields[part].annotation) or section
    if name not in section.model_fields and section is not model and name in model.model_fields:
        return msg("Move it above the first [section].")
    for other, field in model.model_fields.items():
        inner = _model_in(field.annotation)
        if not parents and inner and name in inner.model_fields:
            return msg("Move it under [{section}].", section=other)
    return suggest(str(name), section.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    is_class = isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias)
    if is_class and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)
