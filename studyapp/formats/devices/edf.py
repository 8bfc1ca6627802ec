"""The accelerometer of an EDF, EDF+ or BDF file. edfio decodes it, a batch of records at a time."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import edfio
import numpy as np

from classifiers.errors import InputError

from ..dates import utc_offset_s
from . import columns
from .limits import MAX_COLUMNS, MAX_EDF_RECORD_BYTES, MAX_G, MAX_RATE_HZ
from .model import US, Chunk, DeviceHeader, Notes, Reading, even_times, to_us
from .source import DeviceSource
from .table import Table
from .units import UNITS_PER_G

# Places in the header's first 256 bytes. Each signal adds 256 more.
_PATIENT, _RECORDING, _KIND = slice(8, 88), slice(88, 168), slice(192, 197)
_RECORDS, _SIGNALS = slice(236, 244), slice(252, 256)
_BDF = b"\xffBIOSEMI"
_DAMAGE = (ValueError, ArithmeticError, LookupError, UnboundLocalError, UserWarning)


def matches(source: DeviceSource) -> bool:
    head = source.head
    return head.startswith((b"0       ", _BDF)) and bool(
        re.fullmatch(rb"(?:[ \d]\d\D[ \d]\d\D[ \d]\d){2}", head[168:184])
    )


def read(source: DeviceSource) -> Reading:
    with _damage_refused(source):
        records = _Records(source)
        first = records.decode(next(records.batches(Notes()), b"")[: records.size])
        table = Table(source, ",", [signal.label for signal in first.signals], 0, len(first.signals), [])
        axes = _axes(table)
        signals = [first.signals[axis] for axis in axes]
        rate_hz = float(signals[0].sampling_frequency)
        if (
            any(signal.sampling_frequency != rate_hz for signal in signals)
            or not 0.01 <= rate_hz <= MAX_RATE_HZ
        ):
            raise source.error(f"x, y and z must share one sampling rate, of up to {MAX_RATE_HZ} Hz.")
        if any(
            signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max
            for signal in signals
        ):
            raise ValueError
        units_per_g = np.array([_units_per_g(table, signal.physical_dimension) for signal in signals])
        stated_us = _start_us(first)
    start_us, zero = source.options.start_us, source.options.zero_point or 0
    shift_us = 0 if start_us is None else start_us - stated_us
    about = source.head[_RECORDING].decode("latin-1")
    if about.startswith("Startdate X") and start_us is None:
        source.notes.add("The header withholds the date, so the one shown is a stand-in. Give the start.")
    # Bittium's Faros adds these two to the recording's description.
    serial, offset = re.search(r"SER=(\d+)", about), re.search(r"TZ=([+-]\d{4})", about)
    header = DeviceHeader(
        "edf",
        sample_rate_hz=rate_hz,
        serial=serial[1] if serial else None,
        utc_offset_s=utc_offset_s(offset[1]) if offset else None,
    )

    def samples(notes: Notes) -> Iterator[Chunk]:
        done = 0
        for batch in records.batches(notes):
            for part in records.unbroken(batch):
                with _damage_refused(source):
                    values = (
                        np.column_stack([part.signals[axis].data for axis in axes]) - zero
                    ) / units_per_g
                    first_us, before = (_start_us(part), 0) if records.has_gaps else (stated_us, done)
                if not (np.abs(values) <= MAX_G).all():
                    raise table.question(
                        f"The values go beyond {MAX_G} g. Choose their unit.", "unit", "units_per_g"
                    )
                if not done and not 0.5 <= (size_g := np.median(np.linalg.norm(values, axis=1))) <= 2.5:
                    notes.add(f"Gravity comes to {size_g:.2g} g at the start, and not 1 g. Check the unit.")
                time_us = even_times(first_us + shift_us, before + np.arange(len(values)), US / rate_hz)
                done += len(values)
                yield Chunk(time_us, values.astype(np.float32))

    return Reading(header, samples, zeros_missing=True)


class _Records:
    """A file's data records, each of `size` bytes. has_gaps: each has a start of its own."""

    def __init__(self, source: DeviceSource) -> None:
        self.source, self.is_bdf = source, source.head.startswith(_BDF)
        count = int(source.head[_SIGNALS])
        if count >= MAX_COLUMNS:
            raise source.error(f"The file has {MAX_COLUMNS} signals or more. Export only the accelerometer.")
        self.header = bytearray(source.head[: 256 * (count + 1)])
        # The library never sees who was recorded, and so takes the date from the field that is always there.
        self.header[_PATIENT] = self.header[_RECORDING] = b" " * 80
        lengths = [int(self.header[at : at + 8]) for at in range(256 + 216 * count, 256 + 224 * count, 8)]
        self.size = sum(lengths) * (3 if self.is_bdf else 2)
        if min(lengths) < 0 or not 0 < self.size <= MAX_EDF_RECORD_BYTES:
            raise ValueError
        self.stated = int(self.header[_RECORDS])
        self.has_gaps = self.header[_KIND].endswith(b"+D")

    def batches(self, notes: Notes) -> Iterator[bytes]:
        """Yields whole records. A file that was not closed has -1 for their number."""
        return self.source.records(
            notes, len(self.header), self.size, self.stated if self.stated > 0 else None
        )

    def decode(self, batch: bytes) -> Any:
        """Decodes some records as a file of their own."""
        if not batch:
            raise self.source.error("The file holds no samples. Download or export the recording again.")
        self.header[_RECORDS] = b"%-8d" % (len(batch) // self.size)
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(bytes(self.header) + batch, header_encoding="latin-1")

    def unbroken(self, batch: bytes) -> Iterator[Any]:
        """Decodes a batch in parts that have no gap in them."""
        with _damage_refused(self.source):
            part = self.decode(batch)
            is_whole = not self.has_gaps or len(batch) == self.size or part.is_continuous
        if is_whole:
            yield part
        else:
            half = len(batch) // self.size // 2 * self.size
            yield from self.unbroken(batch[:half])
            yield from self.unbroken(batch[half:])


@contextmanager
def _damage_refused(source: DeviceSource) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except InputError:
        raise
    except _DAMAGE:
        raise source.error("The EDF header or its timekeeping is damaged. Copy the file again.") from None


def _start_us(part: Any) -> int:
    return to_us(datetime.combine(part.startdate, part.starttime))


def _axes(table: Table) -> tuple[int, ...]:
    sets = columns.axis_sets(table)
    axes = columns.chosen_axes(table) or (sets[0] if len(sets) == 1 else columns.axis_columns(table))
    if not axes or len({*axes}) < 3:
        question = "It is not clear which signals, if any, are the accelerometer's x, y and z. Choose them."
        raise table.question(question, "x_column", "y_column", "z_column")
    return axes


def _units_per_g(table: Table, dimension: str) -> float:
    options = table.source.options
    units_per_g = options.units_per_g or UNITS_PER_G.get(
        options.unit or columns.parse_name(dimension.lower()).unit or ""
    )
    if not units_per_g:
        question = (
            "The signals' unit is not g, mg or m/s2. Choose it, or give the units per g and zero point."
        )
        raise table.question(question, "unit", "units_per_g", "zero_point")
    return units_per_g
