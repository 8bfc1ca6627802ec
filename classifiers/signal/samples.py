"""The Signal type."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from classifiers.arrays import Bools, Floats
from classifiers.errors import InputError

AXES = ("x", "y", "z")


@dataclass(frozen=True, eq=False)
class Signal:
    """Consecutive samples of one sensor: a whole recording, or one block of it.

    time_s: (n,) increasing seconds from any origin. Missing data has no rows.
    values: (n, columns); g for raw data, counts per epoch for counts.
    rate_hz: the nominal rate; for counts, one over the epoch length.
    held: (n,) true where the device slept and its last value is repeated.
    """

    time_s: Floats
    values: Floats
    rate_hz: float
    kind: Literal["raw", "counts"] = "raw"
    columns: tuple[str, ...] = AXES
    held: Bools | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "time_s", np.asarray(self.time_s, dtype=np.float64))
        object.__setattr__(self, "values", np.asarray(self.values, dtype=np.float32))
        expected = (len(self.time_s), len(self.columns))
        if self.values.shape != expected:
            raise InputError(
                f"The values have shape {self.values.shape}; the times and columns need {expected}."
            )
        if not self.rate_hz > 0:
            raise InputError(f"The sample rate must be above zero, not {self.rate_hz}.")

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Bools) -> "Signal":
        held = None if self.held is None else self.held[rows]
        return replace(self, time_s=self.time_s[rows], values=self.values[rows], held=held)


def join_signals(blocks: Sequence[Signal]) -> Signal:
    """Joins consecutive blocks of the same recording into one signal."""
    if len(blocks) == 1:
        return blocks[0]
    held = None
    if any(block.held is not None for block in blocks):
        held = np.concatenate([np.zeros(len(b), bool) if b.held is None else b.held for b in blocks])
    time_s = np.concatenate([block.time_s for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    return replace(blocks[0], time_s=time_s, values=values, held=held)
