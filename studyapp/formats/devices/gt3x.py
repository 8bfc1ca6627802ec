"""ActiGraph .gt3x files, after ActiGraph's GT3X-File-Format: a zip with info.txt and log.bin."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..zips import ZIP_SIGNATURE
from . import actigraph, archive, centrepoint, gt3x_old, hints
from .gt3x_records import ACTIVITY, ACTIVITY2, METADATA, PARAMETERS, Records, read_records
from .gt3x_sleep import SILENCE_S, Gap, Sleep
from .model import US, Chunk, Notes, Reading, even_times
from .source import DeviceSource

# PARAMETERS keys: (address space, identifier).
FIRMWARE, ACCEL_SCALE, FEATURE_ENABLE, SAMPLE_RATE = (0, 13), (0, 55), (1, 2), (1, 10)
SLEEP_MODE, NO_RAW_DATA = 4, 32


def matches(source: DeviceSource) -> bool:
    return source.head.startswith(ZIP_SIGNATURE)


def read(source: DeviceSource) -> Reading:
    if source.gzipped:
        raise source.error("This is a zip archive inside a gzip file. Unpack it and upload the .gt3x.")
    members = archive.members(source)
    lines = (line.partition(":") for line in archive.small_text(source, members.get("info.txt")).splitlines())
    info = {name.strip().lower(): value.strip() for name, _, value in lines}
    if "log.bin" not in members and "activity.bin" in members:
        return gt3x_old.read(source, members["activity.bin"], info)
    if "log.bin" not in members:
        if "workbook.xml" in members:
            raise source.error("This is a spreadsheet. Save the samples as CSV and upload that.")
        raise source.error("This zip archive has no ActiGraph samples. Unpack it and upload the recordings.")
    if not info:
        source.notes.add("info.txt is lost or damaged, so the serial number and time zone are not known.")
    return _read_log(
        source, members["log.bin"], info, archive.small_text(source, members.get("calibration.json"))
    )


def _read_log(source: DeviceSource, log: archive.Member, info: dict[str, str], calibration: str) -> Reading:
    parameters: dict[tuple[int, int], int] = {}
    counts: Counter[int] = Counter()
    for records in islice(read_records(source, log, Notes()), 2):
        counts.update(count for count in records.sample_counts().tolist() if count)
        for index in np.flatnonzero(records.kind == PARAMETERS)[:1]:
            payload = records.payload(index)
            entries = struct.iter_unpack("<HHI", payload[: len(payload) // 8 * 8])
            parameters |= {(space, key): value for space, key, value in entries}
        for index in np.flatnonzero(records.kind == METADATA)[:9]:
            metadata = records.payload(index).decode("latin-1")
            for name, value in re.findall(r'"(Limb|Side)": ?"(\w+)"', metadata):
                info.setdefault(name.lower(), value)
        if counts:
            break
    if not counts and parameters.get(FEATURE_ENABLE, 0) & NO_RAW_DATA:
        raise source.error("The device was set to store no raw data. Upload the .agd from ActiLife instead.")
    rate_hz = int(hints.number(info.get("sample rate")) or parameters.get(SAMPLE_RATE, 0))
    usual, seconds = counts.most_common(1)[0] if counts else (0, 0)
    if usual != rate_hz and (seconds > 2 or usual > rate_hz):
        source.notes.add(f"The header says {rate_hz} Hz, but the records hold {usual} Hz. The records win.")
        rate_hz = usual
    scale = _packed_float(parameters.get(ACCEL_SCALE, 0))
    scale = scale if 16 <= scale <= 2**16 else actigraph.units_per_g(info) or 0
    calibrate = None
    if centrepoint.lacks_calibration(calibration):
        calibrate, scale = (
            centrepoint.calibrator(source, calibration, rate_hz),
            centrepoint.NOMINAL_UNITS_PER_G,
        )
    if not scale or not 1 <= rate_hz <= actigraph.MAX_DEVICE_RATE_HZ:
        raise source.error("The sampling rate or the scale is damaged or lost. Download the file again.")
    enabled = bool(parameters.get(FEATURE_ENABLE, 0) & SLEEP_MODE)
    end_us = actigraph.ticks_us(info.get("last sample time")) or actigraph.ticks_us(info.get("stop date"))

    turned = _has_turned_axes(info, parameters)
    if turned:
        source.notes.add("Firmware 1.6.0 of this device turns x and y by 90 degrees. They were turned back.")

    def samples(notes: Notes) -> Iterator[Chunk]:
        records, sleep = read_records(source, log, notes), Sleep(rate_hz, enabled, notes)
        if calibrate:
            return map(calibrate, _samples(records, sleep, 1, end_us))
        chunks = _samples(records, sleep, scale, end_us)
        return map(_turned_back, chunks) if turned else chunks

    return Reading(actigraph.describe("gt3x", info, rate_hz, scale), samples, zeros_missing=True)


def _has_turned_axes(info: dict[str, str], parameters: dict[tuple[int, int], int]) -> bool:
    """Whether this is the wGT3X-BT firmware whose fault the specification describes under ACTIVITY."""
    code = parameters.get(FIRMWARE)
    firmware = f"{code >> 24}.{code >> 16 & 255}.{code & 0xFFFF}" if code else info.get("firmware")
    return firmware == "1.6.0" and info.get("serial number", "").startswith("MOS")


def _turned_back(chunk: Chunk) -> Chunk:
    x, y, z = chunk.values.T
    return Chunk(chunk.time_us, np.column_stack([y, 0 - x, z]), chunk.held)


def _packed_float(code: int) -> float:
    """Decodes a signed 24-bit fraction under a signed 8-bit power of two."""
    fraction, exponent = ((code & 0xFFFFFF) ^ 0x800000) - 0x800000, ((code >> 24) ^ 0x80) - 0x80
    return fraction * 2.0 ** (exponent - 23)


def _samples(log: Iterator[Records], sleep: Sleep, scale: float, end_us: int | None) -> Iterator[Chunk]:
    gap: Gap | None = None
    value = np.zeros(3, np.float32)
    for records in log:
        counts = records.sample_counts()
        overfull = (counts > sleep.rate_hz).sum()
        sleep.notes.count("Records left out for holding over a second of samples", overfull)
        followed = 0
        for run in _unbroken_runs(records, np.flatnonzero((counts > 0) & (counts <= sleep.rate_hz))):
            first_s, last_s = int(records.time_s[run[0]]), int(records.time_s[run[-1]])
            if gap and first_s > gap.start_s:
                gap.follow(records, followed, run[0] + 1, sleep.rate_hz)
                yield from sleep.fill(gap, first_s, value)
            chunk = _decode(records, run, sleep.rate_hz, scale)
            yield chunk
            if not gap or last_s >= gap.start_s:
                gap, value = Gap(last_s + 1, last_s), chunk.values[-1].copy()
            followed = run[-1] + 1
        if gap:
            gap.follow(records, followed, len(counts), sleep.rate_hz)
    if gap and gap.announced:
        # Asleep to the end: as far as the header says, if the log shows the device was still on.
        until_s = gap.heard_s if end_us is None else min(end_us // US, gap.heard_s + SILENCE_S)
        yield from sleep.fill(gap, until_s if gap.end_s is None else min(until_s, gap.end_s), value)


def _unbroken_runs(records: Records, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """Splits record numbers into runs of consecutive seconds with one encoding."""
    broken = np.diff(records.time_s[chosen]) != 1
    broken |= (np.diff(records.kind[chosen]) != 0) | (np.diff(records.size[chosen]) != 0)
    for first, last in pairwise([0, *(np.flatnonzero(broken) + 1), len(chosen)]):
        if last > first:
            yield chosen[first:last]


def _decode(records: Records, run: np.ndarray, rate_hz: int, scale: float) -> Chunk:
    kind, size = records.kind[run[0]], int(records.size[run[0]])
    packed = kind != ACTIVITY2
    data = np.frombuffer(records.data, np.uint8)
    rows = sliding_window_view(data, size if packed else size // 6 * 6)[records.start[run]]
    if packed:
        values = actigraph.unpack_12_bits(rows, scale, y_first=kind == ACTIVITY)
    else:
        values = rows.view("<i2").reshape(-1, 3) / np.float32(scale)
    second_us = even_times(0, np.arange(len(values) // len(run)), US / rate_hz)
    return Chunk(np.add.outer(records.time_s[run] * US, second_us).ravel(), values)
