"""Encodings that ActiGraph's binary formats share."""

import numpy as np
from numpy.typing import NDArray

from ..dates import utc_offset_s
from . import hints
from .model import DeviceHeader

# .NET ticks are 100 ns, counted from the year 1.
TICKS_1970 = 621_355_968_000_000_000
TICKS_2100 = 662_380_416_000_000_000
MAX_DEVICE_RATE_HZ = 256
# Units per g by serial prefix, for files that do not state it.
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}


def ticks_us(text: str | None) -> int | None:
    """Microseconds since 1970, or None for ticks that are absent or no date of a recording."""
    if not (text and text.isdecimal() and len(text) < 20 and TICKS_1970 <= int(text) < TICKS_2100):
        return None
    return (int(text) - TICKS_1970) // 10


def units_per_g(info: dict[str, str]) -> float | None:
    stated = hints.number(info.get("acceleration scale"))
    return stated if stated and stated >= 16 else _SCALES.get(info.get("serial number", "")[:3])


def describe(name: str, info: dict[str, str], rate_hz: float, scale: float) -> DeviceHeader:
    """Builds the header from the fields of info.txt, given by their names in lower case."""
    stated_g = hints.number(info.get("acceleration max"))
    return DeviceHeader(
        name,
        sample_rate_hz=float(rate_hz),
        serial=hints.serial(info.get("serial number")),
        utc_offset_s=utc_offset_s(info.get("timezone")),
        range_g=stated_g if stated_g and stated_g > 0 else float(max(1, round(2048 / scale))),
        placement_hint=hints.placement(info.get("limb"), info.get("side")),
    )


def unpack_12_bits(rows: NDArray[np.uint8], scale: float, y_first: bool = True) -> NDArray[np.float32]:
    """(records, bytes) of big-endian 12-bit values to (samples, 3) of x, y, z in g, unrounded."""
    count = rows.shape[1] * 2 // 9
    # Nine bytes hold two samples.
    padded = np.zeros((len(rows), (count + 1) // 2 * 9), np.uint8)
    width = min(rows.shape[1], padded.shape[1])
    padded[:, :width] = rows[:, :width]
    pairs = padded.size // 9
    values = np.empty((pairs, 6), np.float32)
    for position, column in enumerate((1, 0, 2, 4, 3, 5) if y_first else range(6)):
        byte, skipped_bits = divmod(12 * position, 8)
        words = np.ndarray(pairs, ">i2", padded, byte, (9,)).astype(np.int16)
        np.divide(words << skipped_bits >> 4, np.float32(scale), out=values[:, column])
    return values.reshape(len(rows), -1, 3)[:, :count].reshape(-1, 3)
