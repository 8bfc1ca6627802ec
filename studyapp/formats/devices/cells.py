"""Cells of delimited text, and the numbers in them."""

import csv
import math
import re
from collections.abc import Iterable

from .. import numbers

MISSING = numbers.MISSING | {"none", "kz"}  # a class in a sheet may be "none"; "kZ" is German Actiware's NaN
_TIDY = numbers.TO_ASCII | {0xFF0C: ",", 0: "?"} | dict.fromkeys(map(ord, "\u00a0\u202f\u2019'"), "")
_NUMBER_LIKE = re.compile(r"[+-]?\d[\d.,]{0,40}(?:[eE][+-]?\d{1,3})?", re.ASCII)
# Acceleration in g stays below this, so a larger whole number beside "1,234" casts doubt on its comma.
_LARGE = 20


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells, without empty ones at the end. A space as delimiter means any run of blanks."""
    if delimiter != ";":
        line = line.rstrip().removesuffix(";")  # some loggers end each row as a statement
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """Whether a cell has the look of a number, even of a mistyped one such as 1.2.3."""
    return bool(_NUMBER_LIKE.fullmatch(tidy(cell)) or numbers.marks_that_fit(tidy(cell)))


def tidy(cell: str) -> str:
    """A cell in ASCII digits, without the apostrophe that makes a spreadsheet keep a number as text."""
    return cell.translate(_TIDY)


def to_number(cell: str, mark: str) -> float | None:
    """A tidied cell's value: NaN if it says that there is none, and None if it cannot be read."""
    return math.nan if cell.lower() in MISSING else numbers.number_with(mark, cell)


def lone_number(cell: str) -> float:
    """A cell's value where nothing else shows its decimal mark: a single mark is that. NaN if it has none."""
    cell = tidy(cell)
    values = (numbers.number_with(mark, cell) for mark in (",." if cell.count(",") == 1 else ".,"))
    return next((value for value in values if value is not None), math.nan)


def decimal_mark(column: Iterable[str], whole: bool) -> tuple[str | None, bool]:
    """The mark among a column's tidied cells, if any, and whether it might be grouping thousands instead."""
    votes = {".": 0, ",": 0}
    doubtful, large = None, whole
    for cell in column:
        marks = numbers.marks_that_fit(cell)
        if len(marks) == 1:
            votes[marks] += 1
            if votes[marks] >= 20:
                break
        elif marks and ("." in cell or "," in cell):
            doubtful = "." if "." in cell else ","
        elif marks:
            large = large or abs(numbers.number_with(".", cell) or 0) >= _LARGE
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), False
    return doubtful, doubtful is not None and large
