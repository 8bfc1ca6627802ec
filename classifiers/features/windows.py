"""The Windows type: what every method reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from classifiers.arrays import Bools, Floats, Ints
from classifiers.errors import InputError

# Times come from text and from sums of floats; instants closer than this are the same instant.
TOLERANCE_S = 1e-4


@dataclass(frozen=True, eq=False)
class Windows:
    """Non-overlapping windows of one recording, in time order.

    start_s: (n,) on the recording's time axis.
    values: (n, features).
    bouts: (n,) set only for a method that asks to be told where the labels change.
    missing: (n, features) set only for a method, where stand-ins have taken the place of missing values.
    """

    start_s: Floats
    window_s: float
    values: Floats
    names: tuple[str, ...]
    bouts: Ints | None = None
    missing: Bools | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "start_s", np.asarray(self.start_s, dtype=np.float64))
        object.__setattr__(self, "values", np.asarray(self.values, dtype=np.float32))
        expected = (len(self.start_s), len(self.names))
        if self.values.shape != expected:
            raise InputError(
                f"The features have shape {self.values.shape}; the times and names need {expected}."
            )

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Windows":
        bouts = None if self.bouts is None else self.bouts[rows]
        missing = None if self.missing is None else self.missing[rows]
        return replace(
            self, start_s=self.start_s[rows], values=self.values[rows], bouts=bouts, missing=missing
        )

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.window_s

    def edges(self) -> Ints:
        """(segments + 1,) the row where each unbroken sequence starts, then the number of rows."""
        if not len(self):
            return np.zeros(1, np.int64)
        gaps = np.flatnonzero(np.diff(self.start_s) > self.window_s + TOLERANCE_S) + 1
        return np.concatenate([[0], gaps, [len(self)]]).astype(np.int64)

    def segments(self) -> list[slice]:
        """The unbroken sequences: no context or transition may reach across a gap."""
        return [slice(first, last) for first, last in pairwise(self.edges().tolist())]


def join_windows(blocks: Sequence[Windows]) -> Windows:
    """Joins consecutive blocks of the same recording into one table."""
    start_s = np.concatenate([block.start_s for block in blocks])
    return replace(blocks[0], start_s=start_s, values=np.concatenate([block.values for block in blocks]))
