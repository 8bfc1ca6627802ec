"""Finds the table in a text file: its delimiter, its header row and where its rows begin."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ..dates import FIRST_YEAR
from ..errors import AmbiguousFile
from .cells import MISSING, is_number, split
from .limits import MAX_COLUMNS
from .source import DeviceSource
from .stamps import stamp_parts

PREVIEW_ROWS = 8
_JUDGED_LINES = 30
_PERSONAL = re.compile(
    r"name|birth|\bdob\b|\bborn\b|patient|subject|participant|naam|\bnom\b|nombre|geb[ou]|naiss|nacim", re.I
)
_UNIT = re.compile(r"[\[(]?(?:[mun]?s|sec|m?g|m/\(?s\S{1,2}|(?:deg|rad|°)/s|-|)[\])]?", re.I)


@dataclass(frozen=True)
class Table:
    """A text file's table. names: its header, if any. skip: lines before its rows. rows: the first few."""

    source: DeviceSource
    delimiter: str
    names: list[str]
    skip: int
    width: int
    rows: list[list[str]]
    first_year: int = FIRST_YEAR  # an earlier date in its rows is damage
    # What `read_rows` made of the first block, by selection.
    first_blocks: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row) and row[index].lower() not in MISSING]

    def stamp_parts(self, index: int) -> tuple[bool, bool]:
        """Whether most of a column's cells hold a date, and a time of day."""
        kinds = Counter(map(stamp_parts, self.column(index)))
        return kinds.most_common(1)[0][0] if kinds else (False, False)

    def question(self, text: str, *options: str, row: int | None = None) -> AmbiguousFile:
        return AmbiguousFile(self.source.name, text, options, self.preview(), row)

    def may_be_personal(self, row: list[str], columns: tuple[int, ...]) -> bool:
        """Whether the titles of some columns, or a label in the row, suggest a name or a birth date."""
        titles = [self.names[column] for column in columns if column < len(self.names)]
        return bool(_PERSONAL.search(" ".join([*titles, *row]).replace("#NAME?", "")))

    def preview(self) -> list[list[str]]:
        """The header and the first rows. Free text in rows, and columns that may be personal, are hidden."""
        hidden = {index for index, name in enumerate(self.names) if _PERSONAL.search(name)}
        # "Name, Jane Doe" above rows without a header looks like a header itself.
        preamble = len(self.names) == 2 or any(":" in name for name in self.names)
        names = ["…" if hidden and preamble and not _is_label(name) else name[:40] for name in self.names]

        def shown(index: int, cell: str) -> str:
            # A lone date among numbers is a line of some header, and may be a birth date.
            stray = stamp_parts(cell) == (True, False) and not self.stamp_parts(index)[0]
            return cell[:40] if index not in hidden and not stray and (not cell or _is_value(cell)) else "…"

        rows = [[shown(index, cell) for index, cell in enumerate(row)] for row in self.rows[:PREVIEW_ROWS]]
        return [row + [""] * (self.width - len(row)) for row in ([names] if names else []) + rows]


def find_table(source: DeviceSource, skip: int = 0) -> Table | None:
    """Finds the table in the lines after the first `skip`. None if they hold no rows of numbers."""
    lines = [(at, line) for at, line in enumerate(source.lines) if at >= skip and line.strip(' \t,;|"')]
    last = [line for _, line in lines[-_JUDGED_LINES:]]
    delimiter = max("\t;|, ", key=lambda delimiter: _delimiter_fit(last, delimiter))
    if not _delimiter_fit(last, delimiter):
        delimiter = ","
    bulk = [row for row in (split(line, delimiter) for line in last) if any(map(_is_value, row))]
    votes = Counter(index for row in bulk for index, cell in enumerate(row) if _is_value(cell))
    filled = [index for index, count in votes.items() if count * 2 >= len(bulk)]
    if not filled:
        return None

    def is_row(cells: list[str]) -> bool:
        present = [cells[index] for index in filled if index < len(cells)]
        values, blanks = sum(map(_is_value, present)), sum(cell.lower() in MISSING for cell in present)
        # A line of a preamble begins with its label; a row with a faulty cell need not.
        begins_with_value = min(filled) < len(cells) and _is_value(cells[min(filled)])
        half = values * 2 == len(filled) and begins_with_value
        return values * 2 > len(filled) or half or (values > 0 and values + blanks == len(filled))

    first = next((at for at, (_, line) in enumerate(lines) if is_row(split(line, delimiter))), None)
    if first is None:
        return None
    above = [split(line, delimiter) for _, line in lines[max(0, first - _JUDGED_LINES) : first]]
    first -= _faulty_rows(above, len(filled))
    rows = [split(line, delimiter) for _, line in lines[first : first + _JUDGED_LINES]]
    above = [split(line, delimiter) for _, line in lines[max(0, first - 2) : first]]
    names = _header_names(above, len(filled))
    width = max(len(names), Counter(map(len, rows)).most_common(1)[0][0])
    if width > MAX_COLUMNS:
        raise source.error(f"The file has over {MAX_COLUMNS} columns. Export one sample to a row.")
    return Table(source, delimiter, names, lines[first][0], width, rows)


def _is_value(cell: str) -> bool:
    return is_number(cell) or any(stamp_parts(cell))


def _is_label(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(?:time\w{0,5}|date|counts?|(?:acc\w{0,10} ?)?[xyz]|name|dob)", name))


def _delimiter_fit(lines: list[str], delimiter: str) -> float:
    """How well a delimiter splits lines into values. Blanks also split a date and time, so rank last."""
    rows = [split(line, delimiter)[:MAX_COLUMNS] for line in lines]
    shares = [sum(map(_is_value, row)) / sum(map(bool, row)) for row in rows if len(row) > 1 and any(row)]
    if len(shares) * 2 < len(lines):
        return 0
    return sum(shares) * {" ": 0.7, ",": 1}.get(delimiter, 3)


def _faulty_rows(above: list[list[str]], filled: int) -> int:
    """How many lines lie between a header and the first sound row, too faulty to look like rows."""
    begin_with_values = True
    for count, cells in enumerate(reversed(above)):
        if not any(map(_is_value, cells)) and not all(cell.lower() in MISSING for cell in cells):
            is_header = len(cells) >= filled and (begin_with_values or all(map(_is_label, cells)))
            return count if is_header else 0
        if all(map(_UNIT.fullmatch, cells)):
            break
        begin_with_values &= _is_value(cells[0])
    return 0


def _header_names(above: list[list[str]], filled: int) -> list[str]:
    """The header among the rows above the data; a row of units under it is joined to it."""
    known = [cell for cell in above[-1] if _UNIT.fullmatch(cell)] if len(above) == 2 else None
    # Other sensors' units may stand beside those of the three axes.
    has_units = known is not None and (
        known == above[1] or (sum(map(bool, known)) >= 3 and not any(map(_is_value, above[0])))
    )
    if has_units and len(above[0]) >= max(filled, len(above[1])):
        units = above[1] + [""] * len(above[0])
        return [
            f"{name} ({unit.strip('[]()') if unit[0] in '[(' else unit})" if unit else name
            for name, unit in zip(above[0], units, strict=False)
        ]
    names = above[-1] if above else []
    # A header is one short where rows are numbered, or where a last column has a decimal comma.
    wide_enough = len(names) >= filled - (filled > 4) or (len(names) > 1 and all(map(_is_label, names)))
    return names if wide_enough and not any(map(_is_value, names)) else []
