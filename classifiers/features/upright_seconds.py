"""The values of the `upright` features for single seconds.

Every spread has a floor above any sensor's noise, and every ratio is taken of such spreads. So a device
that repeats one value, as in idle sleep, looks like any other that lies still.
"""

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints
from classifiers.signal.samples import Signal
from classifiers.signal.walks import FORWARD, RATE_HZ, UP

SPANS_S = (1, 2, 4)
LONGEST_S = max(SPANS_S)
FLOOR_G = 0.01
BAND_EDGES_HZ = (0.25, 0.75, 1.25, 1.75, 2.25, 3.25, 4.25, 6.25)
# A hole this short is closed up. Nothing reaches across a longer one.
LONGEST_HOLE_S = 1.0

_OF_MOVEMENT = ("movement", "vertical_sd", "level_sd", "jerk", "peak", "trough", "skew", "turn", "flatness")
# These need the wearer's directions.
_OF_BODY = (
    *("tilt", "up", "forward", "side", "tilting", "leaning", "forward_sd", "side_sd"),
    *("surge", "surge_lead", "forward_skew", "forward_jerk_skew"),
)
_OF_SPAN = (*_OF_MOVEMENT, *(f"body_{name}" for name in _OF_BODY))
_OF_SPECTRUM = (*(f"{edge_hz:g}hz" for edge_hz in BAND_EDGES_HZ[:-1]), "frequency", "purity")
NAMES = (
    *(f"{name}_{span_s}s" for span_s in SPANS_S for name in _OF_SPAN),
    *(f"{series}_{name}" for series in ("vertical", "level") for name in _OF_SPECTRUM),
)

_SPAN_COLUMNS, _SPECTRUM_COLUMNS, _COLUMNS = len(_OF_SPAN), len(_OF_SPECTRUM), len(NAMES)
_SIZE = LONGEST_S * RATE_HZ
_FLOOR = FLOOR_G**2
# The signal is low-passed, so its spectrum can be taken from every other sample.
_HALF = _SIZE // 2
_EDGES = tuple(round(edge_hz * LONGEST_S) for edge_hz in BAND_EDGES_HZ)
_TAPER = np.hanning(_HALF + 2)[1:-1]
_ANGLES = 2 * np.pi * np.outer(np.arange(_HALF), np.arange(32)) / _HALF
# Scaled so that the powers add up to the variance.
_WAVES = (
    np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)]) * _TAPER[:, None] * np.sqrt(2 / _HALF / (_TAPER @ _TAPER))
)
_WAVES = _WAVES.astype(np.float32)
_FAST = {"reassoc", "contract", "arcp"}


