"""Sets of time spans, as (n, 2) arrays of start and exclusive end in seconds."""

import numpy as np
from numpy.typing import ArrayLike

from classifiers.arrays import Bools, Floats
from classifiers.features.windows import TOLERANCE_S


def merge(spans: ArrayLike) -> Floats:
    """The union: sorted, with spans that touch or overlap joined."""
    found = np.asarray(spans, dtype=np.float64).reshape(-1, 2)
    if not len(found):
        return found
    found = found[np.argsort(found[:, 0], kind="stable")]
    reach = np.maximum.accumulate(found[:, 1])
    opens = np.concatenate([[True], found[1:, 0] > reach[:-1] + TOLERANCE_S])
    return np.column_stack([found[opens, 0], reach[np.concatenate([opens[1:], [True]])]])


def covered_s(spans: ArrayLike, start_s: Floats, end_s: Floats) -> Floats:
    """How many seconds of each interval lie inside the spans."""
    union = merge(spans)
    if not len(union):
        return np.zeros(len(start_s))
    total = np.cumsum(union[:, 1] - union[:, 0])
    so_far = np.column_stack([np.concatenate([[0], total[:-1]]), total]).ravel()
    return np.interp(end_s, union.ravel(), so_far) - np.interp(start_s, union.ravel(), so_far)


def touches(spans: ArrayLike, start_s: Floats, end_s: Floats) -> Bools:
    """Which intervals share any time with the spans."""
    return covered_s(spans, start_s, end_s) > TOLERANCE_S


def intersect(first: ArrayLike, second: ArrayLike) -> Floats:
    """The time that lies in both sets."""
    one, other = merge(first), merge(second)
    edges = np.unique(np.concatenate([one.ravel(), other.ravel()]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return merge(pieces[touches(one, *pieces.T) & touches(other, *pieces.T)])
