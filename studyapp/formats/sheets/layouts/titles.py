"""Knows the titles that BORIS, The Observer XT and REDCap give their columns."""

import re
from dataclasses import replace
from pathlib import PureWindowsPath

from studyapp.formats.sheets.columns import SheetKind, fold, match_header
from studyapp.formats.sheets.layouts.grid import Columns, Grid, is_time_or_number
from studyapp.formats.sheets.table import Table

# Best first, each with its unit.
_OBSERVER_TIMES = {
    "timerelative(sf|s|seconds)": "seconds",
    "timerelativehmsf": "elapsed",
    "datetimeabsolutedmyhmsf?": "dmy",
    "datetimeabsolutemdyhmsf?": "mdy",
    "timerelative(hms)?": "elapsed",
    "timeabsolutehmsf?": "clock",
}
_BORIS = "observationid|mediafilepath|behaviou?ralcategory|behaviou?rtype"
_NOBODY = "nofocalsubject"


def titled_columns(grid: Grid, kind: SheetKind) -> Columns:
    """Gives the columns that their titles explain. Beside `kind`'s fields are status and observation."""
    columns = dict(match_header(grid.titles, kind))

    def add(field: str, pattern: str, unit: str = "") -> None:
        if field not in columns and (fitting := grid.titled(pattern)):
            columns[field] = [grid.column(fitting[0], unit)]

    for pattern in ("behaviou?rtype", "eventtype", "entrytype", "status"):
        add("status", pattern)
    if "start" not in columns and grid.titled("|".join(_OBSERVER_TIMES)):
        for pattern, unit in _OBSERVER_TIMES.items():
            add("start", pattern, unit)
        add("duration", "durationsf", "seconds")
        add("observation", "observation")
        if columns["start"][0].unit == "clock":
            add("date", "datedmy", "dmy")
    elif grid.titled(_BORIS):
        add("observation", "observationid")
        if "start" in columns and not columns["start"][0].unit and grid.titled("observationid|mediafilepath"):
            columns["start"] = [replace(column, unit="seconds") for column in columns["start"]]
    if grid.titled("recordid|redcap.+"):
        if "subject" not in columns and grid.titles[0]:  # REDCap's first field, however it was renamed
            columns["subject"] = [grid.column(0)]
        if "visit" not in columns:
            add("event", "redcapeventname|eventname")
    if "subject" not in columns:
        add("observation", "file|filename|video|observation|observationid")
    return columns


def unit_of(title: str) -> str:
    """Gives the unit of one of The Observer's columns of times."""
    patterns = _OBSERVER_TIMES | {"durationsf": "seconds"}
    return next((unit for pattern, unit in patterns.items() if re.fullmatch(pattern, fold(title))), "")


def with_likely_activity(grid: Grid, columns: Columns) -> Columns:
    """Takes a column of words called type, phase or event for the activity, if nothing else is."""
    taken = {column.index for same in columns.values() for column in same}
    likely = [at for at in grid.titled("type|phase|event") if at not in taken]
    if "activity" in columns or len(likely) != 1 or is_time_or_number(grid.example(likely[0])):
        return columns
    return columns | {"activity": [grid.column(likely[0])]}


def is_sleep_diary(grid: Grid) -> bool:
    return bool(grid.titled(".*(onset|bed|lightso).*") and grid.titled(".*(wak[ei]|woke|rise|g[eo]tup).*"))


def name_observations(table: Table, grid: Grid) -> None:
    """Gives each row its observation, and REDCap's rows their event as the visit."""
    stated = [cells[1] for cells in grid.above if len(cells) > 1 and fold(cells[0]) == "observationid"]
    if stated and "observation" not in table.cells:
        table.cells["observation"] = stated[:1] * len(table.rows)
    if "observation" in table.cells:
        table.cells["observation"] = list(map(file_stem, table.cells["observation"]))
    if "subject" in table.cells and ("observation" in table.cells or grid.titled(_BORIS)):
        table.cells["subject"] = ["" if fold(code) == _NOBODY else code for code in table.cells["subject"]]
        table.may_omit_subjects = True
    if "event" in table.cells:
        table.cells["visit"], table.columns["visit"] = table.cells["event"], table.columns.pop("event")
    if grid.titled("recordid|redcap.+"):  # A record has a row for each event, and most are of other forms.
        said = zip(*map(table.text, ("start", "end", "duration", "activity", "met")), strict=True)
        table.keep([at for at, cells in enumerate(said) if any(cells)])


def file_stem(text: str) -> str:
    """Drops the folders and the ending of a file's name, and leaves any other name as it is."""
    name = re.sub(r"(?i)\.(csv|tsv|txt|json|eaf|mp4|mov|avi)(\.gz)?(\?.*)?$", "", text)
    return text if name == text else PureWindowsPath(name).name
