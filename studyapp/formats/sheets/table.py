"""A sheet's columns as text, and the problems found while they are read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.names import DIRECTION_CHARACTER
from studyapp.formats.numbers import AmbiguousNumber, detect_decimal
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.cells import as_code, as_name, shown, tidy
from studyapp.formats.sheets.columns import Column, Kind, fold
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.source import open_source

Row = TypeVar("Row")
Value = TypeVar("Value")
_PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Sheet(Generic[Row]):
    name: str
    rows: list[Row]
    warnings: list[Problem]


class Findings:
    """Gathers a file's problems, so that the user hears of every row at fault at once."""

    def __init__(self, name: str, warnings: list[Problem]) -> None:
        self.name = name
        self.problems: list[Problem] = []
        self.warnings = warnings

    def fault(self, message: str, row: int | None) -> None:
        self.problems.append(Problem(message, row))
        if len(self.problems) >= limits.MAX_PROBLEMS:
            self.check()

    def warn(self, message: str, row: int | None = None) -> None:
        if len(self.warnings) < limits.MAX_PROBLEMS:
            self.warnings.append(Problem(message, row))

    def check(self) -> None:
        if self.problems:
            raise FormatError(self.name, sorted(self.problems, key=lambda problem: problem.row or 0))

    def codes(self, cells: Sequence[str]) -> list[str]:
        """Subject or visit codes, without the .0 that pandas gives whole numbers in a column with a gap."""
        distinct = dict.fromkeys(cells)
        for code in filter(DIRECTION_CHARACTER.search, distinct):
            self.warn(f"{shown(code)} holds an unseen text-direction character, which is part of the code")
        as_floats = all(re.fullmatch(r"(0|[1-9][0-9]*)\.0|", code) for code in distinct)
        return [cell.removesuffix(".0") for cell in cells] if as_floats else list(cells)

    def titles(self, columns: Sequence[Column], header_row: int) -> list[str]:
        """The titles of columns that name a scheme, track or feature, which must differ."""
        names: list[str] = []
        for column in columns:
            try:
                title = as_name(column.title)
            except ValueError as error:
                raise FormatError(
                    self.name, f"column {column.index + 1}'s title {error}", header_row
                ) from None
            if title in names:
                raise FormatError(self.name, f"two columns are called {title!r}; rename one", header_row)
            names.append(title)
        return names


class Table(Findings):
    """`cells` holds a list of tidied cells per field, and under its index for any other column kept."""

    def __init__(self, data: bytes, name: str, kind: Kind, options: SheetOptions | None) -> None:
        self.options = options or SheetOptions()
        source = open_source(data, name, kind, self.options)
        super().__init__(name, source.warnings)
        self.header_row, self.separator, self.others = source.header_row, source.separator, source.others
        self.columns = dict(source.columns)
        if kind.keeps_other_columns:
            self.columns |= {str(column.index): column for column in source.others}
        elif unread := [shown(column.title) for column in source.others if fold(column.title)]:
            self.warn(f"these columns were not read: {', '.join(unread[:20])}", source.header_row)
        self.rows: list[int] = []
        self.cells: dict[str, list[str]] = {field: [] for field in self.columns}
        targets = [(column.index, self.cells[field]) for field, column in self.columns.items()]
        for row, cells in source.rows:
            self.rows.append(row)
            for index, target in targets:
                target.append(tidy(cells[index]) if index < len(cells) else "")
        self.cells |= {key: self.codes(self.cells[key]) for key in ("subject", "visit") if key in self.cells}

    def text(self, field: str) -> list[str]:
        """A column's cells; all empty if the sheet does not have it."""
        return self.cells.get(field) or [""] * len(self.rows)

    def unit(self, field: str) -> str:
        return self.columns[field].unit if field in self.columns else ""

    def decimal(self, *fields: str) -> str | None:
        cells = (cell for field in fields for cell in self.cells.get(field, ()))
        return self.options.decimal or detect_decimal(cells, self.separator)

    def read(self, field: str, parse: Callable[[str], Value], fallback: Value) -> list[Value]:
        """Parse a column. A cell for which `parse` raises ValueError is a fault, and gives `fallback`."""
        if field not in self.cells:
            return [fallback] * len(self.rows)
        values = []
        known: dict[str, Value] = {}
        for row, text in zip(self.rows, self.cells[field], strict=True):
            if text not in known:
                try:
                    known[text] = parse(text)
                except AmbiguousNumber as error:
                    raise self.question(f"{field} {shown(text)} {error}", "decimal", row) from None
                except ValueError as error:
                    cell = f" {shown(text)}" if text else ""
                    self.fault(f"{self.columns[field].title}{cell} {error}", row)
            values.append(known.get(text, fallback))
        return values

    def visits(self) -> list[str | None]:
        return self.read("visit", lambda text: as_code(text) if text else None, None)

    def question(self, text: str, option: str, row: int | None = None) -> AmbiguousFile:
        """The preview has only columns that are read, so never a name or a birth date."""
        fields = sorted(self.columns, key=lambda field: self.columns[field].index)
        columns = [[self.columns[field].title, *self.cells[field][:_PREVIEW_ROWS]] for field in fields]
        preview = [[str(cell)[:100] for cell in cells] for cells in zip(*columns, strict=True)]
        return AmbiguousFile(self.name, text, [option], preview, row)

    def sheet(self, rows: list[Row]) -> Sheet[Row]:
        self.check()
        return Sheet(self.name, rows, sorted(self.warnings, key=lambda problem: problem.row or 0))
