"""Rows whose time or values cannot be used: refused by row and value, or counted and left as missing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import cells
from .model import Notes
from .rows import Rows, Selection
from .table import Table

# Scattered damage is skipped. More than this means that the columns are not what they seem.
MAX_SHARE_UNASKED, MAX_SHARE_ASKED = 0.05, 0.5
FEW_ROWS = 3
# Beyond this many bad rows the rest of the file is not waited for.
MANY_ROWS = 10_000


@dataclass
class BadRows:
    """Keeps count through one reading of a table. first: the first bad row's line and fault."""

    table: Table
    selection: Selection
    notes: Notes
    count: int = 0
    first: tuple[int, str] | None = None

    def add(self, rows: Rows, timed: NDArray[np.bool_], out_of_range: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Gives the rows that have no usable values. out_of_range: (n, values)."""
        no_time = self._without_time(rows, timed)
        bad = rows.unreadable | (~timed & ~no_time) | out_of_range.any(axis=1)
        empty = (np.isnan(rows.numbers).any(axis=1) | no_time) & ~bad
        for which, what in ((bad, "Rows that cannot be read"), (empty, "Rows with empty values")):
            self.notes.count(f"{what}, left as missing", which.sum(), f"row {rows.line[which.argmax()]}")
        if bad.any() and self.first is None:
            at = int(bad.argmax())
            line = int(rows.line[at])
            self.first = line, self._describe_fault(rows, at, out_of_range[at])
            if self.table.source.options.bad_rows == "refuse":
                advice = "Correct the file, or set bad_rows to skip to leave such rows out as missing data."
                raise self.table.source.error(f"{self.first[1]} {advice}", line)
        self.count += int(bad.sum())
        return bad | empty

    def check(self, total: int, finished: bool) -> None:
        if not finished:
            allowed = max(MANY_ROWS, MAX_SHARE_ASKED * total)
        elif self.table.source.options.bad_rows == "skip":
            allowed = max(FEW_ROWS, MAX_SHARE_ASKED * total)
        else:
            allowed = max(FEW_ROWS, MAX_SHARE_UNASKED * total)
        if self.count > allowed:
            raise self.refusal(total)

    def refusal(self, total: int) -> Exception:
        assert self.first is not None
        line, fault = self.first
        text = f"{fault} {self.count:,} of the first {total:,} rows cannot be read. Export the file again"
        hopeless = self.count > MAX_SHARE_ASKED * total
        return self.table.source.error(f"{text}." if hopeless else f"{text}, or set bad_rows to skip.", line)

    def _without_time(self, rows: Rows, timed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The rows whose time is left empty, as against one that cannot be read."""
        if rows.texts is None:
            return ~timed & np.isnan(rows.numbers[:, -1])
        empty = np.zeros(len(timed), bool)
        for at in np.flatnonzero(~timed):
            empty[at] = rows.texts[at].as_py().decode("latin-1").strip().lower() in cells.MISSING
        return empty

    def _describe_fault(self, rows: Rows, at: int, out_of_range: NDArray[np.bool_]) -> str:
        table, numbers = self.table, self.selection.numbers
        _, block = next(table.source.line_blocks(Notes(), int(rows.line[at]) - 1))
        written = block.partition(b"\n")[0].decode(table.source.line_encoding, "replace")
        row = cells.split(written, table.delimiter)
        if len(row) > table.width:
            return (
                f"The row has {len(row)} cells where {table.width} are expected, as when decimal commas "
                "stand between commas."
            )
        row += [""] * (table.width - len(row))

        def quoted(*columns: int) -> str:
            text = " ".join(row[column] for column in columns).strip()
            shown = "The value" if table.may_be_personal(row, columns) else repr(text[:40])
            return f"{shown} in column {columns[-1] + 1}"

        if rows.misread[at] >= 0:
            column = numbers[rows.misread[at]]
            mark = " with this file's decimal mark" if cells.is_number(row[column]) else ""
            return f"{quoted(column)} is not a number{mark}."
        if out_of_range.any():
            return f"{quoted(numbers[out_of_range.argmax()])} is out of range."
        return f"{quoted(*self.selection.texts or numbers[-1:])} cannot be read as a time."
