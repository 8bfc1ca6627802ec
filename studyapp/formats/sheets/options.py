"""The answers a user can give where a sheet could be read in more than one way."""

import re
from dataclasses import dataclass
from typing import Any

from classifiers.errors import InputError
from studyapp.formats.options import Options, option
from studyapp.formats.sheets.columns import fold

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
NO_COLUMN, NEXT_ROW = "none", "next row"


def _column(label: str, more: str = "") -> Any:
    return option(label, f"In a sheet of labels or METs, the column's title or number, or {NO_COLUMN}.{more}")


@dataclass(frozen=True)
class SheetOptions(Options):
    time_format: str | None = option(
        "Times are",
        "What the start and end columns hold.",
        {
            "seconds": "Seconds from the visit's start",
            "minutes": "Minutes from the visit's start",
            "milliseconds": "Milliseconds from the visit's start",
            "clock": "Times of day, on the 24-hour clock unless marked am or pm",
            "daytime": "Times of day without am or pm: 7 to 11 is morning, 12 to 6 afternoon",
            "pm": "Times of day without am or pm, all after noon",
            "mm:ss": "Stopwatch from the visit's start: mm:ss or h:mm:ss",
            "hh:mm": "Stopwatch from the visit's start: h:mm or h:mm:ss",
            "excel": "Excel day numbers, such as 45352.375 or 0.375",
        },
    )
    duration_unit: str | None = option(
        "Durations are in",
        "The unit of a duration such as 5, or of the last part of one such as 1:30.",
        {"seconds": "Seconds", "minutes": "Minutes"},
    )
    diary_date: str | None = option(
        "A diary's date is",
        "What the date beside a sleep diary's clock times is the date of.",
        {
            "evening": "The evening on which the night began, even if bed came after midnight",
            "morning": "The day of waking",
            "bed": "The day of going to bed, by the calendar",
            "day": "A day with its morning's waking and its evening's bedtime, as in GGIR's advanced log",
        },
    )
    first_night: str | None = option(
        "A diary's night 1 is",
        "For a diary without dates, where a recording starts before or during a sleep of its first day.",
        {"earlier": "The sleep that ends on the recording's first day", "later": "The one after that"},
    )
    row_days: str | None = option(
        "Rows without dates are",
        "For times of day that step back from one row to the next.",
        {"one": "All of one day, in any order", "several": "In order: each step back begins a new day"},
    )
    first_day: str | None = option(
        "The first row without a date is",
        "For a first row that could lie at the very start of the recording, or a day after that.",
        {"earlier": "On the earlier day", "later": "On the later day"},
    )
    decimal: str | None = option(
        "Decimal mark", "The mark in one and a half.", {".": "Point (1.5)", ",": "Comma (1,5)"}
    )
    encoding: str | None = option("Text encoding", "Choose one if letters come out wrong.", ENCODINGS)
    worksheet: str | None = option("Worksheet", "The name of the workbook's tab to read.")
    tracks: str | None = option(
        "Label columns", "Columns of a feature table whose numbers are class codes, separated by commas."
    )
    ignore: str | None = option("Columns to leave out", "Their names, separated by commas.")
    frame_rate: str | None = option(
        "Frames or samples per second", "For times that are frame or sample numbers, from 0."
    )
    subject: str | None = option("The sheet is of subject", "Their code, for rows that name nobody.")
    visit: str | None = option("The sheet is of visit", "Its name, for rows that name none.")
    subject_column: str | None = _column("Subject")
    visit_column: str | None = _column("Visit")
    start_column: str | None = _column("Start")
    end_column: str | None = _column("End", f" With {NEXT_ROW}, each row lasts until the next.")
    duration_column: str | None = _column("Duration")
    date_column: str | None = _column("Date")
    end_date_column: str | None = _column("End date")
    activity_column: str | None = _column("Activity")
    met_column: str | None = _column("METs")
    track_column: str | None = _column("Track")
    status_column: str | None = _column("Start or stop", " It says START, STOP or POINT.")
    phase_columns: str | None = option(
        "A column for each phase", "Their titles in order and then that of the end, separated by commas."
    )

    @property
    def ignored(self) -> set[str]:
        """The folded titles of the columns to leave out."""
        return {fold(title) for title in (self.ignore or "").split(",")} - {""}

    def column_answers(self) -> dict[str, str]:
        return {name: value for name, value in self.to_json().items() if is_column_option(name)}

    @classmethod
    def _answer(cls, name: str, value: Any) -> Any:
        is_number = type(value) in (int, float) and (name == "frame_rate" or is_column_option(name))
        answer = super()._answer(name, str(value) if is_number else value)
        if name == "frame_rate" and not (
            re.fullmatch(r"\d{1,6}(\.\d{1,9})?", answer, re.ASCII) and float(answer)
        ):
            raise InputError("The reading option frame_rate must be a number above 0, such as 25 or 29.97.")
        return answer.strip() if name in ("subject", "visit") or is_column_option(name) else answer


def is_column_option(name: str) -> bool:
    return name.endswith(("_column", "_columns"))
