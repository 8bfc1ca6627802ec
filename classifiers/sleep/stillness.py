"""Tells a body's movements from a sensor's noise, and a still sleeper from a sensor that lies on a table."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.series import Series, closed, lasting, lengths_s, spans_where
from classifiers.sleep.standard_scorers import cole_kripke, van_hees

# Twice the flicker of an 8-bit sensor, so that no sensor's noise counts as activity.
ACTIVE_G = 0.06
# Above the breathing that a resting sensor picks up.
_LEAST_STIR_G = 0.02
# No sensor is this noisy, so steady fidgeting cannot pass for noise.
_MOST_NOISE_G = 0.028
_CALM_EPOCHS = 121
# The median of `usual_movement` in ActiGraph's counts at the wrist, over the nights of ICHI14.
_ACTIGRAPH_MOVEMENT = 190.0
# A sleeper's arm moves sooner than the first, and the rest of the body sooner than the second.
_LIFELESS_ARM_S, _LIFELESS_BODY_S = 150 * 60.0, 240 * 60.0
T = TypeVar("T")


def _once(find: Callable[[SleepEpochs], T]) -> Callable[[SleepEpochs], T]:
    """Keeps what is found for as long as the epochs exist, since several steps ask for it."""
    found: WeakKeyDictionary[SleepEpochs, T] = WeakKeyDictionary()

    @wraps(find)
    def recalled(epochs: SleepEpochs) -> T:
        if epochs not in found:
            found[epochs] = find(epochs)
        return found[epochs]

    return recalled


@_once
def noise_g(epochs: SleepEpochs) -> float:
    """The movement that raw data shows at rest: its upper quartile amid 10 min without activity.

    A coarse sensor reads either nothing or a flicker of one step, so a lower quantile would miss its noise.
    """
    resting = epochs.movement[maximum_filter1d(epochs.movement, _CALM_EPOCHS) < ACTIVE_G]
    resting = resting[resting < _MOST_NOISE_G]
    return float(np.quantile(resting, 0.75)) if len(resting) else 0.0


@_once
def stirring(epochs: SleepEpochs) -> Bools:
    """Which epochs hold any movement of the body."""
    if epochs.gravity is None:
        return epochs.movement > 0
    turned = np.sqrt(sum(np.diff(axis, prepend=axis[:1]) ** 2 for axis in epochs.gravity.T)) > 2 * ACTIVE_G
    return turned | (epochs.movement > max(_LEAST_STIR_G, 2 * noise_g(epochs)))


@_once
def restless(epochs: SleepEpochs) -> Series:
    """Whether raw data stirs in most of the 5 min around each epoch, as at a desk or a meal."""
    stirs = Series(epochs.epoch_s, epochs.start_s, stirring(epochs))
    mostly = stirs.filtered(lambda values: uniform_filter1d(values, 61, mode="mirror")) > 0.5
    return Series(epochs.epoch_s, epochs.start_s, mostly)


def usual_movement(counts: Series) -> float:
    """The counts in a minute of one movement amid stillness. Dividing by it removes the maker's scale.

    It hardly depends on whether the recording includes the day. Noise would shrink it, so it is never under
    a twentieth of the most active minutes.
    """
    minutes = counts.totals(60.0)
    moving = minutes.values > 0
    if not moving.any():
        return 1.0
    busy = Series(60.0, minutes.start_s, moving * 1.0).filtered(lambda values: uniform_filter1d(values, 21))
    lone, top = minutes.values[moving & (busy < 0.35)], float(np.quantile(minutes.values[moving], 0.95))
    return max(float(np.median(lone)) if len(lone) >= 3 else 0, 0.05 * top)


def inactive(epochs: SleepEpochs) -> Floats:
    """(n, 2) spans of sustained inactivity, which start and stop as sharply as the movement does.

    For raw data they are van Hees's bouts without the restless time. For counts they are Cole-Kripke's
    sleep, with the counts brought to ActiGraph's scale by the size of a usual movement.
    """
    if epochs.angle_deg is not None:
        bouts = van_hees(Series(epochs.epoch_s, epochs.start_s, epochs.angle_deg), to_the_ends=True)
        return spans_where(epochs.start_s, epochs.epoch_s, bouts & np.logical_not(restless(epochs).values))
    counts = Series(epochs.epoch_s, epochs.start_s, epochs.movement)
    minutes = counts.totals(60.0)
    scaled = Series(60.0, minutes.start_s, minutes.values * _ACTIGRAPH_MOVEMENT / usual_movement(counts))
    return spans_where(minutes.start_s, 60.0, cole_kripke(scaled, actigraph_counts=True))


def movements(epochs: SleepEpochs) -> Floats:
    """(n, 2) spans of stirring, of which those less than a minute apart are one."""
    return closed(spans_where(epochs.start_s, epochs.epoch_s, stirring(epochs)), 60)


def lifeless(recorded: Floats, moved: Floats, site: str | None) -> Floats:
    """(n, 2) the spans that are too long without any movement to be sleep."""
    least_s = _LIFELESS_ARM_S if site in ("wrist", None) else _LIFELESS_BODY_S
    return spans.intersect(lasting(spans.without(closed(recorded, 600), moved), least_s), recorded)


def shows_life(intervals: Floats, moved: Floats) -> Bools:
    """Which intervals hold a movement of their own, and one for every 90 min.

    Putting a sensor down and picking it up are movements too, so the first and last 5 min do not count.
    """
    inside = np.searchsorted(moved[:, 1], intervals[:, 1] - 300) - np.searchsorted(
        moved[:, 0], intervals[:, 0] + 300
    )
    return inside >= np.maximum(1, lengths_s(intervals) // 5400)
