"""Puts a diary's nights on their dates, and asks where the sheet and the recordings leave a choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from classifiers.sleep.clock import mean_hour, night_begins_h
from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets.diary import DAY, DiaryRow
from studyapp.formats.sheets.resolve import find_overlaps

_HOUR = timedelta(hours=1)
# A recording that holds this much of the night before its first evening may count that night as the first.
_PART_OF_A_NIGHT = 2 * _HOUR
_MEANINGS = {"evening": "the evening", "morning": "waking", "bed": "going to bed"}


@dataclass(frozen=True)
class VisitDiary:
    """One visit's rows. start: None if the visit has no date. recorded: its first and last instant."""

    rows: list[DiaryRow]
    zone: ZoneInfo
    start: datetime | None
    recorded: tuple[datetime, datetime] | None


@dataclass(frozen=True, slots=True)
class InBed:
    row: DiaryRow
    start: datetime
    end: datetime


def date_diaries(name: str, diaries: Sequence[VisitDiary]) -> tuple[list[list[InBed]], list[Problem]]:
    """Gives each visit's entries in UTC, and warnings. Raises FormatError or AmbiguousFile."""
    meaning, warnings = _meaning_of_dates(name, diaries)
    problems: list[Problem] = []
    placed = []
    for diary in diaries:
        entries = []
        for row, bed in zip(diary.rows, _bedtimes(name, diary, meaning), strict=True):
            try:
                entries.append(InBed(row, *_instants(row, bed, diary.zone)))
            except ValueError as error:
                problems.append(Problem(str(error), row.row))
        once = list({(entry.start, entry.end): entry for entry in reversed(entries)}.values())[::-1]
        problems += find_overlaps([(entry.row.row, entry.start, entry.end) for entry in once])
        placed.append(once)
    if problems:
        raise FormatError(name, sorted(problems, key=lambda problem: problem.row or 0))
    return placed, warnings


def _meaning_of_dates(name: str, diaries: Sequence[VisitDiary]) -> tuple[str, list[Problem]]:
    """Finds what a plain date is the date of: the only reading that puts every night in its recording."""
    open_rows = [row for diary in diaries for row in diary.rows if not row.day_is]
    if not open_rows:
        return "evening", []
    fitting: dict[tuple[datetime, ...], str] = {}
    for meaning in _MEANINGS:
        bedtimes = [_bedtimes(name, diary, meaning) for diary in diaries]
        if all(map(_fits, diaries, bedtimes)):
            fitting.setdefault(tuple(bed for own in bedtimes for bed in own), meaning)
    if len(fitting) != 1 or not any(diary.recorded for diary in diaries):
        doubt = f"{open_rows[0].day} could be the date of the evening, of going to bed or of waking"
        advice = "choose what a diary's date is, or call the column 'night of', 'bed date' or 'wake date'"
        raise AmbiguousFile(name, f"{doubt}; {advice}", ["diary_date"], row=open_rows[0].row)
    [meaning] = fitting.values()
    taken = f"each date was read as that of {_MEANINGS[meaning]}"
    return meaning, [Problem(f"{taken}, since only then do all the nights fit the recordings")]


def _fits(diary: VisitDiary, bedtimes: list[datetime]) -> bool:
    spans = {}
    for row, bed in zip(diary.rows, bedtimes, strict=True):
        at_bed, at_waking = (written or diary.zone for written in row.zones)
        spans[bed.replace(tzinfo=at_bed), (bed + row.length).replace(tzinfo=at_waking)] = row
    if diary.recorded:
        first, last = diary.recorded
        if any(not row.day_is and (end <= first or start >= last) for (start, end), row in spans.items()):
            return False
    return not find_overlaps([(row.row, start, end) for (start, end), row in spans.items()])


def _clock_lead(row: DiaryRow, diary: VisitDiary) -> timedelta:
    """Gives how far the visit's clocks are ahead of the offset of a row's bedtime, about that day.

    A date beside an offset other than UTC's is already the sleeper's own, so it has no lead.
    """
    day = row.day if isinstance(row.day, date) else diary.start and diary.start.date()
    if not (row.zones[0] and day) or (isinstance(row.day, date) and row.zones[0].utcoffset(None)):
        return timedelta()
    noon = datetime.combine(day, time(12))
    return noon.replace(tzinfo=row.zones[0]) - noon.replace(tzinfo=diary.zone)


def _bedtimes(name: str, diary: VisitDiary, meaning: str) -> list[datetime]:
    """Gives each row's bedtime on the row's own clock. A night has the date that the outcomes will give it.

    So numbered days are the visit's whatever offset the times have, and so are evenings of times in UTC.
    """
    sleeps = [row for row in diary.rows if row.length >= 3 * _HOUR]
    midpoints_h = [(row.bed + _clock_lead(row, diary) + row.length / 2) / _HOUR for row in sleeps]
    begins = night_begins_h(mean_hour(midpoints_h) if midpoints_h else 3) * _HOUR

    def bedtime(row: DiaryRow, day: date) -> datetime:
        day_is = row.day_is or meaning
        lead = _clock_lead(row, diary) if day_is == "evening" or isinstance(row.day, int) else timedelta()
        midnight, bed = datetime.combine(day, time()) - lead, row.bed + lead
        if day_is == "bed":
            return midnight + bed % DAY
        if day_is == "morning":
            return midnight + (bed + row.length) % DAY - row.length
        return midnight + begins + (bed + row.length / 2 - begins) % DAY - row.length / 2

    first_day = date.min
    if numbered := [row for row in diary.rows if isinstance(row.day, int)]:
        row = next((row for row in numbered if row.day_is == "evening"), numbered[0])
        if diary.start is None:
            advice = "upload its recording first, give the visit a start, or add dates to the diary"
            raise FormatError(name, f"the visit has no date to count the nights from; {advice}", row.row)
        start = diary.start.astimezone(diary.zone).replace(tzinfo=None)
        first_day = start.date()
        earlier = bedtime(row, first_day - DAY) + _clock_lead(row, diary)
        if row.day_is == "evening" and earlier + row.length > start + _PART_OF_A_NIGHT:
            if row.first_night is None:
                either = f"{earlier:%d %B at %H:%M} or a day later"
                doubt = f"the visit began on {start:%d %B at %H:%M}, so night 1 could start on {either}"
                raise AmbiguousFile(name, f"{doubt}; choose the first night", ["first_night"], row=row.row)
            first_day -= DAY * (row.first_night == "earlier")
    return [
        bedtime(row, first_day + (row.day - 1) * DAY if isinstance(row.day, int) else row.day)
        for row in diary.rows
    ]


def _instants(row: DiaryRow, bed: datetime, zone: ZoneInfo) -> tuple[datetime, datetime]:
    edges = []
    for wall, written in zip((bed, bed + row.length), row.zones, strict=True):
        first, second = (wall.replace(tzinfo=written or zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if first != second:
            change = "skipped" if first > second else "repeated"
            advice = f"correct it, or add its offset from UTC, as in {wall.replace(tzinfo=zone):%H:%M%z}"
            raise ValueError(f"clocks in {zone} {change} {wall:%Y-%m-%d %H:%M}; {advice}")
        edges.append(first)
    if edges[1] <= edges[0]:
        raise ValueError("waking is not after going to bed; correct one of them")
    return edges[0], edges[1]
