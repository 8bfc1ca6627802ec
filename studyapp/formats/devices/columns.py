"""Recognises columns, and their units, by their names."""

import re
from dataclasses import dataclass

from ..dates import utc_offset_s
from .model import COUNT_COLUMNS
from .table import Table

# "Accelation" is how mHealth's own software spells it.
_ACCELERATION = r"(?:a|acc|accl|accel|acceleration|accelation|accelerometer|gforce|gf)"
_AXIS = re.compile(rf"(?:raw)?{_ACCELERATION}?(?:axis)?([xyz])(?:axis)?{_ACCELERATION}?(?:value|raw)?")
_LONE_AXIS = re.compile(r"(?<![a-z])[xyz](?![a-z])|^[xyz](?=acc)|(?<=acc)[xyz]$|(?<=accel)[xyz]$")
_OTHER_SENSOR = re.compile(
    r"gyr|magn|compass|orient|quat|euler|attitude|bias|°|\b(?:mag|rot|ang|grav|pos|vel|deg|rad|dps|std|var)"
    r"|\b(?:sd|min|max)\b|^[gmqw] #"
)
_OFFSET = re.compile(r"(?i)(?:(?:utc|gmt) ?|[(\[] ?)([+-] ?\d\d?(?::?\d\d)?)(?![\d.])| ([+-]\d\d:?\d\d)$")
_TIME = re.compile(
    r"(?:header|unix|utc|local|elapsed|relative|rel|sample)?(?:time|timestamp|datetime)(?:utc|local|elapsed)?"
    r"|ts?|unix|elapsed|secondselapsed|zeit|tijd|temps|tiempo|tempo|"
)
_COUNTS = {
    **dict.fromkeys(("counts", "count", "activity", "activitycounts", "activitycount", "cpm"), "counts"),
    **dict.fromkeys(("vm", "vectormagnitude", "vmcounts"), "vectormagnitude"),
    **{name: name for name in COUNT_COLUMNS},
}
_ACTILIFE_5 = {"activity": "axis1", "activity (horizontal)": "axis2", "3rd axis": "axis3"}
_UNITS = {
    "m/s2": r"m ?[/_]? ?\(?s(?:\^|\*\*)?-?[2²]|m/s/s|mps2|meters_per_second_squared",
    "mg": r"mg|milli-?g",
    "g": r"g|g's",
    "milliseconds": r"ms|msecs?|millis|milliseconds?",
    "microseconds": r"[uµμ]s|usecs?|micros|microseconds?",
    "nanoseconds": r"ns|nanos|nanoseconds?",
    "seconds": r"s|secs?|seconds?",
    "other": r"min|minutes?|h|hours?",
}
_UNIT_AT_END = {
    unit: re.compile(rf"(?:^|[\s_(\[./-]+)(?:in[ _])?(?:{form})[)\]\s]*$") for unit, form in _UNITS.items()
}
_TIME_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds", "other")


@dataclass(frozen=True)
class ColumnName:
    """A column's name as bare letters and digits, and the unit that it ends in."""

    stem: str
    unit: str | None


def parse_name(text: str) -> ColumnName:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100].strip()).lower()
    unit = None
    for candidate, pattern in _UNIT_AT_END.items():
        if match := pattern.search(text):
            text, unit = text[: match.start()], candidate
            break
    return ColumnName(re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text), unit)


def axis_columns(table: Table) -> tuple[int, ...] | None:
    """The columns of x, y and z, if exactly one is named for each."""
    letters = [match[1] if (match := _AXIS.fullmatch(parse_name(name).stem)) else "" for name in table.names]
    return tuple(map(letters.index, "xyz")) if all(letters.count(axis) == 1 for axis in "xyz") else None


def axis_sets(table: Table) -> list[tuple[int, ...]]:
    """Each three columns that may hold acceleration, and whose titles differ only in x, y and z."""
    sets: dict[str, dict[str, int]] = {}
    for index, name in enumerate(table.names):
        title = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name[:100]).lower()
        if len(letters := _LONE_AXIS.findall(title)) == 1:
            sets.setdefault(_LONE_AXIS.sub("#", title), {})[letters[0]] = index
    return [
        tuple(axes[letter] for letter in "xyz")
        for title, axes in sets.items()
        if len(axes) == 3 and not _OTHER_SENSOR.search(title)
    ]


def offset_in_title(title: str) -> int | None:
    """Reads the UTC offset in a title such as "time (-05:00)" or "Time UTC+1", in seconds."""
    signed = re.sub(r"(?i)[ _]?plus[ _]?", "+", re.sub(r"(?i)[ _]?minus[ _]?", "-", title))
    match = _OFFSET.search(signed.replace("\u2212", "-"))
    return utc_offset_s(match[1] or match[2]) if match else None


def count_columns(table: Table, actilife: bool = False) -> dict[str, int]:
    """ActiGraph's axes with their steps if there are any, or else the one column of counts."""
    names = [_COUNTS.get(parse_name(name).stem) for name in table.names]
    titles = [name.lower() for name in table.names]
    if "activity (horizontal)" in titles or (actilife and "activity" in titles and "steps" in titles):
        names = [_ACTILIFE_5.get(title, name) for title, name in zip(titles, names, strict=True)]
    places = {name: index for index, name in enumerate(names) if name and names.count(name) == 1}
    if "axis1" in places:
        return {name: places[name] for name in COUNT_COLUMNS if name in places}
    return next(({name: places[name]} for name in ("counts", "vectormagnitude") if name in places), {})


def chosen_axes(table: Table) -> tuple[int, ...]:
    """The columns that the options give for x, y and z, if any."""
    chosen = (chosen_column(table, f"{axis}_column") for axis in "xyz")
    return tuple(column for column in chosen if column is not None)


def counts_name(table: Table, index: int) -> str:
    name = _COUNTS.get(parse_name(table.names[index]).stem) if index < len(table.names) else None
    return name if name in ("vectormagnitude", "axis1") else "counts"


def stamp_columns(table: Table) -> tuple[int, ...]:
    """The first column of dates with times; or a date and a time of day; or a time of day alone."""
    parts = [table.stamp_parts(index) for index in range(table.width)]
    if (True, True) in parts:
        return (parts.index((True, True)),)
    if (False, True) not in parts:
        return ()
    time = parts.index((False, True))
    dates = [
        index
        for index, kind in enumerate(parts)
        if kind == (True, False) and not re.search("(?i)birth|dob", "".join(table.names[index : index + 1]))
    ]
    return (min(dates, key=lambda index: abs(index - time)), time) if dates else (time,)


def named_time_column(table: Table) -> int | None:
    for index, name in enumerate(map(parse_name, table.names)):
        if _TIME.fullmatch(name.stem) and (name.stem or name.unit in _TIME_UNITS):
            return index
    return None


def unit_of(table: Table, index: int) -> str | None:
    return parse_name(table.names[index]).unit if index < len(table.names) else None


def chosen_column(table: Table, option: str) -> int | None:
    """The column that an option names, or None if the option is not set."""
    choice = getattr(table.source.options, option)
    if choice is None:
        return None
    if isinstance(choice, int):
        indices = [choice - 1] if choice <= table.width else []
    else:
        names, title = [name.casefold() for name in table.names], choice.casefold()
        indices = [index for index, name in enumerate(names) if name == title]
        indices = indices or [index for index, name in enumerate(names) if name.startswith(f"{title} (")]
    if len(indices) != 1:
        problem = "more than one column" if indices else "no column"
        raise table.question(f"The file has {problem} {choice!r}. Choose {option} from the preview.", option)
    return indices[0]
