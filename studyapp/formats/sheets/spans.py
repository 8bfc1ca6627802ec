"""Reads the start and the end or duration of each row of a label or energy sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Literal

from studyapp.formats.sheets.cells import shown
from studyapp.formats.sheets.dates import WrittenDate, WrittenTime
from studyapp.formats.sheets.durations import LONGEST_S, read_durations
from studyapp.formats.sheets.moments import Moment, Reading, parse_cell, parse_day
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.time_formats import UNIT_S, Written, colon_format, date_order, number_format

SPAN_FIELDS = ("start", "end", "duration", "date", "end_date")
SPAN_REQUIRED = (("start", "date"), ("end", "duration", "end_date"))
_KINDS = {"seconds": "seconds from the start", "clock": "a time of day", "dated": "a date and time"}


@dataclass(frozen=True, slots=True)
class SheetSpan:
    """A row's times as the sheet gives them; `resolve_spans` makes them instants.

    start, end: a float is seconds from the visit's start, a timedelta is a time of day (since
        midnight), and a datetime is wall-clock time unless it has an offset. A dated start may have a
        time of day for its end. `end` is None where there is a `duration_s`.
    track: the rows of one track follow each other in time; another track starts afresh.
    maybe_pm: nothing in the sheet shows that it uses the 24-hour clock.
    """

    start: Moment
    end: Moment | None = None
    duration_s: float | None = None
    row: int | None = None
    track: str = ""
    maybe_pm: bool = False

    @property
    def kind(self) -> Literal["seconds", "clock", "dated"]:
        if isinstance(self.start, datetime):
            return "dated"
        return "clock" if isinstance(self.start, timedelta) else "seconds"


def read_spans(table: Table, tracks: Sequence[str]) -> list[SheetSpan]:
    """One span per row. Raises FormatError if the table has any fault, so read its other columns first."""
    for field, dates in (("start", "date"), ("end", "end_date")):
        if (
            field not in table.cells
            and dates in table.cells
            and (field == "start" or "duration" not in table.cells)
        ):
            table.cells[field], table.columns[field] = table.cells.pop(dates), table.columns.pop(dates)
    options = table.options
    as_clock = options.time_format == "clock" or table.unit("start") == "clock"
    decimal = table.decimal("start", "end", "duration")
    parse = partial(parse_cell, decimal=decimal, date_order=options.date_order, as_clock=as_clock)
    written: dict[str, Sequence[Written]] = {
        field: table.read(field, parse, None) for field in ("start", "end")
    }
    numbers = number_format(table, written["start"], written["end"])
    colons = colon_format(table, written["start"], written["end"])
    # Beside seconds from the start, a date column is only a note.
    needs_day = numbers == "excel" or (colons == "clock" and WrittenTime in map(type, written["start"]))
    days: dict[str, list[WrittenDate | None]] = {
        field: table.read(field, partial(parse_day, date_order=options.date_order), None)
        if needs_day
        else [None] * len(table.rows)
        for field in ("date", "end_date")
    }
    order = date_order(table, {**written, **days})
    maybe_pm = _check_clocks(table, written) and not as_clock
    moments = {}
    for field, dates in (("start", "date"), ("end", "end_date")):
        own = table.unit(field) if table.unit(field) in UNIT_S and not options.time_format else numbers
        in_utc = "utc" in (table.unit("start"), table.unit(field))
        reading = Reading(own, colons, order, in_utc)
        moments[field] = _moments(table, field, reading, written[field], days[dates], moments.get("start"))
    starts, ends = moments["start"], moments["end"]
    durations: list[float | None] = [None] * len(starts)
    if "duration" in table.cells and not all(table.text("end")):
        start_unit_s = UNIT_S.get(numbers) if colons == "clock" else {"mm:ss": 1.0, "hh:mm": 60.0}[colons]
        relative = all(isinstance(start, float | None) for start in starts)
        durations = read_durations(table, starts, start_unit_s if relative else None)
    spans = [
        SheetSpan(start, end, duration if end is None else None, row, track, maybe_pm)
        for row, start, end, duration, track in zip(table.rows, starts, ends, durations, tracks, strict=True)
        if start is not None
    ]
    _check_rows(table, spans)
    table.check()
    _warn_of_stale_dates(table, spans)
    return spans


def _moments(
    table: Table,
    field: str,
    reading: Reading,
    written: Sequence[Written],
    days: Sequence[WrittenDate | None],
    starts: Sequence[Moment | None] | None,
) -> list[Moment | None]:
    moments: list[Moment | None] = []
    for at, (value, day) in enumerate(zip(written, days, strict=True)):
        try:
            start = starts[at] if starts else None
            if isinstance(value, WrittenTime) and not day and isinstance(start, datetime) and start.tzinfo:
                moments.append(_end_with_offset(start, value))
            else:
                moments.append(None if value is None else reading.moment(value, day))
        except ValueError as error:
            table.fault(
                f"{table.columns[field].title} {shown(table.cells[field][at])} {error}", table.rows[at]
            )
            moments.append(None)
    return moments


def _end_with_offset(start: datetime, end: WrittenTime) -> Moment:
    """An end without a date keeps the start's offset, or its own on the start's day or the next."""
    if not end.zone or end.zone == start.tzinfo:
        return end.of_day()
    value = start.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=end.zone) + end.of_day()
    return value if value > start else value + timedelta(days=1)


def _check_clocks(table: Table, written: dict[str, Sequence[Written]]) -> bool:
    """Fault times that lack an am or pm, or any time of day. True if all could be on a 12-hour clock."""
    times = [
        (row, field, time)
        for field, values in written.items()
        for row, value in zip(table.rows, values, strict=True)
        if isinstance(time := value.time if isinstance(value, WrittenDate) else value, WrittenTime)
    ]
    if not times and WrittenDate in map(type, written["start"]):
        table.fault("the starts are dates without times of day; add the times", table.header_row)
    unmarked = [
        (row, field) for row, field, time in times if not (time.half or time.padded) and time.first <= 12
    ]
    if any(time.half for _, _, time in times) and table.options.time_format != "clock":
        for row, field in unmarked:
            table.fault(f"the {field} has no am or pm, as other times have; add it", row)
    return len(unmarked) == len(times)


def _check_rows(table: Table, spans: Sequence[SheetSpan]) -> None:
    faulty = {problem.row for problem in table.problems}
    by_row = {span.row: span for span in spans}
    kinds: dict[tuple[str, str], SheetSpan] = {}
    visits = zip(table.text("subject"), table.text("visit"), strict=True)
    for row, visit in zip(table.rows, visits, strict=True):
        if row in faulty:
            continue
        if not (span := by_row.get(row)):
            table.fault("the start is empty; fill it in or delete the row", row)
        elif (first := kinds.setdefault(visit, span)).kind != span.kind:
            mixed = f"the start is {_KINDS[span.kind]}, but in row {first.row} it is {_KINDS[first.kind]}"
            table.fault(f"{mixed}; write all of a visit's times in one way", row)
        elif fault := span_fault(span):
            table.fault(fault, row)


def span_fault(span: SheetSpan) -> str | None:
    """What is wrong with a span whichever visit it belongs to."""
    start, end = span.start, span.end
    if end is None:
        if span.duration_s is None:
            return "there is no end or duration; fill one in or delete the row"
        return (
            None
            if 1e-6 <= span.duration_s <= LONGEST_S
            else "the duration must be above 0 and under ten years"
        )
    if isinstance(start, float | int) and isinstance(end, float | int):
        backwards = end - start < 1e-6
    elif isinstance(start, datetime) and isinstance(end, datetime):
        # Without offsets, an end up to two hours early may follow the clocks going back.
        slack = timedelta(hours=0 if start.tzinfo else 2)
        if (start.tzinfo is None) != (end.tzinfo is None):
            return "only one of the start and the end has an offset from UTC; give both or neither"
        backwards = end == start or end <= start - (
            slack if start.hour < 4 or start.hour == 23 else timedelta()
        )
    elif isinstance(start, timedelta | datetime) and isinstance(end, timedelta):
        backwards = end == start
    else:
        return "the start and the end are not the same kind of time; write both in one way"
    return "the end is not after the start; correct one of them" if backwards else None


def _warn_of_stale_dates(table: Table, spans: Sequence[SheetSpan]) -> None:
    """Observers often keep the evening's date on the rows after midnight."""
    series = list(zip(table.text("subject"), table.text("visit"), table.text("track"), strict=True))
    for at in range(1, len(spans)):
        before, now = spans[at - 1].start, spans[at].start
        if not (isinstance(before, datetime) and isinstance(now, datetime) and series[at - 1] == series[at]):
            continue
        if before.date() == now.date() and before.hour - now.hour >= 12:
            advice = "if it comes after midnight, give it the next day's date"
            table.warn(
                f"it starts at {now:%H:%M} on the date of the {before:%H:%M} row above; {advice}",
                spans[at].row,
            )
