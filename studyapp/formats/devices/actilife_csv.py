"""ActiLife's CSV exports of raw samples and of counts, with or without column names and times."""

import re
from dataclasses import replace
from functools import partial

from . import columns
from .actilife_header import ActiLifeHeader, read_header
from .dates import DateParts
from .model import COUNT_COLUMNS, US, Reading, clock_text
from .row_samples import RowPlan, first_rows, looks_like_counts, plan_reading, telling_values
from .row_times import RowTimes, written_timing
from .rows import Rows, Selection
from .source import DeviceSource
from .stamps import parse_stamps
from .table import Table, find_table

_WHOLE_PART, _FRACTION = re.compile(r"-?1?\d"), re.compile(r"\d{1,9}")


def matches(source: DeviceSource) -> bool:
    return read_header(source) is not None


def read(source: DeviceSource) -> Reading:
    header = read_header(source)
    table = find_table(source, header.lines) if header else None
    if header is None or table is None:
        raise source.error("No rows follow the header. Export the recording again.")
    times = columns.stamp_columns(table)
    if not times and (named := columns.named_time_column(table)) is not None:
        times = (named,)
    free = [index for index in range(table.width) if index not in times]
    if source.options.time_format == "none":
        times = ()
    table, selection, count_columns = _choose_values(header, table, free)
    selection = replace(selection, texts=times)
    table = replace(table, width=max(table.width, max(selection.numbers + times) + 1))  # titles may be lost
    first = first_rows(table, selection)
    if times:
        plan = RowPlan(table, selection, first, _timing(header, table, selection, first))
        _compare_start(header, plan)
    else:
        plan = RowPlan(
            table, selection, first, None, table.source.options.start_us or header.settled_start_us()
        )
    device_header = header.describe(
        "actilife_counts_csv" if count_columns else "actilife_raw_csv", count_columns
    )
    if plan.timing:
        device_header = replace(device_header, clock=plan.timing.clock, utc_offset_s=plan.timing.utc_offset_s)
    return replace(plan_reading(plan, device_header), repeats_held=not count_columns)


def _choose_values(
    header: ActiLifeHeader, table: Table, free: list[int]
) -> tuple[Table, Selection, tuple[str, ...] | None]:
    """Decides from the content between raw samples and counts. Gives the counts' names, or None for raw."""
    axes, named = columns.axis_columns(table), columns.count_columns(table, actilife=True)
    says_raw = header.epoch_s is None
    numbered = tuple(named[name] for name in ("axis1", "axis2", "axis3") if name in named)
    three = axes or (numbered if len(numbered) == 3 else tuple(free[:3]))
    is_raw = False
    if len(three) == 3:
        telling = telling_values(table, Selection(three, whole=True), 3)
        signed = (telling < 0).any(axis=1).sum() > 0.05 * len(telling)
        titled_raw = bool(axes) or (says_raw and (not named or bool((telling % 1).any())))
        is_raw = signed or (titled_raw and not looks_like_counts(telling))
        if says_raw and table.delimiter == "," and _has_split_decimals(table, three[0]):
            is_raw = True
    if is_raw != says_raw:
        stated, held = ("counts", "raw samples") if is_raw else ("raw samples", "counts")
        table.source.notes.add(f"The header announces {stated}, but the rows hold {held}. The rows win.")
    if is_raw and named and not (says_raw and three == numbered):
        raise table.source.error(
            "The columns are named as counts but have negative values. Export them again."
        )
    if is_raw:
        order = _raw_order(header, table, three, numbered=bool(named) and not axes)
        table, selection = _raw_columns(table, three)
        return table, replace(selection, numbers=order), None
    if table.names and not (axes or named):
        raise table.source.error(
            "The columns are named neither Accelerometer X, Y and Z nor Axis1. Export the file again.",
            table.skip,
        )
    if axes and not named:
        named = {"axis1": axes[1], "axis2": axes[0], "axis3": axes[2]}
    if named and table.delimiter == "," and table.names[-1].lower() in ("vector magnitude", "vm"):
        # The magnitude is not kept beside the axes, so a decimal comma that splits it does no harm.
        table = replace(table, width=len(table.names))
        mend = partial(_without_fraction, width=table.width) if "axis1" in named else None
        return table, Selection(tuple(named.values()), whole=True, mend=mend), tuple(named)
    named = named or _by_mode(header, table, free)
    return table, Selection(tuple(named.values()), whole=True), tuple(named)


def _without_fraction(row: list[str], width: int) -> list[str] | None:
    return row[:width] if len(row) == width + 1 and re.fullmatch(r"\d\d?", row[-1]) else None


