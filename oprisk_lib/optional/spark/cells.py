"""Read a line's cells on Spark, by the rules of `extracts.reading`. Tests hold the two to each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from pyspark.sql import Column
from pyspark.sql import functions as f
from pyspark.sql import types as t

from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading.cells import DATABASE_NULLS, SPACES
from oprisk_lib.extracts.reading.rewriting import regex_among, regex_of

AMOUNT = "decimal(24,6)"
_WIDE = "decimal(38,18)"
_PLACES = 6
_DIGITS_IN_64_BITS = 18
_EXACT_IN_BINARY = 9e15


def text_of(cell: Column, kind: t.DataType) -> Column:
    """Return any column as text. Data frames write a blank as NaN, and then hold an account's code as 4100.0."""
    if isinstance(kind, t.FloatType | t.DoubleType):
        digits = _as_double(cell, kind).try_cast("decimal(38,6)").cast("string")
        return f.when(~f.isnan(cell), f.coalesce(f.regexp_replace(digits, r"\.?0+$", ""), cell.cast("string")))
    if isinstance(kind, t.DecimalType) and kind.scale:
        return f.when(cell == 0, "0").otherwise(f.regexp_replace(cell.cast("string"), r"\.0*$", ""))
    if isinstance(kind, t.TimestampType | t.TimestampNTZType):
        return cell.cast("date").cast("string")
    if isinstance(kind, t.StringType | t.BinaryType):  # the cast also drops a collation, which would merge codes
        return f.replace(cell.cast("string"), f.lit("\0"), f.lit(""))
    return cell.cast("string")


def key_text_of(cell: Column, kind: t.DataType) -> Column:
    """Return a key as text. Stored text is grouped as it stands, and is cleaned later, once for each total."""
    return cell.cast("string") if isinstance(kind, t.StringType | t.BinaryType) else text_of(cell, kind)


def is_filled(cell: Column, kind: t.DataType) -> Column:
    if is_typed(kind):
        return cell.isNotNull()
    return f.coalesce(trimmed(text_of(cell, kind)) != "", f.lit(False))


def is_typed(kind: t.DataType) -> bool:
    """Return whether null is the only blank value that a column of this type can hold."""
    return isinstance(kind, t.IntegralType | t.DecimalType | t.DateType | t.TimestampType | t.TimestampNTZType)


def _as_double(cell: Column, kind: t.DataType) -> Column:
    """Widen a float through its digits, so that a 32-bit 0.1 becomes 0.1 and not 0.10000000149."""
    return cell.cast("string").cast("double") if isinstance(kind, t.FloatType) else cell


def trimmed(text: Column) -> Column:
    """Strip the spaces around a text. Most texts have none, and a quick test passes over those."""
    is_bare = text.between("!", "~") & f.right(text, f.lit(1)).between("!", "~")
    return f.when(is_bare, text).otherwise(f.btrim(text, f.lit(SPACES)))


def bare(text: Column) -> Column:
    return trimmed(f.coalesce(text, f.lit("")))


def captured(text: Column, pattern: str, role: str) -> Column:
    names = patterns.PLACEHOLDER.findall(pattern)
    return f.regexp_extract(bare(text), f"(?u){regex_of(pattern)}", names.index(role) + 1) if role in names else text


def translated(text: Column, meanings: Mapping[str, str]) -> Column:
    """Replace a text by its meaning under the setting `values`, ignoring case and padding."""
    if not meanings:
        return text
    table = {value.strip().lower(): meaning for value, meaning in meanings.items()}
    return f.coalesce(
        f.create_map(*(f.lit(part) for pair in table.items() for part in pair))[f.lower(bare(text))], text
    )


def is_among(text: Column, values: list[str]) -> Column:
    return f.coalesce(text, f.lit("")).rlike(f"(?u){regex_among(values)}")


@dataclass(frozen=True)
class Amount:
    """`value` is null where the cell is blank or does not fit. The other columns say why."""

    value: Column
    is_blank: Column
    is_number: Column
    has_more_places: Column


def amount(cell: Column, kind: t.DataType, settings: ReadSettings, named: Callable[[Column], Column]) -> Amount:
    """Read an amount from a cell that holds a number or trimmed text.

    `named` makes a column of a step. Spark would repeat its code at each use, until it is too long for Java to compile.
    """
    scale, rounds = settings.scale or 1, settings.round_to is not None
    # The decimals that the cell may have, before it is scaled.
    places = (_PLACES if settings.round_to is None else settings.round_to) + len(str(scale)) - 1
    is_blank, is_number, is_long = cell.isNull(), f.lit(True), f.lit(False)
    if isinstance(kind, t.IntegralType):
        number = cell.cast("decimal(20,0)")
    elif isinstance(kind, t.DecimalType):
        if kind.scale <= places and kind.precision <= _DIGITS_IN_64_BITS and scale == 1:  # every such value fits
            return Amount(-cell if settings.sign == "income_positive" else cell, is_blank, is_number, is_long)
        number = f.round(cell, places) if kind.scale > places else cell
        if kind.scale > places:
            is_long = ~number.try_cast(kind).eqNullSafe(cell)
    elif isinstance(kind, t.FloatType | t.DoubleType):
        is_blank |= f.isnan(cell)
        double = _as_double(cell, kind)
        # Nearly every amount is whole cents, of up to 15 digits. Only the others need be printed.
        cents = f.rint(double * 100)
        is_cents = named((f.abs(cents) < 1e15) & (cents / 100 == double) & f.lit(places >= 2))
        shortest = named(f.when(~is_cents & (f.abs(double) < _EXACT_IN_BINARY), double).try_cast(_WIDE))
        # A float is taken to Excel's 15 digits. What is then left beyond our places must be binary noise.
        as_excel = named(
            f.when(f.round(shortest, places) != shortest, f.format_string("%.14e", double)).try_cast(_WIDE)
        )
        printed = named(f.round(f.coalesce(as_excel, shortest), places))
        number = f.when(is_cents, cents.cast("bigint").cast("decimal(15,0)") * Decimal("0.01")).otherwise(printed)
        is_long = f.abs(as_excel - printed) > f.lit(Decimal(1).scaleb(-places - 3))
    else:
        mark = settings.decimal_mark or "."
        separator = {".": ",", ",": "."}[mark]
        grouped = rf"|[1-9]\d{{0,2}}(?:\{separator}\d{{3}})+" if settings.decimal_mark else ""
        is_blank |= cell.isin(*DATABASE_NULLS)
        is_number = named(cell.rlike(rf"^[-+]?(?:(?:\d+{grouped})(?:\{mark}\d*)?|\{mark}\d+)\z"))
        plain = named(f.translate(cell, mark + separator, ".")) if settings.decimal_mark else cell
        cut = f.regexp_replace(plain, r"(\.\d{18})\d+", "$1")  # so that it is not rounded twice
        number = f.round(f.when(is_number, cut).try_cast(_WIDE), places)
        is_long = plain.rlike(rf"\.\d{{{places}}}0*[1-9]")
    is_long = f.lit(False) if rounds else named(f.coalesce(is_long, f.lit(False)))
    value = f.when(~is_long, number)
    if (factor := -scale if settings.sign == "income_positive" else scale) != 1:
        value = value.try_cast(f"decimal(24,{places})") * f.lit(Decimal(factor))
    return Amount(value.try_cast(AMOUNT), is_blank, is_number, is_long)
