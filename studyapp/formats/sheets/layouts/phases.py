"""Reads a sheet with a row for each visit and a column, or a start and an end column, for each phase."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from studyapp.formats.sheets.cells import is_missing, shown
from studyapp.formats.sheets.columns import UNITS, Column, fold, is_personal
from studyapp.formats.sheets.dates import parse_time
from studyapp.formats.sheets.layouts.chosen import ColumnQuestion, find_column
from studyapp.formats.sheets.layouts.grid import Columns, Grid, is_time_or_number
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.title_zones import titled_zone

_EDGES = {
    **dict.fromkeys(("start", "begin", "onset", "from", "starttime"), "start"),
    **dict.fromkeys(("end", "stop", "finish", "offset", "to", "endtime", "stoptime"), "end"),
    **dict.fromkeys(("activity", "label", "task"), "activity"),
}
_IN_TURN, _PAIRED = "phase at ", "phase "
# A span: the index of its row, its activity, start and end.
_Span = tuple[int, str, str, str]


def with_phases(grid: Grid, columns: Columns, options: SheetOptions) -> Columns:
    """Adds the phases' columns, if they were chosen or the sheet has no activity and is of this shape."""
    in_turn: list[Column] = []
    phases: Columns = {}
    if options.phase_columns:
        in_turn = [
            find_column(grid, title.strip(), "phase_columns") for title in options.phase_columns.split(",")
        ]
        if len(in_turn) < 2:
            raise ColumnQuestion(
                grid, "name each phase's column, and then that of the end", ["phase_columns"]
            )
    elif "activity" not in columns and not options.start_column and not (phases := _pairs(grid)):
        in_turn = _in_turn(grid, columns)
    phases |= {f"{_IN_TURN}{n}": [column] for n, column in enumerate(in_turn)}
    if not phases:
        return columns
    replaced = ("start", "end", "duration", "activity", "status")
    return {field: same for field, same in columns.items() if field not in replaced} | phases


def _parts(title: str) -> tuple[str, str, str]:
    """Parts a title such as "Walk start (s)" into its edge, its phase and its unit."""
    name, _, bracket = title[:100].partition("(")
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if words and (numbered := re.fullmatch(r"(\D+)(\d+)", words[-1])) and numbered[1].lower() in _EDGES:
        words[-1:] = numbered.groups()
    unit = UNITS.get(fold(bracket), "")
    if len(words) > 2 and words[-1].lower() in UNITS and words[-2].lower() in _EDGES:
        unit = UNITS[words.pop().lower()]
    words = [word for word in words if word.lower() != "time"]
    for at in (-1, 0) if len(words) > 1 else ():
        if edge := _EDGES.get(words[at].lower()):
            del words[at]
            return edge, " ".join(words), unit
    return "", "", unit


def _pairs(grid: Grid) -> Columns:
    named: dict[str, dict[str, Column]] = {}
    for at, title in enumerate(grid.titles):
        edge, phase, unit = _parts(title)
        if edge:
            named.setdefault(fold(phase), {})[edge] = grid.column(at, unit)
    whole = [edges for edges in named.values() if {"start", "end"} <= edges.keys()]
    if len(whole) < 2 or grid.titled(r"onsetn\d+"):
        return {}
    return {
        f"{_PAIRED}{edge} {n}": [column] for n, edges in enumerate(whole) for edge, column in edges.items()
    }


def _in_turn(grid: Grid, columns: Columns) -> list[Column]:
    """Finds the columns of times that lead up to one called End."""
    if "end" not in columns or "duration" in columns:
        return []
    end = columns["end"][0]
    taken = {same[0].index for field, same in columns.items() if field != "start"}
    starts: list[Column] = []
    for at in reversed(range(end.index)):
        times = [text for text in grid.values(at) if not is_missing(text)]
        alike = all(is_time_or_number(text) and ":" in text for text in times)
        if at in taken or not alike or not grid.titles[at] or is_personal(grid.titles[at]):
            break
        starts.insert(0, grid.column(at, end.unit))
    return [*starts, end] if len(starts) > 1 + ("start" in columns) else []


def stack_phases(table: Table) -> None:
    """Gives each phase of each row a row."""
    columns = {field: table.columns.pop(field) for field in list(table.columns) if field.startswith(_PAIRED)}
    if not columns:
        return
    cells = {
        field: ["" if is_missing(text) else text for text in table.cells.pop(field)] for field in columns
    }
    spans = (_spans_in_turn if f"{_IN_TURN}0" in columns else _paired_spans)(table, columns, cells)
    times = [column for field, column in columns.items() if "activity" not in field]
    units = {column.unit for column in times}
    if len(units - {""}) > 1:
        table.fault("the phases' titles give different units; use one", table.header_row)
    table.keep([span[0] for span in spans])
    table.add("activity", [activity for _, activity, _, _ in spans])
    table.add("start", [start for _, _, start, _ in spans])
    table.add("end", [end for _, _, _, end in spans])
    # Before its brackets, a title names the phase, which may be called GMT or EST.
    brackets = [replace(column, title="".join(column.title.partition("(")[1:])) for column in times]
    zone = titled_zone(table, brackets)
    for field in ("start", "end"):
        title = f"{field} ({zone})" if zone else field
        table.columns[field] = replace(table.columns[field], title=title, unit=max(units))


def _paired_spans(table: Table, columns: dict[str, Column], cells: dict[str, list[str]]) -> list[_Span]:
    spans = []
    starts = [field for field in columns if field.startswith(f"{_PAIRED}start")]
    phases = {field: _parts(columns[field].title)[1] for field in starts}
    for at, row in enumerate(table.rows):
        own = []
        for field, phase in phases.items():
            start, end = cells[field][at], cells[field.replace("start", "end")][at]
            named = cells.get(field.replace("start", "activity"))
            if start and end:
                own.append((at, named[at] if named else phase, start, end))
            elif start or end:
                table.warn(f"{shown(phase)} has only one of its times, so it was left out", row)
        order = _in_order([span[2] for span in own])
        spans += [own[place] for place in order]
    return spans


def _spans_in_turn(table: Table, columns: dict[str, Column], cells: dict[str, list[str]]) -> list[_Span]:
    spans = []
    titles = [column.title for column in columns.values()]
    for at, row in enumerate(table.rows):
        times = [column[at] for column in cells.values()]
        order = [*_in_order(times[:-1]), len(times) - 1]
        for this, following in pairwise(order):
            if times[this] and times[following]:
                spans.append((at, titles[this], times[this], times[following]))
            elif times[this]:
                cause = f"{shown(titles[following])} is empty, so {shown(titles[this])} has no end"
                table.warn(f"{cause} and was left out", row)
    return spans


def _in_order(times: list[str]) -> list[int]:
    """Orders one session's phases by their times of day, since studies vary the order between people."""
    with suppress(ValueError):
        clocks = [time.of_day() for text in times if (time := parse_time(text))]
        # Times that lie further apart may have passed midnight, or noon on a 12-hour clock.
        if clocks and len(clocks) == len(times) and max(clocks) - min(clocks) < timedelta(hours=6):
            return sorted(range(len(times)), key=clocks.__getitem__)
    return list(range(len(times)))
