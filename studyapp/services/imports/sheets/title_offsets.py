"""Warns where an offset in a sheet's titles is not that of the visit's zone."""

from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from classifiers.notes import Note
from studyapp.formats.dates import offset_text
from studyapp.formats.errors import Problem
from studyapp.formats.sheets import Sheet

# A row's number, the instant of one of its times, the offset that it was read at, and its visit's zone.
ReadTime = tuple[int, datetime, tzinfo | None, ZoneInfo]
_DIFFERS = (
    "times were read at $stated, as a title says, but the visit's zone, $zone, is at UTC$zone_offset in "
    "row $row; to read them in $zone, take $stated out of the titles and import the sheet again, "
    "replacing what is stored"
)


def title_offset_warnings(sheet: Sheet[Any], times: Iterable[ReadTime]) -> list[Problem]:
    """Gives one warning for each title's offset and each zone that differs from it at some time.

    People write GMT+1 in summer too. The warnings have no row, so that they come before all others.
    """
    if not sheet.title_offsets:
        return []
    titled = set(map(id, sheet.title_offsets))  # An equal offset that a cell gives itself is not in doubt.
    notes: dict[tuple[tzinfo, ZoneInfo], Note] = {}
    for row, instant, read_at, zone in times:
        if read_at is None or id(read_at) not in titled or (read_at, zone) in notes:
            continue
        offset = instant.astimezone(zone).utcoffset() or timedelta()
        if offset != read_at.utcoffset(None):
            shown = offset_text(int(offset.total_seconds()))
            notes[read_at, zone] = Note(
                "title-offset", _DIFFERS, stated=str(read_at), zone=zone.key, zone_offset=shown, row=row
            )
    return [Problem(note) for note in notes.values()]
