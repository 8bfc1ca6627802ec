"""Our scorer: a logistic regression on the activity in an epoch, and its fading means before and after.

`python -m benchmarks.sleep` fits the coefficients. Those for raw data come from the ICHI14 data set
(Borazio et al. 2014), and those for counts from Walch et al. 2019 (PhysioNet's sleep-accel).
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.series import Series
from classifiers.sleep.stillness import ACTIVE_G, restless, usual_movement

EPOCH_S = 30.0
FADING_S = (60.0, 240.0, 960.0)
_NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class Coefficients:
    """An epoch is asleep if its weighted features sum to less than the limit.

    weights: for the epoch itself, then for before and after it at each of FADING_S. None is negative, so more
    movement never means more sleep, however far a day's activity lies beyond that of the nights of the fit.
    """

    weights: tuple[float, ...]
    limit: float


RAW = Coefficients((0.408, 0.675, 0.0, 0.0, 3.631, 7.142, 0.0), 0.891)
COUNTS = Coefficients((2.343, 1.655, 0.0, 2.987, 3.439, 8.891, 1.302), 2.534)


@dataclass(frozen=True, eq=False)
class Features:
    """values: (n, 7) in the order of the weights. restless: (n,) epochs that are awake whatever those say."""

    start_s: Floats
    values: Floats
    restless: Bools

    def asleep(self, coefficients: Coefficients) -> Bools:
        return (self.values @ coefficients.weights < coefficients.limit) & ~self.restless


def features_of(epochs: SleepEpochs, within: Floats | None = None) -> Features:
    """within: (n, 2) periods of sleep. The day's activity around them is then not held against their ends."""
    if epochs.is_raw:
        share = epochs.epoch_s / EPOCH_S
        level = share * np.log(np.maximum(epochs.movement / ACTIVE_G, 1))
        activity = Series(epochs.epoch_s, epochs.start_s, level).totals(EPOCH_S)
        awake = restless(epochs).totals(EPOCH_S).values * share > 0.5
    else:
        counts = Series(epochs.epoch_s, epochs.start_s, epochs.movement)
        halves = counts.totals(EPOCH_S)
        activity = Series(EPOCH_S, halves.start_s, np.log1p(halves.values / usual_movement(counts)))
        awake = np.zeros(len(halves.start_s), bool)
    if within is not None:
        inside = spans.covered_s(within, activity.start_s, activity.start_s + EPOCH_S) > EPOCH_S - 0.01
        activity = Series(EPOCH_S, activity.start_s, activity.values * inside)
    context = [_fading_mean(activity, fading_s, step) for fading_s in FADING_S for step in (1, -1)]
    values = np.column_stack([activity.values, *context])
    return Features(
        activity.start_s, values * (activity.filtered(_highest_nearby) > _NEGLIGIBLE)[:, None], awake
    )


def _highest_nearby(activity: Floats) -> Floats:
    """From 10 min before to 2 min after. Such a stretch without activity is sleep, whatever came earlier."""
    return sliding_window_view(np.pad(activity, (20, 4)), 25).max(axis=1)


def _fading_mean(activity: Series, fading_s: float, step: int) -> Floats:
    """The mean of the recorded epochs before each (step 1) or after it (-1), with exponential weights."""
    from scipy.signal import lfilter  # Slow to import, and only workers score.

    keep = np.exp(-EPOCH_S / fading_s)

    def fade(values: Floats) -> Floats:
        return lfilter([0, 1 - keep], [1, -keep], values[::step])[::step]

    weight = Series(EPOCH_S, activity.start_s, np.ones(len(activity.start_s))).filtered(fade)
    # With nothing recorded on that side, the epoch stands in for its neighbours.
    return (activity.filtered(fade) + 1e-3 * activity.values) / (weight + 1e-3)
