"""Minima, maxima and the magnitude's sums over bins of time, in one pass over the samples."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Bins:
    """time_us: (n,) starts. low, high: (axes, n). sums: (3, n), the number of samples and the sum and
    sum of squares of their vector magnitude, less gravity if they are raw."""

    time_us: Ints
    low: Floats
    high: Floats
    sums: Floats

    def __getitem__(self, rows: slice) -> "Bins":
        return Bins(self.time_us[rows], self.low[:, rows], self.high[:, rows], self.sums[:, rows])

    def grouped(self, keys: Ints) -> "Bins":
        """Joins neighbours that have one key. Each group starts when its first member does."""
        firsts = group_starts(keys)
        low, high = np.fmin.reduceat(self.low, firsts, axis=1), np.fmax.reduceat(self.high, firsts, axis=1)
        return Bins(self.time_us[firsts], low, high, np.add.reduceat(self.sums, firsts, axis=1))

    def coarsened(self, width_us: int) -> "Bins":
        groups = self.grouped(self.time_us // width_us)
        return Bins(groups.time_us // width_us * width_us, groups.low, groups.high, groups.sums)

    @property
    def mean(self) -> Floats:
        return self.sums[1].astype(np.float64) / self.sums[0]

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.maximum(self.sums[2].astype(np.float64) / self.sums[0] - self.mean**2, 0))


def group_starts(keys: Ints) -> Ints:
    opens = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=opens[1:])
    return np.flatnonzero(opens)


def join_bins(parts: list[Bins]) -> Bins:
    return Bins(*(np.concatenate([vars(part)[name] for part in parts], axis=-1) for name in vars(parts[0])))


@njit(cache=True)
def binned(
    time_us: Ints, values: Floats, width_us: int, baseline: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """For the bins that hold samples: their starts (n,), lows and highs (axes, n), and sums (3, n).

    time_us: rising. values: (samples, 1 to 3 axes), finite. The sums are the number of samples, and the
    sum and the sum of squares of the vector magnitude less the baseline.
    """
    most = min(len(time_us), (time_us[-1] - time_us[0]) // width_us + 2) if len(time_us) else 0
    starts = np.empty(most, np.int64)
    low, high = np.empty((values.shape[1], most), np.float32), np.empty((values.shape[1], most), np.float32)
    sums = np.empty((3, most), np.float32)
    second, third = min(1, values.shape[1] - 1), values.shape[1] - 1
    weight_y, weight_z = np.float32(second == 1), np.float32(third == 2)
    used = first = 0
    while first < len(time_us):
        starts[used] = time_us[first] // width_us * width_us
        last = first + np.searchsorted(time_us[first:], starts[used] + width_us)
        # Scalars stay in registers. A missing axis repeats the last one, and has no weight.
        low_x = low_y = low_z = np.float32(np.inf)
        high_x = high_y = high_z = np.float32(-np.inf)
        total = squares = 0.0
        for sample in values[first:last]:
            x, y, z = sample[0], sample[second], sample[third]
            low_x, low_y, low_z = min(low_x, x), min(low_y, y), min(low_z, z)
            high_x, high_y, high_z = max(high_x, x), max(high_y, y), max(high_z, z)
            level = np.sqrt(x * x + weight_y * y * y + weight_z * z * z) - baseline
            total, squares = total + level, squares + level * level
        low[0, used], low[second, used], low[third, used] = low_x, low_y, low_z
        high[0, used], high[second, used], high[third, used] = high_x, high_y, high_z
        sums[0, used], sums[1, used], sums[2, used] = last - first, total, squares
        used, first = used + 1, last
    return starts[:used], low[:, :used], high[:, :used], sums[:, :used]
