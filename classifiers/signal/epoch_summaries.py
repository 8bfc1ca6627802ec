"""One pass over a recording's samples, leaving a small summary of each epoch that holds any."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import TOLERANCE_S

# A summary's columns; each of the last four is followed by its other two axes.
_INDEX, _SAMPLES, _HELD, _CLIPPED, _ENMO = range(5)
_SUM, _SQUARES, _LOW, _HIGH, _WIDTH = range(5, 18, 3)


@dataclass(frozen=True, eq=False)
class Epochs:
    """Epochs without samples have no row, so a clock that jumps by years costs nothing.

    index: (n,) an epoch starts at index * epoch_s. samples, held, clipped: (n,) numbers of samples.
    enmo_g: (n,) the sum of max(magnitude - 1 g, 0), to which held samples add nothing.
    total, squares, low, high: (n, 3) per axis.
    """

    epoch_s: float
    index: Ints
    samples: Floats
    held: Floats
    clipped: Floats
    enmo_g: Floats
    total: Floats
    squares: Floats
    low: Floats
    high: Floats

    @property
    def mean(self) -> Floats:
        return self.total / self.samples[:, None]

    @property
    def sd(self) -> Floats:
        return standard_deviation(self.samples, self.total, self.squares)


def standard_deviation(samples: Floats, total: Floats, squares: Floats) -> Floats:
    """Computes (n, 3) standard deviations from (n,) counts and (n, 3) sums."""
    count = samples[:, None]
    return np.sqrt(np.maximum(squares - total**2 / count, 0) / np.maximum(count - 1, 1))


class EpochScan:
    """Sums run in sample order through the cuts between blocks, so cuts do not even change the rounding."""

    def __init__(self, epoch_s: float, clip_at: float = np.inf) -> None:
        self._epoch_s, self._clip_at = float(epoch_s), float(clip_at)
        self._closed: list[Floats] = []
        self._open: Floats = np.empty((0, _WIDTH))

    def add(self, time_s: Floats, values: Floats, held: Bools | None) -> None:
        """Adds samples, whose values are (n, 3)."""
        if not len(time_s):
            return
        most = min(len(time_s), int(abs(time_s[-1] - time_s[0]) / self._epoch_s) + 2) + 1
        rows = np.zeros((most, _WIDTH))
        rows[: len(self._open)] = self._open
        time_s, values = np.ascontiguousarray(time_s), np.ascontiguousarray(values)
        held = np.zeros(len(time_s), bool) if held is None else np.ascontiguousarray(held)
        used = _summarise(time_s, values, held, self._epoch_s, self._clip_at, rows, len(self._open))
        if used > 1:
            self._closed.append(rows[: used - 1].copy())
        self._open = rows[used - 1 : used].copy()

    def finish(self) -> Epochs:
        rows = np.concatenate([*self._closed, self._open])
        singles = (rows[:, at] for at in (_SAMPLES, _HELD, _CLIPPED, _ENMO))
        triples = (rows[:, at : at + 3] for at in (_SUM, _SQUARES, _LOW, _HIGH))
        return Epochs(self._epoch_s, rows[:, _INDEX].astype(np.int64), *singles, *triples)


@njit(cache=True)
def _summarise(
    time_s: Floats, values: Floats, held: Bools, epoch_s: float, clip_at: float, rows: Floats, used: int
) -> int:
    first = 0
    while first < len(time_s):
        index = np.floor((time_s[first] + TOLERANCE_S) / epoch_s)
        if used == 0 or (index > rows[used - 1, _INDEX] and used < len(rows)):
            rows[used, _INDEX] = index
            rows[used, _LOW : _LOW + 3] = np.inf
            rows[used, _HIGH : _HIGH + 3] = -np.inf
            used += 1
        last = first + 1
        while last < len(time_s) and time_s[last] + TOLERANCE_S < (index + 1) * epoch_s:
            last += 1
        _add_samples(values[first:last], held[first:last], clip_at, rows[used - 1])
        first = last
    return used


@njit(cache=True)
def _add_samples(values: Floats, held: Bools, clip_at: float, row: Floats) -> None:
    """Adds samples to their epochs. The running figures are scalars, so that they stay in registers."""
    sum_x, sum_y, sum_z = row[_SUM], row[_SUM + 1], row[_SUM + 2]
    square_x, square_y, square_z = row[_SQUARES], row[_SQUARES + 1], row[_SQUARES + 2]
    low_x, low_y, low_z = row[_LOW], row[_LOW + 1], row[_LOW + 2]
    high_x, high_y, high_z = row[_HIGH], row[_HIGH + 1], row[_HIGH + 2]
    enmo, asleep, clipped = row[_ENMO], 0, 0
    for at in range(len(values)):
        x, y, z = np.float64(values[at, 0]), np.float64(values[at, 1]), np.float64(values[at, 2])
        sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
        square_x, square_y, square_z = square_x + x * x, square_y + y * y, square_z + z * z
        low_x, low_y, low_z = min(low_x, x), min(low_y, y), min(low_z, z)
        high_x, high_y, high_z = max(high_x, x), max(high_y, y), max(high_z, z)
        if held[at]:
            asleep += 1
        else:
            enmo += max(0.0, np.sqrt(x * x + y * y + z * z) - 1)
            clipped += int(max(abs(x), abs(y), abs(z)) >= clip_at)
    row[_SUM], row[_SUM + 1], row[_SUM + 2] = sum_x, sum_y, sum_z
    row[_SQUARES], row[_SQUARES + 1], row[_SQUARES + 2] = square_x, square_y, square_z
    row[_LOW], row[_LOW + 1], row[_LOW + 2] = low_x, low_y, low_z
    row[_HIGH], row[_HIGH + 1], row[_HIGH + 2] = high_x, high_y, high_z
    row[_ENMO] = enmo
    row[_SAMPLES] += len(values)
    row[_HELD] += asleep
    row[_CLIPPED] += clipped
