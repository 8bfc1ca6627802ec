"""Reads the start and the end or duration of each row of a sheet of labels, METs or corrections."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache, partial

from studyapp.formats.sheets.cells import shown
from studyapp.formats.sheets.dates import WrittenDate, WrittenTime
from studyapp.formats.sheets.durations import read_durations
from studyapp.formats.sheets.moments import Moment, TimeMeaning, parse_cell, parse_day
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.span_checks import (
    check_clocks,
    check_dates,
    check_day_names,
    check_rows,
    check_steps_back,
)
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.time_formats import (
    CLOCKS,
    UNIT_S,
    Written,
    colon_format,
    date_order,
    number_format,
    numbers_as_clock,
)
from studyapp.formats.sheets.title_zones import titled_zone, warn_of_remarks, warn_unheeded, zone_words
from studyapp.formats.sheets.written_clocks import with_am_or_pm, without_added_seconds

SPAN_FIELDS = ("start", "end", "duration", "date", "end_date")
SPAN_REQUIRED = (("start", "date"), ("end", "duration", "end_date"))


def read_spans(table: Table, tracks: Sequence[str]) -> list[SheetSpan]:
    """Reads each row's span. Raises FormatError for any fault so far, so read the other columns first."""
    for field, dates in (("start", "date"), ("end", "end_date")):
        needed = field == "start" or "duration" not in table.cells
        if needed and field not in table.cells and dates in table.cells:
            table.cells[field], table.columns[field] = table.cells.pop(dates), table.columns.pop(dates)
    options = table.options
    as_clock = options.time_format in CLOCKS or table.unit("start") == "clock" or _has_pointed_times(table)
    decimal = table.decimal("start", "end", "duration")
    # Most ends are also the next row's start.
    parse = cache(partial(parse_cell, decimal=decimal, date_order=options.date_order, as_clock=as_clock))
    written = without_added_seconds(table, {key: table.read(key, parse, None) for key in ("start", "end")})
    written = with_am_or_pm(table, written)
    if rate := float(options.frame_rate or 0):
        written = {
            key: [v / rate if isinstance(v, float) else v for v in values] for key, values in written.items()
        }
    numbers = number_format(table, written["start"], written["end"])
    colons = colon_format(table, written["start"], written["end"])
    if maybe_stopwatch := colons == "small-hours":
        colons = "clock"
    # Beside seconds from the start, a date column is only a note.
    needs_day = numbers == "excel" or (colons == "clock" and WrittenTime in map(type, written["start"]))
    days: dict[str, list[WrittenDate | None]] = {
        field: table.read(field, partial(parse_day, date_order=options.date_order), None)
        if needs_day
        else [None] * len(table.rows)
        for field in ("date", "end_date")
    }
    order = date_order(table, {**written, **days})
    titled = [table.columns[f] for f in (*(days if needs_day else ()), *written) if f in table.columns]
    own_offsets = all(_has_offset(cell) for cells in written.values() for cell in cells if cell is not None)
    zone = None if own_offsets else titled_zone(table, titled)
    twelve_hour = check_clocks(table, written) and options.time_format not in CLOCKS
    # Alone, 06:00 is the morning; only after 11:00 or 12:00 in the row above does it raise a doubt.
    visits = table.keys()
    maybe_pm = [
        twelve_hour and (not text.startswith("0") or (at > 0 and visits[at - 1] == visits[at]))
        for at, text in enumerate(table.text("start"))
    ]

    def moments(field: str, dates: str, starts: Sequence[Moment | None]) -> list[Moment | None]:
        unit = (
            table.unit(field)
            if table.unit(field) in UNIT_S and not (options.time_format or rate)
            else numbers
        )
        meaning = TimeMeaning(unit, colons, order, zone)
        cells = list(zip(written[field], days[dates], starts, strict=True))
        return table.convert(field, lambda at: _moment(meaning, *cells[at]), None)

    starts = moments("start", "date", [None] * len(table.rows))
    ends = moments("end", "end_date", starts)
    if zone and any(isinstance(start, timedelta) for start in starts):  # They have no date.
        warn_unheeded(table, next(filter(zone_words, titled)))
    on_a_clock = (start for start in starts if isinstance(start, datetime | timedelta))
    warn_of_remarks(table, {start.tzinfo if isinstance(start, datetime) else None for start in on_a_clock})
    durations: list[float | None] = [None] * len(starts)
    if "duration" in table.cells and not all(table.text("end")):
        start_unit_s = UNIT_S.get(numbers) if colons == "clock" else {"mm:ss": 1.0, "hh:mm": 60.0}[colons]
        start_unit_s = 1 / rate if rate else start_unit_s
        relative = all(isinstance(start, float | None) for start in starts)
        durations = read_durations(table, starts, start_unit_s if relative else None)
    bare = [twelve_hour and _is_unpadded(start) for start in written["start"]]
    columns = zip(
        table.rows, starts, ends, durations, tracks, maybe_pm, bare, numbers_as_clock(table), strict=True
    )
    read = [
        None
        if start is None
        else SheetSpan(
            start, end, duration if end is None else None, row, track, pm, maybe_stopwatch, bare_hour, clock
        )
        for row, start, end, duration, track, pm, bare_hour, clock in columns
    ]
    check_rows(table, read)
    table.check()
    spans = [span for span in read if span]
    check_steps_back(table, spans)
    check_day_names(table, spans)
    check_dates(table, spans)
    return spans


def _has_offset(cell: Written) -> bool:
    time = cell.time if isinstance(cell, WrittenDate) else cell
    return isinstance(time, WrittenTime) and time.zone is not None


def _is_unpadded(written: Written) -> bool:
    time = written.time if isinstance(written, WrittenDate) else written
    return isinstance(time, WrittenTime) and not time.padded


def _moment(
    meaning: TimeMeaning, written: Written, day: WrittenDate | None, start: Moment | None
) -> Moment | None:
    """One cell's moment. `start` is the row's, if the cell is its end."""
    if isinstance(written, WrittenTime) and not day and isinstance(start, datetime) and start.tzinfo:
        return _end_with_offset(start, written)
    return None if written is None else meaning.moment(written, day)


def _end_with_offset(start: datetime, end: WrittenTime) -> Moment:
    """Places an end without a date: in the start's offset, or in its own on the start's day or the next."""
    if not end.zone or end.zone == start.tzinfo:
        return end.of_day()
    value = start.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=end.zone) + end.of_day()
    return value if value > start else value + timedelta(days=1)


def _has_pointed_times(table: Table) -> bool:
    """Whether cells such as 13.10.30 are times, as in Finland, and not dates. A date column settles it."""
    for field in ("start", "end"):
        for row, text in zip(table.rows, table.text(field), strict=True):
            if text.count(".") == 2 and re.fullmatch(r"\d\d?\.\d\d\.\d\d", text):
                if "date" in table.cells:
                    return True
                question = f"{shown(text)} could be a date or a time of day; choose what the times are"
                raise table.question(f"{question}, or write dates with their times", "time_format", row)
    return False
