"""Reading a rule pack: one of ours in `data/`, or a bank's own file."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from oprisk_lib.errors import UsageError
from oprisk_lib.rules.parameters import AMOUNTS, Rules
from oprisk_lib.toml_files import read_toml, suggest, validate

DATA = Path(__file__).parent / "data"


def _is_currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError("give a three-letter code in capitals, such as EUR or TWD")
    return code


Currency = Annotated[str, AfterValidator(_is_currency)]


class DatedValue(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    value: Any
    effective: date
    source: str = Field(min_length=1)
    checked: bool  # against the rule's own text


class Pack(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    title: str
    currency: Currency
    extends: str | None = None
    pro_forma: bool = False  # a date before the first value's takes that value, with a warning
    values: dict[str, list[DatedValue]]


def pack_names() -> list[str]:
    return sorted(path.stem for path in DATA.glob("*.toml"))


def load_pack(name: str, root: Path = Path()) -> Pack:
    """`name` is one of ours, or the path of a `.toml` file from `root`. The result has what it extends merged in."""
    if name.endswith(".toml"):
        return _read(root / name, name)
    if name not in pack_names():
        raise UsageError(f"There is no rule pack {name!r}. {suggest(name, pack_names())} Your own is a .toml path.")
    return _read(DATA / f"{name}.toml", f"rule pack {name}")


def _read(path: Path, origin: str) -> Pack:
    pack = validate(Pack, read_toml(path), origin)
    for key, history in pack.values.items():
        if key not in Rules.model_fields:
            raise UsageError(f"{origin}: {key} is not a parameter. {suggest(key, Rules.model_fields)}")
        if not history or len({entry.effective for entry in history}) < len(history):
            raise UsageError(f"{origin}: {key} needs at least one value, and only one for each effective date.")
    if pack.extends is None:
        return pack
    if pack.extends not in pack_names():
        raise UsageError(f"{origin}: a pack cannot extend {pack.extends!r}. {suggest(pack.extends, pack_names())}")
    base = load_pack(pack.extends)
    inherited_amounts = [
        key for key in AMOUNTS if key not in pack.values and not isinstance(base.values[key][-1].value, str)
    ]
    if base.currency != pack.currency and inherited_amounts:
        raise UsageError(
            f"{origin} is in {pack.currency}, but would take {', '.join(inherited_amounts)} in {base.currency}"
            f" from {pack.extends}. Give them in {pack.currency}."
        )
    return pack.model_copy(update={"values": base.values | pack.values})
