"""What the ensemble sees of a window's surroundings. Nothing reaches across a gap."""

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints


@njit(cache=True)
def weighted_mean(values: Floats, edges: Ints, offset: int, weights: Floats) -> Floats:
    """(n, d) means of the rows from `offset` rows ahead onwards. A sequence's end rows stand in beyond it."""
    found = np.zeros(values.shape, np.float32)
    shares = (weights / weights.sum()).astype(np.float32)
    for chain in range(len(edges) - 1):
        first, last = edges[chain], edges[chain + 1]
        for row in range(first, last):
            for at in range(len(shares)):
                source = min(max(row + offset + at, first), last - 1)
                for column in range(values.shape[1]):
                    found[row, column] += shares[at] * values[source, column]
    return found


def with_context(values: Floats, edges: Ints) -> Floats:
    before, after = (weighted_mean(values, edges, offset, np.ones(1)) for offset in (-1, 1))
    return np.hstack([values, before, after, after - before, weighted_mean(values, edges, -4, np.ones(9))])


def with_history(values: Floats, edges: Ints, window_s: float) -> Floats:
    parts = [values, weighted_mean(values, edges, 1, np.ones(1))]
    for memory_s in (15, 40, 120):
        reach = min(int(np.ceil(3 * memory_s / window_s)), 200)
        parts.append(weighted_mean(values, edges, -reach, np.exp(np.arange(-reach, 0) * window_s / memory_s)))
    return np.hstack(parts)
