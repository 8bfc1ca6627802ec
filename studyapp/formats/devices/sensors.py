"""Finds the rows of several sensors, or of several people, in one table."""

import re
from dataclasses import replace

import numpy as np

from ..errors import AmbiguousFile
from . import cells, hints
from .columns import chosen_column, parse_name
from .rows import Rows, Selection
from .table import Table

MOST_SENSORS = 32
_SENSOR_TITLE = re.compile(
    r"(?:device|sensor|serial|imu|node|logger|monitor|mac|placement|subject|participant|patient|user|person)"
    r"(?:id|no|nr|number|name|code|type|address|serial|location|position)?"
)
_VAGUE_TITLE = re.compile(r"id|location|position|site|side|limb|source|unit|type|channel|tag")
_ALL = "all"


def with_sensor(table: Table, selection: Selection) -> Selection:
    """Adds the column that tells sensors apart, if there is one, and which of its values is to be read."""
    wanted = table.source.options.sensor
    if wanted and wanted.casefold() == _ALL:
        return selection
    column = chosen_column(table, "sensor_column")
    if column in (*selection.numbers, *selection.texts):
        raise table.question("The sensor column also holds times or values. Choose another.", "sensor_column")
    column = _sensor_column(table, selection) if column is None else column
    if column is None:
        if wanted:
            raise table.question("It is not clear which column names the sensor. Choose it.", "sensor_column")
        return selection
    return replace(selection, sensor=_OneSensor(table, column, wanted))


class _OneSensor:
    """Keeps the wanted sensor's rows. If none is wanted, asks as soon as a second one appears."""

    def __init__(self, table: Table, column: int, wanted: str | None) -> None:
        self.table, self.column, self.wanted = table, column, wanted
        self.seen: dict[str, None] = {}

    def keeps(self, names: list[str]) -> list[bool]:
        names = [name.strip().casefold() for name in names]
        self.seen |= dict.fromkeys(name for name in names[:MOST_SENSORS] if name not in cells.MISSING)
        self.seen = dict.fromkeys(list(self.seen)[:MOST_SENSORS])
        if self.wanted:
            return [name == self.wanted.casefold() for name in names]
        if len(self.seen) > 1:
            raise self.question("has rows of more than one sensor or person")
        return [True] * len(names)

    def question(self, finding: str) -> AmbiguousFile:
        shown = [name for name in self.seen if _is_harmless(name)]
        personal = self.table.may_be_personal([], (self.column,))
        listed = f" ({', '.join(shown[:8])})" if shown and shown == list(self.seen) and not personal else ""
        return self.table.question(
            f"Column {self.column + 1}{listed} {finding}. Give the sensor to read, as that column writes "
            f"it, or '{_ALL}' if the rows are one recording. To keep each, export them as separate files.",
            *("sensor", "sensor_column"),
        )


def _is_harmless(name: str) -> bool:
    """Whether a sensor's name is a number, a code, a place on the body or a kind of sensor."""
    kind = re.fullmatch(r"acc(?:el\w{0,9})?|gyro?(?:scope)?|mag(?:net\w{0,8})?|left|right|[a-z]", name)
    return bool(kind or hints.subject_code(name) or hints.placement(name) == re.sub("[ _]", "-", name))


def _sensor_column(table: Table, selection: Selection) -> int | None:
    """Picks a column of few values whose title names a sensor, or between whose values the rows alternate."""
    rows = [cells.split(line, table.delimiter) for line in table.source.lines[table.skip :]]
    rows = [row for row in rows if len(row) > max(selection.numbers) and row != table.names]
    titled = []
    for column in sorted(set(range(table.width)) - {*selection.numbers, *selection.texts}):
        names = [row[column] if column < len(row) else "" for row in rows]
        if (distinct := len(set(names))) > min(MOST_SENSORS, max(2, len(rows) // 2)):
            continue
        stem = parse_name(table.names[column]).stem if column < len(table.names) else ""
        may_name = _VAGUE_TITLE.fullmatch(stem) or all(name[:1].isalpha() for name in names)
        if distinct > 1 and (
            (may_name and _takes_turns(names, distinct)) or _alternates(names, rows, selection.numbers[:3])
        ):
            return column
        if _SENSOR_TITLE.fullmatch(stem):
            titled.append((distinct == 1, column))
    return min(titled)[1] if titled else None


def _takes_turns(names: list[str], distinct: int) -> bool:
    """Whether the names come round in a fixed order, row by row."""
    if len(names) < 6 * distinct or any(name.lower() in cells.MISSING for name in names):
        return False
    column = np.array(names)
    changes, returns = column[1:] != column[:-1], column[distinct:] == column[:-distinct]
    return bool(changes.mean() > 0.9 and returns.mean() > 0.9)


def _alternates(names: list[str], rows: list[list[str]], columns: tuple[int, ...]) -> bool:
    """Whether, where the name changes, a row goes on from the last of its name and not from the one above."""
    if len(columns) < 3:
        return False
    last: dict[str, int] = {}
    returns = []
    for at, name in enumerate(names):
        if last.get(name, at - 1) != at - 1:
            returns.append((at, at - 1, last[name]))
        last[name] = at
    if len(returns) < 6:
        return False
    values = np.array([[[_number(rows[at][c]) for c in columns] for at in three] for three in returns[:200]])
    above, own = (np.abs(values[:, 0] - values[:, other]).sum(axis=1) for other in (1, 2))
    return bool((above > 2 * own).mean() > 0.7)


def _number(cell: str) -> float:
    number = cells.to_number(cells.tidy(cell), "," if "," in cell else ".")
    return number if number is not None and abs(number) < 1e30 else np.nan


def refuse_alternating(table: Table, first: Rows, rate_hz: float) -> None:
    """Asks about rows that jump between two to four signals, at a rate at which no body moves so."""
    values = np.clip(first.numbers[:, :3], -1e30, 1e30)
    values = values[~np.isnan(values).any(axis=1)]
    if table.source.options.sensor or len(values) < 24:
        return
    jump = 0.3 * np.median(np.linalg.norm(values, axis=1))
    above, *earlier = (np.linalg.norm(values[lag:] - values[:-lag], axis=1) for lag in range(1, 5))
    for lag, own in enumerate(earlier, 2):
        if rate_hz >= 10 * lag and (above[lag - 1 :] > np.maximum(jump, 3 * own)).mean() > 0.8:
            raise table.question(
                f"The rows alternate between {lag} signals, as if {lag} sensors were in one file. Export one "
                f"sensor to a file, choose the column that names it, or give '{_ALL}' as the sensor.",
                *("sensor_column", "sensor"),
            )
