"""Decides which of a subject's files have dates that do not fit their visit. It makes no queries.

docs/study-design.md gives the rules. Migration 0016 cannot be edited, and imports `DatedVisit`, `File`,
`Period` and `doubts`: its calls must go on working, as the upgrade's tests in test_dates.py check.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import combinations

# A second try after poor wear comes within weeks. A follow-up seldom does.
FAR = timedelta(days=30)
DAY = timedelta(days=1)
# A device whose battery ran flat starts again in 1970 or 2000.
_LAST_RESET_YEAR = 2000
_OPENING_NAMES = ("1", "baseline")


@dataclass(frozen=True)
class Period:
    start: datetime
    end: datetime

    def near(self, other: "Period") -> bool:
        return max(self.start, other.start) - min(self.end, other.end) <= FAR


@dataclass(frozen=True)
class File:
    """A recording with a clock. Ids rise in the order of upload.

    labelled: labels or METs lie within it.
    out_of_order: it is questioned as out of the schedule's order already, and has not been moved since.
    """

    id: int
    placement: str
    period: Period
    confirmed: bool = False
    labelled: bool = False
    out_of_order: bool = False


@dataclass(frozen=True)
class Plan:
    """A visit's line in the schedule. day: counted from the start of the visit at position 0."""

    position: int
    day: int | None
    window_days: int
    wear_days: int | None

    def days_outside(self, start: datetime, first_start: datetime) -> float | None:
        """Says by how many days a start misses the window: 0 within it, and None if no time is set."""
        if self.day is None:
            return None
        return max(abs((start - first_start) / DAY - self.day) - self.window_days, 0)


@dataclass(frozen=True)
class DatedVisit:
    name: str
    files: Sequence[File]
    stated_start: datetime | None = None
    plan: Plan | None = None


def period_of(files: Iterable[File]) -> Period:
    periods = [file.period for file in files]
    return Period(min(each.start for each in periods), max(each.end for each in periods))


def doubts(visits: Sequence[DatedVisit], schedule: Sequence[Plan] = ()) -> dict[int, str]:
    """Gives, by id, what each odd file does not fit: files, start, order or window."""
    odd, kept = _within_visits(visits, schedule)
    swapped = _swaps(kept)
    odd |= {file.id: "order" for visit, files in kept if visit.name in swapped for file in files}
    odd |= _against_schedule([pair for pair in kept if pair[0].name not in swapped], schedule)
    confirmed = {file.id for visit in visits for file in visit.files if file.confirmed}
    return {pk: doubt for pk, doubt in odd.items() if pk not in confirmed}


def swaps(visits: Sequence[DatedVisit], schedule: Sequence[Plan]) -> dict[int, str]:
    """Gives, by the id of each file of two visits that seem swapped, the name of the other visit."""
    _, kept = _within_visits(visits, schedule)
    swapped = _swaps(kept)
    return {file.id: swapped[visit.name] for visit, files in kept if visit.name in swapped for file in files}


def _within_visits(
    visits: Sequence[DatedVisit], schedule: Sequence[Plan]
) -> tuple[dict[int, str], list[tuple[DatedVisit, list[File]]]]:
    """Gives the files that do not fit the rest of their visit, and each planned visit with those that do."""
    odd: dict[int, str] = {}
    kept: list[tuple[DatedVisit, list[File]]] = []
    first_start = None
    for visit in sorted(visits, key=lambda visit: not (visit.plan and visit.plan.position == 0)):
        own = _own_files(visit, visits, first_start, schedule)
        for file in visit.files:
            if file not in own:
                odd[file.id] = "start" if visit.stated_start else "order" if file.out_of_order else "files"
        if visit.plan and (own or visit.stated_start):
            kept.append((visit, own))
            first_start = _period(visit, own).start if visit.plan.position == 0 else first_start
    return odd, kept


def _swaps(kept: list[tuple[DatedVisit, list[File]]]) -> dict[str, str]:
    """Pairs the visits, by name, that are out of order and would fit the schedule in each other's place."""
    plans = {visit.name: visit.plan for visit, _ in kept if visit.plan}
    periods = {visit.name: _period(visit, files) for visit, files in kept}
    doubtable = [visit.name for visit, files in kept if files and not any(file.confirmed for file in files)]
    swapped: dict[str, str] = {}
    for first, second in combinations(sorted(doubtable, key=lambda name: plans[name].position), 2):
        early, late = periods[second], periods[first]
        if first in swapped or second in swapped:
            continue
        if late.start - early.start < 7 * DAY or early.start.year <= _LAST_RESET_YEAR:
            continue
        mended = periods | {first: early, second: late}
        if not any(
            _clash(plans[name], mended[name], [(plans[other], mended[other], False)])
            for name in (first, second)
            for other in plans.keys() - {name}
        ):
            swapped |= {first: second, second: first}
    return swapped


def _groups(files: Iterable[File]) -> list[list[File]]:
    """Splits files into those that were recorded around one time."""
    groups: list[list[File]] = []
    for file in sorted(files, key=lambda file: file.period.start):
        if groups and period_of(groups[-1]).near(file.period):
            groups[-1].append(file)
        else:
            groups.append([file])
    return groups


