"""The answers a user can give where a sheet could be read in more than one way."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from classifiers.errors import InputError

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}


def _option(label: str, help_text: str, choices: Mapping[str, str] | None = None) -> Any:
    pairs = tuple((choices or {}).items())
    return field(default=None, metadata={"label": label, "help": help_text, "choices": pairs})


@dataclass(frozen=True)
class SheetOptions:
    """Every option is text, and None leaves it to be detected.

    Each field's metadata has `label`, `help` and `choices`: (value, label) pairs, none for free text.
    """

    date_order: str | None = _option(
        "Date order",
        "How to read a date such as 01/02/2024.",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    )
    time_format: str | None = _option(
        "Times are",
        "What the start and end columns hold, where they have no date.",
        {
            "seconds": "Seconds from the visit's start",
            "minutes": "Minutes from the visit's start",
            "clock": "Times of day, on the 24-hour clock unless marked am or pm",
            "mm:ss": "Stopwatch from the visit's start: mm:ss or h:mm:ss",
            "hh:mm": "Stopwatch from the visit's start: h:mm or h:mm:ss",
            "excel": "Excel day numbers, such as 45352.375 or 0.375",
        },
    )
    duration_unit: str | None = _option(
        "Durations are in",
        "The unit of a duration such as 5, or of the last part of one such as 1:30.",
        {"seconds": "Seconds", "minutes": "Minutes"},
    )
    decimal: str | None = _option(
        "Decimal mark", "The mark in one and a half.", {".": "Point (1.5)", ",": "Comma (1,5)"}
    )
    encoding: str | None = _option("Text encoding", "Choose one if letters come out wrong.", ENCODINGS)
    worksheet: str | None = _option("Worksheet", "The name of the workbook's tab to read.")
    tracks: str | None = _option(
        "Label columns", "Columns of a feature table whose numbers are class codes, separated by commas."
    )
    ignore: str | None = _option("Columns to leave out", "Their names, separated by commas.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), dict(option.metadata["choices"])
            if value is not None and not isinstance(value, str):
                raise InputError(f"The reading option {option.name} must be text.")
            if value is not None and choices and value not in choices:
                allowed = ", ".join(map(repr, choices))
                raise InputError(f"The reading option {option.name} must be one of {allowed}.")

    @classmethod
    def from_json(cls, values: Mapping[str, Any] | None) -> "SheetOptions":
        """Build from a JSON object; an empty value is no answer. Raises InputError for a wrong one."""
        if values is None:
            return cls()
        if not isinstance(values, Mapping):
            raise InputError("Reading options must be a JSON object.")
        names = [option.name for option in fields(cls)]
        if unknown := [key for key in values if key not in names]:
            raise InputError(f"There is no reading option {unknown[0]!r}; use {', '.join(names)}.")
        return cls(**{key: value for key, value in values.items() if value not in (None, "")})

    def to_json(self) -> dict[str, str]:
        return {key: value for key, value in asdict(self).items() if value is not None}
