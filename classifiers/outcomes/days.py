"""Calendar days and their minutes, on a time axis that counts seconds from some instant."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from classifiers import spans
from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import TOLERANCE_S
from classifiers.outcomes.pieces import overlay
from classifiers.signal.coverage import bridge

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400
DAY_MIN = 1440
# Days without data are listed, unless the pause is so long that the clock must have jumped.
LONGEST_PAUSE_S = 14 * DAY_S


@dataclass(frozen=True, eq=False)
class Calendar:
    """Each of minutes (n, 2), day, clock and spanned has a row for each minute.

    day: its index into `dates`. clock: from 0 to 1439.
    spanned: it lies between the first and the last sample.
    weekend: (days,) false throughout if the dates are only stand-ins.
    """

    origin: datetime
    zone: tzinfo
    dates: tuple[date, ...]
    dated: bool
    weekend: Bools
    minutes: Floats
    day: Ints
    clock: Ints
    spanned: Bools

    @cached_property
    def hour(self) -> Ints:
        """(n,) each minute's hour, counted through the whole calendar."""
        in_day = np.arange(len(self.day)) - np.searchsorted(self.day, self.day)
        return np.cumsum(in_day % 60 == 0) - 1

    @cached_property
    def partial(self) -> Bools:
        """(days,) whether the recordings begin or end more than an hour within the day."""
        return np.bincount(self.day, ~self.spanned) > 60

    def number_of(self, day: date) -> int:
        return (day - self.dates[0]).days + 1

    def time_at(self, at_s: float) -> datetime:
        return (self.origin + timedelta(seconds=at_s)).astimezone(self.zone)

    def minute_at(self, instants_s: Floats) -> Ints:
        return spans.ranks(self.minutes[:, 0], instants_s + 1e-3, "left") - 1

    def by_day(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Splits values that have a row for each minute."""
        return np.split(values, np.flatnonzero(np.diff(self.day)) + 1)

    def filled(self, values: Floats) -> Floats:
        """(n,) with each NaN in a spanned minute replaced by the mean at that time of day."""
        known = np.isfinite(values)
        days = np.bincount(self.clock, known)
        usual = np.bincount(self.clock, np.where(known, values, 0)) / np.where(days > 0, days, np.nan)
        return np.where(known | ~self.spanned, values, usual[self.clock])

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
        return np.bincount(self.minute_at(instants_s), minlength=len(self.day)).astype(np.float64)


def calendar_of(covered: Floats, origin: datetime, zone: tzinfo, dated: bool = True) -> Calendar:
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

    def clock_at(at_s: float) -> int:
        instant = (origin + timedelta(seconds=at_s + 1)).astimezone(zone)
        return 60 * instant.hour + instant.minute

    dates, minutes, clock = [], [], list[int]()
    for ordinal in sorted(ordinals):
        start_s, end_s = midnight_s(ordinal), midnight_s(ordinal + 1)
        if end_s > start_s:  # A zone that crosses the date line skips a day.
            edges = np.append(start_s + np.arange(0, round(end_s - start_s), MINUTE_S), end_s)
            dates.append(date.fromordinal(ordinal))
            minutes.append(np.column_stack([edges[:-1], edges[1:]]))
            clock += range(DAY_MIN) if len(edges) == DAY_MIN + 1 else map(clock_at, edges[:-1].tolist())
    day = np.repeat(np.arange(len(minutes)), [len(own) for own in minutes])
    joined, weekend = np.concatenate(minutes), np.array([dated and own.weekday() >= 5 for own in dates])
    spanned = spans.touches([covered[0, 0], covered[-1, 1]], joined[:, 0], joined[:, 1])
    return Calendar(origin, zone, tuple(dates), dated, weekend, joined, day, np.array(clock), spanned)
