"""Tests a model on a recording whose activities change about every minute, in no fixed order.

A method that uses the order of windows can learn a laboratory's routine, which daily life does not follow.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from classifiers.arrays import Ints
from classifiers.methods.base import UNKNOWN, Sequence
from classifiers.methods.reordering import shuffled_pieces
from classifiers.model import Model

PIECE_S = 64.0


def classes_in_short_bouts(model: Model, sequence: Sequence, seed: int) -> Ints:
    """Answers the windows in shuffled pieces of PIECE_S, and gives the model's classes in their own order.

    Windows over a piece away from any with a class are left out, and are -1.
    """
    size = max(1, round(PIECE_S / sequence.windows.window_s))
    near = np.flatnonzero(maximum_filter1d(sequence.classes >= 0, 2 * size + 1, mode="constant"))
    windows, classes = sequence.windows[near], np.full(len(sequence.windows), UNKNOWN)
    order = shuffled_pieces(windows, size, size, np.random.default_rng(seed))
    joined = replace(windows, start_s=np.arange(len(order)) * windows.window_s, values=windows.values[order])
    classes[near[order]] = model.predict(joined).classes
    return classes


def short_bout_accuracy(pairs: Iterable[tuple[Ints, Ints | None]]) -> float | None:
    """Pools pairs of true classes and answers in short bouts. None if no window has both."""
    right = [(answers == truth)[truth >= 0] for truth, answers in pairs if answers is not None]
    return float(np.concatenate(right).mean()) if sum(map(len, right)) else None
