"""Reads the time zone that columns' titles state, as in "Date (UTC)" or "Bed (GMT+1)"."""

import re
from collections.abc import Iterable
from datetime import UTC, timezone, tzinfo

from studyapp.formats.sheets.cells import shown, tidy
from studyapp.formats.sheets.columns import Column
from studyapp.formats.sheets.table import Table
from studyapp.formats.zone_words import ZONE_WORDS, fixed_zone, names_changing_clock

LOCAL = "local"
_IN_VISITS_ZONE = "times without an offset are read in the visit's zone"
_LONGEST_REMARK = 2000
_SAYS_LOCAL = re.compile(r"(?i)(?<![a-z])(?<!not )local(?:time)?(?![a-z])")


def without_zone(text: str) -> str:
    return ZONE_WORDS.sub(" ", text)


def zone_words(column: Column) -> str:
    """Gives the words of a title that name a zone, such as UTC+1, CET or local; "" if there are none.

    A clock that may change, as in GMT/BST or "local, UTC+1", gives the whole title, which is no one offset.
    """
    title, local = column.title[:100], _SAYS_LOCAL.search(column.title)
    named = [match[0] for match in ZONE_WORDS.finditer(title)]
    if not named:
        return "UTC" if column.unit == "utc" else LOCAL if local else ""
    words = max(named, key=lambda words: fixed_zone(words) is not None)
    return title if names_changing_clock(title) or (local and fixed_zone(words)) else words


def zone_of(table: Table, column: Column) -> timezone | None:
    """Gives the zone that a title states. The table keeps an offset, to compare with the visits' zones."""
    zone = fixed_zone(zone_words(column))
    if zone and zone is not UTC:
        table.title_offsets.append(zone)
    return zone


def titled_zone(table: Table, columns: Iterable[Column]) -> timezone | None:
    """Gives the one zone that these titles state, or None for the visit's. Titles that disagree are a fault.

    A name such as CET gets a warning: people write it in summer too, and some names fit several places.
    """
    stating: dict[timezone | None, Column] = {}
    named = [(column, words) for column in columns if (words := zone_words(column))]
    # Beside GMT/BST, a plain GMT is short for the same clock.
    changing = [part for _, words in named if not fixed_zone(words) for part in ZONE_WORDS.findall(words)]
    for column, words in named:
        if not (fixed_zone(words) and words in changing):
            stating.setdefault(zone_of(table, column), column)
    if len(stating) > 1:
        both = " and ".join(shown(column.title) for column in list(stating.values())[:2])
        advice = "use one, or take them out of the titles and write each time with its offset"
        table.fault(f"the titles {both} give different time zones; {advice}", table.header_row)
        table.check()
    if None in stating and zone_words(stating[None]) != LOCAL:
        warn_unheeded(table, stating[None])
    return next(iter(stating), None)


def warn_of_remarks(table: Table, read_in: set[tzinfo | None]) -> None:
    """Points out a zone in a heading or a comment, which is never followed: it may be that of an export.

    read_in: the zones of the sheet's times, with None for the visit's.
    """
    for row, text in table.remarks.items():
        for words in ZONE_WORDS.findall(tidy(text[:_LONGEST_REMARK])):
            # Only the zone is quoted, since a heading may hold a person's name.
            despite = f"despite {shown(words)} in this row"
            if None in read_in:
                advice = "only an offset in the columns' titles or in the times is followed"
                table.warn(f"{despite}, {_IN_VISITS_ZONE}; {advice}", row)
                return
            if (zone := fixed_zone(words)) and read_in - {zone}:
                table.warn(f"{despite}, times are read in the zone that they or their titles state", row)
                return


def warn_unheeded(table: Table, column: Column) -> None:
    title = shown(column.title)
    table.warn(f"despite {title}, {_IN_VISITS_ZONE}", table.header_row)
