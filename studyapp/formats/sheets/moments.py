"""Turns cells into moments: seconds from a visit's start, times of day, or dates with times."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, timezone

from studyapp.formats.dates import SPREADSHEET_1970
from studyapp.formats.numbers import AmbiguousNumber, NumberCell, as_number
from studyapp.formats.sheets.dates import WrittenDate, WrittenTime, parse_date, parse_time
from studyapp.formats.sheets.durations import LONGEST_S
from studyapp.formats.sheets.time_formats import UNIT_S, UNIX_FROM_S, Written

Moment = float | timedelta | datetime
_EXCEL_EPOCH = datetime(1970, 1, 1) - timedelta(days=SPREADSHEET_1970)


def parse_cell(text: str, decimal: str | None, date_order: str | None, as_clock: bool) -> Written:
    """What a start or end cell holds, before the sheet as a whole has said what it means."""
    if not text:
        return None
    if as_clock and isinstance(text, NumberCell) and "." in text:
        text = f"{float(text):.2f}" if len(text.partition(".")[2]) == 1 else text  # 9.3 was typed as 9.30
    if as_clock and (written := parse_time(text.replace(",", "."), run_together=True)):
        return written
    if ":" not in text:
        try:
            return as_number(text, decimal)
        except AmbiguousNumber:
            raise
        except ValueError:
            pass
    value = parse_date(text, date_order) or parse_time(text)
    # 12.50 among numbers with decimal commas is a slip, not ten to one.
    if value is None or text.replace(".", "", 1).isdigit():
        raise ValueError(
            "is not a time; write seconds (90.5), a time of day (14:30:05) or 2024-03-01 14:30:05"
        )
    return value


def parse_day(text: str, date_order: str | None) -> WrittenDate | None:
    if not text:
        return None
    if text.isascii() and text.isdigit() and len(text) == 5:  # a date cell that lost its format
        text = (_EXCEL_EPOCH + timedelta(days=int(text))).date().isoformat()
    if written := parse_date(text, date_order):
        return written
    raise ValueError("is not a date; write it like 2024-03-01")


def dated(day: WrittenDate, date_order: str, clock: WrittenTime | None) -> datetime:
    """The moment at which `clock` shows on `day`, or that day's midnight."""
    if date_order not in day.days:
        raise ValueError(f"is not a date in the sheet's order ({date_order}); write it like 2024-03-01")
    start = datetime.combine(day.days[date_order], time(), clock.zone if clock else None)
    return start + clock.of_day() if clock else start


def midnight(moment: datetime) -> datetime:
    return datetime.combine(moment.date(), time(), moment.tzinfo)


@dataclass(frozen=True)
class TimeMeaning:
    """What one column's cells mean. `numbers` is a key of UNIT_S or "excel"; `colons` a time format.

    zone: what the titles state. It holds for cells with a date and no offset of their own.
    """

    numbers: str
    colons: str
    date_order: str
    zone: timezone | None

    def moment(self, written: float | WrittenTime | WrittenDate, day: WrittenDate | None) -> Moment:
        value: Moment
        if isinstance(written, float):
            value = self._number(written)
            if isinstance(value, timedelta) and day:
                value += dated(day, self.date_order, None)
        elif isinstance(written, WrittenDate):
            value = dated(written, self.date_order, written.time)
        elif self.colons != "clock":
            value = float(written.elapsed_s(1 if self.colons == "mm:ss" else 60))
        elif day:
            value = dated(day, self.date_order, written)
        elif written.zone or self.zone is UTC:
            raise ValueError("has a time zone but no date; add the date")
        else:
            value = written.of_day()
        if self.zone and isinstance(value, datetime) and not value.tzinfo:
            return value.replace(tzinfo=self.zone)
        return value

    def _number(self, number: float) -> Moment:
        if self.numbers == "excel":
            if not (0 <= number <= 1 or SPREADSHEET_1970 <= number < 100_000):
                raise ValueError("is not an Excel date or time; correct it")
            days = timedelta(milliseconds=round(number * 86_400_000))
            return days if number <= 1 else _EXCEL_EPOCH + days
        seconds = number * UNIT_S[self.numbers]
        if abs(seconds) <= LONGEST_S:
            return seconds
        for per_second in (1, 1000):
            if UNIX_FROM_S <= number / per_second < 10 * UNIX_FROM_S:
                return datetime.fromtimestamp(number / per_second, UTC)
        raise ValueError("is more than ten years from the visit's start; correct it")
