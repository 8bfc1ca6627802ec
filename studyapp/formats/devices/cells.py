"""Cells of delimited text, and the numbers in them."""

import csv
import math
import re
from collections.abc import Iterable

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]{0,40}|[.,]\d{1,40})(?:[eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ".,"}
_TIDY = str.maketrans({"\u2212": "-", "\u00a0": None, "\u202f": None, "\u2019": None, "'": None, "\0": "?"})
_TIDY |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,-"}  # full-width forms
_SPACE_GROUPED = re.compile(r"[+-]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
# Acceleration in g stays below this, so a larger whole number beside "1,234" casts doubt on its comma.
_LARGE = 20


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells, without empty ones at the end. A space as delimiter means any run of blanks."""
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


def tidy(cell: str) -> str:
    cell = cell.translate(_TIDY)
    return cell.replace(" ", "") if " " in cell and _SPACE_GROUPED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(tidy(cell)))


def to_number(cell: str, mark: str) -> float | None:
    """NaN for a tidied cell that says there is no value; None for one that cannot be read."""
    other = "," if mark == "." else "."
    if other in cell:
        if not _GROUPED[other].fullmatch(cell):
            return None
        cell = cell.replace(other, "")
    if not _NUMBER.fullmatch(cell):
        return math.nan if cell.lower() in MISSING else None
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def decimal_mark(column: Iterable[str], whole: bool) -> tuple[str | None, bool]:
    """The mark among a column's tidied cells, if any, and whether it might be grouping thousands instead."""
    votes = {".": 0, ",": 0}
    doubtful, large = None, whole
    for cell in filter(_NUMBER.fullmatch, column):
        place = max(cell.rfind("."), cell.rfind(","))
        if place < 0:
            large = large or abs(float(cell)) >= _LARGE
        elif not _GROUPED[cell[place]].fullmatch(cell):
            votes[cell[place]] += 1
            if votes[cell[place]] >= 20:
                break
        elif cell.count(cell[place]) > 1:
            votes["," if cell[place] == "." else "."] += 1
        else:
            doubtful = cell[place]
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), False
    return doubtful, doubtful is not None and large
