"""Finds the words for time zones in a column's title, for sheets and device files alike."""

import re
from datetime import UTC, timedelta, timezone

from studyapp.formats.dates import ZONE_NAME, utc_offset_s

_SIGN = r"[-+\u2212\u2013]"
# A bare "(+1)" is not among them: in a sheet it means the next day.
ZONE_WORDS = re.compile(
    rf"(?i:(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?{_SIGN} ?[\d:.]+)?)"
    rf"|(?<=[(\[]){_SIGN}\d\d:\d\d(?=[)\]])|{ZONE_NAME.pattern}"
)
_EITHER = re.compile(
    rf"({ZONE_WORDS.pattern}|{_SIGN}\d[\d:]*) ?(?:/|or) ?({ZONE_WORDS.pattern}|{_SIGN}?\d[\d:]*)",
    re.IGNORECASE,
)
# Not "BST (GMT+1)" or "UTC+1, no DST", which give one offset.
_WITH_SUMMER_TIME = re.compile(
    rf"(?i)\bgmt\W+(?:and )?bst\b|\bbst\W+(?:and )?gmt\b(?! ?{_SIGN})|(?:[/+&]|\bwith) ?dst\b"
)


def fixed_zone(words: str) -> timezone | None:
    """Gives the offset that words such as GMT+1 state, named by them; None for a name such as CET.

    It is UTC itself only for that name, not for UTC+0.
    """
    if words.lower() in ("utc", "gmt"):
        return UTC
    offset_s = utc_offset_s(re.sub("[\u2212\u2013]", "-", words))
    return None if offset_s is None else timezone(timedelta(seconds=offset_s), words)


def names_changing_clock(title: str) -> bool:
    """Whether a title gives several zones, as GMT/BST and UTC+1/+2 do for a clock with daylight saving."""
    title = title[:200].replace("_", " ")
    if ZONE_WORDS.search(title) and _WITH_SUMMER_TIME.search(title):
        return True
    offsets = {fixed_zone(words) for words in ZONE_WORDS.findall(title)} - {None}
    return len(offsets) > 1 or any(
        (fixed_zone(one) or one) != (fixed_zone(other) or other) for one, other in _EITHER.findall(title)
    )
