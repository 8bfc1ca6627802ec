"""Axivity recordings that OmGui has resampled to WAV. A comment names the start, channels and scales."""

import re
import struct
from collections.abc import Iterator
from urllib.parse import parse_qsl

import numpy as np

from . import header_dates, hints
from .limits import MAX_G, MAX_RATE_HZ
from .model import US, Chunk, DeviceHeader, Notes, Reading, clock_text, even_times
from .source import DeviceSource

_FORMAT = struct.Struct("<HHI6xH")
_PCM, _EXTENSIBLE = 1, 0xFFFE
_FULL_SCALE = 32768
_UNAVAILABLE = 0x8000  # in the last channel, which the comment does not name


def matches(source: DeviceSource) -> bool:
    return source.head.startswith(b"RIFF") and source.head[8:12] == b"WAVE"


def read(source: DeviceSource) -> Reading:
    parts = {name: (at, size) for name, at, size in _parts(source.head, 12, len(source.head))}
    fields = _fields(source.head, *parts.get(b"INFO", (0, 0)))
    channels = {
        value.lower(): name[8:] for name, value in fields.items() if re.fullmatch(r"Channel-\d\d?", name)
    }
    if not all(f"accel-{axis}" in channels for axis in "xyz"):
        raise source.error("This is a sound file, or a WAV without OmGui's header. Upload the .cwa instead.")
    numbers = [channels[f"accel-{axis}"] for axis in "xyz"]
    ranges_g = np.array([hints.number(fields.get(f"Scale-{number}")) or 0 for number in numbers])
    axes = [int(number) - 1 for number in numbers]
    at, size = parts.get(b"fmt ", (0, 0))
    coding, width, rate_hz, bits = _FORMAT.unpack(source.head[at : at + size][:16].ljust(16, b"\0"))
    if not (
        b"data" in parts
        and coding in (_PCM, _EXTENSIBLE)
        and bits == 16
        and 0 <= min(axes) <= max(axes) < width
        and 1 <= rate_hz <= MAX_RATE_HZ
        and ((ranges_g > 0) & (ranges_g <= MAX_G)).all()
    ):
        raise source.error("The WAV header is damaged, or not of 16-bit samples. Upload the .cwa instead.")
    start_us = header_dates.start_us(source, fields.get("Time", ""))
    metadata = dict(parse_qsl(fields.get("Metadata", "")))
    has_flags = f"Channel-{width}" not in fields or fields[f"Channel-{width}"].lower().startswith("aux")
    header = DeviceHeader(
        "omgui_wav",
        sample_rate_hz=float(rate_hz),
        serial=hints.serial(fields.get("Id")),
        range_g=float(ranges_g.min()),
        subject_hint=hints.subject_code(metadata.get("_sc")),
        placement_hint=hints.placement(metadata.get("_p")),
    )

    def samples(notes: Notes) -> Iterator[Chunk]:
        (at, size), done = parts[b"data"], 0
        # A length of 0 is that of a file whose writer never came back to it.
        for data in source.records(notes, at, 2 * width, size // (2 * width) or None):
            frames = np.frombuffer(data, "<i2").reshape(-1, width)
            time_us = even_times(start_us, done + np.arange(len(frames)), US / rate_hz)
            chunk = Chunk(time_us, (frames[:, axes] * (ranges_g / _FULL_SCALE)).astype(np.float32, order="C"))
            done += len(frames)
            if has_flags:
                lost = (frames[:, -1].view("<u2") & _UNAVAILABLE) > 0
                first = clock_text(time_us[lost.argmax()])
                notes.count("Samples that OmGui marks as unavailable, left as missing", lost.sum(), first)
                chunk = chunk.take(~lost)
            yield chunk

    return Reading(header, samples, zeros_missing=True)


def _parts(head: bytes, at: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Yields the name, place and size of each RIFF chunk up to the samples. A list goes by its type."""
    while at + 8 <= min(end, len(head)):
        name, size = struct.unpack_from("<4sI", head, at)
        yield (head[at + 8 : at + 12], at + 12, size - 4) if name == b"LIST" else (name, at + 8, size)
        if name == b"data":
            return
        at += 8 + size + size % 2


def _fields(head: bytes, at: int, size: int) -> dict[str, str]:
    """Reads the lines of `Name: value` in the title, artist and comment."""
    text = b"\n".join(head[start : start + length] for _, start, length in _parts(head, at, at + size))
    lines = (line.partition(":") for line in re.split(r"[\0\r\n]", text.decode("latin-1")))
    return {name.strip(): value.strip() for name, _, value in lines}
