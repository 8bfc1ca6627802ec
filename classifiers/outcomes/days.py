"""Calendar days and their minutes, on a time axis that counts seconds from some instant."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.features.windows import TOLERANCE_S
from classifiers.outcomes.pieces import overlay
from classifiers.signal.coverage import bridge

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400
# Days without data are listed, unless the pause is so long that the clock must have jumped.
LONGEST_PAUSE_S = 14 * DAY_S


@dataclass(frozen=True, eq=False)
class Calendar:
    """minutes: (n, 2) spans. day: (n,) each minute's index into `dates`."""

    dates: tuple[date, ...]
    minutes: Floats
    day: Ints

    @property
    def hour(self) -> Ints:
        """(n,) each minute's hour, counted through the whole calendar."""
        in_day = np.arange(len(self.day)) - np.searchsorted(self.day, self.day)
        return np.cumsum(in_day % 60 == 0) - 1

    def share_in(self, some: Floats) -> Floats:
        """(n,) how much of each minute lies within these spans."""
        return spans.covered_s(some, self.minutes[:, 0], self.minutes[:, 1]) / MINUTE_S

    def sum_over(self, some: Floats, values: Floats) -> Floats:
        """(n,) for each minute, the sum of the spans' values times their share of it. NaN adds nothing."""
        pieces = overlay(some[:, 0], some[:, 1], self.minutes)
        amounts = np.nan_to_num(values[pieces.rows]) * pieces.length_s
        return np.bincount(pieces.within, amounts, len(self.day)) / MINUTE_S

    def count(self, instants_s: Floats) -> Floats:
        """(n,) how many of these instants fall in each minute."""
        minute = np.searchsorted(self.minutes[:, 0], instants_s + 1e-3) - 1
        return np.bincount(minute, minlength=len(self.day)).astype(np.float64)


def calendar_of(covered: Floats, origin: datetime, zone: tzinfo) -> Calendar:
    """The whole days that these spans reach. A day in which clocks change has 23 or 25 hours."""
    origin = origin.astimezone(UTC)

    def date_at(at_s: float) -> int:
        return (origin + timedelta(seconds=at_s)).astimezone(zone).toordinal()

    def midnight_s(ordinal: int) -> float:
        return (datetime.combine(date.fromordinal(ordinal), time(), zone) - origin).total_seconds()

    ordinals = {
        ordinal
        for start_s, end_s in bridge(covered, LONGEST_PAUSE_S).tolist()
        for ordinal in range(date_at(start_s + TOLERANCE_S), date_at(end_s - TOLERANCE_S) + 1)
    }
    dates, minutes = [], []
    for ordinal in sorted(ordinals):
        start_s, end_s = midnight_s(ordinal), midnight_s(ordinal + 1)
        if end_s > start_s:  # A zone that crosses the date line skips a day.
            edges = np.append(start_s + np.arange(0, round(end_s - start_s), MINUTE_S), end_s)
            dates.append(date.fromordinal(ordinal))
            minutes.append(np.column_stack([edges[:-1], edges[1:]]))
    day = np.repeat(np.arange(len(minutes)), [len(own) for own in minutes])
    return Calendar(tuple(dates), np.concatenate(minutes), day)
