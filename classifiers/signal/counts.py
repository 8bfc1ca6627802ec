"""ActiGraph activity counts from raw acceleration (Neishabouri et al. 2022)."""

from collections.abc import Iterable, Iterator
from math import gcd

import numpy as np
from numba import njit

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.signal.resampling import even_pieces, resample, with_rate
from classifiers.signal.samples import AXES, Signal

COLUMNS = ("axis1", "axis2", "axis3")
RAW_AXES = ("y", "x", "z")
# The published algorithm covers these; any other rate is first brought to the filter's own.
ACTIGRAPH_RATES_HZ = (30, 40, 50, 60, 70, 80, 90, 100)
LOWEST_RATE_HZ = 10

_FILTER_HZ = 30
_NUMERATOR = (
    -0.009341062898525,
    -0.02547028965936,
    -0.004235264826105,
    0.04415241545642,
    0.03649371834776,
    -0.01189396193474,
    -0.02291739062315,
    -0.00678816386231,
)
_DENOMINATOR = (
    1.0,
    -3.63367395910957,
    5.03689812757486,
    -3.09612247819666,
    0.50620507633883,
    0.32421701566682,
    -0.15685485875559,
    0.0194913020589,
)
_ORDER = len(_NUMERATOR) - 1
_GAIN = (3.0 / 4096.0) / (2.6 / 256.0) * 237.5
_DEAD_BAND, _CEILING = 4, 128


def check_rate(rate_hz: float) -> None:
    if round(rate_hz) < LOWEST_RATE_HZ:
        raise InputError(
            f"Counts need raw data of at least {LOWEST_RATE_HZ} Hz, but a recording has {rate_hz:.3g} Hz."
        )


def activity_counts(blocks: Iterable[Signal]) -> Iterator[Signal]:
    """Counts for each whole second of uncalibrated raw data, in COLUMNS, wherever the blocks are cut.

    After a gap the filters start afresh, and so do the seconds.
    """
    own_hz, stream = with_rate(_checked(blocks))
    rate_hz = round(own_hz)
    if rate_hz in ACTIGRAPH_RATES_HZ:
        pieces = even_pieces(stream, rate_hz)
    else:
        rate_hz, pieces = _FILTER_HZ, resample(stream, _FILTER_HZ)
    order = [AXES.index(axis) for axis in RAW_AXES]
    for piece in pieces:
        values = piece.values
        if piece.first == 0:
            smoother, delays, waiting = np.zeros((2, 3)), np.zeros((_ORDER, 3)), values[:0]
        values = np.concatenate([waiting, values])
        seconds, first = len(values) // rate_hz, piece.first // rate_hz
        waiting = values[seconds * rate_hz :]
        if seconds:
            common = gcd(rate_hz, _FILTER_HZ)
            slow = _to_30_hz(values[: seconds * rate_hz], _FILTER_HZ // common, rate_hz // common, smoother)
            if first == 0:
                delays = np.outer(_settled_delays(), slow[0])
            time_s = piece.origin_s + np.arange(first, first + seconds)
            yield Signal(time_s, _count(slow, delays)[:, order], 1.0, "counts", COLUMNS)


def _checked(blocks: Iterable[Signal]) -> Iterator[Signal]:
    for block in blocks:
        if block.kind != "raw" or len(block.columns) != len(AXES):
            raise InputError("Counts are computed from raw acceleration with three axes.")
        check_rate(block.rate_hz)
        # One value that is not a number would stay in the filters for ever, so it counts as lost.
        finite = np.isfinite(block.values)
        yield block if finite.all() else block[np.asarray(finite.all(axis=1))]


def _settled_delays() -> Floats:
    """The band-pass filter's state after an input of 1 for all time."""
    numerator, denominator = np.array(_NUMERATOR), np.array(_DENOMINATOR)
    terms = numerator - denominator * numerator.sum() / denominator.sum()
    return np.cumsum(terms[:0:-1])[::-1]


@njit(cache=True, inline="always")
def _as_written(value: np.float32) -> float:
    """The decimal that a float32 stands for. Its binary error would tip the rounding to 1 mg."""
    decimal = np.rint(np.float64(value) * 1e5) / 1e5
    return decimal if np.float32(decimal) == value else np.float64(value)


@njit(cache=True, error_model="numpy")
def _to_30_hz(values: Floats, up: int, down: int, smoother: Floats) -> Floats:
    """Pads with zeros to `up` times the rate, smooths, keeps one row in `down` and rounds to 1 mg.

    values: (n, 3), whole seconds. smoother: (2, 3) the last input and output, updated in place.
    """
    slow = np.empty((len(values) * up // down, 3))
    gain, feedback = np.pi / (np.pi + 2 * up) * up, (np.pi - 2 * up) / (np.pi + 2 * up)
    last, smooth = smoother[0].copy(), smoother[1].copy()
    kept = skip = 0
    for row in range(len(values)):
        for phase in range(up):
            for axis in range(3):
                now = _as_written(values[row, axis]) if phase == 0 else 0.0
                smooth[axis] = now if up == 1 else gain * (now + last[axis]) - feedback * smooth[axis]
                last[axis] = now
            if skip == 0:
                for axis in range(3):
                    slow[kept, axis] = np.rint(smooth[axis] * 1000) / 1000
                kept, skip = kept + 1, down
            skip -= 1
    for axis in range(3):
        smoother[0, axis], smoother[1, axis] = last[axis], smooth[axis]
    return slow


@njit(cache=True, error_model="numpy")
def _count(slow: Floats, delays: Floats) -> Floats:
    """Band-pass, rectify, trim, average to 10 Hz and sum each second. delays is updated in place."""
    counts = np.zeros((len(slow) // _FILTER_HZ, 3))
    tenth = np.zeros(3)
    for row in range(len(slow)):
        for axis in range(3):
            now = slow[row, axis]
            passed = delays[0, axis] + _NUMERATOR[0] * now
            for tap in range(1, _ORDER):
                delays[tap - 1, axis] = delays[tap, axis] + _NUMERATOR[tap] * now - _DENOMINATOR[tap] * passed
            delays[_ORDER - 1, axis] = _NUMERATOR[_ORDER] * now - _DENOMINATOR[_ORDER] * passed
            size = abs(passed * _GAIN)
            tenth[axis] += np.floor(min(size, _CEILING)) if size >= _DEAD_BAND else 0.0
        if row % 3 == 2:
            for axis in range(3):
                counts[row // _FILTER_HZ, axis] += np.floor(tenth[axis] / 3)
                tenth[axis] = 0.0
    return counts
