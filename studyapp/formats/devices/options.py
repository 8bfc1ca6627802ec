"""The user's answers to what a file does not say about itself."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from classifiers.errors import InputError

from .limits import MAX_COLUMNS, MAX_EPOCH_S, MAX_RATE_HZ
from .model import to_us

TIME_FORMATS = ("datetime", "seconds", "milliseconds", "microseconds", "nanoseconds", "days", "none")
_COLUMN = "Its name in the header, or its number counted from 1."


def _option(label: str, help_text: str, choices: tuple[str, ...] | None = None, kind: str = "text") -> Any:
    return field(default=None, metadata={"label": label, "help": help_text, "choices": choices, "type": kind})


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left as None is detected. Each field's metadata has `label`, `help`, `choices`, `type`."""

    time_column: str | int | None = _option("Time column", _COLUMN, kind="column")
    date_column: str | int | None = _option(
        "Date column", f"Only if the date stands apart from the time. {_COLUMN}", kind="column"
    )
    x_column: str | int | None = _option("X column", _COLUMN, kind="column")
    y_column: str | int | None = _option("Y column", _COLUMN, kind="column")
    z_column: str | int | None = _option("Z column", _COLUMN, kind="column")
    counts_column: str | int | None = _option(
        "Counts column", f"For activity counts, in place of X, Y and Z. {_COLUMN}", kind="column"
    )
    time_format: str | None = _option(
        "Time format",
        "A date and time, or the unit of a number counted from the start or from 1970. "
        "'days' are spreadsheet or MATLAB dates; 'none' means the rows have no times.",
        TIME_FORMATS,
    )
    unit: str | None = _option("Unit", "The unit of X, Y and Z.", ("g", "m/s2", "mg"))
    decimal_mark: str | None = _option(
        "Decimal mark", "Settles whether 1,234 or 1.234 is a fraction or over a thousand.", ("point", "comma")
    )
    rate_hz: float | None = _option("Sampling rate (Hz)", "For raw rows without times.", kind="number")
    epoch_s: float | None = _option("Epoch (s)", "For rows of counts without times.", kind="number")
    date_order: str | None = _option(
        "Date order", "The order of day, month and year in a date such as 03/04/2024.", ("dmy", "mdy", "ymd")
    )
    start: str | None = _option(
        "Start",
        "When the first row was recorded, as 2024-04-03 09:30:00, if the rows have no dates. "
        "For rows with times of day, only its date is used.",
    )
    clock: Literal["wall", "utc", "relative"] | None = _option(
        "Clock",
        "Whether the times show the local clock (wall), UTC, or only time passed since the start (relative).",
        ("wall", "utc", "relative"),
    )
    time_zone: str | None = _option(
        "Time zone", "Such as Europe/London. Tells a daylight-saving change in the rows from a gap."
    )
    bad_rows: str | None = _option(
        "Bad rows",
        "Whether a row with an unreadable time or value refuses the file, or is skipped as missing data. "
        "Left open, a generic CSV is refused and a vendor's export is read on.",
        ("refuse", "skip"),
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, option.metadata))
        axes = [self.x_column, self.y_column, self.z_column]
        if any(axes) and not all(axes):
            raise InputError("Give all three of x_column, y_column and z_column, or none.")
        if any(axes) and self.counts_column:
            raise InputError("Give either x_column, y_column and z_column, or counts_column, not both.")

    @property
    def start_us(self) -> int | None:
        return to_us(datetime.fromisoformat(self.start)) if self.start else None

    @classmethod
    def from_json(cls, data: Mapping[str, Any] | None) -> "ReadOptions":
        """Takes JSON or form data; an empty text counts as no answer."""
        if data is None:
            return cls()
        if not isinstance(data, Mapping):
            raise InputError('Reading options must be an object, such as {"unit": "g"}.')
        known = [option.name for option in fields(cls)]
        for name in data:
            if name not in known:
                raise InputError(f"{str(name)[:40]!r} is not a reading option. Use: {', '.join(known)}.")
        return cls(**{name: value for name, value in data.items() if value != ""})

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def _checked(name: str, value: Any, metadata: Mapping[str, Any]) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{name} must be a text or a number.")
    text = str(value).strip()
    if not text or len(text) > 200 or not text.isprintable():
        raise InputError(f"{name} must be 1 to 200 printable characters.")
    if metadata["type"] == "number":
        return _number(name, text)
    if metadata["type"] == "column" and (not isinstance(value, str) or text.isdecimal()):
        if not (text.isdecimal() and 1 <= int(text) <= MAX_COLUMNS):
            raise InputError(f"{name} must be a column's name, or its number from 1 to {MAX_COLUMNS}.")
        return int(text)
    if metadata["choices"]:
        text = text.lower().replace("²", "2").replace("^", "")
        if text not in metadata["choices"]:
            raise InputError(f"{name} must be one of: {', '.join(metadata['choices'])}.")
    if name == "start":
        _check_start(text)
    if name == "time_zone":
        try:
            ZoneInfo(text)
        except (KeyError, ValueError, OSError):
            raise InputError("time_zone must name a zone, such as Europe/London.") from None
    return text


def _number(name: str, text: str) -> float:
    highest = MAX_RATE_HZ if name == "rate_hz" else MAX_EPOCH_S
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0.001 <= number <= highest:
        raise InputError(f"{name} must be a number from 0.001 to {highest}.")
    return number


def _check_start(text: str) -> None:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        start = None
    if start is None or start.tzinfo or not 1970 <= start.year < 2100:
        raise InputError("start must be a local date and time without a zone, such as 2024-04-03 09:30:00.")
