"""Writes a table of any length as CSV or Parquet, a batch of rows at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from studyapp.formats.csv_export import csv_lines
from studyapp.formats.spool import Spool

# Columns of equal length, as arrays or lists. Every batch of a table has the same names.
Batch = Mapping[str, Any]
MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
_ROWS_PER_BATCH = 10_000
_CELLS_PER_GROUP = 4_000_000


def batches_of(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[Batch]:
    """Groups rows into batches. There is always one, so that a table without rows keeps its header."""
    rest = iter(rows)
    part = list(islice(rest, _ROWS_PER_BATCH))
    while True:
        yield {name: [row[at] for row in part] for at, name in enumerate(header)}
        if not (part := list(islice(rest, _ROWS_PER_BATCH))):
            return


def table_bytes(batches: Iterable[Batch], file_format: str) -> Iterator[bytes]:
    """Streams a table as a file. NaN and None become empty cells, and instants are in UTC."""
    tables = (pa.table({name: _column(values) for name, values in batch.items()}) for batch in batches)
    return _csv(tables) if file_format == "csv" else _parquet(tables)


def _column(values: Any) -> pa.Array:
    column = values if isinstance(values, pa.Array) else pa.array(values, from_pandas=True)
    return column.cast(pa.timestamp("us", "UTC")) if pa.types.is_timestamp(column.type) else column


def _csv(tables: Iterator[pa.Table]) -> Iterator[bytes]:
    for number, table in enumerate(tables):
        if not number:
            yield next(csv_lines(table.column_names, [])).encode()
        for batch in table.to_batches(_ROWS_PER_BATCH) if len(table) else ():
            lines = pc.binary_join_element_wise(*map(_cells, batch.columns), ",")
            yield "\r\n".join([*lines.to_pylist(), ""]).encode()


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type) or pa.types.is_null(column.type):
        return column.cast(pa.string()).fill_null("")
    # Each distinct value is escaped and quoted once. The 0 keeps an empty cell from being a whole line.
    coded = column.dictionary_encode()
    lines = islice(csv_lines([], ([value, 0] for value in coded.dictionary.to_pylist())), 1, None)
    cells = pa.array([line.removesuffix(",0\r\n") for line in lines], pa.string())
    return cells.take(coded.indices).fill_null("")


def _parquet(tables: Iterator[pa.Table]) -> Iterator[bytes]:
    groups = _groups(tables)
    first = next(groups, pa.table({}))
    # A column that is empty throughout the first group has no type yet, and text can hold anything.
    schema = pa.schema(f.with_type(pa.string()) if pa.types.is_null(f.type) else f for f in first.schema)
    spool = Spool()
    with parquet.ParquetWriter(spool, schema, compression="zstd") as writer:
        for group in chain([first], groups):
            writer.write_table(group.cast(schema))
            yield spool.drain()
    yield spool.drain()


def _groups(tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    waiting, cells = [], 0
    for table in tables:
        waiting.append(table)
        cells += table.num_rows * table.num_columns
        if cells >= _CELLS_PER_GROUP:
            yield pa.concat_tables(waiting, promote_options="permissive")
            waiting, cells = [], 0
    if waiting:
        yield pa.concat_tables(waiting, promote_options="permissive")
