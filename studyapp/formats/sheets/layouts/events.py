"""Makes spans of an event log: pairs each start with its stop, and passes over point events."""

import re
from collections import Counter, defaultdict, deque
from dataclasses import replace

from studyapp.formats.sheets.cells import is_missing, shown
from studyapp.formats.sheets.columns import fold
from studyapp.formats.sheets.layouts.grid import Columns, Grid
from studyapp.formats.sheets.options import NEXT_ROW
from studyapp.formats.sheets.table import Table

_STATUSES = {
    word: status
    for status, words in {
        "start": "start statestart begin onset on",
        "stop": "stop statestop end offset off",
        "point": "point statepoint pointevent",
        "note": "daytype",  # a diary's remark on a whole day
    }.items()
    for word in words.split()
}
_STATE = ("observation", "track", "activity")
_ZERO = re.compile(r"[0:.,]+")


def is_event_log(grid: Grid, columns: Columns) -> bool:
    """Whether a column says that rows are starts, stops and points."""
    return "status" in columns and any(
        fold(text) in _STATUSES for text in grid.values(columns["status"][0].index)
    )


def keep_states(table: Table) -> None:
    """Leaves the rows that last, each with its end."""
    if (table.options.end_column or "").lower() == NEXT_ROW:
        _end_at_next_row(table)
    elif "status" in table.cells:
        statuses = [_STATUSES.get(fold(text), "") for text in table.cells["status"]]
        has_ends = "end" in table.cells or "end_date" in table.cells
        is_log = not has_ends and ("duration" not in table.cells or {"start", "stop"} <= set(statuses))
        if is_log and _each_row_lasts(table, statuses) and not _pair_up(table, statuses):
            table.warn("the starts and stops do not pair up, so each row was read with its own duration")
        elif is_log:
            _pair(table, statuses)
            statuses = [_STATUSES.get(fold(text), "") for text in table.cells["status"]]
        _drop_instants(table, statuses)


def _each_row_lasts(table: Table, statuses: list[str]) -> bool:
    """Whether every start and every stop has a duration of its own."""
    rows = zip(statuses, table.text("duration"), strict=True)
    return "duration" in table.cells and not any(
        is_missing(text) or _ZERO.fullmatch(text) for status, text in rows if status in ("start", "stop")
    )


def _pair_up(table: Table, statuses: list[str]) -> bool:
    """Whether each start has a stop below it, and each stop a start above it."""
    running: Counter[tuple[str, ...]] = Counter()
    for state, status in zip(table.keys(*_STATE), statuses, strict=True):
        running[state] += (status == "start") - (status == "stop")
        if running[state] < 0:
            return False
    return not any(running.values())


def _drop_instants(table: Table, statuses: list[str]) -> None:
    kept, points = [], []
    cells = zip(statuses, *map(table.text, ("start", "end", "duration")), strict=True)
    for at, (status, start, end, duration) in enumerate(cells):
        lasts = (
            end != start if not is_missing(end) else not (is_missing(duration) or _ZERO.fullmatch(duration))
        )
        is_state = status == "start" or fold(table.cells["status"][at]) == "state"
        if not lasts and (
            status in ("point", "note") or (is_state and (end == start or _ZERO.fullmatch(duration)))
        ):
            points.append(table.rows[at])
        else:
            kept.append(at)
    if points:
        others = f", as were {len(points) - 1:,} more" * (len(points) > 1)
        table.warn(f"it is a point event or has no length, so it was left out{others}", points[0])
    if points and not kept:
        table.fault("no event has a length; code activities as states, with a start and a stop", points[0])
    table.keep(kept)


def _pair(table: Table, statuses: list[str]) -> None:
    times, durations = table.text("start"), table.text("duration")
    ends = [""] * len(times)
    running: dict[tuple[str, ...], deque[int]] = defaultdict(deque)
    kept = set()
    for at, state in enumerate(table.keys(*_STATE)):
        if statuses[at] == "start":
            running[state].append(at)
        elif statuses[at] == "stop" and running[state]:
            kept.add(begun := running[state].popleft())
            ends[begun] = times[at]
        elif statuses[at] == "stop":
            table.warn("it stops what no row above has started, so it was left out", table.rows[at])
        elif statuses[at]:
            kept.add(at)
        elif table.text("activity")[at] or table.cells["status"][at]:
            status = shown(table.cells["status"][at])
            table.fault(f"{status} is not START, STOP or POINT; correct it", table.rows[at])
    for at in (at for unstopped in running.values() for at in unstopped):
        if is_missing(durations[at]):
            table.warn("it starts what no row below stops, so it was left out", table.rows[at])
        else:
            kept.add(at)
    _set_ends(table, ends, sorted(kept))


def _end_at_next_row(table: Table) -> None:
    times, ends = table.text("start"), [""] * len(table.rows)
    latest: dict[tuple[str, ...], int] = {}
    for at, series in enumerate(table.keys("observation", "track")):
        if series in latest:
            ends[latest[series]] = times[at]
        latest[series] = at
    for at in latest.values():
        table.warn("it is the last row, so it only ends the one before", table.rows[at])
    _set_ends(table, ends, sorted(set(range(len(ends))) - set(latest.values())))


def _set_ends(table: Table, ends: list[str], kept: list[int]) -> None:
    if table.rows and not kept:
        table.fault("no row has both a start and an end; check which column is which", table.header_row)
    table.cells["end"] = ends
    table.columns["end"] = replace(table.columns.get("start") or table.columns["date"], title="end")
    table.keep(kept)
