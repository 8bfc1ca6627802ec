"""Reads a sleep diary: long, or wide as GGIR's sleep logs are. `diary_dates` gives its nights their dates."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import partial

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.cells import as_code, is_missing, shown
from studyapp.formats.sheets.columns import SheetKind, fold
from studyapp.formats.sheets.dates import WrittenDate, WrittenTime
from studyapp.formats.sheets.diary_columns import DiaryColumns, diary_columns
from studyapp.formats.sheets.moments import TimeMeaning, midnight, parse_cell, parse_day
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Sheet, Table
from studyapp.formats.sheets.time_formats import Written, date_order
from studyapp.formats.sheets.title_zones import LOCAL, titled_zone, warn_of_remarks, zone_of, zone_words

DAY = timedelta(days=1)
LONGEST_IN_BED = timedelta(hours=18)
_BRIEF = timedelta(hours=3)
_KIND = SheetKind("diary", ("subject", "visit"), (("subject",),), keeps_other_columns=True)
_ONE_PERSONS = SheetKind("diary", ("date", "start", "bed"), (("date", "start", "bed"),), True)


@dataclass(frozen=True, slots=True)
class DiaryRow:
    """A night or a nap. subject: empty if the sheet names nobody.

    bed, length: on the wall clock. zones: the offsets from UTC that were written at either end.
    day: a date, or the night's number. day_is: bed, evening or morning; empty if the sheet does not say.
    first_night: the reading option of that name.
    """

    row: int
    subject: str
    visit: str | None
    bed: timedelta
    length: timedelta
    zones: tuple[tzinfo | None, tzinfo | None]
    day: date | int
    day_is: str
    first_night: str | None


@dataclass(frozen=True, slots=True)
class _Time:
    """bare: it has no am or pm, and an hour that could be either. ends_day: it was written as 24:00."""

    text: str
    clock: timedelta
    day: date | None
    zone: tzinfo | None
    bare: bool
    ends_day: bool = False


@dataclass(frozen=True, slots=True)
class _Entry:
    """day: None if there is nothing to date it by. nap: None if the sheet does not say."""

    row: int
    who: tuple[str, str | None]
    day: date | int | None
    day_is: str
    bed: _Time | None
    rise: _Time | None
    nap: bool | None


def read_diary(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[DiaryRow]:
    table = _open(data, name, options)
    columns = diary_columns(table)
    times, dates = _read_cells(table, columns)
    table.check()
    entries = list(_entries(table, columns, times, dates))
    if _by_calendar_day(table, columns, entries):
        entries = list(_across_days(entries))
    every = [time for column in times.values() for time in column if time]
    warn_of_remarks(table, {time.zone for time in every})
    on_24_hours = any(not time.bare for time in every) and not any(map(_has_half, every))
    rows = [_row(table, entry, on_24_hours) for entry in entries]
    return table.sheet([row for row in rows if row])


def _open(data: bytes, name: str, options: SheetOptions | None) -> Table:
    try:
        return Table(data, name, _KIND, options)
    except FormatError as error:
        if "no header row" not in str(error):
            raise
        try:
            return Table(data, name, _ONE_PERSONS, options)
        except FormatError:
            raise error from None


def _read_cells(
    table: Table, columns: DiaryColumns
) -> tuple[dict[str, list[_Time | None]], dict[str, list[date | None]]]:
    """Reads the columns of times and of dates, which share one date order."""
    stated = table.options
    parse = partial(_parse_time, options=stated, decimal=table.decimal(*columns.times))
    written: dict[str, list[Written]] = {key: table.read(key, parse, None) for key in columns.times}
    for key, values in written.items():
        for row, text, value in zip(table.rows, table.text(key), values, strict=True):
            if isinstance(value, float) and stated.time_format is None:
                doubt = f"{shown(text)} could be hours and minutes, decimal hours or an Excel day number"
                advice = "write it like 23:30, or choose what the times are"
                raise table.question(f"{doubt}; {advice}", "time_format", row)
    for key in columns.keys("date"):
        written[key] = table.read(
            key, lambda text: None if is_missing(text) else parse_day(text, stated.date_order), None
        )
    order, zones = date_order(table, written), _zones(table, columns)

    def time_at(key: str, at: int) -> _Time | None:
        return _time(table.text(key)[at], written[key][at], order, zones[key], stated)

    def date_at(key: str, at: int) -> date | None:
        day = written[key][at]
        if isinstance(day, WrittenDate) and order not in day.days:
            raise ValueError(f"is not a date in the sheet's order ({order}); write it like 2024-03-01")
        return day.days[order] if isinstance(day, WrittenDate) else None

    return (
        {key: table.convert(key, partial(time_at, key), None) for key in columns.times},
        {key: table.convert(key, partial(date_at, key), None) for key in columns.keys("date")},
    )


def _zones(table: Table, columns: DiaryColumns) -> dict[str, timezone | None]:
    """Gives each column of times the zone in its title, or else the one that the other titles state."""
    own = {key: zone_of(table, table.columns[key]) for key in columns.times}
    if all(zone or zone_words(table.columns[key]) == LOCAL for key, zone in own.items()):
        return own  # They may differ, as over a change of the clocks.
    return dict.fromkeys(own, titled_zone(table, [table.columns[k] for k in (*columns.keys("date"), *own)]))


def _parse_time(text: str, options: SheetOptions, decimal: str | None) -> Written:
    if is_missing(text):
        return None
    as_clock = options.time_format == "clock" or re.fullmatch(r"\d{3,4}", text) is not None
    try:
        return parse_cell(text, decimal, options.date_order, as_clock)
    except ValueError as error:
        if str(error).startswith("is not a time;"):
            raise ValueError("is not a time; write it like 23:30, or leave it empty") from None
        raise


def _time(
    text: str, written: Written, order: str, zone: timezone | None, options: SheetOptions
) -> _Time | None:
    if written is None:
        return None
    clock = written.time if isinstance(written, WrittenDate) else written
    if clock is None or (isinstance(clock, float) and options.time_format != "excel"):
        raise ValueError("is not a time of day; write it like 23:30")
    bare = isinstance(clock, WrittenTime) and not clock.half and 1 <= clock.first <= 12
    if isinstance(written, WrittenTime):
        return _Time(text, written.of_day() % DAY, None, written.zone or zone, bare, written.of_day() >= DAY)
    moment = TimeMeaning("excel", "clock", order, zone).moment(written, None)
    if isinstance(moment, datetime):
        return _Time(text, moment - midnight(moment), moment.date(), moment.tzinfo, bare)
    assert isinstance(moment, timedelta)
    return _Time(text, moment % DAY, None, zone, False)


def _entries(
    table: Table,
    columns: DiaryColumns,
    times: dict[str, list[_Time | None]],
    dates: dict[str, list[date | None]],
) -> Iterator[_Entry]:
    """Yields what each row says of each night and nap, empty ones too."""
    first = next(iter(columns.days.values())).roles
    people = zip(table.read("subject", as_code, ""), table.visits(), strict=True)
    numbers = table.read("" if columns.wide or dates else first.get("number", ""), _as_number, None)
    counted = Counter[tuple[str, str | None]]()
    day_is = table.options.diary_date or columns.date_is
    for at, (row, who) in enumerate(zip(table.rows, people, strict=True)):
        nap = False if columns.wide else _is_nap(table, first.get("kind"), at)
        if nap == "neither":
            continue
        counted[who] += nap is not True
        for number, day in columns.days.items():
            when: date | int | None = number
            if "date" in day.roles:
                when = dates[day.roles["date"]][at]
            elif dates:  # Only the first night has a date.
                start = dates[first["date"]][at] if len(dates) == 1 and "date" in first else None
                when = start and start + (number - min(columns.days)) * DAY
            elif not columns.wide:
                when = numbers[at] if "number" in first else None if nap else counted[who]
            bed, rise = (times[day.roles[r]][at] if r in day.roles else None for r in ("bed", "rise"))
            meaning = day_is if dates else "evening"
            in_order = not (columns.wide or dates or "number" in first)
            if in_order and bed and not bed.day and counted[who] == 2 and nap is not True:
                table.warn("it has no date or number, so it is taken for the night after the row above", row)
            yield _Entry(row, who, when, meaning, bed, rise, False if in_order and not nap else _known(nap))
            for start_key, end_key in day.naps:
                yield _Entry(row, who, when, "bed", times[start_key][at], times[end_key][at], True)


def _known(nap: bool | str | None) -> bool | None:
    return nap if isinstance(nap, bool) else None


def _as_number(text: str) -> int | None:
    if is_missing(text):
        return None
    if not (number := re.fullmatch(r"(?i)(?:n|d|night|day)? ?(\d{1,3})(?:\.0)?", text)):
        raise ValueError("is not a night's number; if it is a date, call the column 'night of'")
    return int(number[1])


def _is_nap(table: Table, key: str | None, at: int) -> bool | str | None:
    """Reads a row's kind: whether it is a nap, None if it does not say, or "neither" if it is no sleep."""
    if key is None or is_missing(text := table.text(key)[at]):
        return None
    word = fold(text)
    if fold(table.columns[key].title) == "nap":
        return word in ("1", "10", "y", "yes", "true", "x", "nap")
    if re.search("nap|siesta", word):
        return True
    if re.search("sleep|night|bed|main|rest", word) and not re.match("no|awake|outof", word):
        return False
    table.warn(f"{shown(text)} is neither a night nor a nap, so the row was left out", table.rows[at])
    return "neither"


