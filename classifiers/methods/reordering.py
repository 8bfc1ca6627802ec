"""Cuts a recording's windows into pieces and shuffles them, so that activities change often."""

import numpy as np

from classifiers.arrays import Ints
from classifiers.features.windows import Windows


def shuffled_pieces(windows: Windows, shortest: int, longest: int, random: np.random.Generator) -> Ints:
    """Gives every row once, in shuffled pieces of so many windows. A gap also ends a piece."""
    ends = np.cumsum(random.integers(shortest, longest + 1, len(windows) // shortest + 1))
    edges = np.union1d(np.minimum(ends, len(windows)), windows.edges())
    places = np.repeat(random.permutation(len(edges) - 1), np.diff(edges))
    return np.argsort(places, kind="stable")
