"""Read a rule pack, which is one of ours in `data/` or a bank's own file."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import joined, msg
from oprisk_lib.rules.parameters import AMOUNTS, Rules
from oprisk_lib.toml_files import read_toml, suggest, validate

DATA = Path(__file__).parent / "data"


def _is_currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(msg("give a three-letter code in capitals, such as EUR or TWD"))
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
    """Load a pack, merged with the pack that it extends. `name` names one of ours, or a `.toml` file under `root`."""
    if name.endswith(".toml"):
        return _read(root / name, name)
    if name not in pack_names():
        raise UsageError(
            msg(
                "There is no rule pack {name!r}. {advice} Your own is a .toml path.",
                name=name,
                advice=suggest(name, pack_names()),
            )
        )
    return _read(DATA / f"{name}.toml", msg("rule pack {name}", name=name))


def _read(path: Path, origin: str) -> Pack:
    pack = validate(Pack, read_toml(path), origin)
    for key, history in pack.values.items():
        if key not in Rules.model_fields:
            raise UsageError(
                msg(
                    "{origin}: {key} is not a parameter. {advice}",
                    origin=origin,
                    key=key,
                    advice=suggest(key, Rules.model_fields),
                )
            )
        if not history or len({entry.effective for entry in history}) < len(history):
            raise UsageError(
                msg(
                    "{origin}: {key} needs at least one value, and only one for each effective date.",
                    origin=origin,
                    key=key,
                )
            )
    if pack.extends is None:
        return pack
    if pack.extends not in pack_names():
        raise UsageError(
            msg(
                "{origin}: a pack cannot extend {base!r}. {advice}",
                origin=origin,
                base=pack.extends,
                advice=suggest(pack.extends, pack_names()),
            )
        )
    base = load_pack(pack.extends)
    inherited_amounts = [
        key for key in AMOUNTS if key not in pack.values and not isinstance(base.values[key][-1].value, str)
    ]
    if base.currency != pack.currency and inherited_amounts:
        raise UsageError(
            msg(
                "{origin} is in {currency}, but would take {amounts} in {base_currency} from {base}. Give them"
                " in {currency}.",
                origin=origin,
                currency=pack.currency,
                amounts=joined(inherited_amounts, ", "),
                base_currency=base.currency,
                base=pack.extends,
            )
        )
    return pack.model_copy(update={"values": base.values | pack.values})
