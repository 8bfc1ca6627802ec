"""Finds the slips in a sheet's times that show without knowing when the visits were."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from studyapp.formats.sheets.columns import UNITS
from studyapp.formats.sheets.dates import WrittenDate, WrittenTime
from studyapp.formats.sheets.doubts import AM_OR_PM
from studyapp.formats.sheets.span import SheetSpan, span_fault
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.time_formats import CLOCKS, Written
from studyapp.formats.sheets.title_zones import warn_unheeded, zone_words

_KINDS = {"seconds": "seconds from the start", "clock": "a time of day", "dated": "a date and time"}


def check_clocks(table: Table, written: Mapping[str, Sequence[Written]]) -> bool:
    """Fault times that lack an am or pm, or any time of day. True if all could be on a 12-hour clock."""
    times = [
        (row, field, time)
        for field, values in written.items()
        for row, value in zip(table.rows, values, strict=True)
        if isinstance(time := value.time if isinstance(value, WrittenDate) else value, WrittenTime)
    ]
    if not times and WrittenDate in map(type, written["start"]):
        table.fault("the starts are dates without times of day; add the times", table.header_row)
    if any(time.half for _, _, time in times) and table.options.time_format not in CLOCKS:
        for row, field, time in times:
            if not (time.half or time.padded) and time.first <= 12:
                table.fault(f"the {field} has no am or pm, as other times have; add it", row)
    if times and table.unit("start") not in ("", *UNITS.values()) and not zone_words(table.columns["start"]):
        warn_unheeded(table, table.columns["start"])  # Its brackets may name a zone in other words.
    return bool(times) and all(1 <= time.first <= 12 and not (time.half or time.zone) for _, _, time in times)


def check_rows(table: Table, spans: Sequence[SheetSpan | None]) -> None:
    faulty = {problem.row for problem in table.problems}
    kinds: dict[tuple[str, ...], SheetSpan] = {}
    for row, visit, span in zip(table.rows, table.keys(), spans, strict=True):
        if row in faulty:
            continue
        if not span:
            table.fault("the start is empty; fill it in or delete the row", row)
        elif (first := kinds.setdefault(visit, span)).kind != span.kind:
            mixed = f"the start is {_KINDS[span.kind]}, but in row {first.row} it is {_KINDS[first.kind]}"
            table.fault(f"{mixed}; write all of a visit's times in one way", row)
        elif fault := span_fault(span):
            if span.as_clock is not None:  # as from 2330 to 615
                raise table.question(f"{fault}, or choose what the times are", "time_format", row)
            table.fault(fault, row)


def check_steps_back(table: Table, spans: Sequence[SheetSpan]) -> None:
    """Points out a start well before the row above: a "pm" left out, or a date kept after midnight."""
    series = table.keys("track")
    for at in range(1, len(spans)):
        before, now, row = spans[at - 1].start, spans[at].start, spans[at].row
        if not (isinstance(before, datetime) and isinstance(now, datetime) and series[at - 1] == series[at]):
            continue
        if before.date() != now.date():
            continue
        back = timedelta(hours=before.hour - now.hour)
        step = f"it starts at {now:%H:%M} on the date of the {before:%H:%M} row above"
        if back >= timedelta(hours=12):
            table.warn(f"{step}; if it comes after midnight, give it the next day's date", row)
        elif back >= timedelta(hours=8) and spans[at].maybe_pm:
            raise table.question(f"{step}; {AM_OR_PM}", "time_format", row)


def check_day_names(table: Table, spans: Sequence[SheetSpan]) -> None:
    """Points out an undated row of another day that follows on from the row above, and so joins its day."""
    above: dict[tuple[str, ...], tuple[str, timedelta]] = {}
    for row, series, span in zip(table.rows, table.keys("track"), spans, strict=True):
        if not isinstance(span.start, timedelta):
            continue
        named = table.day_names.get(row, "")
        day, start = above.get(series, (named, span.start))
        # A diary's day may run on into the small hours.
        if named and day and named != day and timedelta(hours=5) <= start <= span.start:
            taken = "its day is not that of the row above, but without dates it is placed on the same day"
            table.warn(f"{taken}; add a date column", row)
            return
        above[series] = (named or day, span.start)


def check_dates(table: Table, spans: Sequence[SheetSpan]) -> None:
    """Points out dated hours that are as usual in the evening, and dates that a stopwatch passes over."""
    for span in spans:
        if span.bare_hour and isinstance(span.start, datetime) and 6 <= span.start.hour <= 8:
            taken = (
                f"nothing shows a 24-hour clock, and {span.start.hour}:{span.start:%M} was read as morning"
            )
            table.warn(f"{taken}; if it is not, {AM_OR_PM}", span.row)
            break
    dates: dict[tuple[str, ...], str] = {}
    for span, visit, date in zip(spans, table.keys(), table.text("date"), strict=True):
        if span.kind == "seconds" and date and dates.setdefault(visit, date) != date:
            table.warn("the date changes, but all of a visit's times count from its one start", span.row)
            break
