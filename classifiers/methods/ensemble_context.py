"""What the ensemble sees: normal scores, and a window's surroundings. Nothing reaches across a gap."""

from collections.abc import Callable

import numpy as np
from numba import njit
from scipy.special import ndtri

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import Windows
from classifiers.methods.base import State, Training
from classifiers.methods.state import require, require_array, require_moderate

# Bounds the time of a fit and the size of its file, however much is labelled.
MOST_WINDOWS = 60_000
# Each view is a mean of windows: how far ahead the first one is, and how many there are.
VIEWS = ((0, 1), (-1, 1), (1, 1), (-4, 9))
# Pairs of views whose distance shows that something changed here.
CHANGES = (
    ((0, 1), (-1, 1)),
    ((0, 1), (1, 1)),
    ((-1, 1), (1, 1)),
    ((0, 1), (-3, 3)),
    ((0, 1), (1, 3)),
    ((-3, 3), (1, 3)),
)
MEMORIES_S = (15, 40, 120)
HISTORY_VIEWS = 2 + len(MEMORIES_S)
LONGEST_MEMORY = 200
_LEVELS = np.linspace(0.005, 0.995, 41)


def fit_normal_scores(values: Floats) -> State:
    """Maps each feature's quantiles to a standard normal's, so units and skew cease to matter."""
    knots = np.quantile(values, _LEVELS, axis=0).T
    tied = knots[:, :, None] == knots[:, None, :]
    return {"knots": knots, "knot_scores": tied @ ndtri(_LEVELS) / tied.sum(axis=2)}


def validate_normal_scores(state: State, features: int) -> None:
    knots = require_array(state, "knots", features, len(_LEVELS))
    require((knots[:, 1:] >= knots[:, :-1]).all(), "its quantiles are out of order")
    require_moderate(state, "knot_scores", features, len(_LEVELS))


def with_context(state: State, windows: Windows) -> Floats:
    """(n, views x features + changes)."""
    scores, edges = np.empty(windows.values.shape, np.float32), windows.edges()
    for column, curve in enumerate(zip(state["knots"], state["knot_scores"], strict=True)):
        scores[:, column] = np.interp(windows.values[:, column], *curve)
    spans = set(VIEWS).union(*CHANGES)
    views = {(ahead, size): weighted_mean(scores, edges, ahead, np.ones(size)) for ahead, size in spans}
    distances = np.column_stack([np.abs(views[one] - views[other]).mean(axis=1) for one, other in CHANGES])
    # Distances are brought to about the centre and spread of the scores.
    return np.hstack([*(views[span] for span in VIEWS), 3 * (distances - 0.5)])


def with_history(values: Floats, edges: Ints, window_s: float) -> Floats:
    """(n, HISTORY_VIEWS x features): each window, the next, and fading means of those before it."""
    values = np.ascontiguousarray(values, dtype=np.float32)
    parts = [values, weighted_mean(values, edges, 1, np.ones(1))]
    for memory_s in MEMORIES_S:
        reach = min(int(np.ceil(3 * memory_s / window_s)), LONGEST_MEMORY)
        fading = np.exp(np.arange(1 - reach, 1) * window_s / memory_s)
        parts.append(weighted_mean(values, edges, -reach, fading))
    return np.hstack(parts)


def examples(training: Training, known: Bools, see: Callable[[Windows], Floats]) -> tuple[Ints, Floats]:
    """Rows of the sequences laid end to end that are `known`, and what `see` makes of them in place."""
    rows = np.flatnonzero(known)
    if len(rows) > MOST_WINDOWS:
        rows = np.sort(np.random.default_rng(training.seed).choice(rows, MOST_WINDOWS, replace=False))
        note = f"The trees and the network learnt from {MOST_WINDOWS:,} of the labelled windows."
        if note not in training.notes:
            training.notes.append(note)
    parts, first = [], 0
    for sequence in training.sequences:
        own = rows[(rows >= first) & (rows < first + len(sequence.windows))] - first
        if len(own):
            parts.append(see(sequence.windows)[own])
        first += len(sequence.windows)
    return rows, np.concatenate(parts)


@njit(cache=True, fastmath={"contract"})
def weighted_mean(values: Floats, edges: Ints, ahead: int, weights: Floats) -> Floats:
    """(n, d) means of the rows from `ahead` rows on. A sequence's end rows stand in for those beyond it."""
    means = np.zeros(values.shape, np.float32)
    shares = (weights / weights.sum()).astype(np.float32)
    for chain in range(len(edges) - 1):
        first, last = edges[chain], edges[chain + 1]
        for row in range(first, last):
            for at in range(len(shares)):
                source, share = min(max(row + ahead + at, first), last - 1), shares[at]
                for column in range(values.shape[1]):
                    means[row, column] += share * values[source, column]
    return means
