"""Finds how a sensor sits on its wearer, from the stretches in which they walk.

While someone walks, gravity shows which way is up. The body speeds up and slows down with each step, a
quarter of a step apart from its rise and fall, and that shows which way is forward.
"""

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints

RATE_HZ = 25
STRETCH = 4 * RATE_HZ
# Walking further off than this says nothing of how the sensor sits.
REACH_S = 12 * 3600.0
# The weight of walking that is pooled on each side of a stretch. A stretch of clear walking weighs about 1.
POOLED_WEIGHT = 100.0
LEAST_WEIGHT, LEAST_POOLED_WEIGHT = 0.01, 0.3
# Stretches whose gravity is further than 25 degrees from most others are something other than walking.
_AGREEING_COSINE = 0.9
_LEAST_SD_G = 0.04
_LAGS = np.arange(65)
_STEP_BAND_HZ, _RUNNING_HZ = (1.25, 3.5), 2.4

# The columns of a table of walks: a row for each stretch, in order of time.
TIME, WEIGHT, UP, FORWARD = 0, 1, slice(2, 5), slice(5, 8)
COLUMNS = 8


def find_walks(middle_s: Floats, stretches: Floats) -> Floats:
    """Tabulates those of (n, STRETCH, 3) stretches that look like walking, weighted by how much they do.

    Pedalling also has a rhythm. But only in walking does level movement repeat after two bounces and not one.
    """
    moving, bounce, up, vertical, level, forward = _moving(stretches)
    power = np.abs(np.fft.rfft(vertical * np.hanning(STRETCH))) ** 2
    frequency_hz = np.fft.rfftfreq(STRETCH, 1 / RATE_HZ)
    near_peak = power * (np.abs(np.arange(power.shape[1]) - power.argmax(axis=1)[:, None]) <= 1)
    cadence_hz = (near_peak * frequency_hz).sum(axis=1) / near_peak.sum(axis=1)
    stepping = power[:, frequency_hz > _STEP_BAND_HZ[0]].sum(axis=1) / power.sum(axis=1)
    likeness, step_lag = _autocorrelation(level), RATE_HZ / np.maximum(cadence_hz, 0.8)
    after_step, after_stride = (
        _highest_near(likeness, steps * step_lag, 0.4 + 0.8 * steps) for steps in (1, 2)
    )
    weight = (
        stepping**2
        * _ramp(after_stride, 0.2, 0.8)
        * _ramp(after_stride - after_step, 0.05, 0.5)
        * _ramp(bounce, _LEAST_SD_G, 0.18)
        * _ramp(np.linalg.norm(forward, axis=1), 0, 0.4)
        * (cadence_hz < _STEP_BAND_HZ[1])
    )
    # A runner leans, and bounces like a spring where a walker vaults, so that the cue turns round.
    running = cadence_hz > _RUNNING_HZ
    weight[running] *= 0.05
    forward[running] *= -0.1
    return np.column_stack([middle_s[moving], weight, up, forward])[weight > LEAST_WEIGHT]


def usual_walks(walks: Floats, time_s: Floats) -> Floats:
    """Pools the walking round the stretch that is nearest to each time, as (times, COLUMNS).

    UP and FORWARD are then unit vectors at right angles. A row is NaN where there is too little walking.
    """
    if not len(walks):
        return np.full((len(time_s), COLUMNS), np.nan)
    nearest = np.searchsorted((walks[1:, TIME] + walks[:-1, TIME]) / 2, time_s)
    pivots, rows = np.unique(nearest, return_inverse=True)
    usual = _pool(walks, pivots)[rows]
    usual[np.abs(walks[nearest, TIME] - time_s) > REACH_S] = np.nan
    return usual


def _ramp(values: Floats, low: float, high: float) -> Floats:
    return np.clip((values - low) / (high - low), 0, 1)


@njit(cache=True, fastmath={"reassoc"}, error_model="numpy")
def _moving(stretches: Floats) -> tuple[Ints, Floats, Floats, Floats, Floats, Floats]:
    """Finds the n stretches that have gravity and move along it, and parts their movement.

    Gives their rows, their SD along gravity (n,), its direction (n, 3), the vertical (n, STRETCH) and the
    level (n, STRETCH, 3) movement, and how the level movement correlates with rising (n, 3).
    """
    count, used = len(stretches), 0
    rows, bounce, up, forward = (
        np.empty(count, np.int64),
        np.empty(count),
        np.empty((count, 3)),
        np.empty((count, 3)),
    )
    vertical, level = np.empty((count, STRETCH)), np.empty((count, STRETCH, 3))
    for row in range(count):
        own, rise, flat = stretches[row].ravel(), vertical[used], level[used].ravel()
        x = y = z = squares = 0.0
        for at in range(STRETCH):
            x, y, z = x + own[3 * at], y + own[3 * at + 1], z + own[3 * at + 2]
        x, y, z = x / STRETCH, y / STRETCH, z / STRETCH
        size = np.sqrt(x * x + y * y + z * z)
        up_x, up_y, up_z = x / size, y / size, z / size
        for at in range(STRETCH):
            rise[at] = (own[3 * at] - x) * up_x + (own[3 * at + 1] - y) * up_y + (own[3 * at + 2] - z) * up_z
            squares += rise[at] * rise[at]
        rows[used], bounce[used] = row, np.sqrt(squares / STRETCH)
        if not (size * size > 0.1 and bounce[used] > _LEAST_SD_G):
            continue
        sway = total = squares = along_x = along_y = along_z = 0.0
        for at in range(STRETCH):
            before, after = max(at - 1, 0), min(at + 1, STRETCH - 1)
            rising = (rise[after] - rise[before]) * (1.0 if after - before == 1 else 0.5)
            level_x, level_y = own[3 * at] - x - rise[at] * up_x, own[3 * at + 1] - y - rise[at] * up_y
            level_z = own[3 * at + 2] - z - rise[at] * up_z
            flat[3 * at], flat[3 * at + 1], flat[3 * at + 2] = level_x, level_y, level_z
            sway += level_x * level_x + level_y * level_y + level_z * level_z
            total, squares = total + rising, squares + rising * rising
            along_x, along_y = along_x + rising * level_x, along_y + rising * level_y
            along_z += rising * level_z
        scale = max(np.sqrt(max(squares - total * total / STRETCH, 0) * sway), 1e-9)
        up[used, 0], up[used, 1], up[used, 2] = up_x, up_y, up_z
        forward[used, 0], forward[used, 1], forward[used, 2] = (
            along_x / scale,
            along_y / scale,
            along_z / scale,
        )
        used += 1
    return rows[:used], bounce[:used], up[:used], vertical[:used], level[:used], forward[:used]


@njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _autocorrelation(swing: Floats) -> Floats:
    """Correlates (n, STRETCH, 3) stretches with themselves, all axes together, as (n, lags)."""
    means = np.empty((len(swing), len(_LAGS)))
    for row, stretch in enumerate(swing):
        own = stretch.ravel()
        for lag in range(len(_LAGS)):
            later, total = own[3 * lag :], 0.0
            for at in range(len(later)):
                total += own[at] * later[at]
            means[row, lag] = total / (STRETCH - lag)
        power = max(means[row, 0], 1e-9)
        for lag in range(len(_LAGS)):
            means[row, lag] /= power
    return means


def _highest_near(correlations: Floats, lag: Floats, within: float) -> Floats:
    return np.where(np.abs(_LAGS - lag[:, None]) <= within, correlations, -1).max(axis=1)


@njit(cache=True, error_model="numpy")
def _pool(walks: Floats, pivots: Ints) -> Floats:
    """Averages the largest group of stretches about each pivot that agree on which way is up.

    The majority changes at once where the sensor was put back on another way. There the pivot breaks the tie.
    """
    usual = np.full((len(pivots), COLUMNS), np.nan)
    columns = np.ascontiguousarray(walks.T)
    for at, pivot in enumerate(pivots):
        first, end = _furthest(walks, pivot, -1), _furthest(walks, pivot, 1) + 1
        total = _sum_agreeing(columns, first, end, _sum_agreeing(columns, first, end, walks[pivot])) * 1.25
        if total[WEIGHT] < columns[WEIGHT, first:end].sum():  # Otherwise no group can outweigh it.
            for candidate in range(first, end, (end - first) // 12 + 1):
                group = _sum_agreeing(columns, first, end, walks[candidate])
                total = group if group[WEIGHT] > total[WEIGHT] else total
        total = _sum_agreeing(columns, first, end, total)
        if total[WEIGHT] >= LEAST_POOLED_WEIGHT:
            up, forward = total[UP.start : UP.stop], total[FORWARD.start : FORWARD.stop]
            up /= np.sqrt((up * up).sum())
            forward -= (forward * up).sum() * up
            forward /= max(np.sqrt((forward * forward).sum()), 1e-6)
            for column in range(COLUMNS):  # Numba takes seconds to compile the copy of a whole row
                usual[at, column] = total[column]
    return usual


@njit(cache=True)
def _furthest(walks: Floats, pivot: int, step: int) -> int:
    row, weight = pivot, 0.0
    while 0 <= row + step < len(walks) and weight < POOLED_WEIGHT:
        if abs(walks[row + step, TIME] - walks[pivot, TIME]) > REACH_S:
            break
        row += step
        weight += walks[row, WEIGHT]
    return row


@njit(cache=True, fastmath={"reassoc"}, error_model="numpy")
def _sum_agreeing(columns: Floats, first: int, end: int, like: Floats) -> Floats:
    """Sums those of these walks whose UP agrees with that of `like`, each times its weight.

    columns: the table of walks, transposed. The sum's WEIGHT is their total weight.
    """
    x, y, z = like[UP.start], like[UP.start + 1], like[UP.start + 2]
    least = _AGREEING_COSINE * np.sqrt(x * x + y * y + z * z)
    weight = up_x = up_y = up_z = forward_x = forward_y = forward_z = 0.0
    for row in range(np.uint64(first), np.uint64(end)):
        own = columns[UP.start, row], columns[UP.start + 1, row], columns[UP.start + 2, row]
        share = columns[WEIGHT, row] * (own[0] * x + own[1] * y + own[2] * z > least)
        weight += share
        up_x, up_y, up_z = up_x + share * own[0], up_y + share * own[1], up_z + share * own[2]
        forward_x += share * columns[FORWARD.start, row]
        forward_y += share * columns[FORWARD.start + 1, row]
        forward_z += share * columns[FORWARD.start + 2, row]
    return np.array((0.0, weight, up_x, up_y, up_z, forward_x, forward_y, forward_z))
