"""A quick way to land a large text file whose cells are all in their plain form, as most journals' are.

Arrow keeps a column as its few distinct texts from the reading to the writing, where DuckDB hashes each cell twice.
The way is given up at the first cell that is not plain. The rules' SQL then reads the file, or says what is wrong.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from oprisk_lib.extracts.reading.cells import NUMBERS, Field, Plain
from oprisk_lib.extracts.reading.grid import Grid
from oprisk_lib.extracts.tables import Table

GROUP_ROWS = 120_000  # in a row group, about as DuckDB writes them
_GROUP_BYTES = 32 << 20  # or fewer, if their texts are long
_TYPES = {"date": pa.date32(), "varchar": pa.string(), "boolean": pa.bool_(), "tinyint": pa.int8()}
_AMOUNT = pa.decimal64(18, 6)


class _NotPlain(Exception):
    pass


def copy_plain(table: Table, grid: Grid, forms: Mapping[Field, Plain], target: Path) -> bool:
    """Whether it was written. `forms` has every field of a table that is row for row."""
    assert grid.batches
    readers = [_Reader(cell, form) for cell, form in forms.items()]
    never_blank = {column.name for column in table.columns if column.required} | {"source_line"}
    writer: parquet.ParquetWriter | None = None

    def write(cells: pa.Table) -> None:
        nonlocal writer
        values = {reader.cell.name: reader.values(cells) for reader in readers}
        if values.keys() & {"debit", "debit_credit"}:
            values["amount"] = _signed(values)
        columns = {column.name: values[column.name] for column in table.columns if column.name in values}
        columns["source_line"] = cells["line"]
        schema = pa.schema(pa.field(name, each.type, name not in never_blank) for name, each in columns.items())
        writer = writer or opened.enter_context(_writer(opened.enter_context(target.open("wb")), schema))
        writer.write_table(pa.table(columns, schema))

    try:
        with ExitStack() as opened, ThreadPoolExecutor(1) as pool:  # it writes one group while the next is read
            written = pool.submit(lambda: None)
            for group in _groups(grid.batches()):
                written.result()
                written = pool.submit(write, group)
            written.result()
    except _NotPlain:
        return False
    return writer is not None


def _groups(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.Table]:
    held, rows, size = [], 0, 0
    for batch in batches:
        held.append(batch)
        rows, size = rows + batch.num_rows, size + batch.get_total_buffer_size()
        if rows >= GROUP_ROWS or size >= _GROUP_BYTES:
            yield pa.Table.from_batches(held)
            held, rows, size = [], 0, 0
    if rows:
        yield pa.Table.from_batches(held)


def _writer(file: BinaryIO, schema: pa.Schema) -> parquet.ParquetWriter:
    numbers = [field.name for field in schema if field.type in (_AMOUNT, pa.int64())]
    return parquet.ParquetWriter(
        file,
        schema,
        use_dictionary=[name for name in schema.names if name not in numbers],
        column_encoding=dict.fromkeys(numbers, "DELTA_BINARY_PACKED"),
        store_decimal_as_integer=True,
        store_schema=False,
        write_batch_size=GROUP_ROWS,
    )


class _Reader:
    def __init__(self, cell: Field, form: Plain) -> None:
        self.cell, self._form = cell, form
        if form.known is not None:
            self._keys = pa.array(list(form.known), pa.string())
            self._values = pa.array(list(form.known.values())).cast(_TYPES[form.sql_type])

    def values(self, cells: pa.Table) -> pa.Array:
        cell = self.cell
        if cell.position is None:
            texts = pa.chunked_array([pa.repeat(cell.constant or "", cells.num_rows)])
        else:
            texts = cells[f"c{cell.position}"]
        values = (
            self._numbers(texts, cells[f"fixed{cell.position}"]) if cell.kind in NUMBERS else self._of_distinct(texts)
        )
        if values.null_count and (cell.required or cell.constant is not None or cell.kind == "side"):
            raise _NotPlain
        return values

    def _numbers(self, texts: pa.ChunkedArray, fixed: pa.ChunkedArray) -> pa.Array:
        amounts = fixed.combine_chunks()
        if amounts.null_count and amounts.null_count != pc.sum(pc.equal(texts, "")).as_py():
            raise _NotPlain
        return pc.negate(_millionths(amounts)).view(_AMOUNT) if self._form.is_negated else amounts

    def _of_distinct(self, texts: pa.ChunkedArray) -> pa.Array:
        coded = texts.dictionary_encode().combine_chunks()
        distinct, codes = coded.dictionary, coded.indices
        blank = distinct.index("").as_py()
        if self._form.known is None:
            codes = codes if blank < 0 else pc.if_else(pc.equal(codes, blank), None, codes)
            return pa.DictionaryArray.from_arrays(codes, distinct, safe=False)
        places = pc.index_in(distinct, self._keys)
        if places.null_count > (blank >= 0):
            raise _NotPlain
        return self._values.take(places).take(codes)


def _signed(values: Mapping[str, pa.Array]) -> pa.Array:
    """Debit-positive. A row is not plain if its sides could not be told again from that."""
    if "debit" not in values:
        amounts = _millionths(values["amount"])
        if pc.min(amounts).as_py() < 0:
            raise _NotPlain
        return pc.multiply(amounts, values["debit_credit"]).view(_AMOUNT)
    sides = [_millionths(values[side]) for side in ("debit", "credit")]
    debits, credits = (side.fill_null(0) for side in sides)
    if any(pc.min_max(pc.min_element_wise(debits, credits)).as_py().values()) or pc.coalesce(*sides).null_count:
        raise _NotPlain
    return pc.subtract(debits, credits).view(_AMOUNT)


def _millionths(amounts: pa.Array) -> pa.Array:
    """Arrow has no arithmetic on decimals of 64 bits."""
    return amounts.view(pa.int64())
