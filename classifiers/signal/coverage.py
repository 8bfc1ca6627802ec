"""Where a recording has data, and where its device slept."""

import numpy as np

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.features.windows import TOLERANCE_S

# A longer gap is taken for a jump of the clock.
CLOCK_JUMP_S = 30 * 86_400
# If samples this many apart show no gap, those between them need not be looked at.
_GLANCED_EVERY = 16


class RunScan:
    """Collects the runs of samples that follow each other within `longest_step_s`."""

    def __init__(self, longest_step_s: float) -> None:
        self._longest_step_s = longest_step_s + TOLERANCE_S
        self._firsts: list[Floats] = []
        self._lasts: list[Floats] = []
        self._previous_s, self._inside = -np.inf, False

    def add(self, time_s: Floats, chosen: Bools | None = None) -> None:
        """Adds a block, which must not be empty. chosen: (n,) the samples that belong in a run, or all."""
        if chosen is None and len(time_s) > _GLANCED_EVERY:
            glance = np.append(time_s[:-1:_GLANCED_EVERY], time_s[-1])
            if np.diff(glance).max() <= self._longest_step_s:
                time_s = glance
        joined = np.empty(len(time_s), bool)
        joined[0] = self._inside and time_s[0] - self._previous_s <= self._longest_step_s
        np.less_equal(np.diff(time_s), self._longest_step_s, out=joined[1:])
        if chosen is not None:
            joined &= chosen
            joined[1:] &= chosen[:-1]
        opens = ~joined if chosen is None else chosen & ~joined
        closes = ~joined[1:] if chosen is None else chosen[:-1] & ~joined[1:]
        if self._inside and not joined[0]:
            self._lasts.append(np.array([self._previous_s]))
        if opens.any():
            self._firsts.append(time_s[opens])
        if closes.any():
            self._lasts.append(time_s[:-1][closes])
        self._previous_s, self._inside = float(time_s[-1]), chosen is None or bool(chosen[-1])

    def interrupt(self) -> None:
        """Ends the current run, for a block with no chosen sample."""
        if self._inside:
            self._lasts.append(np.array([self._previous_s]))
        self._inside = False

    def finish(self) -> Floats:
        """(runs, 2) the times of each run's first and last sample."""
        self.interrupt()
        return np.column_stack([np.concatenate([np.empty(0), *t]) for t in (self._firsts, self._lasts)])


def bridge(pairs: Floats, longest_s: float) -> Floats:
    """The spans, joined across pauses of up to `longest_s`."""
    joined = spans.merge(pairs + np.array([0, longest_s]))
    return (joined - np.array([0, longest_s])).round(6)


def total_s(pairs: Floats) -> float:
    """The length of spans that do not overlap."""
    return float((pairs[:, 1] - pairs[:, 0]).sum())
