"""Named parts of the day, such as school hours."""

import re
from dataclasses import dataclass

import numpy as np

from classifiers.arrays import Bools
from classifiers.errors import InputError
from classifiers.outcomes.days import Calendar

MOST_SEGMENTS = 24
_TIME = r"([01]?\d|2[0-4])[:.]([0-5]\d)"
_SEGMENT = re.compile(
    rf"(.+?)[\s:]+{_TIME}\s*(?:-|\N{{EN DASH}}|to)\s*{_TIME}(?:\s+(weekday|weekend)s?)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Segment:
    """start, end: minutes on the local clock; one that ends before it starts has both ends of the day.

    days: weekday, weekend, or empty for all.
    """

    name: str
    start: int
    end: int
    days: str

    def holds(self, calendar: Calendar) -> Bools:
        """(minutes,) which of the calendar's minutes lie in it."""
        if self.days and not calendar.dated:
            return np.zeros(len(calendar.day), bool)
        begun, ended = calendar.clock >= self.start, calendar.clock >= self.end
        within = begun & ~ended if self.start < self.end else begun | ~ended
        return (
            within & (calendar.weekend[calendar.day] == (self.days == "weekend"))
            if self.days
            else np.asarray(within)
        )


def parse_segments(text: str) -> list[Segment]:
    """Reads text such as "school 08:30-15:00 weekdays; evening 18:00-22:00"."""
    segments = []
    for part in filter(None, map(str.strip, text.split(";"))):
        match = _SEGMENT.fullmatch(part)
        start, end = (60 * int(match[at]) + int(match[at + 1]) for at in (2, 4)) if match else (0, 0)
        if not match or start == end or max(start + 1, end) > 1440:
            raise InputError(
                f"{part!r} is not a name, a start and an end on the 24-hour clock. "
                "Write, for example: school 08:30-15:00 weekdays; evening 18:00-22:00",
                field="segments",
            )
        segments.append(Segment(match[1], start, end, (match[6] or "").lower()))
    if not len({segment.name for segment in segments}) == len(segments) <= MOST_SEGMENTS:
        raise InputError(
            f"Give at most {MOST_SEGMENTS} segments, each with a name of its own.", field="segments"
        )
    return segments
