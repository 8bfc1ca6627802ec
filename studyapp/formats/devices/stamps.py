"""Reads columns of written dates and times, millions of rows at a time.

A column has few shapes, such as "0/00/0000 00:00:00.000". Each shape is parsed once, and the digits
of all its rows are then read from fixed places.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..dates import MAX_OFFSET_H, MONTH_NAMES, WEEKDAY
from .dates import NO_DATE, SETTLED, SHORT_YEAR, YEAR_LAST, DateParts
from .model import US

MAX_LENGTH = 64
MONTHS = [names[:3] for names in MONTH_NAMES]  # in English only
_NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_DATES = (
    r"(?P<year>0000)[-/.] ?(?P<month>00?)[-/.] ?(?P<day>00?)\.?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t _]0)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
    rf"{_DAY}\.?[-/ ]?{_NAME}[-/, ]{{0,2}}(?P<year>0000|00)",
    rf"{_NAME}[-/ ]{_DAY}[-/, ]{{1,2}}(?P<year>0000|00)",
    r"(?P<first>00?)[-/.] ?(?P<second_>00?)[-/.] ?(?P<year>0000|00)\.?",
)
_ZONE = r" *(?P<half>[ap]\.?m\.?)? ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_h>00):?(?P<zone_m>00)?)?"
_ZONE += r"(?(sign)(?: ?\[[a-z_/-]+\])?)"  # Java writes the zone's name after its offset
_TIME = r"(?P<hour>0{1,3}):(?P<minute>00?)(?::(?P<second>00?)(?:(?P<mark>[.,:])(?P<fraction>0{1,12}))?)?"
_TIMES_AFTER_A_DATE = (
    _TIME,
    r"(?P<hour>00?)(?P<by>[.-]?)(?P<minute>00)(?P=by)(?P<second>00)(?:(?P<mark>[.,])(?P<fraction>0{1,12}))?",
)
_WEEKDAY = rf"(?:{WEEKDAY}[a-z]{{0,6}},? )?"
_PATTERNS = [
    re.compile(rf"[\s']*{pattern}\s*")
    for pattern in (
        *(f"{_WEEKDAY}{date}(?:[t_]|,? +){time}{_ZONE}" for date in _DATES for time in _TIMES_AFTER_A_DATE),
        *(_WEEKDAY + date for date in _DATES),
        _TIME + _ZONE,
    )
]
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
# Values of Stamps.zone besides an offset in seconds.
NO_ZONE, MARKED_UTC = 10**6, 10**6 + 1


@dataclass(frozen=True)
class Stamps:
    """Parsed cells: date (n, 4) as DateParts; time_us (n,) since midnight; zone (n,); valid (n,)."""

    date: NDArray[np.int64]
    time_us: NDArray[np.int64]
    zone: NDArray[np.int64]
    valid: NDArray[np.bool_]

    def written_date(self, row: int) -> DateParts:
        return DateParts(*self.date[row].tolist())


def stamp_parts(text: str) -> tuple[bool, bool]:
    """Whether a cell holds a date, and whether it holds a time of day."""
    shape = text.encode(errors="replace").translate(_DIGITS_TO_ZERO)
    match = _match_shape(shape) if len(text) <= MAX_LENGTH else None
    return ("year" in match.re.groupindex, "hour" in match.re.groupindex) if match else (False, False)


def parse_texts(texts: list[str]) -> Stamps:
    return parse_stamps(pa.array([text.encode(errors="replace") for text in texts], pa.binary()))


def parse_stamps(cells: pa.BinaryArray) -> Stamps:
    count = len(cells)
    zeros = np.zeros(count, np.int64)
    stamps = Stamps(np.zeros((4, count), np.int64).T, zeros, zeros + NO_ZONE, np.zeros(count, bool))
    _, offset_bytes, text_bytes = cells.buffers()
    offsets = np.frombuffer(offset_bytes, np.int32, count + 1, 4 * cells.offset)
    text = np.frombuffer(text_bytes or b"", np.uint8)
    lengths = np.diff(offsets)
    for length in np.flatnonzero(np.bincount(np.minimum(lengths, MAX_LENGTH + 1))[1 : MAX_LENGTH + 1]) + 1:
        rows = np.flatnonzero(lengths == length)
        letters = np.lib.stride_tricks.sliding_window_view(text, int(length))[offsets[rows]]
        shapes = letters.tobytes().translate(_DIGITS_TO_ZERO)
        if shapes == shapes[:length] * len(rows):
            _read_shape(shapes[:length], letters, slice(None) if len(rows) == count else rows, stamps)
            continue
        distinct, which = np.unique(np.frombuffer(shapes, f"V{length}"), return_inverse=True)
        groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        for shape, group in zip(distinct, groups, strict=True):
            _read_shape(shape.tobytes(), letters[group], rows[group], stamps)
    return stamps


@lru_cache(maxsize=1024)
def _match_shape(shape: bytes) -> re.Match[str] | None:
    # Each byte of a no-break space becomes a space, so that places still count bytes.
    text = shape.replace(b"\xe2\x80\xaf", b"   ").replace(b"\xc2\xa0", b"  ").decode("latin-1").lower()
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)


def _read_shape(shape: bytes, letters: NDArray[np.uint8], rows: np.ndarray | slice, stamps: Stamps) -> None:
    match = _match_shape(shape)
    if not match:
        return
    parts = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str, digits: int = 6) -> np.ndarray:
        value = np.zeros(len(letters), np.int32)
        start, end = match.span(name) if name in parts else (0, 0)
        for place in range(start, min(end, start + digits)):
            value = value * 10 + (letters[:, place] - 48)
        return value.astype(np.int64)

    date: tuple = (NO_DATE,)
    if "first" in parts:
        style = SHORT_YEAR if len(parts["year"]) == 2 and len(parts["first"]) == 2 else YEAR_LAST
        date = (style, number("first"), number("second_"), number("year"))
    elif "year" in parts:
        month = MONTHS.index(parts["name"]) + 1 if "name" in parts else number("month")
        date = (SETTLED, number("year"), month, number("day"))
    for column, value in enumerate(date):
        stamps.date[rows, column] = value
    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (minute < 60) & (second < 60) & ((hour <= 24) | ("year" not in parts))
    if "half" in parts:
        valid &= hour <= 12
        hour = hour % 12 + (12 if parts["half"].startswith("p") else 0)
    # GENEActiv writes a count of milliseconds after a colon, so its ":5" is 5 ms and not half a second.
    places = max(len(parts.get("fraction", "")), 3 if parts.get("mark") == ":" else 0)
    fraction_us = number("fraction") * 10 ** max(0, 6 - places)
    stamps.time_us[rows] = (hour * 3600 + minute * 60 + second) * US + fraction_us
    if "sign" in parts:
        offset_s = number("zone_h") * 3600 + number("zone_m") * 60
        valid &= offset_s <= MAX_OFFSET_H * 3600
        stamps.zone[rows] = -offset_s if parts["sign"] == "-" else offset_s
    elif "utc" in parts:
        stamps.zone[rows] = MARKED_UTC
    stamps.valid[rows] = valid
