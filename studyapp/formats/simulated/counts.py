"""Turns a schedule of activities into the vertical counts of an ActiGraph at the hip, by the minute."""

import numpy as np

from classifiers.arrays import Ints
from classifiers.evaluation.truth import Span
from studyapp.formats.simulated.activities import NOT_WORN, SLEEPING

# Made up, like the activities. A sleeper's counts come only from turning over.
_USUAL_COUNTS = {
    "lying": 45,
    "sitting": 65,
    "typing": 55,
    "folding laundry": 450,
    "sweeping": 900,
    "walking slowly": 1400,
    "walking briskly": 3600,
    "running": 8000,
    "cycling gently": 1100,
    "cycling hard": 2200,
    SLEEPING: 20,
    NOT_WORN: 0,
}
_TURNING_SHARE = 0.08
# Someone who sits gets up now and then. Without that, a quiet evening could not be told from sleep.
_SEATED_BELOW, _RISING_SHARE, _RISING_COUNTS = 100, 0.2, 600


def simulate_counts(schedule: list[Span], random: np.random.Generator) -> Ints:
    """(minutes,) from the start of a schedule that has no gaps."""
    _, ends_s, names = zip(*schedule, strict=True)
    doing = np.searchsorted(ends_s, np.arange(30, ends_s[-1], 60))
    usual = np.array([_USUAL_COUNTS[name] for name in names])[doing]
    asleep, chance = (np.array(names) == SLEEPING)[doing], random.random(len(doing))
    usual[~asleep & (usual > 0) & (usual < _SEATED_BELOW) & (chance < _RISING_SHARE)] = _RISING_COUNTS
    usual[asleep & (chance > _TURNING_SHARE)] = 0
    return (usual * random.lognormal(0, 0.3, len(doing))).round().astype(np.int64)
