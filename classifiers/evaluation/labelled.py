"""Labelled time, and the answer that each moment of it got. It does not matter who gave the answers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from classifiers import spans
from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import TOLERANCE_S


def labelled_time(by_class: Mapping[int, ArrayLike]) -> Floats:
    """Gives (n, 3) rows of start, end and class, in order, for the time that exactly one class claims.

    by_class: each class's spans. Those of class -1 are not to be scored, whatever else claims them.
    """
    merged = {index: spans.merge(own) for index, own in by_class.items()}
    start_s, end_s = _between(merged.values())
    claims, classes = np.zeros(len(start_s), np.int64), np.full(len(start_s), -1)
    for index, own in merged.items():
        inside = spans.touches(own, start_s, end_s)
        claims += inside
        classes[inside] = index
    return np.column_stack([start_s, end_s, classes])[(claims == 1) & (classes >= 0)]


@dataclass(frozen=True, eq=False)
class Answered:
    """One recording's windows, in order, and its visit's `labelled_time`. The other arrays are (windows,).

    truth, predicted: the window's class, or -1. scored: whether it counts in the window figures.
    tested: false where training took the window, whose time is then no test at all.
    """

    subject: str
    visit: str
    labelled: Floats
    start_s: Floats
    window_s: float
    truth: Ints
    predicted: Ints
    scored: Bools
    tested: Bools


@dataclass(frozen=True, eq=False)
class Pieces:
    """A visit's labelled time, cut wherever a label or a window ends. The times and truth are (pieces,).

    The rest are (recordings, pieces). seconds: a piece's length, shared among the recordings that cover it.
    predicted: -1 without an answer. covered: whether it lies in a window; scored: in a scored one;
    kept: in a scored one that has no other class.
    """

    subject: str
    visit: str
    start_s: Floats
    end_s: Floats
    truth: Ints
    seconds: Floats
    predicted: Ints
    covered: Bools
    scored: Bools
    kept: Bools

    @property
    def right(self) -> Floats:
        """(pieces,) the share of each piece that was answered rightly."""
        return np.asarray((self.seconds * (self.predicted == self.truth)).sum(0) / self.seconds.sum(0))


def pieces_by_visit(recordings: Iterable[Answered]) -> list[Pieces]:
    """Cuts up each visit's labelled time, which counts once however many recordings share it."""
    visits: dict[tuple[str, str, bytes], list[Answered]] = {}
    for recording in recordings:
        # A notebook may give one visit several recordings that each have their own clock and labels.
        key = (recording.subject, recording.visit, recording.labelled.tobytes())
        visits.setdefault(key, []).append(recording)
    return [pieces for own in visits.values() if len((pieces := pieces_of(own)).truth)]


def pieces_of(recordings: Sequence[Answered]) -> Pieces:
    """Cuts up the labelled time of one visit."""
    first = recordings[0]
    windows = [(r.start_s, r.start_s + r.window_s) for r in recordings]
    start_s, end_s = _between([first.labelled[:, :2], *map(np.concatenate, windows)])
    middle_s = (start_s + end_s) / 2
    label = _holding(first.labelled[:, 0], first.labelled[:, 1], middle_s)
    rows = [_holding(*own, middle_s) for own in windows]
    tested = [np.append(r.tested, True)[row] for r, row in zip(recordings, rows, strict=True)]
    use = (label >= 0) & np.all(tested, axis=0)
    truth, row = first.labelled[label[use], 2].astype(np.int64), np.stack(rows)[:, use]

    def of_window(name: str, absent: int | bool) -> np.ndarray:
        return np.stack([np.append(getattr(r, name), absent)[row[at]] for at, r in enumerate(recordings)])

    covered, scored, scored_as = row >= 0, of_window("scored", False), of_window("truth", -1)
    answering = covered | ~covered.any(axis=0)
    seconds = (end_s - start_s)[use] * answering / answering.sum(axis=0)
    kept = scored & ((scored_as == truth) | (scored_as < 0))
    times, predicted = (start_s[use], end_s[use]), of_window("predicted", -1)
    return Pieces(first.subject, first.visit, *times, truth, seconds, predicted, covered, scored, kept)


def _between(instants: Iterable[Floats]) -> tuple[Floats, Floats]:
    """Gives the start and end of each stretch between two neighbouring instants."""
    edges = np.unique(np.concatenate([np.empty(0), *(own.ravel() for own in instants)]))
    lasting = np.diff(edges) > TOLERANCE_S
    return edges[:-1][lasting], edges[1:][lasting]


def _holding(start_s: Floats, end_s: Floats, instants_s: Floats) -> Ints:
    """Gives the index of the span that holds each instant, or -1."""
    index = np.searchsorted(start_s, instants_s, side="right") - 1
    return np.where(instants_s < np.append(end_s, -np.inf)[index], index, -1)
