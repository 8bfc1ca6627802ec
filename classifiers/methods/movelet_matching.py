"""Distances between movelets, and the vote (Bai et al. 2012, section 2.2)."""

import numpy as np
from numba import njit, uint64
from scipy.spatial.distance import cdist

from classifiers.arrays import Floats, Ints

# So many movelets of a recording, with their distances, stay in the processor's fastest cache.
_TILE = 1024


def movelets_at(samples: Floats, starts: Ints, length: int) -> Floats:
    """(starts, 3, length) from samples (n, 3)."""
    return samples[starts[:, None] + np.arange(length)].transpose(0, 2, 1)


def chapter_distances(samples: Floats, movelets: Floats, chapters: Ints, count: int) -> Floats:
    """(n - length + 1, count) from each movelet of samples (n, 3) to the nearest of each chapter.

    movelets: (m, 3, length). chapters: (m,) below count. An empty chapter is infinitely far.
    The distance is equation 1: the mean over the axes of the Euclidean distance.
    """
    length = movelets.shape[2]
    fits = samples.shape[1:] == movelets.shape[1:2] == (3,) and len(samples) >= length > 0
    if not fits or chapters.shape != (len(movelets),) or ((chapters < 0) | (chapters >= count)).any():
        raise ValueError("The samples, movelets and chapters do not fit together.")
    series = np.ascontiguousarray(samples.T, dtype=np.float32)
    nearest = np.full((count, len(samples) - length + 1), np.inf, np.float32)
    dictionary = np.ascontiguousarray(movelets, dtype=np.float32), chapters.astype(np.int64)
    _match(series, *dictionary, tuple(range(length)), nearest)
    nearest /= 3
    return nearest.T


def pair_distances(first: Floats, second: Floats) -> Floats:
    """(m, k) equation 1 between two small sets of movelets, (m, 3, length) and (k, 3, length)."""
    return np.mean([cdist(first[:, axis], second[:, axis]) for axis in range(3)], axis=0)


def vote(matches: Ints, count: int, samples: int, before: int, after: int) -> Floats:
    """(samples, count) each chapter's share of the votes at each sample.

    matches: (movelets,) chapters below count. The voters start from `before` samples earlier to
    `after` samples later; where none does, the last movelet decides.
    """
    so_far = np.zeros((len(matches) + 1, count), np.int32)
    so_far[np.arange(1, len(matches) + 1), matches] = 1
    np.cumsum(so_far, axis=0, out=so_far)
    at = np.arange(samples)
    first, last = np.clip(at - before, 0, len(matches) - 1), np.minimum(at + after + 1, len(matches))
    return np.divide(so_far[last] - so_far[first], (last - first)[:, None], dtype=np.float32)


@njit(cache=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _match(series: Floats, movelets: Floats, chapters: Ints, lags: tuple[int, ...], nearest: Floats) -> None:
    """The length of `lags` is part of its type. So the sum over it is unrolled when compiled, and
    the loop over time around it is vectorised; unsigned indices spare it a test for negative ones."""
    total = np.empty(_TILE, np.float32)
    # Floats that are not negative sort as their bits do, and a minimum of integers vectorises better.
    total_bits, nearest_bits = total.view(np.int32), nearest.view(np.int32)
    for first in range(0, nearest.shape[1], _TILE):
        size = uint64(min(_TILE, nearest.shape[1] - first))
        for movelet in range(len(movelets)):
            total[:] = 0
            for axis in range(3):
                own, pattern = series[axis, first:], movelets[movelet, axis]
                for at in range(size):
                    square = np.float32(0)
                    for lag in range(len(lags)):
                        difference = own[at + uint64(lag)] - pattern[lag]
                        square += difference * difference
                    total[at] += np.sqrt(square)
            best = nearest_bits[chapters[movelet], first:]
            for at in range(size):
                best[at] = min(best[at], total_bits[at])
