"""The header fields that GENEActiv's .bin and CSV files share."""

import re
from collections.abc import Iterable

from ..dates import utc_offset_s
from . import hints
from .model import DeviceHeader

# Only these are ever read, which keeps birth dates and notes out of everything downstream.
_FIELD = re.compile(
    r'[\s"]*(Device Unique Serial Code|Measurement Frequency|Time Zone|Device Location Code|Subject Code'
    r'|(?:Accelerometer )?Range|Number of Pages|Start Time|[xyz] (?:gain|offset))[\s"]*[:,;\t|](.*)',
    re.IGNORECASE,
)


def header_fields(lines: Iterable[str]) -> dict[str, str]:
    """The first value of each field, by its name in lower case."""
    fields: dict[str, str] = {}
    for line in lines:
        if match := _FIELD.match(line):
            fields.setdefault(match[1].lower(), match[2].strip(' \t",;|'))
    return fields


def describe(name: str, fields: dict[str, str], rate_hz: float | None) -> DeviceHeader:
    range_g = hints.number(fields.get("accelerometer range", fields.get("range")))
    return DeviceHeader(
        name,
        sample_rate_hz=rate_hz,
        serial=hints.serial(fields.get("device unique serial code")),
        utc_offset_s=utc_offset_s(fields.get("time zone")),
        range_g=abs(range_g) if range_g else None,
        subject_hint=hints.subject_code(fields.get("subject code")),
        placement_hint=hints.placement(fields.get("device location code")),
    )
