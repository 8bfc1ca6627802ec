"""Reads dates and times of day as people and spreadsheets spell them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta, timezone

from studyapp.formats.dates import (
    FIRST_YEAR,
    LAST_SHEET_YEAR,
    ORDERS,
    WEEKDAY,
    full_year,
    month_number,
    utc_offset_s,
)
from studyapp.formats.sheets.columns import fold

_ZONE = r"(?:\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?))?"
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m?\.?)"
_SECOND = r"(?P<second>\d\d)"
_FRACTION = r"(?:[.,](?P<fraction>\d+))?"
_COLONS = rf"(?P<first>\d{{1,5}})[:h](?P<middle>\d\d)(?::{_SECOND})?{_FRACTION}{_HALF}?(?:\s*(?:h|uhr))?"
_POINTS = rf"(?P<first>\d\d?)\.(?P<middle>\d\d)(?:\.{_SECOND}{_FRACTION})?{_HALF}?"
_DIGITS = rf"(?P<first>\d\d?)(?P<middle>\d\d)(?:{_SECOND}{_FRACTION})?"
_TIMES = [re.compile(form + _ZONE, re.ASCII) for form in (_COLONS, _POINTS, rf"(?P<first>\d\d?){_HALF}")]
_RUN_TOGETHER = re.compile(_DIGITS + _ZONE, re.ASCII)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)[ T](\d\d):([0-5]\d):([0-5]\d)", re.ASCII)
_DATE = re.compile(
    rf"(?:{WEEKDAY}[a-z]*\.?,? )?(?:"
    r"(?P<numbers>\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?(?:\d{4}|\d\d?))\.?"
    r"|(?P<compact>(?:19|20)\d{6})"
    r"|(?P<words>(?:\d\d?(?:st|nd|rd|th|\.)?[-/ ]?[^\W\d_]{3,10}|[^\W\d_]{3,10}\.?[-/ ]\d\d?(?:st|nd|rd|th)?)"
    r"[.,]?[-/ ]?(?:\d{4}|\d\d)|\d{4}[-/ ][^\W\d_]{3,10}[-/ ]\d\d?)"
    r")(?:(?:,? at |,? |[t_:])(?P<time>\d.*))?"
)


@dataclass(frozen=True, slots=True)
class WrittenTime:
    """A time as written. With two parts it may be hours and minutes, or minutes and seconds."""

    first: int
    middle: int
    second: int | None
    fraction: float | None
    half: str | None  # "a" or "p"
    zone: timezone | None
    padded: bool  # as in 09:30, which nobody writes for the evening

    def of_day(self) -> timedelta:
        hour = self.first
        if self.half and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (self.half == "p")
        elif self.half and (hour > 12) != (self.half == "p"):
            raise ValueError("has am or pm with an hour that does not fit; correct it")
        value = timedelta(hours=hour, minutes=self.middle, seconds=(self.second or 0) + (self.fraction or 0))
        if value > timedelta(days=1) or (self.second is None and self.fraction is not None):
            raise ValueError("is not a time of day; write it like 14:30:05")
        return value

    def elapsed_s(self, last_part_s: float) -> float:
        """Read as a stopwatch; `last_part_s` is 1 if two parts are mm:ss and 60 if they are hh:mm."""
        if self.half or self.zone:
            raise ValueError("is a time of day, not a length of time; write it like 0:05:30")
        if self.second is None:
            return (self.first * 60 + self.middle + (self.fraction or 0)) * last_part_s
        return self.first * 3600 + self.middle * 60 + self.second + (self.fraction or 0)


@dataclass(frozen=True, slots=True)
class WrittenDate:
    """A date as written. `days` has it under each of ORDERS that gives a real one."""

    days: dict[str, date]
    time: WrittenTime | None


def parse_time(text: str, run_together: bool = False) -> WrittenTime | None:
    """Reads a time, or gives None if the text is none. `run_together` also takes 0930."""
    text = " ".join(text[:80].lower().split())
    if run_together and len(text.partition(".")[0]) == 5:
        text = "0" + text if text[:5].isdigit() else text
    for pattern in [*_TIMES, _RUN_TOGETHER] if run_together else _TIMES:
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            middle, second, fraction = (parts.get(key) for key in ("middle", "second", "fraction"))
            if int(middle or 0) > 59 or int(second or 0) > 59:
                raise ValueError("has more than 59 minutes or seconds; correct it")
            return WrittenTime(
                first=int(match["first"]),
                middle=int(middle or 0),
                second=int(second) if second else None,
                fraction=float("0." + fraction) if fraction else None,
                half=parts.get("half"),
                zone=_zone(match["zone"]),
                padded=match["first"].startswith("0"),
            )
    return None


def parse_date(text: str, stated_order: str | None = None) -> WrittenDate | None:
    """A date with or without a time; None if the text does not begin like one."""
    if (iso := _ISO.fullmatch(text)) and (plain := _day(iso[1], iso[2], iso[3])):  # long sheets' usual form
        hour, minute, second = map(int, iso.group(4, 5, 6))
        clock = WrittenTime(hour, minute, second, None, None, None, padded=hour < 10)
        return WrittenDate(dict.fromkeys(ORDERS, plain), clock)
    match = _DATE.fullmatch(" ".join(text[:80].lower().split()))
    if not match:
        return None
    if match["numbers"]:
        parts = re.findall(r"\d+", match["numbers"])
        if len(parts[0]) > 2:
            days = dict.fromkeys(ORDERS, _day(*parts))
        else:
            days = {order: _day(*(parts[order.index(part)] for part in "ymd")) for order in ORDERS}
            # 13/02/24 is not the year 2013 unless the user says so, though 13-02-24 may be.
            if match["mark"] != "-" and stated_order != "ymd":
                del days["ymd"]
    elif digits := match["compact"]:
        days = dict.fromkeys(ORDERS, _day(digits[:4], digits[4:6], digits[6:]))
    else:
        day, year = sorted(re.findall(r"\d+", match["words"]), key=lambda number: len(number) > 2)
        word = re.findall(r"[^\W\d_]{3,}", match["words"])[0]
        if not (month := month_number(fold(word))):
            return None
        days = dict.fromkeys(ORDERS, _day(year, str(month), day))
    real = {order: day for order, day in days.items() if day}
    if not real:
        raise ValueError(
            f"is not a date between {FIRST_YEAR} and {LAST_SHEET_YEAR}; write it like 2024-03-01"
        )
    time = parse_time(match["time"], run_together=True) if match["time"] else None
    if match["time"] and not time:
        raise ValueError("has a time that cannot be read; write it like 14:30:05 or 14:30:05+01:00")
    return WrittenDate(real, time)


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else full_year(int(year))
    try:
        return date(number, int(month), int(day)) if FIRST_YEAR <= number <= LAST_SHEET_YEAR else None
    except ValueError:
        return None


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    offset_s = 0 if text.isalpha() else utc_offset_s(text)
    if offset_s is None or offset_s % 900:
        raise ValueError("has an offset from UTC that no place uses; correct it")
    return timezone(timedelta(seconds=offset_s))
