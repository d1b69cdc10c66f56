"""Stream a large text file to DuckDB as Arrow batches.

DuckDB can number the rows of a CSV file only on one thread. Numbered here, they are converted on all of them.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from pyarrow import csv

from oprisk_lib.extracts.reading.dialect import LINE_BREAK, Dialect, split_line
from oprisk_lib.extracts.reading.grid import Grid

Body = Iterator[tuple[int, int, bytes, bool]]


class _Stream:
    """This hides an Arrow stream from DuckDB, which on seeing pyarrow would import pyarrow.dataset and pandas."""

    def __init__(self, schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> None:
        self.schema, self.batches = schema, batches
        self.failure: BaseException | None = None

    def _guarded(self) -> Iterator[pa.RecordBatch]:
        try:
            yield from self.batches
        except Exception as error:  # DuckDB would keep only its text
            self.failure = error

    def __arrow_c_schema__(self) -> Any:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return pa.RecordBatchReader.from_batches(self.schema, self._guarded()).__arrow_c_stream__(requested_schema)


@contextmanager
def streamed(db: DuckDBPyConnection, body: Callable[[], Body], dialect: Dialect, grid: Grid) -> Iterator[str]:
    stream = _Stream(_schema(grid), _batches(body, dialect, grid))
    db.register("cells", stream)
    try:
        yield "cells"
    finally:
        db.unregister("cells")
        if stream.failure:
            raise stream.failure


def _schema(grid: Grid) -> pa.Schema:
    return pa.schema({f"c{at}": pa.string() for at in grid.layout.used} | {"line": pa.int64()})


def _batches(body: Callable[[], Body], dialect: Dialect, grid: Grid) -> Iterator[pa.RecordBatch]:
    rest, schema, columns = b"", _schema(grid), [f"c{at}" for at in grid.layout.used]
    for line, count, data, last in body():
        if rest:
            carried = rest.count(b"\n")
            line, count, data, rest = line - carried, count + carried, rest + data, b""
        table = _if_regular(data, count, dialect, columns)
        if table is None:
            data, rest = dialect.regular(data, line, grid.row_problems, last=last)
            if not data:
                continue
            table = _with_line_breaks(_parse(data, dialect, columns), data)
        numbers = pa.py_buffer(np.arange(line, line + table.num_rows, dtype=np.int64))  # pa.array imports pandas
        lines = pa.Array.from_buffers(pa.int64(), table.num_rows, [None, numbers])
        yield from pa.Table.from_arrays([*table.columns, lines], schema=schema).to_batches()


def _if_regular(data: bytes, count: int, dialect: Dialect, columns: list[str]) -> pa.Table | None:
    """Return Arrow's reading of a block, if the block proves to be one that `Dialect.regular` would leave unchanged."""
    mark = dialect.delimiter.encode()
    if not data or (dialect.width > dialect.header_width and not _ends_blank(data, count, dialect)):
        return None
    if b'"' in data:
        padded_quote = b' "' in data and re.search(rb'[%b\n] +"' % re.escape(mark), b"\n" + data)
        if padded_quote or split_line(data[data.rfind(b"\n", 0, -1) + 1 : -1], dialect.delimiter) is None:
            return None
    try:
        table = _parse(data, dialect, columns)
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == count else None


def _ends_blank(data: bytes, count: int, dialect: Dialect) -> bool:
    return data.count(dialect.delimiter.encode() * (dialect.width - dialect.header_width) + b"\n") == count


def _parse(data: bytes, dialect: Dialect, columns: list[str]) -> pa.Table:
    return csv.read_csv(
        pa.BufferReader(data),
        csv.ReadOptions(
            use_threads=False, block_size=len(data) + 1, column_names=[f"c{at}" for at in range(dialect.width)]
        ),
        csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(columns, pa.string()), include_columns=columns),
    )


def _with_line_breaks(table: pa.Table, data: bytes) -> pa.Table:
    if LINE_BREAK.encode() not in data:
        return table
    from pyarrow import compute

    columns = [compute.replace_substring(column, LINE_BREAK, "\n") for column in table.columns]
    return pa.Table.from_arrays(columns, names=table.column_names)
