"""The local clock of a time axis, and the night to which a sleep belongs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from classifiers.arrays import Floats

USUAL_MIDPOINT_H = 3.0


@dataclass(frozen=True)
class Clock:
    """origin: the instant of second 0."""

    origin: datetime
    zone: tzinfo

    def local(self, at_s: float) -> datetime:
        return (self.origin.astimezone(UTC) + timedelta(seconds=float(at_s))).astimezone(self.zone)

    def hour(self, at_s: float) -> float:
        local = self.local(at_s)
        return local.hour + local.minute / 60 + local.second / 3600

    def second(self, day: date, hour: float) -> float:
        """When the clock shows this many hours after the day's midnight."""
        local = datetime.combine(day, time(), self.zone) + timedelta(hours=hour)
        return (local.astimezone(UTC) - self.origin.astimezone(UTC)).total_seconds()

    def day(self, at_s: float, from_hour: float = 0.0) -> date:
        """The date on which the day began, for days that begin at this hour."""
        return (self.local(at_s) - timedelta(hours=from_hour)).date()

    def days(self, recorded: Floats, from_hour: float) -> dict[date, tuple[float, float]]:
        """The span of each day that the recorded spans reach, for days that begin at this hour."""
        ordinals = {
            ordinal
            for start_s, end_s in recorded.tolist()
            for ordinal in range(
                self.day(start_s, from_hour).toordinal(), self.day(end_s - 1e-3, from_hour).toordinal() + 1
            )
        }
        dates = map(date.fromordinal, sorted(ordinals))
        return {day: (self.second(day, from_hour), self.second(day, from_hour + 24)) for day in dates}


def mean_hour(hours: Sequence[float] | Floats, weights: Floats | None = None) -> float:
    """The circular mean of times of day, so that 23:00 and 01:00 average to midnight."""
    mean = np.average(np.exp(2j * np.pi * np.asarray(hours) / 24), weights=weights)
    return float(np.angle(mean) * 24 / (2 * np.pi) % 24)


def hours_from(reference_h: float, hour: float) -> float:
    """The shorter way round the clock, from -12 to 12."""
    return (hour - reference_h + 12) % 24 - 12


def night_begins_h(usual_midpoint_h: float) -> float:
    """The hour at which the midpoint of a sleep starts to count for that date's night.

    At 18:00, the day sleep after a night shift belongs to the evening before. That hour would split the
    sleeps of someone whose usual midpoint is near it, so theirs belong to the date of the midpoint.
    """
    return 6.0 if abs(hours_from(18.0, usual_midpoint_h)) < 3 else 18.0
