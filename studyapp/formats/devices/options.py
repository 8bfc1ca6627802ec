"""The user's answers to what a file does not say about itself."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from classifiers.errors import InputError

from ..dates import FIRST_YEAR, LAST_DEVICE_YEAR
from ..options import Options, option
from .limits import MAX_COLUMNS, MAX_EPOCH_S, MAX_RATE_HZ
from .model import to_us

TIME_FORMATS = ("datetime", "seconds", "milliseconds", "microseconds", "nanoseconds", "days", "none")
VALUE_COLUMNS = ("x_column", "y_column", "z_column", "counts_column")
_RANGES = {
    "rate_hz": (0.001, MAX_RATE_HZ),
    "epoch_s": (0.001, MAX_EPOCH_S),
    "units_per_g": (0.001, 10**9),
    "zero_point": (-(10**9), 10**9),
}
_COLUMN = "Its name in the header, or its number counted from 1."


@dataclass(frozen=True)
class ReadOptions(Options):
    time_column: str | int | None = option("Time column", _COLUMN)
    date_column: str | int | None = option(
        "Date column", f"Only if the date stands apart from the time. {_COLUMN}"
    )
    x_column: str | int | None = option("X column", _COLUMN)
    y_column: str | int | None = option("Y column", _COLUMN)
    z_column: str | int | None = option("Z column", _COLUMN)
    counts_column: str | int | None = option(
        "Counts column", f"For activity counts, in place of X, Y and Z. {_COLUMN}"
    )
    sensor_column: str | int | None = option(
        "Sensor column", f"Only if the rows are of several sensors or people: the one that tells. {_COLUMN}"
    )
    sensor: str | None = option(
        "Sensor", "Whose rows to read, as the sensor column writes it; 'all' if they are one recording."
    )
    time_format: str | None = option(
        "Time format",
        "A date and time, or the unit of a number counted from the start or from 1970. "
        "'days' are spreadsheet or MATLAB dates; 'none' means the rows have no times.",
        TIME_FORMATS,
    )
    time_origin: str | None = option(
        "Time origin", "The date from which numeric times count, such as 1970-01-01, or 2001-01-01 for Apple."
    )
    unit: str | None = option("Unit", "The unit of X, Y and Z.", ("g", "m/s2", "mg"))
    units_per_g: float | None = option("Units per g", "For a sensor's own units, such as 64 or 256 to the g.")
    zero_point: float | None = option("Zero point", "The value that stands for 0 g, if that is not 0.")
    decimal_mark: str | None = option(
        "Decimal mark", "Settles whether 1,234 or 1.234 is a fraction or over a thousand.", ("point", "comma")
    )
    rate_hz: float | None = option("Sampling rate (Hz)", "For raw rows without times.")
    epoch_s: float | None = option("Epoch (s)", "For rows of counts without times.")
    start: str | None = option(
        "Start",
        "When the first row was recorded, as 2024-04-03 09:30:00, if the rows have no dates. "
        "For rows with times of day, only its date is used.",
    )
    clock: Literal["wall", "utc", "relative"] | None = option(
        "Clock",
        "Whether the times show the local clock (wall), UTC, or only time passed since the start (relative).",
        ("wall", "utc", "relative"),
    )
    time_zone: str | None = option(
        "Time zone", "Such as Europe/London. Tells a daylight-saving change in the rows from a gap."
    )
    bad_rows: str | None = option(
        "Bad rows",
        "Whether a row with an unreadable time or value refuses the file, or is skipped as missing data. "
        "Left open, a generic table or a sleep watch's file is refused, and other exports are read on.",
        ("refuse", "skip"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        axes = [self.x_column, self.y_column, self.z_column]
        if any(axes) and not all(axes):
            raise InputError("Give all three of x_column, y_column and z_column, or none.")
        if any(axes) and self.counts_column:
            raise InputError("Give either x_column, y_column and z_column, or counts_column, not both.")
        if self.unit and self.units_per_g:
            raise InputError("Give either unit or units_per_g, not both.")

    @property
    def start_us(self) -> int | None:
        return to_us(datetime.fromisoformat(self.start)) if self.start else None

    @property
    def origin_us(self) -> int | None:
        return to_us(datetime.fromisoformat(self.time_origin)) if self.time_origin else None

    @classmethod
    def _answer(cls, name: str, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(f"{name} must be a text or a number.")
        text = str(value).strip()
        if not text or len(text) > 200 or not text.isprintable():
            raise InputError(f"{name} must be 1 to 200 printable characters.")
        if name in _RANGES:
            return _number(name, text)
        if name.endswith("_column") and (not isinstance(value, str) or text.isdecimal()):
            if not (text.isdecimal() and 1 <= int(text) <= MAX_COLUMNS):
                raise InputError(f"{name} must be a column's name, or its number from 1 to {MAX_COLUMNS}.")
            return int(text)
        if name == "start":
            _check_start(text)
        if name == "time_origin":
            return _origin(text)
        if name == "time_zone":
            try:
                ZoneInfo(text)
            except (KeyError, ValueError, OSError):
                raise InputError("time_zone must name a zone, such as Europe/London.") from None
        return super()._answer(name, text)


def _number(name: str, text: str) -> float:
    low, high = _RANGES[name]
    if name in ("units_per_g", "zero_point") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"Write {name} without a mark between thousands, and with a decimal point.")
    with suppress(ValueError):
        if low <= (number := float(text.replace(",", "."))) <= high:
            return number
    raise InputError(f"{name} must be a number from {low} to {high}.")


def _origin(text: str) -> str:
    with suppress(ValueError):
        return date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text).isoformat()
    raise InputError("time_origin must be a date, such as 2001-01-01.")


def _check_start(text: str) -> None:
    with suppress(ValueError):
        start = datetime.fromisoformat(text)
        if not start.tzinfo and FIRST_YEAR <= start.year <= LAST_DEVICE_YEAR:
            return
    raise InputError("start must be a local date and time without a zone, such as 2024-04-03 09:30:00.")
