"""Finds the times that a visit and its recordings leave open to two readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from studyapp.formats.errors import Problem
from studyapp.formats.sheets.moments import midnight
from studyapp.formats.sheets.span import SheetSpan

DAY = timedelta(days=1)
HALF_DAY = timedelta(hours=12)
NIGHT_VISIT = timedelta(hours=5)  # a visit that began this near to 00:10 explains a row at 00:10
AM_OR_PM = "add am or pm, or choose what the times are"
_A_SLEEP = timedelta(hours=3)
_SETTING_UP = timedelta(minutes=15)  # an observer who begins this early has not mistaken the day


@dataclass(frozen=True)
class Doubt(Problem):
    """A problem that the reading option `option` settles."""

    option: str = "time_format"


@dataclass(frozen=True)
class VisitClock:
    """A visit's start and its recordings' first and last moment, if known, on its wall clock."""

    start: datetime
    recorded: tuple[datetime, datetime] | None
    zone: ZoneInfo

    @classmethod
    def of(cls, start: datetime, zone: ZoneInfo, recorded: tuple[datetime, datetime] | None) -> "VisitClock":
        began, *edges = (
            moment.astimezone(zone).replace(tzinfo=None) for moment in (start, *(recorded or ()))
        )
        return cls(began, (edges[0], edges[1]) if edges else None, zone)

    def wall(self, moment: datetime) -> datetime:
        """Gives a time that has an offset as the visit's clocks show it, and any other as it is."""
        return moment.astimezone(self.zone).replace(tzinfo=None) if moment.tzinfo else moment

    def holds(self, moment: datetime) -> bool:
        return self.recorded is not None and self.recorded[0] <= self.wall(moment) < self.recorded[1]


def seconds_or_clock(spans: Sequence[SheetSpan], visit: VisitClock, can_ask: bool = True) -> Problem | None:
    """Gives a Doubt if 1000 may well be ten o'clock, and a mere warning if it is more likely seconds.

    can_ask: if not, only recordings that hold more rows as times of day than as seconds raise a Doubt.
    """
    rows = [(s, s.start, s.as_clock) for s in spans if s.as_clock is not None and isinstance(s.start, float)]
    clocks = [visit.start + (midnight(visit.start) + clock - visit.start) % DAY for _, _, clock in rows]
    as_seconds = sum(visit.holds(visit.start + timedelta(seconds=start_s)) for _, start_s, _ in rows)
    as_clock = sum(visit.holds(clock) or visit.holds(clock + _SETTING_UP - DAY) for clock in clocks)
    if not rows or (as_seconds and not as_clock):
        return None
    first, first_s, _ = rows[0]
    whole_minutes = not any(
        n % 60 for s, start_s, _ in rows for n in (start_s, s.end) if isinstance(n, float)
    )
    if as_clock > as_seconds or (can_ask and not whole_minutes):
        either = f"{first_s:.0f} could be seconds from the visit's start or {clocks[0]:%H:%M}"
        return Doubt(f"{either}; choose what the times are, or call the column start_s", first.row)
    taken = f"{first_s:.0f} was read as seconds from the visit's start"
    return Problem(f"{taken}; if it is {clocks[0]:%H:%M}, write the times with a colon", first.row)


def stopwatch_or_clock(span: SheetSpan, start: datetime, visit: VisitClock) -> str | None:
    """Says why a first row just after midnight may count from the start of a video."""
    if not span.maybe_stopwatch or abs(visit.wall(start) - visit.start) <= NIGHT_VISIT:
        return None
    either = "this could be a time of day or a stopwatch's reading"
    return f"the visit began at {visit.start:%H:%M}, so {either}; choose what the times are (time_format)"


def am_or_pm(span: SheetSpan, start: datetime, visit: VisitClock) -> Doubt | None:
    """Asks about a bare 2:00, and about a bare 8:00 that was recorded only in the evening."""
    if not span.bare_hour or start.hour >= 12:
        return None
    others = [start + HALF_DAY, start - HALF_DAY] if span.kind == "clock" else [start + HALF_DAY]
    early = visit.start - visit.wall(start)
    if visit.recorded:
        morning = visit.holds(start) or timedelta() < early <= _A_SLEEP
        doubtful = any(map(visit.holds, others)) and (start.hour < 6 or not morning)
    else:
        doubtful = start.hour < 6 and abs(early) > NIGHT_VISIT
    either = f"the start could be {start:%H:%M} or {others[0]:%H:%M}"
    return Doubt(f"{either}; {AM_OR_PM}", span.row) if doubtful else None


def may_be_a_day_later(starts: Sequence[datetime], lengths: Sequence[timedelta], visit: VisitClock) -> bool:
    """Whether undated rows may begin a day later, as when a device starts at midnight before it is worn."""
    first, length = starts[0], lengths[0]
    from_midnight = visit.start.time() == time()
    if not (visit.holds(first + DAY) if visit.recorded else from_midnight):
        return False
    if first.date() < visit.start.date():
        return visit.start - first > _SETTING_UP or length >= _A_SLEEP or first + length <= visit.start
    if from_midnight and visit.start < first < visit.start + _A_SLEEP and length >= _A_SLEEP:
        return visit.holds(starts[-1] + DAY)
    return all(start + length <= visit.start for start, length in zip(starts, lengths, strict=True))
