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


def simulate_counts(schedule: list[Span], random: np.random.Generator) -> Ints:
    """(minutes,) from the start of a schedule that has no gaps."""
    _, ends_s, names = zip(*schedule, strict=True)
    doing = np.searchsorted(ends_s, np.arange(30, ends_s[-1], 60))
    counts = np.array([_USUAL_COUNTS[name] for name in names])[doing] * random.lognormal(0, 0.3, len(doing))
    counts[(np.array(names) == SLEEPING)[doing] & (random.random(len(doing)) > _TURNING_SHARE)] = 0
    return counts.round().astype(np.int64)
