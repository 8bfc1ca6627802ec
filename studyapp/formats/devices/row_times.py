"""Works out what a table's time column means, and turns its rows into times."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from classifiers.durations import duration

from ..dates import FIRST_YEAR, MATLAB_1970, ORDERS, SPREADSHEET_1970
from . import dates
from .columns import unit_of
from .dates import NO_DATE, SETTLED, DateParts
from .model import DAY_US, US, Clock, Notes, clock_text
from .rows import Rows, Selection, read_rows
from .stamps import MARKED_UTC, NO_ZONE, parse_stamps
from .table import Table

UNIT_US = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3, "days": 864e8}
YEAR_1990_US, YEAR_2100_US = 631_152_000 * US, 4_102_444_800 * US
_FRACTION = re.compile(rb":\d\d[.,](\d+)")
# Takes the orders that fit the rows and their first date, and gives those that also fit a device header.
HeaderOrders = Callable[[list[str], DateParts], list[str]]


@dataclass(frozen=True)
class RowTimes:
    """How rows get their times. `origin_us` is added to whatever the rows say.

    unit_us: the length of one unit of a numeric time, which is the last of a row's numbers.
    order: of the written dates; None if the rows have times of day only.
    marked_utc: the first row's time ends in Z. Later rows with another offset are put on the first row's.
    """

    clock: Clock
    origin_us: int = 0
    unit_us: float | None = None
    order: str | None = None
    utc_offset_s: int | None = None
    first_year: int = FIRST_YEAR
    marked_utc: bool = False

    def times(self, rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Each row's time, and whether it has one."""
        if self.unit_us is not None:
            scaled = np.clip(rows.numbers[:, -1], -1e30, 1e30) * self.unit_us
            valid = np.abs(scaled + self.origin_us) < YEAR_2100_US
            # A double holds a day number to about 10 microseconds, and spreadsheets write fewer digits.
            rounded = np.round(np.where(valid, scaled, 0), -3 if self.unit_us == DAY_US else 0)
            return rounded.astype(np.int64) + self.origin_us, valid
        stamps = parse_stamps(rows.texts)
        if self.order is None:
            return stamps.time_us + self.origin_us, stamps.valid & (stamps.date[:, 0] == NO_DATE)
        starts = _date_changes(stamps.date)
        sizes = np.diff(starts, append=len(stamps.date))
        days, real = dates.written_days(stamps.date[starts], self.order, self.first_year)
        time_us = np.repeat(days, sizes) * DAY_US + stamps.time_us + self.origin_us
        if self.marked_utc or self.utc_offset_s is not None:
            zone_s = np.where(stamps.zone == MARKED_UTC, 0, stamps.zone)
            time_us += np.where(zone_s == NO_ZONE, 0, (self.utc_offset_s or 0) - zone_s) * US
        return time_us, stamps.valid & np.repeat(real, sizes)


def written_timing(
    table: Table, selection: Selection, first: Rows, day_us: int | None, header_orders: HeaderOrders | None
) -> RowTimes:
    """Works out a column of written times. day_us: a header's start, for rows with only times of day."""
    stamps = parse_stamps(first.texts)
    if not stamps.valid.any():
        raise table.question(
            f"The times in column {selection.texts[-1] + 1} cannot be read; a spreadsheet may have shortened "
            "them. Upload the original export, choose another column, or give the rate and time_format none.",
            *("time_column", "time_format", "rate_hz", "start"),
            row=int(first.line[0]),
        )
    if _lacks_leading_zeros(first):
        table.source.notes.add(
            "The milliseconds seem to lack their leading zeros (.20 for .020), which puts samples out of "
            "order. Export the times with three decimals, or set time_format to none and give the rate."
        )
    row = int(stamps.valid.argmax())
    if stamps.date[row, 0] == NO_DATE:
        return _undated(table, int(stamps.time_us[row]), table.source.options.start_us or day_us)
    zone = int(stamps.zone[row])
    settled = (stamps.date[stamps.valid, 0] == SETTLED).all()
    order = "ymd" if settled else _date_order(table, selection, header_orders)
    if zone == MARKED_UTC:
        return RowTimes("utc", order=order, marked_utc=True)
    return RowTimes(
        "wall", order=order, utc_offset_s=None if zone == NO_ZONE else zone, first_year=table.first_year
    )