def _by_calendar_day(table: Table, columns: DiaryColumns, entries: list[_Entry]) -> bool:
    """Whether a day has its morning's waking and its evening's bedtime, which are of two nights."""
    nights = [entry for entry in entries if not entry.nap and (entry.bed or entry.rise)]
    if all(time.day for entry in nights for time in (entry.bed, entry.rise) if time):
        pairs = [(entry.bed, entry.rise) for entry in nights if entry.bed and entry.rise]
        backwards = [(rise.day, rise.clock) < (bed.day, bed.clock) for bed, rise in pairs]
        return columns.wide and columns.rise_first and all(backwards)
    if table.options.diary_date or columns.date_is:
        return table.options.diary_date == "day"
    has_daily_dates = len(columns.keys("date")) > 1
    if has_daily_dates and columns.rise_first:  # GGIR's advanced log
        return True
    if has_daily_dates or columns.rise_first:
        doubt = "the bedtime and the waking of one day could be of one night or of two"
        raise table.question(f"{doubt}; choose what a diary's date is", "diary_date", table.header_row)
    return False


def _across_days(entries: list[_Entry]) -> Iterator[_Entry]:
    """Pairs each day's bedtime with the next day's waking. The first waking and last bedtime have no pair."""
    by_day: dict[object, _Entry] = {}
    for entry in entries:
        if entry.nap or entry.day is None:
            yield entry
        elif by_day.setdefault((entry.who, entry.day), entry) is not entry and (entry.bed or entry.rise):
            yield replace(entry, day=None)
    for entry in by_day.values():
        assert entry.day is not None
        day = entry.day + 1 if isinstance(entry.day, int) else entry.day + DAY
        if following := by_day.get((entry.who, day)):
            yield replace(entry, day=day, day_is="morning", rise=following.rise, nap=False)


