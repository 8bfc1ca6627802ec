"""Axivity AX3 and AX6 .cwa files, after Open Movement's ax3-technical.md and cwa.h."""

import struct
from collections.abc import Iterator
from itertools import pairwise
from urllib.parse import parse_qsl

import numpy as np
from numba import njit
from numpy.typing import NDArray

from . import hints
from .dates import civil_days
from .model import CUT_SHORT, US, Chunk, DeviceHeader, Notes, Reading
from .source import DeviceSource

SECTOR = 512
BLOCK = np.dtype(
    [
        ("signature", "<u4"), ("fraction", "<u2"), ("session", "<u4"), ("sequence", "<u4"), ("stamp", "<u4"),
        ("light_scale", "<u2"), ("temperature", "<u2"), ("events", "u1"), ("battery", "u1"), ("rate", "u1"),
        ("layout", "u1"), ("stamp_index", "<i2"), ("count", "<u2"), ("data", "V480"), ("checksum", "<u2"),
    ]
)  # fmt: skip
SIGNATURE = b"AX\xfc\x01"
PACKED = 0x30
# Bytes a sample, by layout: three packed axes, or 3, 6 or 9 axes of 16 bits.
SAMPLE_BYTES = {PACKED: 4, 0x32: 6, 0x62: 12, 0x92: 18}
_CAPACITY = np.array([480 // SAMPLE_BYTES.get(layout, 999) for layout in range(256)])
# A block's stamp may belong to a sample a second away: up to 80 blocks, at the highest rate.
CONTEXT_BLOCKS = 128


def matches(source: DeviceSource) -> bool:
    head = source.head
    return head.startswith(b"MD\xfc\x03") or SIGNATURE == head[1024:1028] == head[1536:1540]


def read(source: DeviceSource) -> Reading:
    head = source.head
    if len(head) < 3 * SECTOR:
        raise source.error("The file ends before its first samples. Download the recording again.")
    blocks = np.frombuffer(head, BLOCK, len(head) // SECTOR)
    sound = blocks[_is_undamaged(blocks)]
    code = int(sound["rate"][0]) if len(sound) else head[36]
    serial, metadata = None, {}
    if head.startswith(b"MD"):
        low, high = struct.unpack_from("<H4xH", head, 5)
        serial = str(low | (0 if high == 0xFFFF else high << 16))
        metadata = dict(parse_qsl(head[64:512].strip(b" \0\xff").decode("latin-1")))
    else:
        source.notes.add("The header is damaged, so the device's serial number is not known.")
    header = DeviceHeader(
        "cwa",
        sample_rate_hz=float(_rate_hz(np.array(code))),
        serial=serial,
        range_g=float(16 >> (code >> 6)),
        subject_hint=hints.subject_code(metadata.get("_sc")),
        placement_hint=hints.placement(metadata.get("_p")),
    )
    return Reading(header, lambda notes: _samples(source, notes))


def _samples(source: DeviceSource, notes: Notes) -> Iterator[Chunk]:
    # `kept` holds blocks already given out (the first `done`) and blocks that wait for their successors.
    kept, done = np.empty(0, "V512"), 0
    for blocks in _undamaged_blocks(source, notes):
        kept = np.concatenate([kept, blocks.view("V512")])
        kept = _without_spikes(kept, done, notes)
        ready = len(kept) - CONTEXT_BLOCKS
        if ready > done:
            yield from _decode(kept.view(BLOCK), done, ready)
            done = min(ready, CONTEXT_BLOCKS)
            kept = kept[ready - done :]
    if len(kept):
        yield from _decode(kept.view(BLOCK), done, len(kept))


def _without_spikes(kept: np.ndarray, done: int, notes: Notes) -> np.ndarray:
    """Drops a block stamped into the future, which would shut out every block up to that time."""
    stamps = kept.view(BLOCK)["stamp"]  # packed stamps sort as their times do
    spikes = np.flatnonzero((stamps[1:-1] > stamps[2:]) & (stamps[:-2] <= stamps[2:])) + 1
    if not len(spikes):
        return kept
    ahead_s = _stamp_s(stamps[spikes])[0] - _stamp_s(stamps[spikes + 1])[0]
    spikes = spikes[(ahead_s > 2) & (spikes >= done)]
    notes.count("Blocks left out because their time lies after the next block's", len(spikes))
    return np.delete(kept, spikes)


def _undamaged_blocks(source: DeviceSource, notes: Notes) -> Iterator[np.ndarray]:
    rest, number = b"", -2  # the header fills two sectors
    for data in source.blocks(notes):
        data = rest + data
        blocks = np.frombuffer(data, BLOCK, len(data) // SECTOR)
        rest = data[len(blocks) * SECTOR :]
        sound = _is_undamaged(blocks)
        damaged = np.flatnonzero(~sound) + number
        damaged = damaged[damaged >= 0]
        if len(damaged):
            notes.count("Damaged blocks skipped and left as missing", len(damaged), f"block {damaged[0]}")
        number += len(blocks)
        yield blocks if sound.all() else blocks[sound]
    if rest:
        notes.add(CUT_SHORT)


def _is_undamaged(blocks: np.ndarray) -> NDArray[np.bool_]:
    words = blocks.view("<u2").reshape(-1, SECTOR // 2)
    return (
        (blocks["signature"] == int.from_bytes(SIGNATURE, "little"))
        & (words.sum(axis=1, dtype=np.uint16) == 0)
        & (blocks["count"] > 0)
        & (blocks["count"] <= _CAPACITY[blocks["layout"]])
        & (blocks["rate"] & 15 > 0)
        & _stamp_s(blocks["stamp"])[1]
    )


def _rate_hz(code: np.ndarray) -> np.ndarray:
    return 3200 / 2.0 ** (15 - (code & 15))


def _stamp_s(packed: np.ndarray) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Seconds since 1970 from YYYYYYMM MMDDDDDh hhhhmmmm mmssssss, and which stamps are real dates."""
    bits = packed.astype(np.int64)
    days, valid = civil_days(2000 + (bits >> 26), bits >> 22 & 15, bits >> 17 & 31)
    hour, minute, second = bits >> 12 & 31, bits >> 6 & 63, bits & 63
    valid &= (hour < 24) & (minute < 60) & (second < 60)
    return days * 86_400 + hour * 3600 + minute * 60 + second, valid


def _block_times(blocks: np.ndarray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each block's start and end in microseconds.

    The sensor runs on its own oscillator, a few percent off its nominal rate. Every block ties one
    sample to the real-time clock, and times are interpolated between those ties.
    """
    rate_hz = _rate_hz(blocks["rate"])
    bounds = np.concatenate([[0], np.cumsum(blocks["count"], dtype=np.int64)])
    fraction = np.where(blocks["fraction"] & 0x8000, blocks["fraction"] & 0x7FFF, 0) / 32768
    tie_us = (_stamp_s(blocks["stamp"])[0] + fraction) * US
    # The firmware moved the index to the whole second, at the nominal rate; this moves it back.
    tie = bounds[:-1] + blocks["stamp_index"] + np.floor(fraction * np.floor(rate_hz))
    expected_us = np.diff(tie) / rate_hz[1:] * US
    slack_us = 0.1 * np.abs(expected_us) + (0.1 + 2 / rate_hz[1:]) * US
    broken = (np.diff(blocks["sequence"]) != 1) | (np.abs(np.diff(tie_us) - expected_us) > slack_us)
    broken |= np.diff(rate_hz) != 0
    start_us, end_us = np.empty(len(blocks)), np.empty(len(blocks))
    for first, last in pairwise([0, *(np.flatnonzero(broken) + 1), len(blocks)]):
        index, time_us = tie[first:last], tie_us[first:last]
        rising = np.ones(len(index), bool)
        for series in (index, time_us):
            rising[1:] &= series[1:] > np.maximum.accumulate(series)[:-1]
        index, time_us, edges = index[rising], time_us[rising], bounds[first : last + 1]
        beyond = edges - np.clip(edges, index[0], index[-1])
        edges_us = np.interp(edges, index, time_us) + beyond * (US / rate_hz[first])
        start_us[first:last], end_us[first:last] = edges_us[:-1], edges_us[1:]
    return start_us, end_us


def _decode(blocks: np.ndarray, start: int, stop: int) -> Iterator[Chunk]:
    start_us, end_us = _block_times(blocks)
    shape = blocks["count"].astype(np.int64) << 16 | blocks["layout"].astype(np.int64) << 8
    shape |= blocks["light_scale"] >> 13
    changes = np.flatnonzero(np.diff(shape[start:stop])) + start + 1
    for first, last in pairwise([start, *changes.tolist(), stop]):
        count = int(blocks["count"][first])
        time_us = _sample_times(start_us[first:last], end_us[first:last], count)
        yield Chunk(time_us, _values(blocks[first:last], count))


@njit(cache=True)
def _sample_times(
    start_us: NDArray[np.float64], end_us: NDArray[np.float64], count: int
) -> NDArray[np.int64]:
    """Spreads `count` samples evenly over each block."""
    time_us = np.empty((len(start_us), count), np.int64)
    for block in range(len(start_us)):
        step_us, from_us = (end_us[block] - start_us[block]) / count, start_us[block] + 0.5
        for at in range(count):
            time_us[block, at] = step_us * at + from_us
    return time_us.ravel()


def _values(blocks: np.ndarray, count: int) -> NDArray[np.float32]:
    """Acceleration in g, (samples, 3), from blocks of one layout."""
    layout = int(blocks["layout"][0])
    data = blocks.view(np.uint8).reshape(-1, SECTOR)[:, 30 : 30 + count * SAMPLE_BYTES[layout]]
    data = np.ascontiguousarray(data)
    if layout == PACKED:
        return _unpack(data.view("<i4").flatten()).reshape(-1, 3)
    values = np.empty((len(blocks) * count, 3), np.float32)
    axes = data.view("<i2").reshape(len(values), -1)
    first = 0 if axes.shape[1] == 3 else 3  # the gyroscope comes first
    scale_g = np.float32(2.0 ** -(8 + (int(blocks["light_scale"][0]) >> 13)))
    for axis in range(3):
        np.multiply(axes[:, first + axis], scale_g, out=values[:, axis])
    return values


@njit(cache=True)
def _unpack(words: NDArray[np.int32]) -> NDArray[np.float32]:
    """Gives x, y and z in g from each word of eezzzzzz zzzzyyyy yyyyyyxx xxxxxxxx."""
    values = np.empty(3 * len(words), np.float32)
    for at in range(len(words)):
        scale = np.float32(1 << (words[at] >> 30 & 3)) / np.float32(256)
        for axis in range(3):
            values[3 * at + axis] = np.float32(np.int32(words[at] << 22 - 10 * axis) >> 22) * scale
    return values