def _own_files(
    visit: DatedVisit, visits: Sequence[DatedVisit], first_start: datetime | None, schedule: Sequence[Plan]
) -> list[File]:
    """Chooses the files that make the visit."""
    groups = _groups(visit.files)
    stated = visit.stated_start and Period(visit.stated_start, visit.stated_start)
    vouched = [
        group
        for group in groups
        if any(file.confirmed for file in group) or (stated and stated.near(period_of(group)))
    ]
    if vouched or stated or len(groups) < 2:
        return [file for group in (vouched if vouched or stated else groups) for file in group]
    elsewhere = [file.period for other in visits if other is not visit for file in other.files]
    opening = visit.plan.position == 0 if visit.plan else visit.name.casefold() in _OPENING_NAMES
    # Sensors that were each worn once outvote one with a wrong clock. A repeated placement is another visit.
    once_each = sum(len({file.placement for file in group}) for group in groups) == len(
        {file.placement for file in visit.files}
    )

    def claim(group: list[File]) -> tuple[float, ...]:
        period = period_of(group)
        off_days = visit.plan and first_start and visit.plan.days_outside(period.start, first_start)
        return (
            any(file.labelled for file in group),
            period.start.year > _LAST_RESET_YEAR,
            # Of a swapped pair, the file that someone has moved here stays.
            not all(file.out_of_order for file in group),
            -(off_days or 0),
            not any(map(period.near, elsewhere)),
            len(group) * once_each,
            not first_start and _follows_a_baseline(period, groups, visit.plan, schedule),
            -period.start.timestamp() if opening else -min(file.id for file in group),
        )

    return max(groups, key=claim)


def _follows_a_baseline(
    period: Period, groups: list[list[File]], plan: Plan | None, schedule: Sequence[Plan]
) -> bool:
    """Tells whether this visit was due then, if another group of its files is the first visit's.

    It says no where that group could as well be this visit's own, with a later visit due then.
    """
    if not (plan and plan.day):
        return False
    day = plan.day
    later = [other for other in schedule if other.day and other.day > day]
    return any(
        plan.days_outside(period.start, start) == 0
        and not any(other.days_outside(period.start, start - day * DAY) == 0 for other in later)
        for start in (period_of(group).start for group in groups)
        if start < period.start
    )


def _period(visit: DatedVisit, files: Sequence[File]) -> Period:
    """Gives when the visit was: as its files say, or else as it was stated."""
    if files:
        return period_of(files)
    assert visit.stated_start
    return Period(visit.stated_start, visit.stated_start)


def _against_schedule(kept: list[tuple[DatedVisit, list[File]]], schedule: Sequence[Plan]) -> dict[int, str]:
    """Takes the visits as they came in, so that of two that clash the newcomer is the one in doubt."""
    odd: dict[int, str] = {}
    accepted: list[tuple[Plan, Period, bool]] = []

    def arrival(pair: tuple[DatedVisit, list[File]]) -> tuple[bool, bool, int]:
        files = pair[1]
        doubted = bool(files) and all(file.out_of_order for file in files)
        return not any(file.confirmed for file in files), doubted, min((file.id for file in files), default=0)

    for visit, files in sorted(kept, key=arrival):
        assert visit.plan
        period, vouched = _period(visit, files), any(file.confirmed for file in files)
        if files and not vouched and (doubt := _clash(visit.plan, period, accepted)):
            odd |= dict.fromkeys((file.id for file in files), doubt)
        else:
            accepted.append((visit.plan, period, vouched))
    first_start = next((period.start for plan, period, _ in accepted if plan.position == 0), None)
    for visit, files in kept:
        for file in files:
            assert visit.plan
            if first_start and _in_another_window(file.period.start, visit.plan, schedule, first_start):
                odd.setdefault(file.id, "window")
    return odd


def _clash(plan: Plan, period: Period, accepted: Sequence[tuple[Plan, Period, bool]]) -> str:
    for other, then, _ in accepted:
        earlier, later = (then, period) if other.position < plan.position else (period, then)
        if later.start < min(earlier.start + DAY, earlier.end):
            return "order"
    # A follow-up that was confirmed in spite of its dates says nothing of when the others are due.
    timed = [(p, then) for p, then, vouched in accepted if p.day is not None and not (vouched and p.position)]
    if plan.day is None or not timed:
        return ""
    other, then = min(timed, key=lambda pair: pair[0].position)
    off = abs(period.start - then.start - (plan.day - (other.day or 0)) * DAY)
    allowed = sum(each.window_days for each in (plan, other) if each.position) * DAY + FAR
    return "window" if off > allowed else ""


def _in_another_window(start: datetime, plan: Plan, schedule: Sequence[Plan], first_start: datetime) -> bool:
    """Finds a file of the next visit where visits follow one another within weeks."""
    if plan.day is None:
        return False
    day, window = (start - first_start) / DAY - plan.day, plan.window_days if plan.position else 0
    if -window - 1 < day < window + (plan.wear_days or 1):
        return False
    return any(
        other.days_outside(start, first_start) == 0
        for other in schedule
        if other.position not in (0, plan.position)
    )
