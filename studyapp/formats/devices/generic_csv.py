"""Any table with a row for each sample or epoch. What its names and values do not settle is asked."""

import hashlib
import re
from dataclasses import replace

import numpy as np

from ..dates import ZONE_NAME
from ..zone_words import names_changing_clock
from . import centrepoint, columns, sensors
from .cells import is_number
from .count_checks import doubt_about_counts
from .limits import HEAD_BYTES
from .model import US, XYZ, DeviceHeader, Reading
from .options import VALUE_COLUMNS
from .row_samples import RowPlan, first_rows, looks_like_counts, plan_reading, telling_values
from .row_times import RowTimes, numeric_timing, written_timing
from .rows import Rows, Selection
from .source import LONG_LINE, DeviceSource
from .table import Table, find_table
from .units import detect_scale

MAPPING = ("time_column", *VALUE_COLUMNS, "time_format", "unit", "rate_hz")
_TITLED_UTC = re.compile(r"(?:utc|gmt)(?! ?[+-] ?\d)", re.IGNORECASE)
_ZONE_COLUMN = re.compile(r"tz|timezone|(?:utc|gmt|tz|zone|timezone)offset")


def matches(source: DeviceSource) -> bool:
    text = source.head[:4096].decode(source.encoding, "replace")
    return sum(letter < "\t" for letter in text) * 20 < len(text)


def layout_key(source: DeviceSource) -> str:
    table = find_table(source) if matches(source) else None
    if table is None:
        return ""
    names = [name.casefold() for name in table.names]
    layout = repr(names or [table.stamp_parts(index) for index in range(table.width)])
    return hashlib.sha256(layout.encode()).hexdigest()[:16]


def read(source: DeviceSource, name: str = "generic_csv") -> Reading:
    """Reads a table, refusing a bad row by default: people edit these files, so it is likely a slip."""
    options = replace(source.options, bad_rows=source.options.bad_rows or "refuse")
    return read_table(replace(source, options=options), name)


def read_table(source: DeviceSource, name: str) -> Reading:
    table = find_table(source)
    if table is None and len(source.head) >= HEAD_BYTES and len(source.lines) < 2:
        raise source.error(LONG_LINE, len(source.lines) + 1)
    if table is None:
        raise source.error("The file has no rows of numbers. Upload a device file, or a CSV of its samples.")
    times = _time_columns(table)
    if counts := centrepoint.count_columns(table):
        reading = _read_columns(table, name, times, counts)
        maker = "ActiGraph" if reading.header.kind == "counts" else None
        return replace(reading, header=replace(reading.header, counts_maker=maker))
    return _read_columns(table, name, times, _value_columns(table, times))


def _read_columns(table: Table, name: str, times: tuple[int, ...], values: dict[str, int]) -> Reading:
    source, options = table.source, table.source.options
    if len({*times, *values.values()}) < len(times) + len(values):
        raise table.question("One column is chosen twice. Choose a different column for each.", *MAPPING)
    numeric = len(times) == 1 and options.time_format != "datetime" and _numeric(table, times[0])
    selection = Selection((*values.values(), *times)) if numeric else Selection(tuple(values.values()), times)
    selection = sensors.with_sensor(table, selection)
    first = first_rows(table, selection)
    telling = telling_values(table, selection, len(values)) if "x" in values else np.empty((0, 3))
    scaled = options.unit or options.units_per_g or options.zero_point
    may_be_counts = "x" not in values or (not scaled and looks_like_counts(telling))
    timing = _timing(table, selection, times, first, may_be_counts) if times else None
    start_us = options.start_us
    plan = RowPlan(table, selection, first, timing, start_us or 0)
    header = DeviceHeader(name, columns=tuple(values), clock="relative")
    if timing:
        header = replace(header, clock=timing.clock, utc_offset_s=timing.utc_offset_s)
    elif start_us is not None:
        header = replace(header, clock="utc" if options.clock == "utc" else "wall")
    step_us, tick = plan.measured_step(raw="x" in values)
    if "x" not in values and (doubt := doubt_about_counts(plan, values, step_us, tick)):
        if options.counts_column:
            source.notes.add(f"{doubt} It was read as counts, as chosen.")
        elif len(axes := columns.axis_sets(table)) == 1:
            return _read_columns(table, name, times, _noted_axes(table, axes[0]))
        else:
            raise table.question(f"{doubt} Choose the columns of x, y and z, or of counts.", *MAPPING)
    measured_hz = US / step_us if step_us else None
    rate_hz = measured_hz if timing else options.rate_hz
    if "x" in values and may_be_counts and (rate_hz <= 1.01 if rate_hz else options.epoch_s):
        source.notes.add(
            "The x, y and z columns hold counts, and were read as ActiGraph's axis2, axis1 and axis3."
        )
        x, y, z, *rest = selection.numbers
        plan = replace(plan, selection=replace(selection, numbers=(y, x, z, *rest)))
        header = replace(header, columns=("axis1", "axis2", "axis3"))
    if header.columns != XYZ:
        return plan_reading(plan, replace(header, kind="counts", epoch_s=options.epoch_s))
    if not timing and not rate_hz:
        wanted = ("epoch_s",) if may_be_counts else ()
        raise table.question(
            "No column of times was found. Choose it, or give the sampling rate.", *MAPPING, "start", *wanted
        )
    plain = [title.lower() for title in table.names] == ["time", *XYZ]
    usually_g = plain or name == "mhealth_csv" or _is_open_movement(table)
    sensors.refuse_alternating(table, first, rate_hz or 1)
    scale = detect_scale(table, selection, telling, rate_hz or 1, usually_g)
    plan = replace(plan, units_per_g=scale.units_per_g, zero_point=scale.zero_point)
    reading = plan_reading(plan, replace(header, sample_rate_hz=options.rate_hz))
    return replace(reading, zeros_missing=scale.has_gravity)


