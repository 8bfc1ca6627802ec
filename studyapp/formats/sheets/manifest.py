"""Reads a study folder's list of recordings."""

import json
import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from studyapp.formats.dates import time_zones
from studyapp.formats.numbers import as_number
from studyapp.formats.sheets.cells import as_code, is_missing
from studyapp.formats.sheets.columns import SheetKind
from studyapp.formats.sheets.moments import dated, parse_day
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Sheet, Table
from studyapp.formats.sheets.time_formats import UNIT_S, date_order
from studyapp.formats.sheets.title_zones import titled_zone, warn_of_remarks

DEFAULT_VISIT = "1"
_RANGES = {"sample_rate_hz": (1e-6, 1e5), "clock_offset_s": (-4e9, 4e9), "window_s": (1e-3, 86400)}
_KIND = SheetKind(
    "manifest",
    (
        "subject",
        "visit",
        "placement",
        "file",
        "visit_start",
        "time_zone",
        "options",
        "dates_confirmed",
        *_RANGES,
    ),
    (("subject",), ("placement",), ("file",)),
)
_LONGEST_OPTIONS, _LONGEST_PATH = 10_000, 1000


@dataclass(frozen=True, slots=True)
class ManifestRow:
    """One recording. `file` is a relative path with forward slashes; a naive `visit_start` is local."""

    row: int
    subject: str
    visit: str
    placement: str
    file: str
    sample_rate_hz: float | None = None
    visit_start: datetime | None = None
    time_zone: str | None = None
    clock_offset_s: float | None = None
    window_s: float | None = None
    options: dict[str, Any] = field(default_factory=dict)
    # A folder is known by its rows' text, which must stay what it was before this column.
    dates_confirmed: bool | None = field(default=None, repr=False)


def read_manifest(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[ManifestRow]:
    table = Table(data, name, _KIND, options)
    decimal = table.decimal(*_RANGES)
    numbers = {
        key: table.read(key, partial(_as_within, key=key, decimal=decimal, unit=table.unit(key)), None)
        for key in _RANGES
    }
    columns = zip(
        table.rows,
        table.read("subject", as_code, ""),
        [visit or DEFAULT_VISIT for visit in table.visits()],
        table.read("placement", as_code, ""),
        table.read("file", _as_inner_path, ""),
        numbers["sample_rate_hz"],
        _read_moments(table, "visit_start"),
        table.read("time_zone", _as_zone, None),
        numbers["clock_offset_s"],
        numbers["window_s"],
        [dict(options or {}) for options in table.read("options", _as_options, None)],
        table.read("dates_confirmed", _as_flag, None),
        strict=True,
    )
    rows = [ManifestRow(*values) for values in columns]
    table.check()
    warn_of_remarks(table, {row.visit_start.tzinfo for row in rows if row.visit_start})
    stated: dict[tuple[str, str, str], ManifestRow] = {}
    for row in rows:
        for key in ("visit_start", "time_zone"):
            if getattr(row, key):
                first = stated.setdefault((row.subject, row.visit, key), row)
                if getattr(first, key) != getattr(row, key):
                    table.fault(f"row {first.row} gives this visit another {key}; make them agree", row.row)
    return table.sheet(rows)


def _as_inner_path(text: str) -> str:
    path = as_code(text, _LONGEST_PATH).replace("\\", "/")
    parts = [part for part in path.split("/") if part not in ("", ".")]
    if not parts or ".." in parts or re.match(r"/|~/|[A-Za-z]:|\w+://", path):
        raise ValueError(
            "is not inside the study folder; move the file in and name it like recordings/s01.csv"
        )
    return "/".join(parts)


def _as_within(text: str, key: str, decimal: str | None, unit: str) -> float | None:
    if is_missing(text):
        return None
    value, (lowest, highest) = as_number(text, decimal) * UNIT_S.get(unit, 1), _RANGES[key]
    if not lowest <= value <= highest:
        raise ValueError(f"is not between {lowest:g} and {highest:g}; correct or empty it")
    return value


def _read_moments(table: Table, key: str) -> list[datetime | None]:
    parse = partial(parse_day, date_order=table.options.date_order)
    written = table.read(key, lambda text: None if is_missing(text) else parse(text), None)
    order = date_order(table, {key: written})
    moments = table.convert(key, lambda at: dated(d, order, d.time) if (d := written[at]) else None, None)
    zone = titled_zone(table, [table.columns[key]]) if any(moments) else None
    return [moment.replace(tzinfo=moment.tzinfo or zone) if moment else None for moment in moments]


def _as_zone(text: str) -> str | None:
    if is_missing(text):
        return None
    for zone in time_zones():
        if zone.lower() == text.lower().replace(" ", "_"):
            return zone
    raise ValueError("is not a time zone; name one like Europe/London or America/New_York")


def _as_flag(text: str) -> bool | None:
    if is_missing(text):
        return None
    if text.lower() in ("no", "false", "0"):
        return False
    if text.lower() not in ("yes", "true", "1"):
        raise ValueError("is neither yes nor no; correct or empty it")
    return True


def _as_options(text: str) -> dict[str, Any] | None:
    if is_missing(text):
        return None
    try:
        options = json.loads(text) if len(text) <= _LONGEST_OPTIONS and text.count("[") < 50 else None
        # PostgreSQL's JSON has no NaN, NUL or half characters.
        storable = b"\\u0000" not in json.dumps(options, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        storable = False
    if not storable or not isinstance(options, dict):
        raise ValueError('is not a JSON object; write it like {"unit": "g"} or empty it')
    return options
