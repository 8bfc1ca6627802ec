"""Reads Label Studio's time-series regions, from its JSON, JSON-MIN and CSV exports."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from studyapp.formats.errors import FormatError, Problem
from studyapp.formats.foreign import format_name
from studyapp.formats.numbers import NumberCell
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.columns import SPELLINGS, fold
from studyapp.formats.sheets.delimited import unpacked
from studyapp.formats.sheets.layouts.grid import Grid
from studyapp.formats.sheets.layouts.titles import file_stem
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.time_formats import UNIX_FROM_S
from studyapp.formats.text import detect_encoding

TOOL = "Label Studio"
_LABELS = "timeserieslabels"
_TITLES = ["subject", "visit", "observation", "track", "start", "end", "activity", "status"]
_Task = dict[str, Any]


def from_json(data: bytes, name: str) -> Grid | None:
    """Gives a JSON export's regions as rows, numbered from 2. None if the file is not JSON."""
    data = unpacked(data, name)
    if format_name(data[:4096]) != "a JSON file":
        return None
    if len(data) > limits.MAX_JSON_BYTES:
        raise FormatError(
            name, f"a JSON file may hold {limits.MAX_JSON_BYTES // 10**6} MB; export fewer tasks"
        )
    try:
        tasks = json.loads(data.decode(detect_encoding(data)).lstrip("\ufeff"))
    except (ValueError, RecursionError):
        raise FormatError(name, "it is a JSON file that is damaged or cut short; export it again") from None
    return _grid(name, _objects(tasks if isinstance(tasks, list) else [tasks]), "a JSON file")


def from_csv(grid: Grid) -> Grid | None:
    """Gives the regions of a CSV export, which has them as JSON in a cell. None for any other sheet."""
    if not any(cell.startswith("[{") and f'"{_LABELS}"' in cell for cells in grid.sample for cell in cells):
        return None
    tasks, size = [], 0
    for row, cells in islice(grid.rows, grid.header_row, None):
        if (size := size + sum(map(len, cells)) + len(cells) + 1) > limits.MAX_JSON_BYTES:
            raise FormatError(
                grid.name, f"it holds over {limits.MAX_JSON_BYTES // 10**6} MB; export fewer tasks"
            )
        try:
            values = [json.loads(cell) if cell.startswith("[{") else cell for cell in cells]
        except (ValueError, RecursionError):
            raise FormatError(
                grid.name, "its regions are damaged or cut short; export it again", row
            ) from None
        tasks.append(dict(zip(grid.titles, values, strict=False)))
    return _grid(grid.name, tasks, "a CSV file")


def check_unit(table: Table) -> None:
    """Asks what whole numbers count: they are of the task's time column, or number its samples."""
    texts = [text for field in ("start", "end") for text in table.text(field)]
    numbers = [float(text) for text in texts if re.fullmatch(r"\d{1,18}(\.\d+)?", text)]
    if table.options.time_format or table.options.frame_rate or not numbers or min(numbers) >= UNIX_FROM_S:
        return
    if all(number.is_integer() for number in numbers):
        doubt = f"{TOOL}'s JSON does not say whether its times are seconds, milliseconds or sample numbers"
        question = table.question(f"{doubt}; choose what the times are, or give the rate", "time_format")
        question.options.append("frame_rate")
        raise question
    table.warn("the times were read as seconds from the visit's start; if they are not, choose what they are")


def _grid(name: str, tasks: list[_Task], what: str) -> Grid:
    rows: list[list[str]] = []
    warnings: list[Problem] = []
    # JSON-MIN and CSV repeat a task for each of its annotations.
    latest = {_text(task.get("id")) or -at: task for at, task in enumerate(tasks, 1)}
    repeated = len(latest) < len(tasks)
    for task in latest.values():
        given = task["data"] if isinstance(task.get("data"), dict) else task
        codes = [_code(given, "subject"), _code(given, "visit"), _file(task, given)]
        annotations = [
            a
            for a in _objects(task.get("annotations") or task.get("completions"))
            if not a.get("was_cancelled")
        ]
        repeated |= len(annotations) > 1
        for track, region in _regions(task, annotations):
            start, end = _text(region.get("start")), _text(region.get("end"))
            status = "POINT" if region.get("instant") or start == end else ""
            labels = region[_LABELS] if isinstance(region[_LABELS], list) else []
            rows += [
                [*codes, track, start, start if status else end, _text(label), status] for label in labels
            ]
    if not rows:
        advice = "save the sheet as CSV or .xlsx"
        raise FormatError(name, f"it is {what} without time-series regions from {TOOL}; {advice}")
    if repeated:
        warnings.append(
            Problem("a task has several annotations; its ground truth, or else its last, was read")
        )
    used = [any(cells[at] for cells in rows) or at > 3 for at in range(len(_TITLES))]
    used[3] = len({cells[3] for cells in rows}) > 1
    table = [[cell for cell, kept in zip(cells, used, strict=True) if kept] for cells in [_TITLES, *rows]]
    return Grid(name, ",", 1, table[0], enumerate(table, 1), table[1:20], [], warnings, TOOL)


def _regions(task: _Task, annotations: list[_Task]) -> Iterator[tuple[str, _Task]]:
    """Yields each region with the name of the labelling control that made it."""
    named: list[tuple[Any, Any]] = []
    if annotations:
        best = next((a for a in annotations if a.get("ground_truth")), annotations[-1])
        named = [(result.get("from_name"), result.get("value")) for result in _objects(best.get("result"))]
    elif "annotations" not in task:
        named = [(key, region) for key, value in task.items() for region in _objects(value)]
    for control, region in named:
        if isinstance(region, dict) and _LABELS in region:
            yield _text(control), region


def _code(given: _Task, field: str) -> str:
    spellings = [spelling for spelling in SPELLINGS[field].split() if spelling != "id"]
    return next((_text(value) for key, value in given.items() if fold(key) in spellings), "")


def _file(task: _Task, given: _Task) -> str:
    """Names the task by its file, without the prefix that Label Studio gives an upload."""
    paths = [text for text in (*given.values(), task.get("file_upload")) if isinstance(text, str)]
    stem = next((file_stem(path) for path in paths if file_stem(path) != path), "")
    return re.sub(r"^[0-9a-f]{8}-", "", _text(stem)) or f"task {_text(task.get('id'))}".strip()


def _objects(value: Any) -> list[_Task]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return NumberCell(value) if type(value) in (int, float) else ""
