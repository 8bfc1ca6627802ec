"""Arithmetic on series of epochs that may have gaps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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
    values: Floats

    def totals(self, epoch_s: float) -> "Series":
        """Sums over epochs of another length, counted from the first.

        A new epoch that is at least half recorded is scaled up to its length, and any other is left out.
        A longer epoch is spread evenly over the new ones.
        """
        if not len(self.start_s):
            return Series(epoch_s, self.start_s, self.values)
        start_s = np.round(self.start_s - self.start_s[0], 3)
        end_s = np.minimum(start_s + self.epoch_s, np.append(start_s[1:], np.inf))
        reach = np.arange(np.ceil(self.epoch_s / epoch_s) + 1)
        numbers = np.floor(start_s / epoch_s).astype(np.int64)
        new_s = np.unique(numbers[group_starts(numbers), None] + reach) * epoch_s
        edges_s = np.column_stack([start_s, end_s]).ravel()

        def summed(values: Floats) -> Floats:
            so_far = np.repeat(np.append(0.0, np.cumsum(values, dtype=np.float64)), 2)[1:-1]
            return np.interp(new_s + epoch_s, edges_s, so_far) - np.interp(new_s, edges_s, so_far)

        share = np.round(summed(end_s - start_s) / epoch_s, 4)
        kept = share >= 0.5
        values = np.round(summed(self.values)[kept] / share[kept], 6)
        return Series(epoch_s, self.start_s[0] + new_s[kept], values)

    def filtered(self, apply: Callable[[Floats], Floats], missing: float = 0.0) -> Floats:
        """(n,) the result of a filter that sees `missing` in the gaps."""
        if not len(self.start_s):
            return np.empty(0)
        steps = np.clip(np.rint(np.diff(self.start_s) / self.epoch_s), 1, _LONGEST_GAP_EPOCHS)
        rows = np.append(0, np.cumsum(steps)).astype(np.int64)
        unbroken = np.full(rows[-1] + 1, missing)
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
