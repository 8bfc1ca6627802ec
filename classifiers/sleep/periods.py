"""A period of sleep with its measures, and a visit's sleep."""

from dataclasses import dataclass
from datetime import date

from classifiers.arrays import Floats
from classifiers.notes import Note


@dataclass(frozen=True)
class SleepPeriod:
    """From falling asleep to the last waking.

    night: for a main sleep, the date of the evening that it belongs to; for a nap, its own date.
    sleep_min, waso_min, unknown_min: asleep, awake after onset, and not worn or missing. They add up.
    efficiency: the share of the known time that was asleep, from 0 to 1.
    found_by: hdcza, posture, tudor-locke, diary or corrected. problem: why the period is not valid.
    """

    night: date
    nap: bool
    onset_s: float
    wake_s: float
    sleep_min: float
    waso_min: float
    unknown_min: float
    awakenings: int
    efficiency: float
    found_by: str
    valid: bool
    problem: Note | None

    @property
    def midpoint_s(self) -> float:
        return (self.onset_s + self.wake_s) / 2


@dataclass(frozen=True, eq=False)
class Sleep:
    """periods: by onset, naps included. None overlap, and each night has at most one main sleep.

    asleep: (n, 2) the worn time within the periods that is scored asleep.
    wear, nonwear: (n, 2) as given, but for still sleep that was taken for non-wear, and the reverse.
    regularity_index: the Sleep Regularity Index, from -100 to 100.
    """

    periods: tuple[SleepPeriod, ...]
    asleep: Floats
    wear: Floats
    nonwear: Floats
    regularity_index: float | None
    midpoint_sd_min: float | None
    notes: tuple[Note, ...]
