"""Cuts intervals along spans. Spans are (n, 2) seconds, sorted, and do not overlap."""

from typing import NamedTuple

import numpy as np

from classifiers import spans
from classifiers.arrays import Bools, Floats, Ints


class Pieces(NamedTuple):
    """Each piece lies in the interval `rows` and in the span `within`."""

    start_s: Floats
    end_s: Floats
    rows: Ints
    within: Ints

    @property
    def length_s(self) -> Floats:
        return self.end_s - self.start_s

    @property
    def spans(self) -> Floats:
        return np.column_stack([self.start_s, self.end_s])

    @property
    def middle_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2

    def runs_of(self, chosen: Bools) -> Floats:
        """Joins the chosen pieces into spans."""
        return spans.merged(self.start_s[chosen], self.end_s[chosen])


def overlay(start_s: Floats, end_s: Floats, along: Floats) -> Pieces:
    """The parts of each interval that lie inside the spans, in order."""
    first = spans.ranks(along[:, 1], start_s, "right")
    counts = np.maximum(spans.ranks(along[:, 0], end_s, "left") - first, 0)
    if counts.max(initial=0) <= 1:  # No interval is cut in two, which is usual and far quicker.
        rows = np.flatnonzero(counts > 0)
        within = first[rows]
    else:
        rows = np.repeat(np.arange(len(start_s)), counts)
        within = np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]
    opens_s, closes_s = along[:, 0][within], along[:, 1][within]
    return Pieces(np.maximum(start_s[rows], opens_s), np.minimum(end_s[rows], closes_s), rows, within)
