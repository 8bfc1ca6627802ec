"""activPAL's CSV of raw samples: a spreadsheet's day number, perhaps a sample index, then x, y and z.

The compressed export leaves out each sample that equals the one before.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..dates import SPREADSHEET_1970
from .activpal_index import IndexClock, fits_rate, rounding_us
from .bad_rows import BadRows
from .cells import lone_number, split
from .limits import CHUNK_SAMPLES, MAX_G, MAX_HELD_DAYS, MAX_RATE_HZ
from .model import DAY_US, US, Chunk, DeviceHeader, Notes, Reading, clock_text
from .row_clock import nominal_rate_hz
from .row_samples import PROBE_ROWS
from .row_times import RowTimes
from .rows import Selection, read_rows
from .source import DeviceSource
from .table import Table, find_table

RATES_HZ = (10, 20, 40, 80)
_BEGINS_WITH_DAY = re.compile(r'\s*"?[3-7](?:\d\W?\d{3}[.,]\d|[.,]\d+[eE]\+?0*4)')
_TIMING = RowTimes("wall", -SPREADSHEET_1970 * DAY_US, DAY_US)
_INDEXED = ["time", "sampleindex", "x", "y", "z"]


@dataclass(frozen=True)
class Scale:
    zero_point: float
    units_per_g: float
    lowest: float
    highest: float

    def fits(self, values: np.ndarray) -> bool:
        size_g = np.median(np.linalg.norm(values - self.zero_point, axis=1)) / self.units_per_g
        return bool(self.lowest <= values.min() and values.max() <= self.highest and 0.6 < size_g < 1.8)


# The activPAL3's ±2 g are scaled as in MIMSunit, and the activPAL4's ±4 g as in ActiPASS.
EIGHT_BITS, TEN_BITS, IN_G = (
    Scale(127, 64, 0, 255),
    Scale(513.5, 1019 / 8, 0, 1023),
    Scale(0, 1, -MAX_G, MAX_G),
)


def matches(source: DeviceSource) -> bool:
    """Whether titles, times and values are PAL's. Without its index, they must be an activPAL3's."""
    table = find_table(source) if any(map(_BEGINS_WITH_DAY.match, source.lines[:20])) else None
    if table is None or not any(_BEGINS_WITH_DAY.match(row[0]) for row in table.rows if row):
        return False
    titles = [re.sub(r"[\W_]", "", name.lower()) for name in table.names]
    if titles == _INDEXED and table.width == 5:
        return _may_be_indexed(_first_numbers(table))
    options = source.options
    if table.width != 4 or titles not in ([], ["time", "x", "y", "z"]) or options.unit or options.x_column:
        return False
    numbers = _first_numbers(table)
    values = numbers[:, -3:]
    return _rate_hz(numbers) in RATES_HZ and not (values % 1).any() and EIGHT_BITS.fits(values)


def _may_be_indexed(numbers: np.ndarray) -> bool:
    """Anyone's table can have PAL's titles, and seconds since midnight can look like day numbers."""
    rate_hz, values = _rate_hz(numbers), numbers[:, -3:]
    if (values % 1).any() or (values < 0).any():
        return rate_hz in RATES_HZ and IN_G.fits(values)
    return rate_hz is None or rate_hz >= 1


def read(source: DeviceSource) -> Reading:
    table, options = find_table(source), source.options
    assert table
    numbers = _first_numbers(table)
    rate_hz, tick_us = _rate_and_rounding(table, numbers)
    if not rate_hz or not len(numbers):
        raise table.question("The first rows show no sampling rate. Give it.", "rate_hz")
    scale = next((scale for scale in (EIGHT_BITS, TEN_BITS, IN_G) if scale.fits(numbers[:, -3:])), None)
    if options.units_per_g:
        zero, units = options.zero_point or 0, options.units_per_g
        scale = Scale(zero, units, zero - MAX_G * units, zero + MAX_G * units)
    elif scale is TEN_BITS:
        source.notes.add("The values were read as an activPAL4's, of 10 bits for ±4 g.")
    if scale is None:
        question = "The values show no gravity on an activPAL's scale. Give the units per g and zero point."
        raise table.question(question, "units_per_g", "zero_point")
    if tick_us:
        source.notes.add(f"The times are rounded to {tick_us / US:g} s. The rows were timed by their index.")
    header = DeviceHeader("activpal_csv", sample_rate_hz=rate_hz, placement_hint="thigh")
    return Reading(header, lambda notes: _samples(table, scale, US / rate_hz, tick_us, notes))


def _rate_and_rounding(table: Table, numbers: np.ndarray) -> tuple[float | None, float | None]:
    """Gives the rate and, if the rows must be timed by their index, how coarse their times are."""
    given_hz, days = table.source.options.rate_hz, numbers[:, 0]
    if table.width == 5 and (tick_us := rounding_us(days)):
        for rates in (RATES_HZ, [given_hz] if given_hz else []):
            fitting = [rate for rate in rates if fits_rate(days, numbers[:, 1], tick_us, rate)]
            if len(fitting) == 1:
                return float(fitting[0]), tick_us
        if (np.diff(days) == 0).mean() > 0.1:
            raise table.question(
                "The times were rounded, as by a spreadsheet, and no rate is known that fits the sample "
                "index. Give the rate, or upload the original export.",
                "rate_hz",
            )
    return _rate_hz(numbers) or given_hz, None


def _first_numbers(table: Table) -> np.ndarray:
    """Gives the first rows that are whole, (n, width)."""
    lines = table.source.lines[table.skip : table.skip + PROBE_ROWS]
    rows = [row for line in lines if len(row := split(line, table.delimiter)) == table.width]
    cells = [list(map(lone_number, row)) for row in rows]
    numbers = np.array(cells, float).reshape(-1, table.width)
    return numbers[(np.abs(numbers) < 1e12).all(axis=1)]


def _rate_hz(numbers: np.ndarray) -> float | None:
    """Measures the rate by the index or, without one, by the shortest steps, which leave nothing out."""
    steps_us = np.diff(numbers[:, 0]) * DAY_US
    if numbers.shape[1] == 5:
        steps_us = steps_us / np.maximum(np.diff(numbers[:, 1]), 1)
    steps_us = steps_us[steps_us >= US / MAX_RATE_HZ]
    if not len(steps_us):
        return None
    usual_us = np.sort(steps_us)[len(steps_us) // 2 if numbers.shape[1] == 5 else 0]
    return nominal_rate_hz(float(steps_us[np.abs(steps_us - usual_us) <= 0.5 * usual_us].mean()))


def _samples(
    table: Table, scale: Scale, step_us: float, tick_us: float | None, notes: Notes
) -> Iterator[Chunk]:
    indexed = table.width == 5
    selection = Selection((2, 3, 4, 1, 0) if indexed else (1, 2, 3, 0))
    bad, total, restored = BadRows(table, selection, notes), 0, 0
    compressed = "uncompressed" not in table.source.name.lower()
    clock = IndexClock(step_us, tick_us) if tick_us else None
    # Each row waits for the next, which says how long it lasted. The columns are x, y, z, index and time.
    waiting = np.empty((0, 5))
    for rows in read_rows(table, selection, notes):
        values, (time_us, timed) = rows.numbers[:, :3], _TIMING.times(rows)
        unusable = bad.add(rows, timed, (values < scale.lowest) | (values > scale.highest))
        bad.check(total := total + len(values), finished=False)
        index = rows.numbers[:, 3] if indexed else time_us / step_us
        block = np.column_stack([(values - scale.zero_point) / scale.units_per_g, index, time_us])
        block[unusable] = np.nan
        if clock:
            usable = np.isfinite(block[:, 3:]).all(axis=1)
            block[usable, 4] = clock.times(block[usable, 4], block[usable, 3])
        block = np.concatenate([waiting, block])
        block, waiting, spans = block[:-1], block[-1:], np.diff(block[:, 3:], axis=0)
        # Where the index and the clock disagree, samples were lost and not left out.
        agreed = np.abs(spans[:, 0] * step_us - spans[:, 1]) <= 0.02 * spans[:, 1] + step_us / 2
        repeats = np.where(agreed & compressed, np.maximum(np.rint(spans[:, 0]), 1), 1).astype(np.int64)
        if (added := int((repeats - 1).sum())) > 0:
            first = clock_text(int(block[(repeats > 1).argmax(), 4]))
            notes.count("Unchanged samples that a compressed export leaves out, put back", added, first)
        if (restored := restored + added) * step_us > MAX_HELD_DAYS * DAY_US:
            raise table.source.error(f"The rows skip over {MAX_HELD_DAYS} days. Export the file again.")
        kept = ~np.isnan(block[:, 0])
        yield from _repeated(block[kept], repeats[kept], np.nan_to_num(spans[:, 1] / repeats)[kept])
    last = waiting[~np.isnan(waiting[:, 0])]
    yield Chunk(last[:, 4].astype(np.int64), last[:, :3].astype(np.float32))
    bad.check(total, finished=True)


def _repeated(block: np.ndarray, repeats: np.ndarray, steps_us: np.ndarray) -> Iterator[Chunk]:
    """Repeats each row at its own step. One row can stand for hours, so they come a chunk at a time."""
    ends, total = np.cumsum(repeats), int(repeats.sum())
    for first in range(0, total, CHUNK_SAMPLES):
        sample = np.arange(first, min(first + CHUNK_SAMPLES, total))
        row = np.searchsorted(ends, sample, side="right")
        later_us = np.rint((sample - (ends - repeats)[row]) * steps_us[row])
        yield Chunk((block[row, 4] + later_us).astype(np.int64), block[row, :3].astype(np.float32))
