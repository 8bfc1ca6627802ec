"""The Empatica E4's ACC.csv: a row of starts in UTC, a row of rates, then x, y and z in 1/64 g."""

import numpy as np

from .cells import lone_number, split
from .dates import SETTLED
from .limits import MAX_RATE_HZ
from .model import DAY_US, US, DeviceHeader, Reading
from .row_samples import RowPlan, first_rows, plan_reading, telling_values
from .row_times import YEAR_1990_US, YEAR_2100_US
from .rows import Selection
from .source import DeviceSource
from .stamps import parse_texts
from .table import Table

UNITS_PER_G = 64


def matches(source: DeviceSource) -> bool:
    return _header(source) is not None


def read(source: DeviceSource) -> Reading:
    found = _header(source)
    assert found
    table, start_us, rate_hz = found
    selection, options = Selection((0, 1, 2)), source.options
    first = first_rows(table, selection)
    values = telling_values(table, selection, 3)
    in_g = len(values) and (values % 1).any() and np.median(np.linalg.norm(values, axis=1)) < 4
    if in_g:
        source.notes.add("The values have been converted to g since the export, and were read as such.")
    header = DeviceHeader("empatica_csv", sample_rate_hz=rate_hz, clock="utc")
    units_per_g = options.units_per_g or (1 if in_g else UNITS_PER_G)
    return plan_reading(RowPlan(table, selection, first, None, start_us, units_per_g), header)


def _header(source: DeviceSource) -> tuple[Table, int, float] | None:
    """Gives the table, the start and the rate, if two rows state these three times each."""
    lines = [(at, line) for at, line in enumerate(source.lines[:20]) if line.strip(' \t,;|"')]
    for place in range(min(3, len(lines) - 1)):  # a title may stand above them
        for delimiter in ",;\t| ":
            starts, rates = (split(line, delimiter) for _, line in lines[place : place + 2])
            if not len(starts) == len(rates) == 3:
                continue
            stated = {
                (_start_us(start), lone_number(rate)) for start, rate in zip(starts, rates, strict=True)
            }
            start_us, rate_hz = stated.pop()
            if not stated and YEAR_1990_US <= start_us < YEAR_2100_US and 1 <= rate_hz <= MAX_RATE_HZ:
                rows = [split(line, delimiter) for _, line in lines[place + 2 :]]
                return (
                    Table(source, delimiter, [], lines[place + 1][0] + 1, 3, rows),
                    round(start_us),
                    rate_hz,
                )
    return None


def _start_us(cell: str) -> float:
    """Reads seconds since 1970, or the date and time that later exports have in their place."""
    stamps = parse_texts([cell])
    date = stamps.written_date(0)
    if stamps.valid[0] and date.style == SETTLED:
        return (date.days("ymd") or 0) * DAY_US + int(stamps.time_us[0])
    return lone_number(cell) * US
