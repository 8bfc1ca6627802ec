"""The times of one row of a sheet."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from studyapp.formats.sheets.durations import LONGEST_S
from studyapp.formats.sheets.moments import Moment, midnight


@dataclass(frozen=True, slots=True)
class SheetSpan:
    """A row's times as the sheet gives them; `resolve_spans` makes them instants.

    start, end: a float is seconds from the visit's start, a timedelta is a time of day (since
        midnight), and a datetime is wall-clock time unless it has an offset. A dated start may have a
        time of day for its end. `end` is None where there is a `duration_s`.
    track: the rows of one track follow each other in time; another track starts afresh.
    maybe_pm: nothing in the sheet shows that it uses the 24-hour clock.
    maybe_stopwatch: the sheet's times of day are so early that they may count from the visit's start.
    bare_hour: as maybe_pm, and the start has no leading zero.
    as_clock: the time of day that a start such as 1000 would be, if all of the sheet's numbers could be one.
    """

    start: Moment
    end: Moment | None = None
    duration_s: float | None = None
    row: int | None = None
    track: str = ""
    maybe_pm: bool = False
    maybe_stopwatch: bool = False
    # A study folder is recognised by the repr of its rows, which therefore must not change.
    bare_hour: bool = field(default=False, repr=False)
    as_clock: timedelta | None = field(default=None, repr=False)

    @property
    def kind(self) -> Literal["seconds", "clock", "dated"]:
        if isinstance(self.start, datetime):
            return "dated"
        return "clock" if isinstance(self.start, timedelta) else "seconds"


def span_fault(span: SheetSpan) -> str | None:
    """What is wrong with a span whichever visit it belongs to."""
    start, end = span.start, span.end
    if end is None:
        if span.duration_s is None:
            return "there is no end or duration; fill one in or delete the row"
        in_range = 1e-6 <= span.duration_s <= LONGEST_S
        return None if in_range else "the duration must be above 0 and under ten years"
    if isinstance(start, float | int) and isinstance(end, float | int):
        backwards = end - start < 1e-6
    elif isinstance(start, datetime) and isinstance(end, datetime):
        if (start.tzinfo is None) != (end.tzinfo is None):
            return "only one of the start and the end has an offset from UTC; give both or neither"
        # At night the clocks may have gone back in between, which takes the visit's zone to tell.
        at_night = not start.tzinfo and (start.hour < 4 or start.hour == 23)
        backwards = end == start or end <= start - timedelta(hours=2 if at_night else 0)
    elif isinstance(start, timedelta | datetime) and isinstance(end, timedelta):
        backwards = end == (start if isinstance(start, timedelta) else start - midnight(start))
    else:
        return "the start and the end are not the same kind of time; write both in one way"
    return "the end is not after the start; correct one of them" if backwards else None
