"""The rules of dates, times and zones that device files and sheets share."""

import re
from functools import cache
from typing import Any
from zoneinfo import available_timezones

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# A later year in a device's file is damage. A sheet's dates may have been shifted to hide who was there.
FIRST_YEAR, LAST_DEVICE_YEAR, LAST_SHEET_YEAR = 1970, 2099, 2200
# 1 January 1970 as a spreadsheet's and as MATLAB's day number.
SPREADSHEET_1970, MATLAB_1970 = 25_569, 719_529
MAX_OFFSET_H = 14
ZONE_NAME = re.compile(
    r"\b(?:[ECMP][SD]T|[CEW]ES?T|BST|[IJK]ST|A[ECW][SD]T|NZ[SD]T)\b|(?:Africa|America|Asia|Australia|Europe|Pacific)/\w+"
)
WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)"
# English, German, French, Spanish, Italian, Dutch and Portuguese; any unique beginning will do.
MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)


def month_number(word: str) -> int | None:
    """Gives the one month, from 1, whose name begins so. word: in lower case, without accents."""
    months = [month for month, names in enumerate(MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def full_year(year: Any) -> Any:
    """Gives a year of two digits, or an array of years, its century: 69 is 2069, and 70 is 1970."""
    return year + 1900 * (year < 100) + 100 * (year < FIRST_YEAR % 100)


def utc_offset_s(text: str | None) -> int | None:
    """Reads "GMT +01", "utc-0500" and "05:30:00" as seconds ahead of UTC; None for anything else."""
    form = r"(?i)(?:gmt|utc)? ?([+-]?) ?(\d\d?)(?::?([0-5]\d))?(?::00)?"
    match = re.fullmatch(form, (text or "").strip())
    if not match or int(match[2]) > MAX_OFFSET_H:
        return None
    return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def offset_text(offset_s: int) -> str:
    """Writes seconds ahead of UTC as "-05:00"."""
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"


@cache
def time_zones() -> list[str]:
    """The names of the time zones, without the server's own, which must never matter."""
    return sorted(available_timezones() - {"localtime", "Factory"})
