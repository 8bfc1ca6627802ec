"""One pass over a recording's samples, leaving what sleep is judged from."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from classifiers.arrays import Floats
from classifiers.features.windows import TOLERANCE_S
from classifiers.signal.counts import LOWEST_RATE_HZ, activity_counts
from classifiers.signal.medians import rolling_medians
from classifiers.signal.samples import AXES, Signal, join_signals
from classifiers.sleep.rules import COUNT_SCORERS, OWN_SCORER

RAW_EPOCH_S = 5.0
# Raw data is first averaged over ticks of 0.1 s, so that a sensor's rate and bandwidth hardly matter.
_TICKS = 50
_TICK_S = RAW_EPOCH_S / _TICKS
# The first of these that a counts file has is used, or else its first column.
_COUNT_COLUMNS = ("axis1", "counts")
# ActiGraph's filter forgets its past well within this time.
_FILTER_MEMORY_S = 30.0


@dataclass(frozen=True, eq=False)
class SleepEpochs:
    """The epochs of one recording. Those without samples have no row.

    start_s: (n,) a whole number of epochs apart.
    movement: (n,) counts; or for raw data the SD of acceleration in g, its three axes together.
    angle_deg: (n,) of the z axis to the horizontal. gravity: (n, 3) mean acceleration. Raw data only.
    counts: (n,) those of a counts file; from raw data, only if the scorer needs them.
    actigraph_counts: whether `counts` are on ActiGraph's scale.
    """

    epoch_s: float
    start_s: Floats
    movement: Floats
    angle_deg: Floats | None = None
    gravity: Floats | None = None
    counts: Floats | None = None
    actigraph_counts: bool = False

    @property
    def is_raw(self) -> bool:
        return self.gravity is not None

    def __len__(self) -> int:
        return len(self.start_s)

    def shifted(self, offset_s: float) -> "SleepEpochs":
        return replace(self, start_s=self.start_s + offset_s)

    def as_columns(self) -> dict[str, Floats]:
        """Gives the epochs of raw data as plain columns, for `from_columns`."""
        assert self.angle_deg is not None and self.gravity is not None
        columns = {"start_s": self.start_s, "movement": self.movement, "angle_deg": self.angle_deg}
        columns |= dict(zip(AXES, self.gravity.T, strict=True))
        return columns if self.counts is None else columns | {"counts": self.counts}

    @classmethod
    def from_columns(cls, columns: dict[str, Floats]) -> "SleepEpochs":
        start_s, movement, angle_deg = (columns[name] for name in ("start_s", "movement", "angle_deg"))
        gravity, counts = np.column_stack([columns[axis] for axis in AXES]), columns.get("counts")
        return cls(RAW_EPOCH_S, start_s, movement, angle_deg, gravity, counts, counts is not None)


class SleepScan:
    """Takes one recording's blocks in order. Held samples are the still values that they stand for.

    actigraph_counts: whether the counts of a counts file are ActiGraph's.
    """

    def __init__(self, scorer: str = OWN_SCORER, actigraph_counts: bool = False) -> None:
        self._needs_counts, self._actigraph_counts = scorer in COUNT_SCORERS, actigraph_counts
        self._count_epoch_s: float | None = None
        self._counts: list[Floats] = []
        self._counted: Signal | None = None
        # Start, movement and angle, and then gravity's rows. They grow in place, and are never copied whole.
        self._columns = [bytearray() for _ in range(4)]
        # The ticks that the next block may still add to or look back on: number, samples and three sums.
        self._ticks: Floats = np.empty((0, 5))
        self._next_epoch = -np.inf

    def add(self, block: Signal) -> None:
        if not len(block):
            return
        if block.kind == "counts":
            column = next((block.columns.index(name) for name in _COUNT_COLUMNS if name in block.columns), 0)
            counts = np.column_stack([block.time_s, block.values[:, column]])
            self._counts.append(counts[np.isfinite(counts[:, 1])])
            self._count_epoch_s = round(1 / block.rate_hz, 6)
            return
        self._ticks = _add_ticks(self._ticks, np.ascontiguousarray(block.time_s), block.values.ravel())
        if len(self._ticks) > _TICKS:
            self._close_epochs(before=self._ticks[-_TICKS, 0] // _TICKS)
        if self._needs_counts and round(block.rate_hz) >= LOWEST_RATE_HZ:
            self._add_counts_of(block)

    def finish(self) -> SleepEpochs:
        counts = np.concatenate([np.empty((0, 2)), *self._counts])
        if self._count_epoch_s is not None:
            time_s, values = counts.T
            return SleepEpochs(
                self._count_epoch_s, time_s, values, counts=values, actigraph_counts=self._actigraph_counts
            )
        self._close_epochs(before=np.inf)
        start_s, movement, angle_deg, gravity = map(np.frombuffer, self._columns)
        epochs = SleepEpochs(RAW_EPOCH_S, start_s, movement, angle_deg, gravity.reshape(-1, 3))
        if not self._counts or not len(epochs):
            return epochs
        at = np.searchsorted(epochs.start_s, counts[:, 0] + TOLERANCE_S, side="right") - 1
        sums = np.bincount(np.maximum(at, 0), counts[:, 1], len(epochs)).astype(np.float64)
        return replace(epochs, counts=sums, actigraph_counts=True)

    def _close_epochs(self, before: float) -> None:
        """The angle is van Hees's: that of each axis's median over a rolling 5 s, averaged over the epoch."""
        means = np.divide(self._ticks[:, 2:].T, self._ticks[:, 1], order="C")
        x, y, z = rolling_medians(means, _TICKS + 1)
        epoch, angles = np.floor(self._ticks[:, 0] / _TICKS), np.arctan2(z, np.sqrt(x * x + y * y))
        rows = _summarise(epoch, means, angles, self._next_epoch, before)
        rows[:, 0] *= RAW_EPOCH_S
        for column, values in zip(self._columns, np.hsplit(rows, [1, 2, 3]), strict=True):
            column += values.tobytes()
        self._next_epoch = max(self._next_epoch, before)
        first_open = int(np.searchsorted(self._ticks[:, 0], before * _TICKS))
        self._ticks = self._ticks[max(first_open - _TICKS, 0) :].copy()

    def _add_counts_of(self, block: Signal) -> None:
        """Counts each new second, after running the filter in on the end of the block before."""
        blocks = [block] if self._counted is None else [self._counted, block]
        done_s = self._counts[-1][-1, 0] + 0.5 if self._counts else -np.inf
        for seconds in activity_counts(blocks):
            new = seconds[seconds.time_s > done_s]
            if len(new):
                self._counts.append(np.column_stack([new.time_s, new.values[:, 0]]))
        last_s = self._counts[-1][-1, 0] if self._counts else -np.inf
        from_s = max(last_s, block.time_s[-1] - _FILTER_MEMORY_S) - _FILTER_MEMORY_S
        recent = [own[own.time_s >= from_s - TOLERANCE_S] for own in blocks]
        self._counted = join_signals(recent)


@njit(cache=True)
def _add_ticks(earlier: Floats, time_s: Floats, values: Floats) -> Floats:
    """The earlier ticks with these samples added. A sample that is not a number is lost.

    values: x, y, z, x, y, z, ...
    """
    most = min(len(time_s), int(abs(time_s[-1] - time_s[0]) / _TICK_S) + 2)
    ticks = np.zeros((len(earlier) + most, 5))
    used, row, one = len(earlier), np.uint64(0), np.uint64(1)
    for at, value in enumerate(earlier.flat):  # Assigning to a slice takes seconds to compile.
        ticks.flat[at] = value
    while row < np.uint64(len(time_s)):
        tick = np.floor((time_s[row] + TOLERANCE_S) / _TICK_S)
        end_s = (tick + 1) * _TICK_S - TOLERANCE_S
        samples, x, y, z = 0, 0.0, 0.0, 0.0
        while True:
            cell = row + row + row
            own_x, own_y, own_z = values[cell], values[cell + one], values[cell + one + one]
            if abs(own_x + own_y + own_z) < np.inf:
                samples, x, y, z = samples + 1, x + own_x, y + own_y, z + own_z
            row += one
            if row == np.uint64(len(time_s)) or time_s[row] >= end_s:
                break
        if samples:
            if used == 0 or (tick > ticks[used - 1, 0] and used < len(ticks)):
                ticks[used, 0] = tick
                used += 1
            ticks[used - 1, 1] += samples
            ticks[used - 1, 2] += x
            ticks[used - 1, 3] += y
            ticks[used - 1, 4] += z
    return ticks[:used]


@njit(cache=True, error_model="numpy")
def _summarise(epoch: Floats, means: Floats, angles: Floats, first_epoch: float, before: float) -> Floats:
    """(n, 6) for the epochs from `first_epoch` up to `before`: number, movement, angle and gravity.

    epoch: (ticks,) the number of each tick's epoch. means: (3, ticks). angles: (ticks,) in radians.
    """
    rows = np.empty((int((epoch[1:] != epoch[:-1]).sum()) + 1, 6))
    used = first = 0
    while first < len(epoch):
        last = first + 1
        while last < len(epoch) and epoch[last] == epoch[first]:
            last += 1
        if first_epoch <= epoch[first] < before:
            variance = angle = 0.0
            for axis in range(3):
                rows[used, 3 + axis] = means[axis, first:last].mean()
                variance += means[axis, first:last].var()
            for at in range(first, last):
                angle += angles[at]
            rows[used, 0], rows[used, 1] = epoch[first], np.sqrt(variance)
            rows[used, 2] = np.degrees(angle / (last - first))
            used += 1
        first = last
    return rows[:used].copy()
