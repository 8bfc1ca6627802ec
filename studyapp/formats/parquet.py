"""Columns of numbers as zstd Parquet bytes: how every array is kept in the database."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

Columns = dict[str, NDArray[Any]]
TIME = "time_us"


def to_parquet(columns: Mapping[str, NDArray[Any]]) -> bytes:
    """Sensors repeat few values, which a dictionary packs well; steady times pack to almost nothing."""
    sink = pa.BufferOutputStream()
    parquet.write_table(
        pa.table(dict(columns)),
        sink,
        compression="zstd",
        compression_level=1,
        use_dictionary=[name for name in columns if name != TIME],
        column_encoding={TIME: "DELTA_BINARY_PACKED"} if TIME in columns else None,
        write_statistics=False,
        store_schema=False,
    )
    return bytes(sink.getvalue())


def from_parquet(data: bytes | memoryview) -> Columns:
    """The arrays may be read-only."""
    table = parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    return {name: table[name].to_numpy() for name in table.column_names}