def _raw_order(
    header: ActiLifeHeader, table: Table, three: tuple[int, ...], numbered: bool
) -> tuple[int, ...]:
    """The columns of x, y and z. Early versions of ActiLife 6 title raw samples like counts."""
    if chosen := columns.chosen_axes(table):
        return chosen
    notes, remedy = table.source.notes, "To change that, give x_column, y_column and z_column."
    if numbered:
        notes.add(f"Axis1, Axis2 and Axis3 were read as y, x and z, as ActiGraph numbers them. {remedy}")
        return three[1], three[0], three[2]
    if not table.names and header.find(r"ActiLife v([1-5]|6\.\d|6\.1[01])\."):
        notes.add(f"The columns were read as x, y and z, but this ActiLife may have put y first. {remedy}")
    return three


def _raw_columns(table: Table, three: tuple[int, ...]) -> tuple[Table, Selection]:
    """Selects x, y and z. Where they end the row, further cells are the halves of decimal commas."""
    ends_row = three == tuple(range(three[0], len(table.names) or three[0] + 3))
    has_points = not table.names and "." in "".join(table.rows[0][three[0] :])
    if table.delimiter != "," or not ends_row or has_points:
        return replace(table, width=len(table.names) or table.width), Selection(three)
    mend = partial(_join_decimal_commas, first=three[0])
    return replace(table, width=three[-1] + 1), Selection(three, mend=mend)


def _has_split_decimals(table: Table, first: int) -> bool:
    split = [row for row in table.rows if len(row) > first + 3 and _join_decimal_commas(row, first)]
    return len(split) * 2 > len(table.rows)


def _by_mode(header: ActiLifeHeader, table: Table, free: list[int]) -> dict[str, int]:
    names = header.mode_columns()
    # ActiLife may add the vector magnitude, and split the inclinometer into four columns unannounced.
    if names is None or len(free) - len(names) not in ((0, 1, 3, 4) if "incline" in names else (0, 1)):
        raise table.source.error(
            "The header's Mode does not say what these columns are. Export again with column names.",
            table.skip + 1,
        )
    return {name: index for name, index in zip(names, free, strict=False) if name in COUNT_COLUMNS}


def _join_decimal_commas(row: list[str], first: int) -> list[str] | None:
    """Makes "0,008,-1,0,996" into three numbers, if that can be done in one way only."""

    def ways(cells: list[str], wanted: int) -> list[list[str]]:
        if not cells or not wanted or not _WHOLE_PART.fullmatch(cells[0]):
            return [] if cells or wanted else [[]]
        joined = [[cells[0], *rest] for rest in ways(cells[1:], wanted - 1)]
        if len(cells) > 1 and _FRACTION.fullmatch(cells[1]) and cells[1] != "0":
            joined += [[f"{cells[0]},{cells[1]}", *rest] for rest in ways(cells[2:], wanted - 1)]
        return joined

    joined = ways(row[first:], 3)
    return row[:first] + joined[0] if len(joined) == 1 else None


def _timing(header: ActiLifeHeader, table: Table, selection: Selection, first: Rows) -> RowTimes:
    def fitting_the_header(orders: list[str], date: DateParts) -> list[str]:
        start, download = header.date("start date"), header.date("download date")
        first_days = {own: (start and start.days(own)) or 0 for own in header.orders()}
        spans = [(day, max(day, (download and download.days(own)) or 0)) for own, day in first_days.items()]
        return [o for o in orders if any(low <= (date.days(o) or 0) <= high for low, high in spans)] or orders

    dated = table.stamp_parts(selection.texts[0])[0]
    undated_day_us = None if dated or table.source.options.start_us else header.settled_start_us()
    timing = written_timing(table, selection, first, undated_day_us, fitting_the_header)
    if timing.clock == "utc" and table.source.options.clock is None:
        table.source.notes.add(
            "The times end in Z but were read as the device's local clock, which is what ActiLife exports. "
            "If they are true UTC, set the clock to utc."
        )
    return replace(timing, clock="utc" if table.source.options.clock == "utc" else "wall")


def _compare_start(header: ActiLifeHeader, plan: RowPlan) -> None:
    if plan.timing and plan.timing.order:
        header.check_declared(parse_stamps(plan.first.texts).written_date(0), plan.timing.order)
    for first_us in plan.first_times()[:1]:
        starts = {order: header.start_us(order) for order in header.orders()}
        fitting = [order for order, start in starts.items() if start and abs(start - first_us) < US]
        if fitting and (date := header.date("start date")):
            header.check_declared(date, fitting[0])
        elif starts:
            plan.table.source.notes.add(
                f"The header's start is not the first row's, {clock_text(first_us)}. The rows win."
            )
