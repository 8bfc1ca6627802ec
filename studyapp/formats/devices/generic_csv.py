"""Rows of time and x, y, z, or of time and counts."""

import gzip
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from .model import US, Chunk, DeviceHeader, Notes, Reading, Source


def unpacked(path: Path, head: bytes) -> BufferedIOBase:
    return gzip.open(path) if head.startswith(b"\x1f\x8b") else path.open("rb")


def read(source: Source) -> Reading:
    def samples(notes: Notes) -> Iterator[Chunk]:
        types = dict.fromkeys(["time", "x", "y", "z", "counts"], pa.float64())
        try:
            with unpacked(source.path, source.head) as file:
                for batch in csv.open_csv(file, convert_options=csv.ConvertOptions(column_types=types)):
                    if batch.schema.names not in (["time", "x", "y", "z"], ["time", "counts"]):
                        raise source.error("The columns must be time,x,y,z or time,counts.")
                    time_s, *values = (column.to_numpy() for column in batch.columns)
                    yield Chunk(np.rint(time_s * US).astype(np.int64), np.stack(values, 1).astype(np.float32))
        except (pa.ArrowInvalid, OSError, EOFError):
            raise source.error("This is not a table of numbers.") from None

    first = next(samples(Notes()), None)
    if first is None or len(first) < 2:
        raise source.error("The file holds no samples.")
    step_s = float(np.median(np.diff(first.time_us))) / US
    if first.values.shape[1] == 1:
        header = DeviceHeader("generic_csv", "counts", epoch_s=step_s, columns=("counts",), clock="relative")
    else:
        header = DeviceHeader("generic_csv", sample_rate_hz=round(1 / step_s, 2), clock="relative")
    return Reading(header, samples)
