"""Write a query's rows as Parquet: exactly, in bounded memory, and as the same bytes for the same rows.

A driver does not say beforehand how many decimals a column has. So the batches are first spooled as text, and typed
once all have been seen. They are sorted then too, since a database returns the same rows in any order it likes.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from oprisk_lib import duck
from oprisk_lib.errors import UsageError
from oprisk_lib.files import rename
from oprisk_lib.messages import msg

SORT_MEMORY = "1GB"
DECIMAL_DIGITS = 38
DOUBLE_DIGITS = 15


@dataclass
class _Column:
    name: str
    types: set[type] = field(default_factory=set)
    whole_digits: int = 1
    scale: int = 0
    is_finite: bool = True

    def as_text(self, values: Sequence[Any]) -> pa.Array:
        types = set(map(type, values)) - {type(None)}
        self.types |= types
        if types <= {str}:
            return pa.array(values, pa.string())
        if types == {date}:
            return pa.array(values, pa.date32()).cast(pa.string())
        if datetime in types and any(getattr(value, "tzinfo", None) for value in values):
            raise UsageError(
                msg(
                    "The column {name!r} has a time zone, so its date depends on where it is read. Leave it out, or "
                    "make it a date in the query, as in ({name} at time zone 'Asia/Taipei')::date.",
                    name=self.name,
                )
            )
        text = pa.array([value if value is None else _text(value) for value in values], pa.string())
        if types & {int, Decimal}:
            self._measure(text)
        return text

    def _measure(self, text: pa.Array) -> None:
        parts = pc.extract_regex(text.drop_null(), r"^-?(?P<whole>\d+)\.?(?P<fraction>\d*?)0*$")
        self.is_finite &= parts.null_count == 0
        whole, fraction = (pc.max(pc.binary_length(part)).as_py() or 0 for part in parts.flatten())
        self.whole_digits, self.scale = max(self.whole_digits, whole), max(self.scale, fraction)

    @property
    def sql_type(self) -> str:
        """Return the type that holds the values exactly. Failing one, they stay text for landing to judge."""
        digits = self.whole_digits + self.scale
        if self.types and self.types <= {int, Decimal} and self.is_finite and digits <= DECIMAL_DIGITS:
            return f"DECIMAL({DECIMAL_DIGITS}, {self.scale})"
        if self.types == {float} or (self.types == {int, float} and self.whole_digits <= DOUBLE_DIGITS):
            return "DOUBLE"
        simple: dict[type, str] = {bool: "BOOLEAN", date: "DATE", datetime: "TIMESTAMP"}
        return simple.get(next(iter(self.types)), "VARCHAR") if len(self.types) == 1 else "VARCHAR"


def _text(value: Any) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    return value.hex() if isinstance(value, bytes | memoryview) else str(value)


def write_result(names: list[str], batches: Iterable[Sequence[Sequence[Any]]], target: Path) -> Path:
    name, count = Counter(name.lower() for name in names).most_common(1)[0]
    if count > 1:
        raise UsageError(
            msg("The query gives {count} columns named {name!r}. Name each one with `as`.", count=count, name=name)
        )
    columns = [_Column(name or f"column {number}") for number, name in enumerate(names, 1)]
    schema = pa.schema([(column.name, pa.string()) for column in columns])
    spool, partial = target.with_name(".spool.partial"), target.with_name(".sorted.partial")
    with pq.ParquetWriter(spool, schema) as writer:
        for rows in batches:
            arrays = [column.as_text(values) for column, values in zip(columns, zip(*rows, strict=True), strict=True)]
            writer.write_batch(pa.record_batch(arrays, schema=schema))
    cells = ", ".join(f"{duck.identifier(c.name)}::{c.sql_type} as {duck.identifier(c.name)}" for c in columns)
    with duck.connect(spill=target.with_name(".spill"), memory_limit=SORT_MEMORY) as db:
        db.execute("set threads = 1")  # so that the row groups fall in the same places
        source = duck.parquet(spool)
        db.execute(f"copy (select {cells} from {source} order by all) to {duck.literal(str(partial))} (format parquet)")
    spool.unlink()
    rename(partial, target)
    return target
