"""Streams a table's chosen columns as arrays.

Arrow parses each block of lines. A block that it rejects is read line by line instead, which finds
the decimal marks, forgives untidy cells and tells which rows are at fault.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from ..errors import AmbiguousFile
from . import cells
from .model import CUT_SHORT, Notes
from .stamps import stamp_parts
from .table import Table


class SensorFilter(Protocol):
    """Picks rows by the name in one column."""

    column: int

    def keeps(self, names: list[str]) -> list[bool]:
        """Says which of a block's distinct names are read."""

    def question(self, finding: str) -> AmbiguousFile: ...


@dataclass(frozen=True)
class Selection:
    """The columns to read, counted from 0.

    texts: joined with a space and left as text. whole: the numbers have no fractions.
    mend: makes a row with too many cells into the right cells, or gives None.
    """

    numbers: tuple[int, ...]
    texts: tuple[int, ...] = ()
    whole: bool = False
    mend: Callable[[list[str]], list[str] | None] | None = None
    sensor: SensorFilter | None = None


@dataclass(frozen=True)
class Rows:
    """A block of rows: line (n,) counted from 1; numbers (n, columns), NaN where absent.

    misread: (n,) which of the row's numbers is the first that cannot be read, or -1.

    A row that cannot be read is still here, since without a time column it takes up its sample's time.
    """

    line: NDArray[np.int64]
    numbers: NDArray[np.float64]
    texts: pa.BinaryArray | None
    misread: NDArray[np.int64]

    @property
    def unreadable(self) -> NDArray[np.bool_]:
        return self.misread >= 0


def read_rows(table: Table, selection: Selection, notes: Notes) -> Iterator[Rows]:
    parser = _Parser(table, selection)
    previous = b""
    for line, block in table.source.line_blocks(notes, table.skip):
        if not block.strip(b' \t\n,;"\x1a'):
            continue
        if block.endswith(b"\n"):
            rows = parser.parse(line, block) if previous else parser.parse_first(line, block)
        else:
            rows = parser.parse_by_line(line, block.rstrip(b"\x1a"))
            if parser.is_cut(block, rows) or _ends_early(block, previous):
                notes.add(CUT_SHORT)
                return
        previous = block
        if len(rows.line):
            yield rows


def _ends_early(last: bytes, before: bytes) -> bool:
    """Whether a last line without a line feed has fewer decimals than every line before it."""
    endings = [re.search(rb"\.\d+$", line) for line in before[-4096:].split(b"\n")[1:-1]]
    lengths = {len(ending[0]) if ending else 0 for ending in endings}
    ending = re.search(rb"\.\d*$", last)
    return len(endings) >= 20 and len(lengths) == 1 and (len(ending[0]) if ending else 0) < lengths.pop()


