"""Minima, maxima and the magnitude's sums over bins of time, in one pass over the samples."""

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints


@njit(cache=True)
def binned(
    time_us: Ints, values: Floats, width_us: int, baseline: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """For the bins that hold samples: their starts (n,), lows and highs (axes, n), and sums (3, n).

    time_us: rising. values: (samples, axes), finite. The sums are the number of samples, and the sum and
    the sum of squares of the vector magnitude less the baseline.
    """
    most = min(len(time_us), (time_us[-1] - time_us[0]) // width_us + 2) if len(time_us) else 0
    starts = np.empty(most, np.int64)
    low, high = np.empty((values.shape[1], most), np.float32), np.empty((values.shape[1], most), np.float32)
    sums = np.empty((3, most), np.float32)
    used = first = 0
    while first < len(time_us):
        starts[used] = time_us[first] // width_us * width_us
        last = first + np.searchsorted(time_us[first:], starts[used] + width_us)
        for axis in range(values.shape[1]):
            lowest = highest = values[first, axis]
            for at in range(first + 1, last):
                lowest, highest = min(lowest, values[at, axis]), max(highest, values[at, axis])
            low[axis, used], high[axis, used] = lowest, highest
        total = squares = 0.0
        for at in range(first, last):
            square = np.float32(0)
            for axis in range(values.shape[1]):
                square += values[at, axis] * values[at, axis]
            level = np.sqrt(square) - baseline
            total, squares = total + level, squares + level * level
        sums[0, used], sums[1, used], sums[2, used] = last - first, total, squares
        used, first = used + 1, last
    return starts[:used], low[:, :used], high[:, :used], sums[:, :used]
