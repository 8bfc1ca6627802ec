"""mHealth sensor files: HEADER_TIME_STAMP in local time, then x, y and z."""

import re
from dataclasses import replace

from ..dates import utc_offset_s
from . import generic_csv
from .model import Reading
from .source import DeviceSource

# The format keeps the zone in the file's name alone: ...2017-03-16-12-25-50-000-M0400.sensor.csv
_ZONE_IN_NAME = re.compile(r"-\d{3}-([MP])(\d{4})\.sensor\.csv")


def matches(source: DeviceSource) -> bool:
    return any(re.search("(?i)HEADER.TIME.?STAMP", line) for line in source.lines[:20])


def read(source: DeviceSource) -> Reading:
    reading = generic_csv.read_table(source, "mhealth_csv")
    # Files converted from an ActiGraph, as NHANES's are, keep its repeats. A slow sensor repeats by chance.
    if reading.zeros_missing and (reading.header.sample_rate_hz or 0) >= 30:
        reading = replace(reading, repeats_held=True)
    zone = _ZONE_IN_NAME.search(source.name)
    if not zone or reading.header.clock != "wall" or reading.header.utc_offset_s is not None:
        return reading
    offset_s = utc_offset_s(("-" if zone[1] == "M" else "+") + zone[2])
    return replace(reading, header=replace(reading.header, utc_offset_s=offset_s))
