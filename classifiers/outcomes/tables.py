"""The outcome tables. Their columns are the measures', after those that say which time a row is about."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from classifiers.outcomes.measures.base import ANY_CLASS, Column, Row
from classifiers.outcomes.measures.registry import COLUMNS

_DAY = (
    Column("day", "The day's number; the first day with data is 1.", "whole"),
    Column("date", "The date in the visit's time zone. Empty if the visit has no date.", "text"),
)
_HOUR = (
    Column("hour", "The hour on the local clock, 0 to 23. When clocks go back, one occurs twice.", "whole"),
    Column(
        "start",
        "When the hour starts: ISO 8601 local time with its offset. Empty if the visit has no date.",
        "text",
    ),
)
_VALID = Column("valid", "Whether a day has enough wear, or a visit enough valid days, by the rules.", "flag")
_PARTIAL = Column(
    "partial", "1 if the recordings begin or end more than an hour within the day, and 0 if not.", "verdict"
)
_SEGMENT = Column("segment", "The name of the part of the day, from the study's rules.", "text")
_VISIT = (
    Column("days", "The number of calendar days from the first sample to the last.", "whole"),
    Column("valid_days", "The number of valid days.", "whole"),
    Column("valid_weekend_days", "The number of valid Saturdays and Sundays.", "count"),
    _VALID,
    *(
        Column(f"daily_{c.name}", f"The mean of {c.name} over valid days, in the same unit.", title=c.title)
        for c in sorted(COLUMNS, key=lambda column: ANY_CLASS in column.name)
        if c.daily
    ),
    *(column for column in COLUMNS if column.tables == ("visit",)),
)
TABLES = {
    table: {column.name: column for column in (*own, *(c for c in COLUMNS if table in c.tables))}
    for table, own in {
        "visit": _VISIT,
        "day": (*_DAY, _VALID, _PARTIAL),
        "hour": (*_DAY, *_HOUR),
        "night": (),
        "nap": (),
        "segment": (*_DAY, _SEGMENT, _VALID),
    }.items()
}
# The figures of a visit that the pages offer to plot.
TITLES = {name: c.title for name, c in TABLES["visit"].items() if c.title and not c.daily}


def for_classes(columns: Mapping[str, Column], classes: Iterable[str]) -> dict[str, Column]:
    """Gives the columns by name, with one for each class in place of those that stand for any."""
    return {
        name.replace(ANY_CLASS, own): column
        for name, column in columns.items()
        for own in (classes if ANY_CLASS in name else [""])
    }


def row_of(table: str, classes: Iterable[str], values: Row) -> Row:
    """Gives those of the values that the table has columns for, rounded, and with None for NaN."""
    columns = for_classes(TABLES[table], classes)
    return {name: _plain(column, values[name]) for name, column in columns.items() if name in values}


def rows_of(table: str, classes: Iterable[str], figures: Mapping[str, Any]) -> list[Row]:
    """Does the same for arrays of equal length."""
    rows = zip(*(values.tolist() for values in figures.values()), strict=True)
    return [row_of(table, classes, dict(zip(figures, row, strict=True))) for row in rows]


def _plain(column: Column, value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else round(float(value), None if column.kind == "count" else 6)