def _lacks_leading_zeros(first: Rows) -> bool:
    """Whether the seconds' decimals rise more steadily as a count of milliseconds than as a fraction."""
    texts = [] if first.texts is None else first.texts[:1000].to_pylist()
    digits = [match[1] for text in texts if (match := _FRACTION.search(text or b""))]
    if not digits or max(map(len, digits)) != 3 or any(text[:1] == b"0" and text[1:] for text in digits):
        return False
    as_count, as_fraction = ([int(text.ljust(width, b"0")) for text in digits] for width in (0, 3))
    falls_as_count, falls_as_fraction = ((np.diff(values) < 0).sum() for values in (as_count, as_fraction))
    return bool(falls_as_fraction > 1.5 * falls_as_count + 2)


def numeric_timing(table: Table, column: int, times: np.ndarray, counts: bool) -> RowTimes:
    """Works out a column of numeric times. times: the first ones, all finite."""
    unit, origin_us = table.source.options.time_format, table.source.options.origin_us
    if unit not in UNIT_US:
        unit = _unit_since(table, column, times, origin_us) or _time_unit(table, column, times, counts)
    unit_us, first = UNIT_US[unit], float(np.median(times[:5]))
    if origin_us is not None:
        if not 0 <= first * unit_us + origin_us < YEAR_2100_US:
            question = f"Counted in {unit} from that origin, the times do not lie between 1970 and 2099."
            raise table.question(question, "time_origin", "time_format")
        return RowTimes("wall" if unit == "days" else "utc", origin_us, unit_us)
    if unit == "days" and first > SPREADSHEET_1970:
        return RowTimes("wall", -(MATLAB_1970 if first > MATLAB_1970 else SPREADSHEET_1970) * DAY_US, unit_us)
    if YEAR_1990_US <= first * unit_us < YEAR_2100_US:
        _doubt_origin(table, round(first * unit_us), counts)
        return RowTimes("utc", 0, unit_us)
    timing = RowTimes("relative", 0, unit_us)
    start_us = table.source.options.start_us
    if start_us is not None and abs(float(times[0]) * unit_us) < YEAR_2100_US:
        return replace(timing, clock="wall", origin_us=start_us - round(times[0] * unit_us))
    if first * unit_us > 3600 * US:
        table.source.notes.add(f"The first row's time is {duration(first * unit_us / US)} after the start.")
    return timing


def _unit_since(table: Table, column: int, times: np.ndarray, origin_us: int | None) -> str | None:
    """The one unit in which the times, counted from a given origin, fall in the years of accelerometers."""
    if origin_us is None or unit_of(table, column):
        return None
    first = float(np.median(times[:5]))
    after_us = max(YEAR_1990_US, origin_us + 365 * DAY_US)
    fitting = [unit for unit, us in UNIT_US.items() if after_us <= first * us + origin_us < YEAR_2100_US]
    return fitting[0] if len(fitting) == 1 else None


def _doubt_origin(table: Table, first_us: int, counts: bool) -> None:
    """Asks or warns where times that count from 1970 give a year in which few were recorded."""
    year = int(clock_text(first_us)[:4])
    if 2010 <= year < 2070 or table.source.options.clock == "relative":
        return
    others = "Apple counts from 2001-01-01, Garmin from 1989-12-31 and LabVIEW from 1904-01-01"
    doubt = f"Counted from 1970-01-01, the times begin in {year}. {others}."
    if year < 2000 and not counts and not table.source.options.clock:
        raise table.question(f"{doubt} Give the time origin.", "time_origin")
    table.source.notes.add(f"{doubt} If the year is wrong, give time_origin.")


