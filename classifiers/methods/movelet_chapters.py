"""One recording's dictionary: its chapters and their pruning (Bai et al. 2012, sections 2.3 and 3.1)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from classifiers.arrays import Bools, Floats, Ints
from classifiers.methods.base import Sequence
from classifiers.methods.movelet_matching import movelets_at, pair_distances
from classifiers.parameters import Values

# Pruning compares every pair.
_MOST_FOR_A_RECORDING = 2000
# Distances in g per sample, so that they hold for any length of movelet.
_REDUNDANT_G = 0.003
_AMBIGUOUS_G = 0.02
_STILL_G = 0.02


@dataclass(frozen=True, eq=False)
class Chapters:
    """movelets: (m, 3, length). classes: (m,). short: (m,) true if from a short movement.
    kept: (m,) false where pruned. spans_s: (k, 2) the times that the movelets were taken from.
    """

    movelets: Floats
    classes: Ints
    short: Bools
    kept: Bools
    spans_s: Floats


def build_chapters(sequence: Sequence, length: int, parameters: Values) -> Chapters:
    """Builds chapters from the samples in spans_s alone, so the rest of the recording is a fair test."""
    windows = sequence.windows
    pieces = _pieces(sequence, length, parameters)
    rows = [(start, owner, short) for a, b, owner, short in pieces for start in range(a, b - length + 1)]
    starts, classes, brief = np.array(rows, np.int64).reshape(-1, 3).T
    chosen = thinned(classes, _MOST_FOR_A_RECORDING)
    movelets, classes = movelets_at(windows.values, starts[chosen], length), classes[chosen]
    short = brief[chosen] > 0
    kept = _prune(movelets, classes, short) if parameters["prune"] else np.ones(len(classes), bool)
    spans_s = [(windows.start_s[a], windows.start_s[b - 1] + windows.window_s) for a, b, _, _ in pieces]
    return Chapters(movelets, classes, short, kept, np.array(spans_s).reshape(-1, 2))


def still_at(samples: Floats, length: int) -> Bools:
    """(n - length + 1,) which movelets of samples (n, 3) hold no movement."""
    series = samples.astype(np.float64)
    mean, square = (uniform_filter1d(v, length, axis=0, origin=-(length // 2)) for v in (series, series**2))
    return np.sqrt(np.maximum(square - mean**2, 0)).mean(axis=1)[: len(samples) - length + 1] < _STILL_G


def thinned(classes: Ints, most: int) -> Ints:
    """The rows to keep so that there are at most `most`, the largest classes being thinned evenly."""
    if len(classes) <= most:
        return np.arange(len(classes))
    sizes = np.bincount(classes)
    each = int((np.minimum(sizes, np.arange(1, most + 1)[:, None]).sum(axis=1) <= most).sum())
    own = [np.flatnonzero(classes == index) for index in np.flatnonzero(sizes)]
    return np.concatenate([evenly(rows, max(1, each)) for rows in own])


def evenly(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(np.int64)]


def _pieces(sequence: Sequence, length: int, parameters: Values) -> list[tuple[int, int, int, bool]]:
    """First row, end row, class, and whether it is a short movement taken whole.

    A class made of several activities gets examples of each.
    """
    windows = sequence.windows
    labels = np.column_stack([sequence.classes, sequence.activities])
    edges = windows.edges()
    changes = np.union1d(edges, np.flatnonzero(np.diff(labels, axis=0).any(axis=1)) + 1)
    runs: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for first, last in pairwise(changes.tolist()):
        if sequence.classes[first] >= 0:
            runs.setdefault(tuple(labels[first].tolist()), []).append((first, last))
    stretch = max(length, round(parameters["chapter_s"] / windows.window_s))
    pieces = []
    for (owner, _), own in runs.items():
        usable = [(first, last) for first, last in own if last - first >= length]
        for first, last in (usable or own)[: parameters["repetitions"]]:
            short = (last - first) * windows.window_s <= parameters["short_s"]
            # An activity briefer than a movelet takes in its surroundings, though never a gap.
            size = max(length, last - first if short else min(stretch, last - first))
            at = np.searchsorted(edges, first, side="right")
            if edges[at] - edges[at - 1] >= size:
                start = int(np.clip((first + last - size) // 2, edges[at - 1], edges[at] - size))
                # A brief rest is still a posture, and must keep its still movelets.
                moving = still_at(windows.values[start : start + size], length).mean() < 0.5
                pieces.append((start, start + size, owner, short and moving))
    return pieces


def _prune(movelets: Floats, classes: Ints, short: Bools) -> Bools:
    """Which movelets stay. No chapter is emptied.

    Lazy: in a short activity, but without movement. Ambiguous: in a short activity, but all but equal
    to one of a continuous activity, which has more time at stake. Redundant: all but equal to one kept.
    """
    apart_g = pair_distances(movelets, movelets) / np.sqrt(movelets.shape[2])
    same = classes[:, None] == classes
    lazy = movelets.std(axis=2).mean(axis=1) < _STILL_G
    ambiguous = ((apart_g < _AMBIGUOUS_G) & ~same & ~short).any(axis=1)
    kept = ~(short & (lazy | ambiguous))
    kept |= ~np.isin(classes, classes[kept])
    twins = (apart_g < _REDUNDANT_G) & same
    for row in range(len(kept)):
        if kept[row]:
            kept[row + 1 :] &= ~twins[row, row + 1 :]
    return kept
