"""Distances between movelets, and the vote (Bai et al. 2012, section 2.2)."""

import numpy as np
from numba import njit, uint64
from scipy.spatial.distance import cdist

from classifiers.arrays import Floats, Ints

# Movelets of a recording that are matched together: few enough to be often all still.
_TILE = 128
_GROUP = 4


def movelets_at(samples: Floats, starts: Ints, length: int) -> Floats:
    """Cuts (starts, 3, length) movelets from samples (n, 3)."""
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
    moments = dictionary[0].mean(axis=2).T.copy(), dictionary[0].var(axis=2).T.copy() * length
    _match(series, *dictionary, *moments, tuple(range(length)), nearest)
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


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _match(
    series: Floats,
    movelets: Floats,
    chapters: Ints,
    means: Floats,
    scatter: Floats,
    lags: tuple[int, ...],
    nearest: Floats,
) -> None:
    """Fills `nearest` with three times the distance, a tile of the recording's movelets at a time.

    means, scatter: (3, m) each movelet's mean, and its sum of squares about that.
    """
    rivals, totals = np.empty(len(movelets) + _GROUP, np.int64), np.empty(_GROUP * _TILE, np.float32)
    tile = np.zeros((3, _TILE + len(lags) - 1), np.float32)
    # Floats that are not negative sort as their bits do, and a minimum of integers vectorises better.
    total_bits, nearest_bits = totals.view(np.int32), nearest.view(np.int32)
    for first in range(0, nearest.shape[1], _TILE):
        size = min(_TILE, nearest.shape[1] - first)
        for axis in range(3):
            for at in range(tile.shape[1]):
                tile[axis, at] = series[axis, min(first + at, series.shape[1] - 1)]
        radius, away = _around_centre(tile, means, scatter, lags)
        rival_count = _rivals(radius, away, movelets, chapters, len(nearest), rivals)
        for group in range(0, rival_count, _GROUP):
            _distances(tile, movelets, rivals, group, lags, totals)
            for member in range(_GROUP):
                chapter = chapters[rivals[group + member]]
                for at in range(uint64(size)):
                    own = total_bits[uint64(member * _TILE) + at]
                    place = uint64(first) + at
                    nearest_bits[chapter, place] = min(nearest_bits[chapter, place], own)


@njit(cache=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _around_centre(
    tile: Floats, means: Floats, scatter: Floats, lags: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Per axis, from a motionless movelet at the tile's mean: the distance (3,) to the furthest movelet
    of the tile, and the distances (3, m) to the dictionary."""
    radius, away, squares = np.empty(3, np.float32), np.empty_like(means), np.empty(_TILE, np.float32)
    for axis in range(3):
        centre = np.float32(tile[axis].mean())
        for at in range(uint64(_TILE)):
            square = np.float32(0)
            for lag in range(len(lags)):
                square += (tile[axis, at + uint64(lag)] - centre) ** 2
            squares[at] = square
        radius[axis] = np.sqrt(squares.max())
        for row in range(means.shape[1]):
            apart = np.float32(len(lags)) * (means[axis, row] - centre) ** 2
            away[axis, row] = np.sqrt(apart + scatter[axis, row])
    return radius, away


@njit(cache=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _rivals(radius: Floats, away: Floats, movelets: Floats, chapters: Ints, count: int, rows: Ints) -> int:
    """Lists in `rows` the movelets that can be their chapter's nearest somewhere in the tile.

    A chapter's leader is its nearest at the centre. For each step away from there, another movelet gains
    at most 2 steps on it, and at most twice their distance apart over the sum of their distances from
    that place (the Dunkl-Williams inequality). Most of a day is almost still, and then few can catch up.
    """
    total, leaders = away[0] + away[1] + away[2], np.full(count, -1)
    for row, chapter in enumerate(chapters):
        if leaders[chapter] < 0 or total[row] < total[leaders[chapter]]:
            leaders[chapter] = row
    listed, furthest = 0, 2 * radius.sum()
    for row, chapter in enumerate(chapters):
        leader = leaders[chapter]
        behind = total[row] - total[leader]
        if behind > furthest:
            continue
        for axis in range(3):
            square = np.float32(0)
            for lag in range(movelets.shape[2]):
                square += (movelets[row, axis, lag] - movelets[leader, axis, lag]) ** 2
            apart, both = np.sqrt(square), away[axis, row] + away[axis, leader] - 2 * radius[axis]
            behind -= 2 * radius[axis] * (apart / both if both > apart else 1)
        rows[listed] = row
        listed += row == leader or not behind > 0
    if listed:
        rows[listed : listed + _GROUP] = rows[listed - 1]  # Fills up the last group.
    return listed


@njit(cache=True, fastmath={"contract"}, error_model="numpy", inline="always")
def _distances(
    tile: Floats, movelets: Floats, rows: Ints, first: int, lags: tuple[int, ...], totals: Floats
) -> None:
    """From each movelet of the tile to four of the dictionary, which share every sample that is loaded.

    The length of `lags` is part of its type. So the sum over it is unrolled when compiled, and
    the loop over time around it is vectorised; unsigned indices spare it a test for negative ones.
    """
    one, two, three, four = rows[first], rows[first + 1], rows[first + 2], rows[first + 3]
    totals[:] = 0
    for axis in range(3):
        for at in range(uint64(_TILE)):
            a = b = c = d = np.float32(0)
            for lag in range(len(lags)):
                sample = tile[axis, at + uint64(lag)]
                a += (sample - movelets[one, axis, lag]) ** 2
                b += (sample - movelets[two, axis, lag]) ** 2
                c += (sample - movelets[three, axis, lag]) ** 2
                d += (sample - movelets[four, axis, lag]) ** 2
            totals[at] += np.sqrt(a)
            totals[at + uint64(_TILE)] += np.sqrt(b)
            totals[at + uint64(2 * _TILE)] += np.sqrt(c)
            totals[at + uint64(3 * _TILE)] += np.sqrt(d)
