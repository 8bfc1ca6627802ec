"""Finds rows that come in spells with pauses between: a device that rests, or one that sends in batches."""

from dataclasses import dataclass

import numpy as np

from .arrival import LONGEST_CYCLE_US, RUSHED_US, SLOWEST_HZ
from .model import US, Chunk
from .row_clock import NOMINAL_HZ, nominal_rate_hz, usual_step_us

# No device wakes to record less than this.
_SHORTEST_SPELL_US, _FEWEST_ROWS = 0.25 * US, 8


@dataclass(frozen=True)
class Spells:
    """rests: the written times can stand. warning: what to say if they do, and may not be the samples'."""

    rests: bool
    warning: str | None


def find_spells(first: Chunk) -> Spells | None:
    """Judges the first rows, if they come in spells at a pace that a sensor could have."""
    steps, step_us = np.diff(first.time_us), usual_step_us(first.time_us)
    if step_us is None or step_us <= RUSHED_US:
        return None
    paused = steps > 2.5 * step_us
    starts = np.flatnonzero(paused) + 1
    if len(starts) < 2 or (size := int(np.median(np.diff(starts)))) < _FEWEST_ROWS:
        return None
    cycles = np.diff(first.time_us[starts])
    cycle_us = float(np.median(cycles))
    if cycle_us <= 0 or (size * step_us < _SHORTEST_SPELL_US and cycle_us <= LONGEST_CYCLE_US):
        return None
    rate_hz, spread_hz = nominal_rate_hz(step_us), size * US / cycle_us
    regular = (np.abs(steps[~paused] - step_us) <= max(1000, 0.2 * step_us)).mean() > 0.95
    continuous = _runs_on(np.nan_to_num(first.values.astype(float)), paused, size)
    in_rhythm = (np.abs(cycles / np.diff(starts) * spread_hz / US - 1) < 0.15).mean() > 0.7
    warning = None
    if continuous is not False and in_rhythm and SLOWEST_HZ <= spread_hz <= rate_hz / 1.8:
        warning = (
            f"The rows come in spells at {rate_hz:g} Hz, one every {cycle_us / US:.3g} s, and keep their "
            f"written times{', though the signal runs on across the pauses' if continuous else ''}. If the "
            f"device recorded without a pause, its rate is about {spread_hz:.3g} Hz: set time_format to "
            "none, and give the rate and the start."
        )
    return Spells(bool(regular and rate_hz in NOMINAL_HZ and not continuous), warning)


def _runs_on(values: np.ndarray, paused: np.ndarray, size: int) -> bool | None:
    """Whether the signal changes over a pause as between any two rows. None if it is too still to show."""
    spell = np.append(0, np.cumsum(paused))

    def changes(lag: int, within: bool = True) -> np.ndarray:
        return np.abs(values[lag:] - values[:-lag]).sum(axis=1)[(spell[lag:] == spell[:-lag]) == within]

    near, across = changes(1).mean(), np.median(changes(1, within=False))
    far = max(np.median(changes(size // parts)) for parts in (2, 3, 5))
    if across > 2 * near:
        return False
    return True if far > 2 * near and across < 1.6 * near else None
