"""Reads a sheet's duration column."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from math import nan

from studyapp.formats.numbers import as_number, as_small_number
from studyapp.formats.sheets.cells import shown
from studyapp.formats.sheets.columns import UNITS
from studyapp.formats.sheets.dates import parse_time
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.time_formats import UNIT_S

LONGEST_S = 10 * 366 * 86400.0
_PART = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+)\.? ?")
_DAYS = re.compile(r"([0-9]{1,4}) days?,? (.*)")  # as Python and pandas write them
Duration = tuple[float, bool]  # the amount, and whether it is known to be seconds


def read_durations(
    table: Table, starts: Sequence[float | timedelta | datetime | None], start_unit_s: float | None
) -> list[float | None]:
    """Seconds per row. `start_unit_s` is the unit of the starts if they count from the visit's start."""
    decimal = table.decimal("start", "end", "duration")
    durations = table.read("duration", lambda text: _duration(text, decimal), None)
    unsure = [at for at, duration in enumerate(durations) if duration and not duration[1]]
    title_unit = {"mm:ss": "seconds", "clock": "minutes"}.get(table.unit("duration"), table.unit("duration"))
    unit_s = UNIT_S.get(table.options.duration_unit or title_unit)
    colons = [":" in table.text("duration")[at] for at in unsure]
    if unit_s and any(colons) and not table.options.duration_unit and table.unit("duration") in UNIT_S:
        # Under "minutes", 1:30 is a minute and a half while 5 is five minutes.
        scale = 1.0 if unit_s <= 60 else 60.0
        for at, colon in zip(unsure, colons, strict=True):
            if colon and (duration := durations[at]):
                durations[at] = (duration[0] * scale, True)
    if not title_unit:
        unit_s = unit_s or start_unit_s
    unit_s = unit_s or _unit_from_next_rows(table, starts, durations)
    if unsure and not unit_s:
        table.check()
        text = shown(table.text("duration")[unsure[0]])
        question = f"the duration {text} could end in seconds or in minutes; choose the unit of durations"
        raise table.question(question, "duration_unit", table.rows[unsure[0]])
    return [None if item is None else item[0] * (1 if item[1] else unit_s or 1) for item in durations]


def _duration(text: str, decimal: str | None) -> Duration | None:
    if not text:
        return None
    lower = text[:80].lower()
    days = _DAYS.fullmatch(lower)
    if ":" in text and (time := parse_time(days[2] if days else text)):
        ends_in_seconds = time.second is not None or time.fraction is not None
        return time.elapsed_s(1) + (int(days[1]) * 86400 if days else 0), ends_in_seconds
    parts = _PART.findall(lower)
    units = ["minutes" if word == "m" else UNITS.get(word, "") for _, word in parts]
    if parts and not _PART.sub("", lower) and all(unit in UNIT_S for unit in units):
        amounts = [as_small_number(amount) for amount, _ in parts]
        return sum(amount * UNIT_S[unit] for amount, unit in zip(amounts, units, strict=True)), True
    return as_number(text, decimal), False


def _unit_from_next_rows(
    table: Table, starts: Sequence[float | timedelta | datetime | None], durations: Sequence[Duration | None]
) -> float | None:
    """The durations' unit, if rows end where the next begins or would run into it as minutes."""
    series = table.keys("track")
    ratios = []
    for at, duration in enumerate(durations[:-1]):
        if duration and duration[0] > 0 and not duration[1] and series[at] == series[at + 1]:
            room_s = _seconds_between(starts[at], starts[at + 1])
            if room_s > 0:
                ratios.append(room_s / duration[0])
    if sum(59 <= ratio <= 61 for ratio in ratios) * 2 > len(ratios):
        return 60.0
    return 1.0 if sum(ratio < 20 for ratio in ratios) * 2 > len(ratios) else None


def _seconds_between(
    start: float | timedelta | datetime | None, later: float | timedelta | datetime | None
) -> float:
    """Gives NaN where the sheet alone cannot tell, as when only one of the two has an offset."""
    if isinstance(start, datetime) and isinstance(later, datetime):
        return (later - start).total_seconds() if bool(start.tzinfo) == bool(later.tzinfo) else nan
    if isinstance(start, timedelta) and isinstance(later, timedelta):
        return (later - start).total_seconds()
    return later - start if isinstance(start, float) and isinstance(later, float) else nan
