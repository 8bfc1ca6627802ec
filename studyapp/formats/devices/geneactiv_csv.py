"""GENEActiv's CSV export: 100 lines of header, then time, x, y, z, light, button and temperature."""

import re
from dataclasses import replace

from . import hints
from .cells import split
from .columns import stamp_columns
from .geneactiv_header import describe, header_fields
from .model import DAY_US, US, Reading, clock_text
from .row_samples import RowPlan, first_rows, plan_reading
from .row_times import written_timing
from .rows import Selection
from .source import DeviceSource
from .stamps import parse_texts, stamp_parts
from .table import find_table

RAW_VALUES, EPOCH_VALUES = 6, 11
_HEADER_LINES = 150
_DEVICE_TYPE = re.compile(r'(?i)[\s"]*Device Type[\s",;|]+GENEActiv')


def matches(source: DeviceSource) -> bool:
    return any(map(_DEVICE_TYPE.match, source.lines[:_HEADER_LINES]))


def read(source: DeviceSource) -> Reading:
    skip = next((number for number, line in enumerate(source.lines) if _is_row(line)), None)
    table = None if skip is None else find_table(source, skip)
    times = stamp_columns(table) if table else ()
    if not table or not times or table.width < len(times) + 3:
        raise source.error(
            "No rows of a full time, x, y and z follow the header. Upload the .bin file instead."
        )
    if table.width - len(times) > RAW_VALUES:
        epochs = table.width - len(times) == EPOCH_VALUES
        cause = "means over epochs" if epochs else "decimal commas between commas"
        message = f"The rows hold {cause}, not plain samples. Upload the .bin file instead."
        raise source.error(message, table.skip + 1)
    fields = header_fields(source.lines[:skip])
    selection = Selection(tuple(range(len(times), len(times) + 3)), times)
    first = first_rows(table, selection)
    timing = written_timing(table, selection, first, None, None)
    plan = RowPlan(table, selection, first, timing)
    stated = parse_texts([fields.get("start time", "")])
    day = stated.written_date(0).days(timing.order or "ymd")
    for first_us in plan.first_times()[:1]:
        # A device takes some seconds to start.
        if day is not None and abs(day * DAY_US + stated.time_us[0] - first_us) > 60 * US:
            source.notes.add(
                f"The header's start time is not the first row's, {clock_text(first_us)}. The rows win."
            )
    header = describe("geneactiv_csv", fields, hints.number(fields.get("measurement frequency")))
    header = replace(header, clock="relative" if timing.clock == "relative" else "wall")
    return plan_reading(plan, header)


def _is_row(line: str) -> bool:
    return any(len(cells := split(line, mark)) > 3 and any(stamp_parts(cells[0])) for mark in ",;\t|")
