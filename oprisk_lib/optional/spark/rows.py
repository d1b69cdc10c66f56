"""Type the date and the amount of one part's lines, and list the ways in which they can be wrong.

The keys stay as they are stored: `keys` cleans and checks them on the totals, of which there are far fewer.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import reduce

from pyspark.sql import Column
from pyspark.sql import functions as f
from pyspark.sql import types as t

from oprisk_lib.extracts.advice import advice_of
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.doubts.scrutiny import confirm
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.layout import Filter
from oprisk_lib.extracts.reading.matching import match_header
from oprisk_lib.extracts.reading.parquet import ZONE_REMEDY
from oprisk_lib.extracts.reading.problems import Problems, Refusal, quoted
from oprisk_lib.extracts.reading.rewriting import rewritten_fields
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import Message, msg
from oprisk_lib.optional.spark import cells, lookups
from oprisk_lib.optional.spark.settings import KEYS
from oprisk_lib.optional.spark.sources import Part

LEDGER = TABLES["ledger"]

_DATES = t.DateType | t.TimestampType | t.TimestampNTZType
_FIRST_DAY, _LAST_DAY = date(1600, 1, 1), date(9999, 12, 31)
_FIRST_ROWS = 200


@dataclass(frozen=True)
class Fault:
    """A file has a fault if `where` holds on any of its rows, and on more rows than `unless` does."""

    check: str
    where: Column
    message: Callable[[str], Message]  # given `text`
    text: Column
    is_of_row: bool = True  # if not, it is of the file, and is reported once
    unless: Column | None = None
    is_settled_by_one: bool = False  # one row of `unless` is enough


def blank_in(cell: Field) -> Message:
    return msg(
        "There is no value in {label}. Fill it in, or `exclude` such rows if they are subtotals.", label=cell.label
    )


class TypedPart:
    """Unless `problems` blocks, `rows` has `file`, `line`, `size`, `is_read`, `is_kept`, `date`, `amount` and KEYS."""

    def __init__(self, part: Part, reader: Job) -> None:
        self.name, self.reader, self._settings = part.name, reader, reader.settings
        self._kinds = {at: part.rows.schema[f"c{at}"].dataType for at in range(len(part.headers))}
        self.faults: list[Fault] = []
        self.rows = part.rows
        self.layout = match_header(LEDGER, self._settings, [part.headers], None, reader.year_end)
        self.reading = self.layout.describe()
        self.problems = Problems()
        try:
            self._confirm()
        except Refusal as refusal:
            self.problems = Problems.of(refusal)
        if not self.problems.blocked:
            self._read()

    @property
    def is_faulty(self) -> Column:
        blocking = (fault.where for fault in self.faults if fault.is_of_row)
        return f.coalesce(reduce(operator.or_, blocking, f.lit(False)), f.lit(False))

    def _text(self, at: int) -> Column:
        return cells.text_of(f.col(f"c{at}"), self._kinds[at])

    def _source(self, role: str) -> Column:
        """Return a role's text after `captures`, `values` and `constants` are applied."""
        at, constant = self.layout.roles.get(role), self.layout.constants.get(role)
        meanings = self._settings.values.get(role, {})
        if at is None:
            return cells.translated(f.lit(constant), meanings)
        text = cells.translated(cells.captured(self._text(at), self.layout.parts.get(at, ""), role), meanings)
        return text if constant is None else f.when(f.trim(text) != "", text).otherwise(f.lit(constant))

    def _confirm(self) -> None:
        layout = self.layout
        if layout.spread or len(layout.headers) > len(self._kinds):
            message = msg("Spark reads one date column and one amount to a row. Give the ledger those, or use DuckDB.")
            raise Refusal("missing_column", message)
        # The first rows show an unread column of marks or of amounts, or a year that may be named by either end.
        is_needed = layout.ignored or layout.has_year_and_period
        first = self.rows.limit(_FIRST_ROWS).select(*map(self._text, self._kinds)).collect() if is_needed else []
        sample = Sample([(0, [text or "" for text in row]) for row in first], is_whole=len(first) < _FIRST_ROWS)
        self.problems = confirm(self.reader, layout, sample)

    def _read(self) -> None:
        layout, fields = self.layout, rewritten_fields(self.layout, self._settings)
        is_filled = (
            cells.is_filled(f.col(f"c{at}"), self._kinds[at])
            for at in sorted(layout.used, key=lambda at: not cells.is_typed(self._kinds[at]))  # the cheapest first
            if at != layout.roles.get("account_name")
        )
        passes = (self._passes(test, fields) for test in layout.filters)
        figures = [cell for cell in fields if cell.kind in ("date", "amount", "side")]
        self.rows = self.rows.withColumns(
            {cell.raw: self._raw(cell) for cell in figures} | {"is_read": reduce(operator.or_, is_filled)}
        ).withColumn("is_kept", reduce(operator.and_, passes, f.col("is_read")))
        kept = self.rows.where("is_kept")
        for cell in figures:
            if cell.kind == "amount":
                self._amount(cell)
            elif self._is_stored_date(cell):
                day = f.col(cell.raw)
                self._set(cell, f.when(day.between(_FIRST_DAY, _LAST_DAY), day), day.isNull())
                self._misfit(cell, day.isNotNull(), msg("is not a date that can be read. Correct it."))
            else:
                self._join(cell, lookups.look_up(kept, cell, layout, self.reader))
            if cell.kind == "date" and cell.position is not None:
                self._check_zone(cell, cell.position)
        amount = self._signed({cell.name: f.col(cell.value) for cell in figures})
        keys = {name: self._key(layout.roles.get(name)) for name in KEYS}
        self.rows = self.rows.withColumns({"date": f.col("value_date"), "amount": amount, **keys})

    def _key(self, at: int | None) -> Column:
        return f.lit(None).cast("string") if at is None else cells.key_text_of(f.col(f"c{at}"), self._kinds[at])

    def _passes(self, test: Filter, fields: list[Field]) -> Column:
        role = next((cell.name for cell in fields if cell.name == test.role), None)
        is_among = cells.is_among(self._source(role) if role else self._text(test.position), test.values)
        return is_among if test.keeps else ~is_among

    def _is_stored_date(self, cell: Field) -> bool:
        is_dated = cell.kind == "date" and cell.position is not None and isinstance(self._kinds[cell.position], _DATES)
        return is_dated and cell.constant is None and cell.expression is None

    def _raw(self, cell: Field) -> Column:
        at = cell.position
        if self._is_stored_date(cell):
            return f.col(f"c{at}").cast("date")
        if cell.kind == "amount":
            is_number = at is not None and isinstance(self._kinds[at], t.NumericType)
            return f.col(f"c{at}") if is_number else cells.trimmed(self._source(cell.name))
        if cell.kind == "date" and self.layout.has_year_and_period:
            both = f.concat_ws(" period ", *(cells.bare(self._source(role)) for role in ("year", "period")))
            return f.when(both == " period ", "").otherwise(both)
        text = f.coalesce(self._source(cell.name), f.lit(""))
        return lookups.without_time(text) if cell.kind == "date" else text

    def _set(self, cell: Field, value: Column, is_blank: Column) -> None:
        self.rows = self.rows.withColumn(cell.value, value)
        if cell.required or cell.kind == "side":
            is_needed = f.col("value_amount") != 0 if cell.kind == "side" else f.lit(True)
            where = f.col(cell.value).isNull() & is_blank & is_needed
            self.faults.append(Fault("missing_value", where, lambda _: blank_in(cell), f.lit("")))

    def _misfit(self, cell: Field, where: Column, why: Message) -> None:
        where = f.col(cell.value).isNull() & where
        message = lambda text: msg("{text} in {label} {why}", text=quoted(text), label=cell.label, why=why)  # noqa: E731
        self.faults.append(Fault("unparsable_value", where, message, f.col(cell.raw)))

    def _of_file(self, check: str, where: Column, message: Message, unless: Column | None = None) -> None:
        self.faults.append(Fault(check, where, lambda _: message, f.lit(""), False, unless))

    def _join(self, cell: Field, lookup: lookups.Lookup) -> None:
        self.rows = self.rows.join(lookup.table, f.col(cell.raw) == f.col(f"known_{cell.name}"), "left")
        self.reading |= lookup.reading
        is_blank = f.coalesce(f"blank_{cell.name}", f.lit(False))
        self._set(cell, f.col(cell.value), is_blank)
        self._misfit(cell, ~is_blank, msg("is not {advice}", advice=lookup.advice))
        for text, message in lookup.doubts.items():
            self._of_file("ambiguous_form", f.col(cell.raw) == text, message)

    def _check_zone(self, cell: Field, at: int) -> None:
        if isinstance(self._kinds[at], t.TimestampType) and not self._settings.time_zone:
            instant = f.col(f"c{at}")

            def message(text: str) -> Message:
                advice = advice_of([ZONE_REMEDY], self._settings)
                return msg(
                    "{label} holds instants such as {text} UTC, whose date depends on the place. {advice}",
                    label=cell.label,
                    text=text,
                    advice=advice,
                )

            self.faults.append(
                Fault("ambiguous_form", instant != f.date_trunc("day", instant), message, instant, False)
            )

    def _named(self, step: Column) -> Column:
        name = f"step_{len(self.rows.columns)}"
        self.rows = self.rows.withColumn(name, step)
        return f.col(name)

    def _amount(self, cell: Field) -> None:
        raw = f.col(cell.raw)
        kind = self.rows.schema[cell.raw].dataType
        read = cells.amount(raw, kind, self._settings, self._named)
        self._set(cell, read.value, read.is_blank)
        is_number = ~read.is_blank & read.is_number
        example = {".": "-1,234.56", ",": "-1.234,56", None: "-1234.56"}[self._settings.decimal_mark]
        advice = msg("Correct it, set `decimal_mark`, or store the column as decimals.")
        self._misfit(
            cell,
            ~read.is_blank & ~read.is_number,
            msg("is not a number such as {example}. {advice}", example=example, advice=advice),
        )
        advice = msg("Round it in the file, or set `round_to`.")
        why = msg("has more than 6 decimals, and no amount is rounded unasked. {advice}", advice=advice)
        self._misfit(cell, is_number & read.has_more_places, why)
        why = msg("is too large to be held exactly. Check the value, and `scale`.")
        self._misfit(cell, is_number & ~read.has_more_places, why)
        if isinstance(kind, t.FloatType):
            message = msg(
                "{label} is stored as 32-bit floats, which keep about 7 digits. Export it as decimals.",
                label=cell.label,
            )
            self.problems.add("unusual_form", message)
        if isinstance(kind, t.StringType) and not self._settings.decimal_mark:
            is_unsure = raw.rlike(r"^[-+]?[1-9]\d{0,2}\.\d{3}\z")

            def doubt(text: str) -> Message:
                return msg(
                    "{text} in {label} may have three decimals or a thousands separator, and no other number "
                    'settles it. Set `decimal_mark` to "." or ",".',
                    text=quoted(text),
                    label=cell.label,
                )

            self.faults.append(
                Fault("ambiguous_form", is_unsure, doubt, raw, False, raw.contains(".") & ~is_unsure, True)
            )

    def _signed(self, values: dict[str, Column]) -> Column:
        """Return one debit-positive amount, from a debit and a credit or from an amount and its side."""
        setting = self._settings.negative_credits
        if "debit" in values:
            debit, credit = (f.coalesce(values[side], f.lit(0).cast(cells.AMOUNT)) for side in ("debit", "credit"))
            signed = (debit + credit if setting == "credits" else debit - credit).try_cast(cells.AMOUNT)
            message = msg(
                "The debit and the credit are together too large to be held exactly. Check them, and `scale`."
            )
            is_large = (f.abs(debit) + f.abs(credit)).try_cast(cells.AMOUNT).isNull()
            self.faults.append(Fault("unparsable_value", is_large, lambda _: message, f.lit("")))
            is_unsided = values["debit"].isNull() & values["credit"].isNull() & ~self.is_faulty
            self._of_file("unusual_form", is_unsided, msg("Rows with neither a debit nor a credit were taken as nil."))
        elif "debit_credit" in values:
            credit = f.when(values["debit_credit"] < 0, values["amount"])
            signed = values["amount"] if setting == "credits" else f.coalesce(-credit, values["amount"])
        else:
            return values["amount"]
        if setting is None:
            message = msg(
                'Most credits have a minus. Set `negative_credits` to "credits" if that is how the file writes '
                'a credit, or to "reversals" if they reverse credits.'
            )
            self._of_file("ambiguous_form", credit < 0, message, unless=credit > 0)
        return signed
