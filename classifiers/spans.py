"""Sets of time spans, as (n, 2) arrays of start and exclusive end in seconds."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import TOLERANCE_S


def merge(spans: ArrayLike) -> Floats:
    """Sorts the spans, and joins those that touch or overlap."""
    pairs = np.asarray(spans, dtype=np.float64).reshape(-1, 2)
    start_s, end_s = pairs[:, 0], pairs[:, 1]
    if (start_s[1:] > end_s[:-1] + TOLERANCE_S).all() and (end_s >= start_s).all():
        return pairs.copy()  # Most sets are merged already.
    return merged(start_s, end_s)


def merged(start_s: Floats, end_s: Floats) -> Floats:
    """Does what `merge` does, for starts and ends that are given apart."""
    start_s, end_s = np.asarray(start_s, np.float64), np.asarray(end_s, np.float64)
    if not len(start_s):
        return np.empty((0, 2))
    if not (start_s[1:] >= start_s[:-1]).all():
        order = np.argsort(start_s, kind="stable")
        start_s, end_s = start_s[order], end_s[order]
    reach = end_s if (end_s[1:] >= end_s[:-1]).all() else np.maximum.accumulate(end_s)
    lasts = np.flatnonzero(start_s[1:] > reach[:-1] + TOLERANCE_S)
    return np.column_stack([start_s[np.append(0, lasts + 1)], reach[np.append(lasts, -1)]])


def ranks(rising: Floats, instants: Floats, side: Literal["left", "right"]) -> Ints:
    """Does what np.searchsorted does. Many instants in order are quicker searched than searched for."""
    if len(instants) < 4 * len(rising) + 1000 or not (instants[1:] >= instants[:-1]).all():
        return np.searchsorted(rising, instants, side)
    passed = np.searchsorted(instants, rising, "right" if side == "left" else "left")
    return np.repeat(np.arange(len(rising) + 1), np.diff(passed, prepend=0, append=len(instants)))


def union(sets: Iterable[Floats]) -> Floats:
    return merge(np.concatenate([np.empty((0, 2)), *sets]))


def covered_s(spans: ArrayLike, start_s: Floats, end_s: Floats) -> Floats:
    """How many seconds of each interval lie inside the spans."""
    joined = merge(spans)
    if not len(joined):
        return np.zeros(len(start_s))
    total = np.cumsum(joined[:, 1] - joined[:, 0])
    so_far = np.column_stack([np.concatenate([[0], total[:-1]]), total]).ravel()
    return np.interp(end_s, joined.ravel(), so_far) - np.interp(start_s, joined.ravel(), so_far)


def touches(spans: ArrayLike, start_s: Floats, end_s: Floats) -> Bools:
    """Which intervals share any time with the spans."""
    return covered_s(spans, start_s, end_s) > TOLERANCE_S


def intersect(first: ArrayLike, second: ArrayLike) -> Floats:
    """Gives the time that is in both sets."""
    return _part_of(first, second, inside=True)


def without(kept: ArrayLike, removed: ArrayLike) -> Floats:
    """Gives the time of the first set that is not in the second."""
    return _part_of(kept, removed, inside=False)


def _part_of(first: ArrayLike, second: ArrayLike, inside: bool) -> Floats:
    one, other = merge(first), merge(second)
    edges = np.unique(np.concatenate([one.ravel(), other.ravel()]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return merge(pieces[touches(one, *pieces.T) & (touches(other, *pieces.T) == inside)])
