"""Reads the time zone that columns' titles state, as in "Date (UTC)" or "Bed (GMT+1)"."""

import re
from collections.abc import Iterable
from datetime import UTC, timedelta, timezone

from studyapp.formats.dates import ZONE_NAME, utc_offset_s
from studyapp.formats.sheets.cells import shown
from studyapp.formats.sheets.columns import Column
from studyapp.formats.sheets.table import Table

# A bare "(+1)" is no offset: in a sheet it means the next day.
_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+\u2212\u2013] ?[\d:.]+)?)"
    rf"|(?<=[(\[])[-+\u2212\u2013]\d\d:\d\d(?=[)\]])|{ZONE_NAME.pattern}"
)
_EITHER = re.compile(rf"({_ZONE.pattern}) ?(?:/|or) ?({_ZONE.pattern}|[-+\u2212\u2013]?\d)")
LOCAL = "local"
_SAYS_LOCAL = re.compile(r"(?i)(?<![a-z])local(?:time)?(?![a-z])")


def without_zone(text: str) -> str:
    return _ZONE.sub(" ", text)


def zone_words(column: Column) -> str:
    """Gives the words of a title that name a zone, such as UTC+1, CET or local; "" if there are none.

    A clock that may change, as in GMT/BST or "local, UTC+1", gives the whole title, which is no one offset.
    """
    title, local = column.title[:100], _SAYS_LOCAL.search(column.title)
    named = [match[0] for match in _ZONE.finditer(title)]
    if not named:
        return "UTC" if column.unit == "utc" else LOCAL if local else ""
    words = max(named, key=lambda words: _zone(words) is not None)
    either = any(_zone(one) != _zone(other) for one, other in _EITHER.findall(title))
    several = len(set(map(_zone, named)) - {None}) > 1
    return title if either or several or (local and _zone(words) is not UTC) else words


def zone_of(column: Column) -> timezone | None:
    return _zone(zone_words(column))


def titled_zone(table: Table, columns: Iterable[Column]) -> timezone | None:
    """Gives the one zone that these titles state, or None for the visit's. Titles that disagree are a fault.

    A name such as CET gets a warning: people write it in summer too, and some names fit several places.
    """
    stating: dict[timezone | None, Column] = {}
    for column in columns:
        if zone_words(column):
            stating.setdefault(zone_of(column), column)
    if len(stating) > 1:
        both = " and ".join(shown(column.title) for column in list(stating.values())[:2])
        advice = "use one, or take them out of the titles and write each time with its offset"
        table.fault(f"the titles {both} give different time zones; {advice}", table.header_row)
        table.check()
    if None in stating and zone_words(stating[None]) != LOCAL:
        warn_unheeded(table, stating[None])
    return next(iter(stating), None)


def warn_unheeded(table: Table, column: Column) -> None:
    title = shown(column.title)
    table.warn(f"despite {title}, times without an offset are read in the visit's zone", table.header_row)


def _zone(words: str) -> timezone | None:
    """Gives UTC itself only for its name, not for UTC+0: times of day without a date are refused in it."""
    if words.lower() in ("utc", "gmt"):
        return UTC
    offset_s = utc_offset_s(re.sub("[\u2212\u2013]", "-", words))
    return None if offset_s is None else timezone(timedelta(seconds=offset_s), words)
