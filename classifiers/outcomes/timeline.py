"""A visit as runs of wear, classes, bouts and sleep, for drawing."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from classifiers.arrays import Floats, Ints

# What a run is, if not the index of a class. Runs of these lie over those of the classes.
WORN, NOT_WORN, BOUT, NIGHT, NAP, ASLEEP, EXCLUDED = range(-1, -8, -1)
# The levels of intensity, in the order of LEVELS. The first release's outcomes have none.
LEVEL_KINDS = (-20, -21, -22, -23)
WHOLE_VISIT = -1
# (n, 2) spans of one kind, in one part or in the whole visit.
Runs = tuple[Floats, int, int]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each array is (n,); `part` counts the visit's recordings."""

    start_s: Floats
    end_s: Floats
    kind: Ints
    part: Ints

    @classmethod
    def of(cls, runs: Iterable[Runs]) -> "Timeline":
        groups, kinds, parts = zip(*runs, strict=True)
        joined, counts = np.concatenate(groups), [len(group) for group in groups]
        order = np.argsort(joined[:, 0], kind="stable")
        return cls(
            joined[order, 0],
            joined[order, 1],
            np.repeat(kinds, counts)[order],
            np.repeat(parts, counts)[order],
        )

    def spans_of(self, kind: int) -> Floats:
        return np.column_stack([self.start_s, self.end_s])[self.kind == kind]