def _time_unit(table: Table, column: int, times: np.ndarray, counts: bool) -> str:
    named = unit_of(table, column)
    if named in UNIT_US:
        return named
    first = float(np.median(times[:5]))
    steps = np.diff(times)
    steps = steps[steps > 0]
    step = float(np.median(steps)) if len(steps) else 0.0
    for unit in ("seconds", "milliseconds", "microseconds", "nanoseconds"):
        # Nanoseconds since a phone was switched on can be as large as microseconds since 1970.
        plausible = counts or step * UNIT_US[unit] <= 1.5 * US or unit == "seconds"
        if YEAR_1990_US <= first * UNIT_US[unit] < YEAR_2100_US and plausible:
            return unit
    is_day = any(7305 < first - origin < 47_482 for origin in (SPREADSHEET_1970, MATLAB_1970))
    if is_day and 0 < step < (0.05 if counts else 1e-4):
        return "days"
    if counts:
        doubtful = step >= 1000 and step % 500 == 0
    else:
        # Sparse sensors report every few seconds, but never evenly; even steps of 20 are milliseconds.
        even = len(steps) > 0 and float(np.mean(np.abs(steps - step) <= 0.2 * step)) > 0.7
        doubtful = step >= 1 and (step > 300 or (len(steps) >= 9 and (even or not (times % 1).any())))
    if doubtful or named == "other" or abs(first) * US >= YEAR_1990_US:
        raise table.question(
            f"The times in column {column + 1} rise in steps of {step:g}, and their unit is not clear. "
            "Choose the time format or, if they only number the rows, choose none and give the rate.",
            *("time_format", "epoch_s" if counts else "rate_hz"),
        )
    return "seconds"


def _undated(table: Table, first_us: int, day_us: int | None) -> RowTimes:
    if day_us is not None:
        return RowTimes("wall", day_us // DAY_US * DAY_US)
    if first_us < US or table.source.options.clock == "relative":
        return RowTimes("relative")
    raise table.question(
        "The rows have times of day but no date. Give the start date, or set the clock to relative.",
        *("start", "clock"),
    )


def _date_order(table: Table, selection: Selection, header_orders: HeaderOrders | None) -> str:
    """Finds the dates' order, reading on until they settle it, as a 13th or a midnight does."""
    seen: list[DateParts] = []
    orders: list[str] = []
    for date in _successive_dates(table, selection):
        seen.append(date)
        orders = dates.possible_orders(seen, table.first_year)
        if len(orders) == 1 or len(seen) >= 40:
            break
    chosen = table.source.options.date_order
    if not orders:
        raise table.source.error("The dates in the rows do not exist. Export the file again.", table.skip + 1)
    if chosen in orders:
        return chosen
    if len(orders) > 1 and header_orders:
        orders = header_orders(orders, seen[0])
    if not dates.agree(seen, orders, table.first_year):
        ways = " or ".join(ORDERS[order] for order in orders)
        question = f"The dates can be read {ways}. Choose the date order."
        raise table.question(question, "date_order", row=table.skip + 1)
    if chosen:
        table.source.notes.add(f"The dates are {ORDERS[orders[0]]}, not as chosen. The rows win.")
    return orders[0]


def _successive_dates(table: Table, selection: Selection) -> Iterator[DateParts]:
    previous = None
    for rows in read_rows(table, selection, Notes()):
        stamps = parse_stamps(rows.texts)
        written = stamps.date[stamps.valid & (stamps.date[:, 0] != NO_DATE)]
        for row in _date_changes(written):
            if (date := DateParts(*written[row].tolist())) != previous:
                yield (previous := date)


def _date_changes(written: np.ndarray) -> np.ndarray:
    """The first row of each run of one date."""
    changed = np.zeros(len(written), bool)
    changed[:1] = True
    for part in written.T:
        changed[1:] |= part[1:] != part[:-1]
    return np.flatnonzero(changed)
