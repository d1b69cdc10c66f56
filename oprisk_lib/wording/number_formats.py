"""Write numbers for the reports. A number is rounded once, half up, from the unrounded figure."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from oprisk_lib.capital.exact import CONTEXT, rounded
from oprisk_lib.messages import Message, msg, msg_in
from oprisk_lib.wording.calendars import Calendar

Number = Decimal | int | float

_UNITS = {  # the power of ten, the usual decimals, and the name
    "units": (0, 2, msg_in("the unit of unscaled amounts", "{currency}")),
    "thousands": (3, 0, msg("{currency} thousands")),
    "millions": (6, 1, msg("{currency} millions")),
}
_CURRENCY_NAMES = {
    str(name): name
    for name in (
        msg_in("the name of a currency", "TWD"),
        msg_in("the name of a currency", "CNY"),
        msg_in("the name of a currency", "HKD"),
        msg_in("the name of a currency", "JPY"),
        msg_in("the name of a currency", "USD"),
    )
}
_SMALL_BI = 10_000_000  # below this, thousands would hide too much


@dataclass(slots=True, unsafe_hash=True)
class Figure:
    """A figure is a number with its format. It is never changed, but a frozen class would be slower to make."""

    value: Decimal
    places: int = 0
    is_percent: bool = False
    is_signed: bool = False
    drill: str | None = None  # the key of the accounts or events behind it
    _text: str = field(default="", init=False, repr=False, compare=False)

    def __str__(self) -> str:
        if not self._text:
            number = rounded(CONTEXT.scaleb(self.value, 2) if self.is_percent else self.value, self.places)
            sign = "−" if number < 0 else "+" if self.is_signed and number > 0 else ""
            self._text = f"{sign}{number.copy_abs():,f}{'%' if self.is_percent else ''}"
        return self._text

    @property
    def number_format(self) -> str:
        return _number_format(self.places, self.is_percent, self.is_signed)


@cache
def _number_format(places: int, is_percent: bool, is_signed: bool) -> str:
    digits = "#,##0" + ("." + "0" * places if places else "") + ("%" if is_percent else "")
    return f"+{digits};-{digits};{digits}" if is_signed else digits


def _decimal(value: Number) -> Decimal:
    return Decimal(repr(value)) if isinstance(value, float) else Decimal(value)


def number(value: Number, places: int = 0, *, signed: bool = False) -> Figure:
    return Figure(_decimal(value), places, is_signed=signed)


def percent(value: Number, places: int | None = None, *, signed: bool = False) -> Figure:
    """Write a share as a percentage. Without `places`, it keeps the places that it has, as in 12% and 2.25%."""
    share = _decimal(value)
    if places is None:
        places = min(max(-int(share.normalize(CONTEXT).as_tuple().exponent) - 2, 0), 6)
    return Figure(share, places, is_percent=True, is_signed=signed)


def in_full(value: Number) -> Figure:
    """Write a number with the places that it has, as in 20,000 and 12.5."""
    exact = _decimal(value)
    return Figure(exact, min(max(-int(exact.normalize(CONTEXT).as_tuple().exponent), 0), 12))


def significant(value: Number, digits: int = 3) -> Figure:
    """Write at least this many digits of a number whose size is not known beforehand, such as a probability."""
    exact = _decimal(value)
    return Figure(exact, min(max(digits - 1 - exact.adjusted(), 0), 20) if exact else 0)


@dataclass(frozen=True)
class Unit:
    """A unit says how a report writes amounts and dates. Call it with an amount to get the figure in this unit."""

    currency: str
    power: int
    places: int
    name: Message
    currency_label: str  # the code, or a message that other languages turn into the currency's name
    calendar: Calendar = field(default_factory=Calendar)

    @classmethod
    def chosen(
        cls,
        unit: str,
        decimals: int | None,
        currency: str,
        indicators: Iterable[Decimal],
        *,
        currency_label: str = "code",
        calendar: str = "gregorian",
    ) -> "Unit":
        if unit == "auto":
            unit = "thousands" if max(indicators, default=0) >= _SMALL_BI else "units"
        power, places, name = _UNITS[unit]
        places = places if decimals is None else decimals
        label = _CURRENCY_NAMES.get(currency, currency) if currency_label == "name" else currency
        return cls(currency, power, places, name.format(currency=label), label, Calendar(calendar))

    @property
    def whole(self) -> Message:
        """Name the unit of an unscaled amount."""
        return _UNITS["units"][2].format(currency=self.currency_label)

    def exactly(self, amount: Number) -> Message:
        """Write an amount in full for a sentence, such as EUR 20,000."""
        return msg_in("money", "{currency} {amount}", currency=self.currency_label, amount=in_full(amount))

    def __call__(self, amount: Number, *, signed: bool = False, drill: str | None = None) -> Figure:
        return Figure(CONTEXT.scaleb(_decimal(amount), -self.power), self.places, False, signed, drill)

    def in_prose(self, amount: Number) -> Message:
        """Shorten an amount for a sentence, such as EUR 41.5 million. Chinese counts in myriads (10,000s) instead."""
        millions = ((9, 2, msg("{number} billion")), (6, 1, msg("{number} million")))
        myriads = ((8, 2, msg("{number} hundred million")), (4, 0, msg("{number} ten thousand")))
        return msg_in(
            "money: {in_myriads} may replace {in_millions}",
            "{currency} {in_millions}",
            currency=self.currency_label,
            in_millions=_shortened(_decimal(amount), millions),
            in_myriads=_shortened(_decimal(amount), myriads),
        )


def _shortened(amount: Decimal, steps: Iterable[tuple[int, int, Message]]) -> str:
    for power, places, word in steps:
        if abs(amount) >= 10 ** max(power, 6):
            scaled = CONTEXT.scaleb(amount, -power)
            return word.format(number=number(scaled, 2 if abs(scaled) < 10 else places))  # at least three digits
    return str(number(amount, 0 if abs(amount) >= 1000 else 2))
