"""Reads ELAN's tab-delimited text: a row for each annotation, or a column for each tier."""

import re
from itertools import takewhile

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.columns import NOTES, Column, SheetKind, fold, is_personal, match_header
from studyapp.formats.sheets.layouts.grid import Columns, Grid
from studyapp.formats.sheets.table import Table

TIER = "tier "  # begins the field of each tier's column
_FORMAT = "(ssmsec|hhmmssms|msec|pal|pal50|ntsc|smpte.*)"
_TITLE = re.compile("(begintime|endtime|duration)" + _FORMAT)
_UNITS = {"ssmsec": "seconds", "hhmmssms": "elapsed", "msec": "ms"}
# In the order in which ELAN writes them, if several were ticked.
_FORMS = {
    "elapsed": r"\d\d:\d\d:\d\d[.,]\d{1,3}",
    "seconds": r"\d+[.,]\d{1,3}",
    "ms": r"\d+",
    "frames": r"(\d\d:){3}\d\d",
}
_NOT_TIERS = ("file", "filepath", "annotator", "observer", "coder", "rater", *NOTES)


def has_tiers(columns: Columns) -> bool:
    return any(field.startswith(TIER) for field in columns)


def unit_of(title: str) -> str:
    match = _TITLE.fullmatch(fold(title))
    return _UNITS.get(match[2], "") if match else ""


def elan_columns(grid: Grid, kind: SheetKind) -> Columns | None:
    """Gives the columns of an export of ELAN's, or None for any other sheet."""
    if not any(grid.titles):
        return _untitled(grid) if "activity" in kind.fields else None
    timed = grid.titled(_TITLE.pattern)
    columns = dict(match_header(grid.titles, kind))
    # "Begin time (msec)" is also a title that anyone might give.
    is_plain = {"start", "subject"} <= columns.keys() and not grid.titled("begintime(ssmsec|hhmmssms)")
    if is_plain or not grid.titled("begintime" + _FORMAT):
        return None
    for field, word in (("start", "begintime"), ("end", "endtime"), ("duration", "duration")):
        if fitting := [at for form in _UNITS for at in grid.titled(word + form)]:
            columns[field] = [grid.column(fitting[0], unit_of(grid.titles[fitting[0]]))]
    if "start" not in columns:
        raise FormatError(
            grid.name, "its times are in frames; export it from ELAN with ss.msec", grid.header_row
        )
    if files := grid.titled("file"):
        columns["observation"] = [grid.column(files[0])]
    if "track" in columns or grid.titled("annotation") or "activity" not in kind.fields:
        return columns
    columns.pop("activity", None)
    taken = {*timed, *(column.index for same in columns.values() for column in same)}
    for at, title in enumerate(grid.titles):
        if title and at not in taken and fold(title) not in _NOT_TIERS and not is_personal(title):
            columns[f"{TIER}{at}"] = [grid.column(at)]
    return columns


def _untitled(grid: Grid) -> Columns | None:
    """Reads the plain export: tier, perhaps participant, times in each form, annotation, perhaps file."""
    width = len(grid.titles)
    forms = [_form(grid.values(at)) for at in range(width)]
    for first in (1, 2):
        run = list(takewhile(bool, forms[first:]))
        ticked = list(dict.fromkeys(run[: max(len(run) // 2, 1)]))
        if not run or forms[0] or ticked != [form for form in _FORMS if form in ticked]:
            continue
        for count in range(len(ticked), 0, -1):
            repeats = next((n for n in (3, 2) if run[: n * count] == ticked[:count] * n), 0)
            annotation = first + repeats * count
            if not repeats or annotation >= width or ticked[0] == "frames":
                continue
            if repeats == 3 and not _lasts(grid, first, count, ticked[0]):
                continue
            # Two plain numbers after a word could be anyone's sheet.
            marked = (first == 2 and not grid.values(1)) or (ticked[0], grid.separator) == ("elapsed", "\t")
            if repeats == 2 and count == 1 and not marked:
                continue
            columns = {"track": Column(0, "tier"), "activity": Column(annotation, "annotation")}
            columns["start"], columns["end"] = (
                Column(first + n * count, title, ticked[0]) for n, title in enumerate(("begin", "end"))
            )
            if first == 2:
                columns["participant"] = Column(1, "participant")
            if files := [at for at in range(annotation + 1, width) if grid.example(at).endswith(".eaf")]:
                columns["observation"] = Column(files[0], "file")
            return {field: [column] for field, column in columns.items()}
    return None


def _form(texts: list[str]) -> str:
    """Names the form of a column's times. A spreadsheet that saved them has made 2 of 2.000."""
    for form, pattern in _FORMS.items():
        whole = [text for text in texts if form == "seconds" and text.isdigit()]
        if len(whole) < len(texts) and all(re.fullmatch(pattern, text) or text in whole for text in texts):
            return form
    return ""


def _lasts(grid: Grid, first: int, step: int, form: str) -> bool:
    """Whether the third time of each row is the second less the first."""
    for cells in grid.sample:
        texts = cells[first : first + 3 * step : step]
        if len(texts) == 3 and all(texts):
            begin, end, duration = (
                sum(
                    float(part) * 60**power
                    for power, part in enumerate(text.replace(",", ".").split(":")[::-1])
                )
                for text in texts
            )
            if abs(end - begin - duration) > (2 if form == "ms" else 0.002):
                return False
    return True


def stack_tiers(table: Table) -> None:
    """Gives each annotation in a tier's column a row. ELAN's tier `default` is the usual track."""
    tiers = {field: table.columns.pop(field) for field in list(table.columns) if field.startswith(TIER)}
    if tiers:
        cells = {field: table.cells.pop(field) for field in tiers}
        filled = [(at, field) for at in range(len(table.rows)) for field in tiers if cells[field][at]]
        table.keep([at for at, _ in filled])
        table.add("activity", [cells[field][at] for at, field in filled])
        table.add("track", [tiers[field].title for _, field in filled])
    elif "track" in table.columns and not table.has_header and table.columns["track"].title == "tier":
        if empty := [row for row, text in zip(table.rows, table.cells["activity"], strict=True) if not text]:
            table.warn(f"annotations without text were left out: {len(empty):,}", empty[0])
        table.keep([at for at, text in enumerate(table.cells["activity"]) if text])
    elif "subject" in table.cells or "track" not in table.cells:
        return
    table.cells["track"] = ["" if tier == "default" else tier for tier in table.cells["track"]]