def describe_seconds(samples: Signal, middle_s: Floats, usual: Floats) -> Floats:
    """Describes the time round each middle, as (n, NAMES). usual: the rows of `usual_walks` for those times.

    Where they are NaN, so is every feature that needs the wearer's directions.
    """
    time_s = samples.time_s
    edges = np.concatenate([[0], np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1, [len(time_s)]])
    centres = np.minimum(np.searchsorted(time_s, middle_s - 0.25 / RATE_HZ), len(time_s) - 1)
    run = np.searchsorted(edges, centres, side="right")
    return _describe(np.ascontiguousarray(samples.values), centres, edges[run - 1], edges[run], usual)


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def _describe(samples: Floats, centres: Ints, firsts: Ints, ends: Ints, usual: Floats) -> Floats:
    values = np.empty((len(centres), _COLUMNS), np.float32)
    axes, work = np.empty((3, _SIZE), np.float32), np.empty((5, _SIZE), np.float32)
    sums, power = np.empty(64, np.float32), np.empty((2, 32), np.float32)
    for at in range(len(centres)):
        _gather(samples, centres[at], firsts[at], ends[at], axes)
        row, walk = values[at], usual[at]
        for index, span_s in enumerate(SPANS_S):
            size = span_s * RATE_HZ
            _span(axes, (_SIZE - size) // 2, size, walk, work, row[index * _SPAN_COLUMNS :])
        # `work` now holds the longest span's movement: vertical, then level in the sensor's three axes.
        power[:] = 0
        for series in range(4):
            _add_power(work[series], sums, power[min(series, 1)])
        spectra = row[len(SPANS_S) * _SPAN_COLUMNS :]
        _spectrum(power[0], spectra)
        _spectrum(power[1], spectra[_SPECTRUM_COLUMNS:])
    return values


@njit(cache=True)
def _gather(samples: Floats, centre: int, first: int, end: int, axes: Floats) -> None:
    """Copies the samples about a centre. At the ends of an unbroken run they are mirrored."""
    for at in range(_SIZE):
        row = centre - _SIZE // 2 + at
        if not first <= row < end:
            row = (row - first) % (2 * (end - first))
            row = first + min(row, 2 * (end - first) - 1 - row)
        axes[0, at], axes[1, at], axes[2, at] = samples[row, 0], samples[row, 1], samples[row, 2]


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def _span(axes: Floats, first: int, size: int, walk: Floats, work: Floats, row: Floats) -> None:
    """Fills the row with the features of _OF_SPAN. Vertical and level are by the span's own gravity."""
    x, y, z = axes[0, first : first + size], axes[1, first : first + size], axes[2, first : first + size]
    early, late = _mean(x, y, z, 0, size // 2), _mean(x, y, z, size - size // 2, size)
    mean = _mean(x, y, z, 0, size)
    down, early, late = _unit(mean), _unit(early), _unit(late)
    up = walk[UP.start], walk[UP.start + 1], walk[UP.start + 2]
    forward = walk[FORWARD.start], walk[FORWARD.start + 1], walk[FORWARD.start + 2]
    side = _cross(up, forward)
    # Forward within the level plane, so that it turns with a limb that is raised.
    ahead = _cross(side, down)
    vertical, along = work[0], work[4]
    upward = cubes = onward = onward_cubes = sideways = surge = 0.0
    xx = yy = zz = xy = xz = yz = 0.0
    for at in range(size):
        own = x[at] - mean[0], y[at] - mean[1], z[at] - mean[2]
        rise, push = _dot(own, down), _dot(own, ahead)
        vertical[at], along[at] = rise, push
        work[1, at], work[2, at] = own[0] - rise * down[0], own[1] - rise * down[1]
        work[3, at] = own[2] - rise * down[2]
        upward, cubes, surge = upward + rise * rise, cubes + rise * rise * rise, surge + rise * push
        onward, onward_cubes = onward + push * push, onward_cubes + push * push * push
        sideways += _dot(own, side) ** 2
        xx, yy, zz = xx + own[0] * own[0], yy + own[1] * own[1], zz + own[2] * own[2]
        xy, xz, yz = xy + own[0] * own[1], xz + own[0] * own[2], yz + own[1] * own[2]
    squares = xx + yy + zz
    jerk = lead = pushes = push_cubes = peak = trough = 0.0
    for at in range(1, size):
        jerk += (x[at] - x[at - 1]) ** 2 + (y[at] - y[at - 1]) ** 2 + (z[at] - z[at - 1]) ** 2
        lead += vertical[at] * along[at - 1] - vertical[at - 1] * along[at]
        change = along[at] - along[at - 1]
        pushes, push_cubes = pushes + change * change, push_cubes + change * change * change
    for at in range(1, size):  # A loop of its own, or the sums above would be taken one at a time.
        peak, trough = max(peak, vertical[at]), max(trough, -vertical[at])
    vertical_sd, forward_sd = _spread(upward, size), _spread(onward, size)
    row[0], row[1], row[2] = _spread(squares, size), vertical_sd, _spread(squares - upward, size)
    row[3] = _spread(4 * jerk, size) / row[0]
    row[4], row[5] = max(peak, 2 * FLOOR_G), max(trough, 2 * FLOOR_G)
    row[6] = cubes / size / vertical_sd**3
    turn = early[0] - late[0], early[1] - late[1], early[2] - late[2]
    row[7] = _spread(_dot(turn, turn), 1)
    # Zero for movement along one line, and a third for movement that is alike in all directions.
    row[8] = (xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz) / (size * row[0] ** 2) ** 2
    row[9] = np.arctan2(np.hypot(_dot(down, forward), _dot(down, side)), _dot(down, up))
    row[10], row[11], row[12] = _dot(down, up), _dot(down, forward), abs(_dot(down, side))
    row[13], row[14] = _dot(turn, up), _dot(turn, forward)
    row[15], row[16] = forward_sd, _spread(sideways, size)
    row[17], row[18] = surge / size / vertical_sd / forward_sd, lead / size / vertical_sd / forward_sd
    row[19], row[20] = onward_cubes / size / forward_sd**3, push_cubes / size / _spread(pushes, size) ** 3


@njit(cache=True, fastmath=_FAST)
def _add_power(series: Floats, sums: Floats, power: Floats) -> None:
    sums[:] = 0
    for at in range(_HALF):
        for wave in range(64):
            sums[wave] += series[2 * at] * _WAVES[at, wave]
    for line in range(32):
        power[line] += sums[line] ** 2 + sums[32 + line] ** 2


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def _spectrum(power: Floats, row: Floats) -> None:
    """Fills the row with the features of _OF_SPECTRUM, all of which fade to zero at rest."""
    total = power[_EDGES[0] : _EDGES[-1]].sum()
    for band in range(len(_EDGES) - 1):
        row[band] = np.sqrt(power[_EDGES[band] : _EDGES[band + 1]].sum() / (total + 4 * _FLOOR))
    top = 2 + np.argmax(power[2 : _EDGES[-1] - 1])
    near = power[top - 1] + power[top] + power[top + 1]
    frequency_hz = (top * near + power[top + 1] - power[top - 1]) / (near + _FLOOR) / LONGEST_S
    row[len(_EDGES) - 1], row[len(_EDGES)] = frequency_hz, near / (total + 4 * _FLOOR)


Vector = tuple[float, float, float]


@njit(cache=True, inline="always")
def _spread(squares: float, size: int) -> float:
    variance = squares / size
    return np.sqrt(_FLOOR if variance < _FLOOR else variance)  # Unlike max, this keeps NaN.


@njit(cache=True, inline="always")
def _mean(x: Floats, y: Floats, z: Floats, first: int, end: int) -> Vector:
    sum_x = sum_y = sum_z = 0.0
    for at in range(first, end):
        sum_x, sum_y, sum_z = sum_x + x[at], sum_y + y[at], sum_z + z[at]
    return sum_x / (end - first), sum_y / (end - first), sum_z / (end - first)


@njit(cache=True, inline="always")
def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@njit(cache=True, inline="always")
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@njit(cache=True, inline="always")
def _unit(vector: Vector) -> Vector:
    size = max(np.sqrt(_dot(vector, vector)), 1e-6)
    return vector[0] / size, vector[1] / size, vector[2] / size
