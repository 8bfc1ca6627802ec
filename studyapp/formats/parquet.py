"""Columns of numbers as zstd Parquet bytes, which is how the database keeps arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

Columns = dict[str, NDArray[Any]]
TIME = "time_us"
# What Arrow raises for bytes that are not as it wrote them.
DAMAGED = (ValueError, OSError, pa.ArrowNotImplementedError)
# A value is always read whole, and large pages are the quickest.
_PAGE_ROWS = 2**19
_GLANCED = 2048


def to_parquet(columns: Mapping[str, NDArray[Any]]) -> bytes:
    arrays = [pa.array(values) for values in columns.values()]
    schema = pa.schema(
        pa.field(name, a.type, nullable=False) for name, a in zip(columns, arrays, strict=True)
    )
    encodings = {name: code for name, values in columns.items() if (code := _encoding(name, values))}
    sink = pa.BufferOutputStream()
    parquet.write_table(
        pa.Table.from_arrays(arrays, schema=schema),
        sink,
        compression="zstd",
        compression_level=1,
        use_dictionary=[name for name in columns if name not in encodings],
        column_encoding=encodings or None,
        write_batch_size=_PAGE_ROWS,
        max_rows_per_page=_PAGE_ROWS,
        data_page_size=8 * _PAGE_ROWS,
        write_statistics=False,
        write_page_checksum=True,
        store_schema=False,
    )
    return bytes(sink.getvalue())


def _encoding(name: str, values: NDArray[Any]) -> str | None:
    """Chooses a column's encoding. None is a dictionary: good for few distinct values, but slow to build.

    Steady times pack to almost nothing. Splitting the bytes packs as well in a third of the time where few
    values repeat, or where a sensor's step is a power of two, which leaves the low bytes zero.
    """
    if name == TIME:
        return "DELTA_BINARY_PACKED"
    if values.dtype not in (np.float32, np.float64):
        return None
    bits = values[:: max(1, len(values) // _GLANCED)].view(f"u{values.itemsize}")
    if not (bits & 0xFF).any():
        return "BYTE_STREAM_SPLIT"
    distinct = np.count_nonzero(np.diff(np.sort(bits))) + 1
    return None if distinct < 0.9 * len(bits) else "BYTE_STREAM_SPLIT"


def from_parquet(data: bytes | memoryview) -> Columns:
    """Reads the columns back, as arrays that may be read-only."""
    table = parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read(
        use_threads=False
    )
    return {name: table[name].to_numpy() for name in table.column_names}
