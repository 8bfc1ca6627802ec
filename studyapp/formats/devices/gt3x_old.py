"""The .gt3x layout of NHANES, after ActiGraph's NHANES-GT3X-File-Format: one unbroken run of samples."""

from collections.abc import Iterator

import numpy as np

from ..errors import AmbiguousFile
from . import actigraph, hints
from .archive import DamagedMember, Member, member_blocks
from .model import US, Chunk, Notes, Reading, even_times
from .source import DeviceSource

UNITS_PER_G = 341.0


def read(source: DeviceSource, activity: Member, info: dict[str, str]) -> Reading:
    start_us = actigraph.ticks_us(info.get("start date")) or source.options.start_us
    rate_hz = hints.number(info.get("sample rate")) or source.options.rate_hz
    if start_us is None or not rate_hz or not 1 <= rate_hz <= actigraph.MAX_DEVICE_RATE_HZ:
        message = "The start or the rate in info.txt is lost. Download the file again, or give them."
        raise AmbiguousFile(source.name, message, ["start", "rate_hz"])
    scale = actigraph.units_per_g(info) or UNITS_PER_G

    def samples(notes: Notes) -> Iterator[Chunk]:
        done = 0
        for data in _whole_samples(source, activity, notes):
            values = actigraph.unpack_12_bits(np.frombuffer(data, np.uint8)[None], scale)
            yield Chunk(even_times(start_us, done + np.arange(len(values)), US / rate_hz), values)
            done += len(values)

    header = actigraph.describe("gt3x_old", info, rate_hz, scale)
    return Reading(header, samples, zeros_missing=True, repeats_held=True)


def _whole_samples(source: DeviceSource, activity: Member, notes: Notes) -> Iterator[bytes]:
    rest = b""
    try:
        for block in member_blocks(source, activity, notes):
            data = rest + block
            end = len(data) - len(data) % 9
            rest = data[end:]
            if end:
                yield data[:end]
    except DamagedMember:
        raise source.error(
            "activity.bin fails its checksum, and this layout cannot show which samples are wrong. "
            "Copy or download the file again."
        ) from None
    if len(rest) >= 5:
        yield rest