def _is_open_movement(table: Table) -> bool:
    """Whether this is Axivity's layout: no header, then a time, x, y and z in g, and an AX6's gyroscope."""
    return not table.names and table.width in (4, 7)


def _numeric(table: Table, column: int) -> bool:
    cells = table.column(column)
    return not any(table.stamp_parts(column)) and sum(map(is_number, cells)) * 2 > len(cells)


def _time_columns(table: Table) -> tuple[int, ...]:
    if table.source.options.time_format == "none":
        return ()
    date, time = columns.chosen_column(table, "date_column"), columns.chosen_column(table, "time_column")
    stamps = columns.stamp_columns(table)
    if time is None:
        time = stamps[-1] if stamps else columns.named_time_column(table)
    if time is None:
        return (0,) if _is_open_movement(table) else ()
    if date is not None:
        return (date, time)
    return stamps if stamps[-1:] == (time,) else (time,)


def _value_columns(table: Table, times: tuple[int, ...]) -> dict[str, int]:
    if chosen := columns.chosen_axes(table):
        return dict(zip(XYZ, chosen, strict=True))
    if (counts := columns.chosen_column(table, "counts_column")) is not None:
        return {columns.counts_name(table, counts): counts}
    if 0 < len(table.names) < table.width:
        raise table.question(
            "The rows have more cells than the header has names, as with decimal commas between commas. "
            "Export the file with decimal points, or choose the columns by number.",
            *MAPPING,
            row=table.skip + 1,
        )
    if named := columns.axis_columns(table):
        return dict(zip(XYZ, named, strict=True))
    if named_counts := columns.count_columns(table):
        if "steps" not in named_counts and "steps" in (name.lower() for name in table.names):
            table.source.notes.add("The steps were left out. They are kept beside counts titled axis1.")
        return named_counts
    if len(axes := columns.axis_sets(table)) == 1:
        return _noted_axes(table, axes[0])
    others = [column for column in range(table.width) if column not in times]
    if not table.names and (len(others) == 3 or (times and len(others) == 6)):
        places = ", ".join(str(column + 1) for column in others[:3])
        table.source.notes.add(f"The file has no header. Columns {places} were read as x, y and z.")
        return dict(zip(XYZ, others[:3], strict=True))
    raise table.question("It is not clear which columns hold x, y and z, or counts. Choose them.", *MAPPING)


def _noted_axes(table: Table, axes: tuple[int, ...]) -> dict[str, int]:
    table.source.notes.add(f"Columns {', '.join(str(axis + 1) for axis in axes)} were read as x, y and z.")
    return dict(zip(XYZ, axes, strict=True))


def _timing(
    table: Table, selection: Selection, times: tuple[int, ...], first: Rows, counts: bool
) -> RowTimes:
    if selection.texts:
        timing = written_timing(table, selection, first, None, None)
    else:
        numbers = first.numbers[:, -1][np.abs(first.numbers[:, -1]) < 1e30]
        if not len(numbers):
            raise table.question(f"Column {times[0] + 1} holds no times. Choose the time column.", *MAPPING)
        timing = numeric_timing(table, times[0], numbers, counts)
    clock, notes = table.source.options.clock, table.source.notes
    if clock == "relative" and timing.clock != "relative":
        time_us, valid = timing.times(first)
        return replace(timing, clock=clock, origin_us=timing.origin_us - int(time_us[valid.argmax()]))
    if clock and timing.clock != "relative":
        return replace(timing, clock=clock, utc_offset_s=None)
    if clock and clock != "relative":
        raise table.question("The rows have only the time since the start. Give the start.", "start", "clock")
    titles = " ".join(table.names[column] for column in times if column < len(table.names))
    if timing.clock == "wall" and timing.utc_offset_s is None:
        if names_changing_clock(titles):
            notes.add(
                "The times' title gives more than one zone, so they were read as a local clock. "
                "They are placed by the visit's zone, so check that."
            )
        elif (offset_s := columns.offset_in_title(titles)) is not None:
            timing = replace(timing, utc_offset_s=offset_s)
        elif _TITLED_UTC.search(titles):
            timing = replace(timing, clock="utc")
        elif zone := ZONE_NAME.search(titles.replace("_", " ")):
            notes.add(f"The times' title says {zone[0]}. They are placed by the visit's zone, so check that.")
        elif any(_ZONE_COLUMN.fullmatch(columns.parse_name(name).stem) for name in table.names):
            notes.add(
                "The column of time zones was not read. The visit's zone places the times, so check that."
            )
    if timing.clock == "utc" and not selection.texts and _is_open_movement(table):
        notes.add(
            "The times count from 1970 and were read as the device's local clock, as Axivity's software "
            "writes them. If they are true UTC, set the clock to utc."
        )
        return replace(timing, clock="wall")
    if timing.clock == "utc":
        why = (
            "are marked as UTC"
            if selection.texts
            else f"count from {table.source.options.time_origin or 1970}"
        )
        notes.add(f"The times {why} and were read as UTC. If they show a local clock, set the clock to wall.")
    return timing
