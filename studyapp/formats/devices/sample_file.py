"""Our own Parquet file of one recording, as a study's export holds it; docs/storage.md describes it.

It keeps every sample and flag exactly, and nothing of the device's header that could name the wearer.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from ..spool import Spool
from .limits import MAX_COUNT, MAX_EPOCH_S, MAX_G, MAX_RATE_HZ, MAX_SAMPLES
from .model import COUNT_COLUMNS, XYZ, Chunk, DeviceHeader, Notes, Reading
from .source import DeviceSource

FORMAT, VERSION = "actistudy_samples", 1
_KEY = b"actistudy"
_STATED = ("kind", "sample_rate_hz", "epoch_s", "serial", "clock", "utc_offset_s", "range_g")
_OPTIONAL = ("counts_maker", "counts_filter")  # which earlier files of this version lack
_MOST_GROUP_ROWS, _MOST_GROUP_BYTES = 2**20, 2**27
_LATEST_US = 2**53
_DAMAGE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError, RecursionError)


def write(header: DeviceHeader, warnings: list[str], sha256: str, chunks: Iterable[Chunk]) -> Iterator[bytes]:
    """Streams a recording as Parquet. sha256: of the file that the samples came from."""
    stated = {name: getattr(header, name) for name in (*_STATED, *_OPTIONAL)}
    about = json.dumps({"version": VERSION, **stated, "warnings": warnings, "original_sha256": sha256})
    schema, spool = _schema(header.columns).with_metadata({_KEY: about}), Spool()
    packing = {"use_dictionary": list(header.columns), "column_encoding": {"time_us": "DELTA_BINARY_PACKED"}}
    with parquet.ParquetWriter(spool, schema, compression="zstd", write_page_checksum=True, **packing) as out:
        for chunk in chunks:
            held = np.zeros(len(chunk), bool) if chunk.held is None else chunk.held
            out.write_table(pa.table([chunk.time_us, *chunk.values.T, held], schema=schema), _MOST_GROUP_ROWS)
            yield spool.drain()
    yield spool.drain()


def matches(source: DeviceSource) -> bool:
    """Whether this is Parquet that ActiStudy wrote, or too damaged to tell."""
    if not source.head.startswith(b"PAR1") or source.gzipped:
        return False
    try:
        with source.open() as stream:
            return _KEY in (parquet.ParquetFile(stream).schema_arrow.metadata or {})
    except _DAMAGE:
        return True


def read(source: DeviceSource) -> Reading:
    try:
        with source.open() as stream:
            file = parquet.ParquetFile(stream)
            about = json.loads((file.schema_arrow.metadata or {})[_KEY])
            version = about["version"]
            header = _header(about, file) if version == VERSION else None
        warnings = ["".join(filter(str.isprintable, text))[:1000] for text in about["warnings"]]
    except _DAMAGE:
        raise source.error("This Parquet file is damaged or cut short. Export or copy it again.") from None
    if header is None:
        raise source.error("A later version of ActiStudy wrote this file. Upgrade this site to read it.")

    def samples(notes: Notes) -> Iterator[Chunk]:
        for text in warnings:
            notes.add(text)
        try:
            with source.open() as stream:
                file = parquet.ParquetFile(stream, page_checksum_verification=True)
                for group in range(file.num_row_groups):
                    yield _chunk(file.read_row_group(group, use_threads=False), header)
        except _DAMAGE:
            raise source.error("The samples are damaged. Export or copy the file again.") from None

    return Reading(header, samples)


def _schema(columns: Iterable[str]) -> pa.Schema:
    types = {"time_us": pa.int64(), **dict.fromkeys(columns, pa.float32()), "held": pa.bool_()}
    return pa.schema(pa.field(name, kind, nullable=False) for name, kind in types.items())


def _header(about: dict[str, Any], file: parquet.ParquetFile) -> DeviceHeader:
    """Reads the header. Raises ValueError or TypeError unless `write` could have written all of it."""
    columns = tuple(file.schema_arrow.names[1:-1])
    stated = {name: about[name] for name in _STATED} | {name: about.get(name) for name in _OPTIONAL}
    header = DeviceHeader(FORMAT, columns=columns, **stated)
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    if header.kind == "raw":
        known = columns == XYZ and header.epoch_s is None
        paced = known and 1e-6 < (header.sample_rate_hz or 0) <= MAX_RATE_HZ
    else:
        known = bool(columns) and set(columns) <= {*COUNT_COLUMNS, "counts", "vectormagnitude"}
        paced = known and header.kind == "counts" and 1e-3 < (header.epoch_s or 0) <= MAX_EPOCH_S
    if not (
        paced
        and file.schema_arrow.equals(_schema(columns))
        and header.clock in ("wall", "utc", "relative")
        and isinstance(header.serial or "", str)
        and (header.serial or "").isprintable()
        and all(re.fullmatch(r"[A-Za-z]{0,32}", stated[name] or "") for name in _OPTIONAL)
        and isinstance(header.utc_offset_s or 0, int)
        and abs(header.utc_offset_s or 0) < 86_400
        and 0 <= (header.range_g or 0) <= MAX_G
        and sum(group.num_rows for group in groups) <= MAX_SAMPLES
        and all(g.num_rows <= _MOST_GROUP_ROWS and g.total_byte_size <= _MOST_GROUP_BYTES for g in groups)
    ):
        raise ValueError
    return header


def _chunk(table: pa.Table, header: DeviceHeader) -> Chunk:
    time_us, *axes, held = (column.to_numpy() for column in table.columns)
    values = np.column_stack(axes)
    largest = MAX_G if header.kind == "raw" else MAX_COUNT
    if not (np.abs(values) <= largest).all() or not ((time_us > -_LATEST_US) & (time_us < _LATEST_US)).all():
        raise ValueError
    return Chunk(time_us, values, held if held.any() else None)
