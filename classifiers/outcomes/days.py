"""Calendar days and their hours, on a time axis that counts seconds from some instant."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from classifiers.arrays import Floats, Ints
from classifiers.features.windows import TOLERANCE_S
from classifiers.signal.coverage import bridge

HOUR_S, DAY_S = 3600, 86_400
# Days without data are listed, unless the pause is so long that the clock must have jumped.
LONGEST_PAUSE_S = 14 * DAY_S


@dataclass(frozen=True, eq=False)
class Calendar:
    """hours: (n, 2) spans. day: (n,) each hour's index into `dates`."""

    dates: tuple[date, ...]
    hours: Floats
    day: Ints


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
    dates, hours = [], []
    for ordinal in sorted(ordinals):
        start_s, end_s = midnight_s(ordinal), midnight_s(ordinal + 1)
        if end_s > start_s:  # A zone that crosses the date line skips a day.
            edges = np.append(start_s + np.arange(0, round(end_s - start_s), HOUR_S), end_s)
            dates.append(date.fromordinal(ordinal))
            hours.append(np.column_stack([edges[:-1], edges[1:]]))
    day = np.repeat(np.arange(len(hours)), [len(own) for own in hours])
    return Calendar(tuple(dates), np.concatenate(hours), day)