class _Parser:
    def __init__(self, table: Table, selection: Selection) -> None:
        self.table, self.selection = table, selection
        chosen = {"point": ".", "comma": ","}.get(table.source.options.decimal_mark or "")
        self.marks = dict.fromkeys(selection.numbers, chosen) if chosen else {}
        self.encoding = table.source.line_encoding
        self.names = [name.casefold() for name in table.names]

    def parse(self, line: int, block: bytes) -> Rows:
        return self.parse_with_arrow(line, block) or self.parse_by_line(line, block)

    def parse_first(self, line: int, block: bytes) -> Rows:
        """Parses the first block only once: a reader looks at it several times, and it goes line by line."""
        if self.selection.sensor:  # a filter learns from the names that it is shown
            return self.parse(line, block)
        known = self.table.first_blocks
        if self.selection not in known:
            known[self.selection] = self.parse(line, block), dict(self.marks)
        rows, marks = known[self.selection]
        self.marks = dict(marks)
        return replace(rows, numbers=rows.numbers.copy(order="K"))

    def parse_with_arrow(self, line: int, block: bytes) -> Rows | None:
        numbers, texts, delimiter = self.selection.numbers, self.selection.texts, self.table.delimiter
        if delimiter == " ":
            block = b"\n".join(b" ".join(text.split()) for text in block.split(b"\n"))
        if delimiter != ";" and block.endswith(b";\n"):
            block = block.replace(b";\n", b"\n")
        first = block[: block.index(b"\n")]
        width = self.table.width
        if first.endswith(delimiter.encode()):
            width = max(width, min(first.count(delimiter.encode()) + 1, 2 * width + 16))
        marks = set(self.marks.values())
        if len(marks) > 1:
            return None
        # Until a mark is known only whole numbers pass, so that the first fraction gets a careful look.
        types = {str(index): pa.float64() if marks else pa.int64() for index in numbers}
        types |= {str(index): pa.binary() for index in texts}
        if sensor := self.selection.sensor:
            types[str(sensor.column)] = pa.dictionary(pa.int32(), pa.binary())
        types |= {str(index): pa.null() for index in range(self.table.width, width)}
        names = list(map(str, range(width)))
        try:
            parsed = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
                csv.ParseOptions(delimiter=delimiter),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=["", "NA"],
                    decimal_point=marks.pop() if marks else ".",
                ),
            )
        except pa.ArrowException:
            return None
        if len(parsed) != block.count(b"\n") or parsed[str(numbers[0])].null_count:
            return None
        lines = line + np.arange(len(parsed))
        if sensor:
            named = parsed[str(sensor.column)].combine_chunks()
            kept = sensor.keeps([name.decode(self.encoding, "replace") for name in named.dictionary.tolist()])
            if not all(kept):
                wanted = np.array(kept)[named.indices.to_numpy()]
                lines, parsed = lines[wanted], parsed.filter(wanted)
        values = np.empty((len(numbers), len(parsed)))
        for row, index in zip(values, numbers, strict=True):
            row[:] = parsed[str(index)].to_numpy()
        joined = _joined([parsed[str(index)].combine_chunks() for index in texts])
        return Rows(lines, values.T, joined, np.full(len(parsed), -1))

    def parse_by_line(self, line: int, block: bytes) -> Rows:
        text = block.decode(self.encoding, "replace")
        if (place := text.find("File Created By")) >= 0:
            message = "A second file's header begins here. Upload each recording as a file of its own."
            raise self.table.source.error(message, line + text.count("\n", 0, place))
        lines, rows = [], []
        for number, written in enumerate(text.split("\n"), line):
            row = cells.split(written, self.table.delimiter)
            if row and not self._is_remark(row):
                lines.append(number)
                rows.append(self._fitted(row))
        if sensor := self.selection.sensor:
            lines, rows = _of_sensor(sensor, lines, rows, whole=block.endswith(b"\n"))
        columns = {index: [cells.tidy(row[index]) for row in rows] for index in self.selection.numbers}
        self._find_marks(columns, line)
        read = [
            [cells.to_number(cell, self.marks.get(index, ".")) for cell in columns[index]]
            for index in self.selection.numbers
        ]
        misread = np.array([row.index(None) if None in row else -1 for row in zip(*read, strict=True)], int)
        numbers = np.array(read, float).T
        numbers[misread >= 0] = math.nan
        texts = [pa.array([row[at].encode() for row in rows], pa.binary()) for at in self.selection.texts]
        return Rows(np.array(lines, np.int64), numbers, _joined(texts), misread)

    def is_cut(self, last: bytes, rows: Rows) -> bool:
        """Whether a last line without a line feed breaks off. A cut can spoil its last cell and no other."""
        if not len(rows.line):
            return False
        width = len(cells.split(last.decode(self.encoding, "replace"), self.table.delimiter))
        if rows.unreadable[0]:
            return self.selection.numbers[rows.misread[0]] >= width - 1 or width != self.table.width
        if rows.texts is not None and max(self.selection.texts) >= width - 1:
            written = rows.texts[0].as_py().decode(errors="replace")
            if not stamp_parts(written)[1]:
                return True
        return bool(np.isnan(rows.numbers).any())

    def _is_remark(self, row: list[str]) -> bool:
        """Whether a row is a comment, a spreadsheet's total, or the header again in joined files."""
        first = row[0].lstrip("\ufeff").casefold()
        if self.names and first == self.names[0]:
            return [cell.casefold() for cell in row[1:]] == self.names[1:]
        return first.startswith("# ") or first in ("total", "grand total")

    def _fitted(self, row: list[str]) -> list[str]:
        width = self.table.width
        if len(row) <= width:
            return row + [""] * (width - len(row))
        return (self.selection.mend and self.selection.mend(row)) or ["?"] * width

    def _find_marks(self, columns: dict[int, list[str]], line: int) -> None:
        evidence = {
            index: cells.decimal_mark(column, self.selection.whole)
            for index, column in columns.items()
            if index not in self.marks
        }
        self.marks |= {index: mark for index, (mark, doubtful) in evidence.items() if mark and not doubtful}
        for index, (mark, doubtful) in evidence.items():
            if not doubtful:
                continue
            if self.marks:
                self.marks[index] = next(iter(self.marks.values()))
            elif self.selection.whole:
                self.marks[index] = "," if mark == "." else "."
            else:
                raise self.table.question(
                    f"In column {index + 1}, is a number such as 1{mark}234 a fraction or over a thousand? "
                    "Choose the decimal mark.",
                    "decimal_mark",
                    row=line,
                )


def _of_sensor(
    sensor: SensorFilter, lines: list[int], rows: list[list[str]], whole: bool
) -> tuple[list[int], list[list[str]]]:
    """Leaves out other sensors' rows. A row that is faulty, or may be cut short, names no new sensor."""
    names = list(dict.fromkeys(row[sensor.column] for row in rows if row[0] != "?" and (whole or row[-1])))
    kept = dict(zip(names, sensor.keeps(names), strict=True))
    own = [at for at, row in enumerate(rows) if kept.get(row[sensor.column], True)]
    return [lines[at] for at in own], [rows[at] for at in own]


def _joined(texts: list[pa.BinaryArray]) -> pa.BinaryArray | None:
    if len(texts) < 2:
        return texts[0] if texts else None
    from pyarrow import compute  # slow to import, and few files have their dates in a column apart

    return compute.binary_join_element_wise(*texts, pa.scalar(b" "))
