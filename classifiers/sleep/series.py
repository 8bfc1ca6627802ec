"""Arithmetic on series of epochs that may have gaps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.signal.bins import group_starts
from classifiers.signal.coverage import bridge

# No filter here reaches this far, so a longer gap can be shortened to it.
_LONGEST_GAP_EPOCHS = 720


@dataclass(frozen=True, eq=False)
class Series:
    """start_s: (n,) rising, a whole number of epochs apart. values: (n,)."""

    epoch_s: float
    start_s: Floats
    values: NDArray[Any]

    def totals(self, epoch_s: float) -> "Series":
        """Sums over epochs of another length, counted from the first.

        A new epoch that is at least half recorded is scaled up to its length, and any other is left out.
        A longer epoch is spread evenly over the new ones.
        """
        if not len(self.start_s):
            return Series(epoch_s, self.start_s, self.values)
        start_s = np.round(self.start_s - self.start_s[0], 3)
        reach = np.arange(np.ceil(self.epoch_s / epoch_s) + 1)
        begun = np.floor(start_s[group_starts(np.floor(start_s / epoch_s))] / epoch_s)
        new_s = np.unique(begun[:, None] + reach) * epoch_s
        length_s = np.minimum(np.diff(start_s, append=np.inf), self.epoch_s)
        # The epoch in which each new one starts and ends, and how much of it has passed by then.
        edges_s = np.array([new_s, new_s + epoch_s])
        rows = np.searchsorted(start_s, edges_s, "right") - 1
        passed = np.minimum((edges_s - start_s[rows]) / length_s[rows], 1)

        def summed(values: Floats) -> Floats:
            before = np.zeros(len(values))
            np.cumsum(values[:-1], dtype=np.float64, out=before[1:])
            return np.diff(before[rows] + passed * values[rows], axis=0)[0]

        share = np.round(summed(length_s) / epoch_s, 4)
        kept = share >= 0.5
        values = np.round(summed(self.values)[kept] / share[kept], 6)
        return Series(epoch_s, self.start_s[0] + new_s[kept], values)

    def filtered(self, apply: Callable[[Floats], Floats]) -> Floats:
        """(n,) the result of a filter that sees zeros in the gaps."""
        if not len(self.start_s):
            return np.empty(0)
        if np.diff(self.start_s).max(initial=0) < 1.5 * self.epoch_s:
            return apply(np.asarray(self.values, np.float64))
        steps = np.clip(np.rint(np.diff(self.start_s) / self.epoch_s), 1, _LONGEST_GAP_EPOCHS)
        rows = np.append(0, np.cumsum(steps)).astype(np.int64)
        unbroken = np.zeros(rows[-1] + 1)
        unbroken[rows] = self.values
        return apply(unbroken)[rows]


def spans_where(start_s: Floats, epoch_s: float, chosen: Bools) -> Floats:
    """(n, 2) the runs of the chosen epochs."""
    own_s = start_s[chosen]
    return spans.merged(own_s, own_s + epoch_s)


def lengths_s(given: Floats) -> Floats:
    return given[:, 1] - given[:, 0]


def lasting(given: Floats, least_s: float) -> Floats:
    """The spans that are at least this long."""
    return given[lengths_s(given) >= least_s - 1e-3]


def closed(given: Floats, under_s: float) -> Floats:
    """The spans with every gap shorter than this closed."""
    return bridge(given, under_s - 0.01)


def share_in(given: Floats, intervals: Floats) -> Floats:
    """How much of each interval lies inside the spans, from 0 to 1."""
    return spans.covered_s(given, *intervals.T) / np.maximum(lengths_s(intervals), 1e-9)


def seconds_in(given: Floats, start_s: float, end_s: float) -> float:
    return float(spans.covered_s(given, np.array([start_s]), np.array([end_s]))[0])


def opened_by(given: Floats, openings: Floats) -> Floats:
    """Each span from the first of the openings within it. One without any goes."""
    openings = spans.intersect(openings, given)
    opened, first = np.unique(np.searchsorted(given[:, 1], openings[:, 0], "right"), return_index=True)
    return np.column_stack([openings[first, 0], given[opened, 1]])
