"""Any Parquet table with a row for each sample or epoch. It is read as the CSV that it would make."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
from pyarrow import csv, parquet

from . import generic_csv
from .limits import BLOCK_BYTES, HEAD_BYTES, MAX_COLUMNS
from .model import Notes, Reading
from .source import DeviceSource

_BATCH_CELLS = 2**16
_TEXT_LENGTH = 64


class _AsCsv(DeviceSource):
    def blocks(self, notes: Notes) -> Iterator[bytes]:
        waiting, size, total = b"", HEAD_BYTES, 0
        for text in self._texts():
            waiting, total = waiting + text, total + len(text)
            self.check_unpacked(total, self.size)
            while len(waiting) >= size:
                yield waiting[:size]
                waiting, size = waiting[size:], BLOCK_BYTES
        if waiting:
            yield waiting

    def _texts(self) -> Iterator[bytes]:
        try:
            with self.open() as stream:
                file = parquet.ParquetFile(
                    stream, buffer_size=BLOCK_BYTES, pre_buffer=False, page_checksum_verification=True
                )
                if (width := len(file.schema)) > MAX_COLUMNS:
                    raise self.error(f"The file has over {MAX_COLUMNS} columns. Export one sample to a row.")
                batches = file.iter_batches(_BATCH_CELLS // max(width, 1), use_threads=False)
                for number, batch in enumerate(batches):
                    columns, sink = list(map(_writable, batch.columns)), pa.BufferOutputStream()
                    table = pa.table(columns, list(map(_title, batch.schema)))
                    csv.write_csv(table, sink, csv.WriteOptions(include_header=not number))
                    yield sink.getvalue().to_pybytes()
        except (pa.ArrowException, OSError, UnicodeError):
            raise self.error("This Parquet file is damaged or cut short. Export or copy it again.") from None


def matches(source: DeviceSource) -> bool:
    return source.head.startswith(b"PAR1") and not source.gzipped


def as_csv(source: DeviceSource) -> DeviceSource:
    return _AsCsv(source.content, source.name, replace(source.options, decimal_mark="point"), source.notes)


def read(source: DeviceSource) -> Reading:
    return generic_csv.read(as_csv(source), "generic_parquet")


def _title(field: pa.Field) -> str:
    name = " ".join(field.name.split())
    return f"{name} ({field.type.unit})" if pa.types.is_duration(field.type) else name


def _writable(column: pa.Array) -> pa.Array:
    """Gives a column as numbers, times or short lines of text. Lists and the like become empty cells."""
    from pyarrow import compute  # slow to import

    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        short = compute.utf8_slice_codeunits(column, 0, _TEXT_LENGTH)
        return compute.replace_substring_regex(short, r"[\x00-\x1f]", " ")
    if pa.types.is_duration(kind):
        return column.cast(pa.int64())
    if pa.types.is_primitive(kind) or pa.types.is_decimal(kind):
        return column
    return pa.nulls(len(column), pa.int8())