def _has_half(time: _Time) -> bool:
    return re.search(r"(?i)\d\s*[ap]\.?\s?m?\.?$", time.text) is not None


def _row(table: Table, entry: _Entry, on_24_hours: bool) -> DiaryRow | None:
    """Gives a whole entry as a row, and reports what is wrong with any other."""
    bed, rise, day, day_is = entry.bed, entry.rise, entry.day, entry.day_is
    if bed is None or rise is None:
        if only := bed or rise:
            lacking = "waking" if bed else "bedtime"
            table.warn(f"{shown(only.text)} has no {lacking} to go with it, so it was left out", entry.row)
        return None
    length, both = (rise.clock - bed.clock) % DAY, f"{shown(bed.text)} to {shown(rise.text)}"
    if bed.day and rise.day:
        length = rise.day - bed.day + rise.clock - bed.clock
    by_day = timedelta(hours=8) <= bed.clock < timedelta(hours=21)
    nap = entry.nap if entry.nap is not None else length < _BRIEF and by_day
    if bed.day or rise.day:
        day, day_is = (bed.day, "bed") if bed.day else (rise.day, "morning")
    elif nap:
        day_is = "bed"
    if day and day_is == "bed" and bed.ends_day:
        day = day + 1 if isinstance(day, int) else day + DAY
    repeats_hour = bed.zone != rise.zone and length > -_BRIEF  # Only the offsets tell how long it is.
    sure = table.options.time_format == "clock" or bool(bed.day and rise.day)
    if length <= timedelta() and not repeats_hour:
        table.fault(f"{both} does not end after it starts; correct it, or leave both empty", entry.row)
    elif length > LONGEST_IN_BED:
        advice = "write the evening as 23:00 or 11:00 pm"
        table.fault(f"{both} would be {length.total_seconds() / 3600:.3g} hours in bed; {advice}", entry.row)
    elif not sure and _may_be_pm(bed, length, entry.nap, on_24_hours):
        advice = "add am or pm, or choose times of day on the 24-hour clock"
        table.fault(f"{both} could start in the morning or 12 hours later; {advice}", entry.row)
    elif day is None or day == 0:
        table.fault(f"{both} needs a date of its own, or a night's number from 1; add it", entry.row)
    else:
        zones, first_night = (bed.zone, rise.zone), table.options.first_night
        return DiaryRow(entry.row, *entry.who, bed.clock, length, zones, day, day_is, first_night)
    return None


def _may_be_pm(bed: _Time, length: timedelta, nap: bool | None, on_24_hours: bool) -> bool:
    """Whether a bedtime without am or pm makes as much sense 12 hours later."""
    if not bed.bare or length > DAY / 2:
        return bed.bare
    if length >= _BRIEF:
        return False
    early = bed.clock < timedelta(hours=8)
    if nap is None:
        return not on_24_hours
    # A nap at 3:00, or a night from 9:00 to 10:00.
    return early and not (on_24_hours and bed.text.startswith("0")) if nap else bed.clock >= DAY / 4
