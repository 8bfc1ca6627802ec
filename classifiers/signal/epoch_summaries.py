"""One pass over a recording's samples, leaving a small summary of each epoch that holds any."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import TOLERANCE_S
from classifiers.signal.bins import extremes

# A summary's columns; each of the last four is followed by its other two axes.
_INDEX, _SAMPLES, _HELD, _CLIPPED = range(4)
_SUM, _SQUARES, _LOW, _HIGH, _WIDTH = range(4, 17, 3)


@dataclass(frozen=True, eq=False)
class Epochs:
    """Epochs without samples have no row, so a clock that jumps by years costs nothing.

    index: (n,) an epoch starts at index * epoch_s. samples, held, clipped: (n,) numbers of samples.
    total, squares, low, high: (n, 3) per axis.
    """

    epoch_s: float
    index: Ints
    samples: Floats
    held: Floats
    clipped: Floats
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


@dataclass(frozen=True, eq=False)
class WholeEpochs:
    """Epoch i starts at index[i] * epoch_s, and holds the samples from edges[i] up to edges[i + 1]."""

    index: Ints
    edges: Ints
    values: Floats
    held: Bools


class EpochCutter:
    """Hands on only whole epochs, so that the cuts between blocks do not even change a sum's rounding."""

    def __init__(self, epoch_s: float) -> None:
        self._epoch_s = float(epoch_s)
        self._open = WholeEpochs(
            np.empty(0, np.int64), np.zeros(1, np.int64), np.empty((0, 3), np.float32), np.empty(0, bool)
        )

    def add(self, time_s: Floats, values: Floats, held: Bools | None) -> list[WholeEpochs]:
        """Takes samples, whose values are (n, 3), and gives the epochs that they complete."""
        if not len(time_s):
            return []
        index, edges = _epoch_edges(np.ascontiguousarray(time_s), self._epoch_s)
        values = np.ascontiguousarray(values, np.float32)
        held = np.zeros(len(time_s), bool) if held is None else np.ascontiguousarray(held)
        if len(self._open.index) and index[0] <= self._open.index[0]:
            more = np.concatenate([self._open.values, values[: edges[1]]])
            flags = np.concatenate([self._open.held, held[: edges[1]]])
            self._open = WholeEpochs(self._open.index, np.array([0, len(more)]), more, flags)
            index, edges = index[1:], edges[1:]
        if not len(index):
            return []
        complete, last = [self._open, WholeEpochs(index[:-1], edges[:-1], values, held)], edges[-2]
        self._open = WholeEpochs(index[-1:], edges[-2:] - last, values[last:].copy(), held[last:].copy())
        return complete

    def rest(self) -> WholeEpochs:
        """Gives the last epoch, as far as it goes."""
        return self._open


class EpochScan:
    """Takes a recording's samples in order. They must be numbers."""

    def __init__(self, epoch_s: float, clip_at: float = np.inf) -> None:
        self._epoch_s, self._clip_at = float(epoch_s), float(clip_at)
        self._cutter = EpochCutter(epoch_s)
        self._rows = bytearray()  # It grows in place, where joining many arrays would take twice the room.

    def add(self, time_s: Floats, values: Floats, held: Bools | None) -> None:
        """Adds samples, whose values are (n, 3)."""
        for epochs in self._cutter.add(time_s, values, held):
            self._keep(epochs)

    def finish(self) -> Epochs:
        self._keep(self._cutter.rest())
        rows = np.frombuffer(self._rows).reshape(-1, _WIDTH)
        singles = (rows[:, at] for at in (_SAMPLES, _HELD, _CLIPPED))
        triples = (rows[:, at : at + 3] for at in (_SUM, _SQUARES, _LOW, _HIGH))
        return Epochs(self._epoch_s, rows[:, _INDEX].astype(np.int64), *singles, *triples)

    def _keep(self, epochs: WholeEpochs) -> None:
        rows = _summarise(epochs.index, epochs.edges, epochs.values.ravel(), epochs.held, self._clip_at)
        self._rows += rows.tobytes()


@njit(cache=True)
def _epoch_edges(time_s: Floats, epoch_s: float) -> tuple[Ints, Ints]:
    """Finds the epochs that hold samples. The search for each one's end starts from the last one's size."""
    index, edges = np.empty(len(time_s), np.int64), np.empty(len(time_s) + 1, np.int64)
    used, first, size = 0, 0, 1
    while first < len(time_s):
        number = np.floor((time_s[first] + TOLERANCE_S) / epoch_s)
        last, end_s = min(first + size, len(time_s)), (number + 1) * epoch_s
        while last > first + 1 and time_s[last - 1] + TOLERANCE_S >= end_s:
            last -= 1
        while last < len(time_s) and time_s[last] + TOLERANCE_S < end_s:
            last += 1
        index[used], edges[used] = number, first
        used, first, size = used + 1, last, last - first
    edges[used] = first
    return index[:used].copy(), edges[: used + 1].copy()


@njit(cache=True, fastmath={"reassoc"})
def _summarise(index: Ints, edges: Ints, values: Floats, held: Bools, clip_at: float) -> Floats:
    """Gives a row for each epoch. values: x, y, z, x, y, z, ..., which lets many be taken at once."""
    rows, bits = np.empty((len(index), _WIDTH)), values.view(np.int32)
    for epoch in range(len(index)):
        own, flags = values[3 * edges[epoch] :], held[edges[epoch] : edges[epoch + 1]]
        sum_x = sum_y = sum_z = square_x = square_y = square_z = 0.0
        low_x, low_y, low_z, high_x, high_y, high_z = extremes(bits, edges[epoch], edges[epoch + 1])
        asleep = clipped = 0
        for at in range(len(flags)):
            x, y, z = np.float64(own[3 * at]), np.float64(own[3 * at + 1]), np.float64(own[3 * at + 2])
            sum_x, sum_y, sum_z, asleep = sum_x + x, sum_y + y, sum_z + z, asleep + flags[at]
            square_x, square_y, square_z = square_x + x * x, square_y + y * y, square_z + z * z
        if max(-low_x, -low_y, -low_z, high_x, high_y, high_z) >= clip_at:
            for at in range(len(flags)):
                furthest = max(abs(own[3 * at]), abs(own[3 * at + 1]), abs(own[3 * at + 2]))
                clipped += furthest >= clip_at and not flags[at]
        row = rows[epoch]
        row[_INDEX], row[_SAMPLES], row[_HELD], row[_CLIPPED] = index[epoch], len(flags), asleep, clipped
        row[_SUM], row[_SUM + 1], row[_SUM + 2] = sum_x, sum_y, sum_z
        row[_SQUARES], row[_SQUARES + 1], row[_SQUARES + 2] = square_x, square_y, square_z
        row[_LOW], row[_LOW + 1], row[_LOW + 2] = low_x, low_y, low_z
        row[_HIGH], row[_HIGH + 1], row[_HIGH + 2] = high_x, high_y, high_z
    return rows
