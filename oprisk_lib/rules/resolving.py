"""Find which value of each parameter is in force on a date, and where that value comes from."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg
from oprisk_lib.rules.packs import Pack, load_pack
from oprisk_lib.rules.parameters import AMOUNTS, Rules
from oprisk_lib.toml_files import validate


class Origin(BaseModel):
    model_config = ConfigDict(frozen=True)

    source: str
    effective: date | None
    status: Literal["checked", "unchecked", "confirmed", "overridden"]


class RulesInForce(BaseModel):
    """A run records these values and their origins in `rules.json`."""

    model_config = ConfigDict(frozen=True)

    pack: str
    title: str
    currency: str
    values: Rules
    origins: dict[str, Origin]

    @property
    def unchecked(self) -> list[str]:
        """Return the parameters that the bank must confirm or override before it publishes."""
        return [key for key, origin in self.origins.items() if origin.status == "unchecked"]


@cache
def load_rules(pack: str = "basel", on: date = date.max) -> Rules:
    """Return a pack's values in its own currency. They are those in force `on` a date, or else the latest."""
    loaded = load_pack(pack)
    return resolve(pack, loaded, on, loaded.currency).values


def resolve(
    name: str,
    pack: Pack,
    on: date,
    currency: str,
    overrides: Mapping[str, Any] | None = None,
    confirmed: Collection[str] = (),
) -> RulesInForce:
    overridden = overrides_on(on, overrides or {})
    rate = overridden.pop("conversion_rate", None)
    values, origins = {}, {}
    for key, history in pack.values.items():
        if key in overridden:
            continue
        first = min(history, key=lambda entry: entry.effective)
        if first.effective > on and not pack.pro_forma:
            raise UsageError(
                msg(
                    "The rule pack {name} has no {key} in force on {day}: its first applies from {first}. Close a"
                    " later period, override the value, or choose other rules.",
                    name=name,
                    key=key,
                    day=on,
                    first=first.effective,
                )
            )
        entry = max((e for e in history if e.effective <= on), key=lambda entry: entry.effective, default=first)
        values[key] = entry.value
        origins[key] = Origin(
            source=entry.source,
            effective=entry.effective,
            status="checked" if entry.checked else "confirmed" if key in confirmed else "unchecked",
        )
    rules = validate(Rules, values | overridden, msg("rule pack {name}", name=name))
    origins |= dict.fromkeys(overridden, Origin(source="oprisk.toml", effective=None, status="overridden"))

    foreign = [key for key in AMOUNTS if key not in overridden and not isinstance(getattr(rules, key), str)]
    if pack.currency == currency and rate not in (None, 1):
        raise UsageError(
            msg(
                "The rule pack {name} is already in {currency}. Remove conversion_rate from [overrides].",
                name=name,
                currency=currency,
            )
        )
    if pack.currency != currency and foreign:
        rate = rate or _implied_rate(name, pack, currency, rules, foreign)
        converted = {key: _convert(getattr(rules, key), rate) for key in foreign}
        rules = validate(
            Rules, rules.model_dump() | converted, msg("rule pack {name} in {currency}", name=name, currency=currency)
        )
        for key in foreign:
            source = f"{origins[key].source}; converted at {rate} {currency} per {pack.currency}"
            origins[key] = origins[key].model_copy(update={"source": source})
    # A bank's pack that extends none may lack the parameters that have a default.
    ordered = {key: origins[key] for key in Rules.model_fields if key in origins}
    return RulesInForce(pack=name, title=pack.title, currency=currency, values=rules, origins=ordered)


def overrides_on(day: date, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the overrides in force on a day. A dated value beats an undated one, and the later start wins."""
    values = {key: value for key, value in overrides.items() if key != "dated"}
    starts: dict[str, date] = {}
    for entry in sorted(overrides.get("dated", ()), key=lambda entry: entry.get("valid_from", date.min)):
        given = dict(entry)
        first, last = given.pop("valid_from", date.min), given.pop("valid_to", date.max)
        if first > last or (first, last) == (date.min, date.max):
            raise UsageError(msg("Give each [[overrides.dated]] a valid_from, a valid_to, or both in that order."))
        if first <= day <= last:
            if twice := [key for key in given if starts.get(key) == first]:
                raise UsageError(
                    msg(
                        "Two [[overrides.dated]] set {key} on {day}. Give the later a valid_from.",
                        key=twice[0],
                        day=day,
                    )
                )
            starts |= dict.fromkeys(given, first)
            values |= given
    return values


def _implied_rate(name: str, pack: Pack, currency: str, rules: Rules, foreign: list[str]) -> Decimal:
    """Return the rate that an overridden first bucket limit implies, so that `or1_from` keeps its proportion to it."""
    if foreign != ["or1_from"]:
        raise UsageError(
            msg(
                "The rule pack {name} is in {pack_currency} and the workspace is in {currency}. Under"
                " [overrides], set bucket_limits and loss_thresholds in {currency}, or conversion_rate"
                " ({currency} for one {pack_currency}).",
                name=name,
                pack_currency=pack.currency,
                currency=currency,
            )
        )
    latest = max(pack.values["bucket_limits"], key=lambda entry: entry.effective)
    return Context(prec=28).divide(rules.bucket_limits[0], Decimal(latest.value[0]))


def _convert(value: Any, rate: Decimal) -> Any:
    if isinstance(value, tuple):
        return tuple(_convert(amount, rate) for amount in value)
    context = Context(prec=60, rounding=ROUND_HALF_UP)
    return context.quantize(context.multiply(value, rate), Decimal("0.000001"))
