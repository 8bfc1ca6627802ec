"""A sheet's columns as text, and their reading into values."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timezone
from typing import Any, Generic, TypeVar

from classifiers.notes import Note
from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.numbers import AmbiguousNumber, detect_decimal
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.cells import as_code, cell_fault, shown, tidy
from studyapp.formats.sheets.columns import Column, SheetKind, fold
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.source import Located, SheetSource

Row = TypeVar("Row")
Value = TypeVar("Value")
_PREVIEW_ROWS = 8
_DAY_TITLE = re.compile(r"(?:study|wear|diary|week)?(?:day|night)(?:no|nr|num|number|ofweek)?")


@dataclass(frozen=True)
class Sheet(Generic[Row]):
    """title_offsets: the very `tzinfo` objects of the times that took their offset from a title."""

    name: str
    rows: list[Row]
    warnings: list[Problem]
    options: SheetOptions = SheetOptions()  # noqa: RUF009 (it is frozen)
    title_offsets: tuple[timezone, ...] = ()


class Table(SheetSource):
    """A sheet read whole. `cells` has its tidied cells by field, and by index for any other column kept.

    day_names: by row, the cell of an unread column that numbers or names the days.
    other_cells: with `with_others`, the cells of the other columns by index. No question shows them.
    """

    def __init__(
        self,
        data: bytes | Located,
        name: str,
        kind: SheetKind,
        options: SheetOptions | None,
        with_others: bool = False,
    ) -> None:
        super().__init__(data, name, kind, options)
        if kind.keeps_other_columns:
            self.columns |= {str(column.index): column for column in self.others}
        elif not with_others and (unread := [shown(c.title) for c in self.others if fold(c.title)]):
            self.warn(f"these columns were not read: {', '.join(unread[:20])}", self.header_row)
        self.may_omit_subjects = False
        self.title_offsets: list[timezone] = []
        self.cells: dict[str, list[str]] = {field: [] for field in self.columns}
        targets = [(column.index, self.cells[field]) for field, column in self.columns.items()]
        self.other_cells: dict[int, list[str]] = {other.index: [] for other in self.others if with_others}
        targets += self.other_cells.items()
        days: list[str] = []
        targets += [(other.index, days) for other in self.others if _DAY_TITLE.fullmatch(fold(other.title))][
            :1
        ]
        for cells in self.body():
            for index, target in targets:
                target.append(tidy(cells[index]) if index < len(cells) else "")
        self.day_names = dict(zip(self.rows, days, strict=False))
        self.cells |= {key: self.codes(self.cells[key]) for key in ("subject", "visit") if key in self.cells}

    def keep(self, indices: Sequence[int]) -> None:
        """Keeps these rows, in this order. A row that holds several spans is named once for each."""
        if len(indices) > limits.MAX_ROWS:
            raise FormatError(self.name, f"there are more than {limits.MAX_ROWS:,} spans; split the file")
        self.rows = [self.rows[at] for at in indices]
        self.cells = {field: [cells[at] for at in indices] for field, cells in self.cells.items()}

    def add(self, field: str, cells: list[str]) -> None:
        """Adds a column that was made of others."""
        self.columns[field], self.cells[field] = Column(self.width + len(self.columns), field), cells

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
        cells, known = self.cells[field], dict[str, Value]()

        def value_at(at: int) -> Value:
            return known[cells[at]] if cells[at] in known else known.setdefault(cells[at], parse(cells[at]))

        return self.convert(field, value_at, fallback)

    def convert(self, field: str, value_at: Callable[[int], Value], fallback: Value) -> list[Value]:
        """Calls `value_at` with each row's index. A ValueError is a fault of that row's cell in `field`."""
        values = [fallback] * len(self.rows)
        for at, (row, text) in enumerate(zip(self.rows, self.text(field), strict=True)):
            try:
                values[at] = value_at(at)
            except AmbiguousNumber as error:
                raise self.question(f"{field} {shown(text)} {error}", "decimal", row) from None
            except ValueError as error:
                self.fault(cell_fault(self.columns[field].title, text, error), row)
        return values

    def visits(self) -> list[str | None]:
        return self.read("visit", lambda text: as_code(text) if text else None, None)

    def keys(self, *fields: str) -> list[tuple[str, ...]]:
        """Each row's subject and visit as written, and then its cells in `fields`."""
        return list(zip(*map(self.text, ("subject", "visit", *fields)), strict=True))

    def without_repeats(self, field: str, rows: Iterable[Any]) -> list[Any]:
        """The first row for each value of `field`. A later one that says something else is a fault."""
        firsts: dict[str, Any] = {}
        for row in rows:
            first = firsts.setdefault(key := getattr(row, field), row)
            if first is not row and key and replace(row, row=first.row) == first:
                self.warn(f"it repeats row {first.row}, so it was left out", row.row)
            elif first is not row and key:
                text = field + " ${" + field + "!r} has other values in row $row; keep one"
                self.fault(Note(f"{field}-repeated", text, row=first.row, **{field: key}), row.row)
        return list(firsts.values())

    def question(self, text: str, option: str, row: int | None = None) -> AmbiguousFile:
        """Asks for an option. The preview has only columns that are read, so never a name or a birth date."""
        fields = sorted(self.columns.keys() - {"participant"}, key=lambda field: self.columns[field].index)
        columns = [[self.columns[field].title, *self.cells[field][:_PREVIEW_ROWS]] for field in fields]
        preview = [[str(cell)[:100] for cell in cells] for cells in zip(*columns, strict=True)]
        return AmbiguousFile(self.name, text, [option], preview, row)

    def sheet(self, rows: list[Row]) -> Sheet[Row]:
        self.check()
        warnings = sorted(self.warnings, key=lambda problem: problem.row or 0)
        return Sheet(self.name, rows, warnings, self.options, tuple(self.title_offsets))
