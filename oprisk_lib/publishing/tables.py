"""Read a public CSV file as typed columns, which its Parquet twin holds and the data package describes."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib.wording.words import as_text

NUMBER = re.compile(r"-?[0-9]{1,28}(\.[0-9]{1,10})?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")

# A column's type follows from its name, so that it is the same in every version and `0012` stays text.
_TYPES = {
    **dict.fromkeys(("gross", "recoveries", "net", "excluded", "net_of_exclusions", "difference"), "number"),
    **dict.fromkeys(("reporting_date", "year_end"), "date"),
    "version": "integer",
}
_FORMS = {"number": NUMBER, "integer": re.compile(r"-?[0-9]{1,18}"), "date": _DATE}
_PARSERS: dict[str, Callable[[str], Any]] = {"number": Decimal, "integer": int, "date": date.fromisoformat}


@dataclass(frozen=True)
class Table:
    """A table holds text as the bank gave it, without the apostrophe that guards a spreadsheet against formulas."""

    columns: Sequence[str]
    rows: Sequence[dict[str, str]]

    @classmethod
    def read(cls, path: Path) -> "Table":
        """Read a CSV file, and raise ValueError if it is not a table."""
        csv.field_size_limit(max(csv.field_size_limit(), min(path.stat().st_size, 2**31 - 1)))
        with path.open(encoding="utf-8-sig", newline="") as file:
            try:
                columns, *lines = list(csv.reader(file))
            except csv.Error as error:
                raise ValueError(str(error)) from error
        return cls(columns, [dict(zip(columns, map(_unguarded, line), strict=True)) for line in lines])

    def write_csv(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            for line in (self.columns, *([row.get(column, "") for column in self.columns] for row in self.rows)):
                file.write(",".join(map(_field, line)) + "\n")

    def type_of(self, column: str) -> str:
        """Return a column's type as Table Schema names it. `value` is a number only if no row holds a word."""
        kind = "number" if column == "value" else _TYPES.get(column, "string")
        values = (row[column] for row in self.rows if row.get(column))
        return kind if kind != "string" and all(map(_FORMS[kind].fullmatch, values)) else "string"

    def with_words_apart(self) -> "Table":
        """Move words, such as OR1's yes and no, to `value_text`, so that `value` can be summed."""
        if "value" not in self.columns or "value_text" in self.columns:
            return self
        rows = [
            row if NUMBER.fullmatch(row["value"]) else row | {"value": "", "value_text": row["value"]}
            for row in self.rows
        ]
        return Table([*self.columns, "value_text"], rows)

    def typed(self) -> dict[str, list[Any]]:
        """Return the columns of the Parquet twin."""
        table = self.with_words_apart()
        parsers = {column: _PARSERS.get(table.type_of(column), str) for column in table.columns}
        return {
            column: [parse(row[column]) if row.get(column) else None for row in table.rows]
            for column, parse in parsers.items()
        }

    def write_parquet(self, path: Path) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        kinds = {"string": pa.string(), "number": pa.decimal128(38, 10), "integer": pa.int64(), "date": pa.date32()}
        table = self.with_words_apart()
        schema = pa.schema([(column, kinds[table.type_of(column)]) for column in table.columns])
        with path.open("wb") as file:
            pq.write_table(pa.table(table.typed(), schema=schema), file)


def read_parquet(path: Path) -> dict[str, list[Any]] | None:
    """Return a file's columns, or None if the file is not Parquet."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    content = path.read_bytes()
    try:
        return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False).to_pydict()
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        return None


def holds(columns: Mapping[str, list[Any]], table: Table) -> bool:
    """Return whether Parquet columns have the table's values, whichever types the release that wrote them chose."""
    table = table.with_words_apart()
    return list(columns) == list(table.columns) and all(
        len(values) == len(table.rows) and all(map(_is_same, values, (row.get(column, "") for row in table.rows)))
        for column, values in columns.items()
    )


def _is_same(value: Any, text: str) -> bool:
    if isinstance(value, Decimal | int):
        return bool(NUMBER.fullmatch(text)) and Decimal(text) == value
    return text == ("" if value is None else str(value))


def tables_in(folder: Path, names: Sequence[str]) -> dict[str, Table]:
    """Read the CSV files among `names`, and return them by name without the suffix."""
    return {name.removesuffix(".csv"): Table.read(folder / name) for name in names if name.endswith(".csv")}


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and as_text(text[1:]) == text else text


def _field(text: str) -> str:
    """Quote a CSV field where it needs it. Python's writer would leave a lone carriage return unquoted."""
    guarded = text if NUMBER.fullmatch(text) else as_text(text)
    return '"' + guarded.replace('"', '""') + '"' if re.search(r'[",\r\n]', guarded) else guarded
