"""Tells idle sleep from missing data in the gaps of a .gt3x log."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .gt3x_records import EVENT, SAMPLE_KINDS, Records
from .limits import CHUNK_SAMPLES, MAX_HELD_DAYS
from .model import US, Chunk, Notes, clock_text, even_times

# The specification lists only 0x08. Firmware 2 of the wGT3X+ writes 0x05.
FALLS_ASLEEP = (b"\x08", b"\x05")
# A device that is on writes its battery's voltage every minute, asleep or not.
SILENCE_S = 150


@dataclass
class Gap:
    """What the records since the last sample show. Times are seconds since 1970."""

    start_s: int
    heard_s: int
    announced: bool = False
    silent: bool = False
    end_s: int | None = None  # when samples, a USB connection or damage ended any sleep

    def follow(self, records: Records, first: int, last: int, rate_hz: int) -> None:
        for index in range(first, last):
            if self.end_s is not None:
                return
            time_s, kind = int(records.time_s[index]), records.kind[index]
            # Fewer bytes than a second of samples cannot have hidden a waking.
            if records.lost[index] > 4 * rate_hz:
                self.end_s = self.heard_s if self.announced else self.start_s
                return
            self.silent |= time_s - self.heard_s > SILENCE_S
            self.heard_s = max(self.heard_s, time_s)
            if kind in SAMPLE_KINDS:  # samples, or the one byte that marks a USB connection
                self.end_s = time_s
            elif kind == EVENT and records.payload(index) in FALLS_ASLEEP:
                self.announced = True


class Sleep:
    """Fills the sleep in each gap with the last sample, as ActiLife does."""

    def __init__(self, rate_hz: int, enabled: bool, notes: Notes) -> None:
        self.rate_hz, self.enabled, self.notes = rate_hz, enabled, notes
        self.left_s = MAX_HELD_DAYS * 86_400

    def fill(self, gap: Gap, until_s: int, value: np.ndarray) -> Iterator[Chunk]:
        """Yields `value` through a gap's sleep. until_s: when samples resume, or the recording ends."""
        asleep = gap.announced or (self.enabled and not gap.silent)
        end_s = min(until_s, until_s if gap.end_s is None else gap.end_s) if asleep else gap.start_s
        end_s = max(end_s, gap.start_s)
        if end_s - gap.start_s > self.left_s:
            self.notes.add(f"Idle sleep beyond {MAX_HELD_DAYS} days points to a wrong clock and stays a gap.")
            end_s = gap.start_s
        self.left_s -= end_s - gap.start_s
        if until_s > end_s:
            what = "Seconds without samples that are not idle sleep, left as missing"
            self.notes.count(what, until_s - end_s, clock_text(end_s * US))
        second_us = even_times(0, np.arange(self.rate_hz), US / self.rate_hz)
        step_s = CHUNK_SAMPLES // self.rate_hz
        for first_s in range(gap.start_s, end_s, step_s):
            time_us = np.add.outer(np.arange(first_s, min(first_s + step_s, end_s)) * US, second_us).ravel()
            yield Chunk(time_us, np.tile(value, (len(time_us), 1)), np.ones(len(time_us), bool))
