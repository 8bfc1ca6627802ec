"""Takes the coordinator's word on which column is which, and asks for it where a column is missing."""

from collections.abc import Sequence

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets.cells import shown
from studyapp.formats.sheets.columns import UNITS, Column, SheetKind, fold, is_personal, name_and_unit
from studyapp.formats.sheets.layouts import elan, titles
from studyapp.formats.sheets.layouts.events import is_event_log
from studyapp.formats.sheets.layouts.grid import Columns, Grid, is_time_or_number
from studyapp.formats.sheets.options import NEXT_ROW, NO_COLUMN, SheetOptions


class ColumnQuestion(AmbiguousFile):
    """Asks which column is which. `columns` has the answers that can be given."""

    def __init__(self, grid: Grid, question: str, options: Sequence[str]) -> None:
        self.columns = [value for value, _ in grid.described()]
        preview = [[label for _, label in grid.described()]]
        super().__init__(grid.name, question, options, preview, grid.header_row or None)


def with_chosen(grid: Grid, kind: SheetKind, columns: Columns, options: SheetOptions) -> Columns:
    """Puts the chosen columns in place of those that were detected."""
    picked: dict[str, Column] = {}
    dropped = set()
    for field in (*kind.fields, "status"):
        answer = getattr(options, f"{field}_column")
        if not answer:
            continue
        dropped.add(field)
        if answer.lower() != NO_COLUMN and (field, answer.lower()) != ("end", NEXT_ROW):
            column = find_column(grid, answer, f"{field}_column")
            if twin := next((other for other in picked if picked[other].index == column.index), None):
                both = f"{shown(column.title)} cannot be both the {twin} and the {field}"
                raise ColumnQuestion(grid, f"{both}; choose again", [f"{twin}_column", f"{field}_column"])
            picked[field] = column
    if "duration" in picked or "status" in picked:
        dropped.add("end")
    if "activity" in picked:
        dropped |= {field for field in columns if field.startswith(elan.TIER)}
    if "visit" in dropped:
        dropped.add("event")
    taken = {column.index for column in picked.values()}
    kept = {
        field: same for field, same in columns.items() if field not in dropped and same[0].index not in taken
    }
    return kept | {field: [column] for field, column in picked.items()}


def find_column(grid: Grid, answer: str, option: str) -> Column:
    """Finds a column by its title, or else by its number from 1."""
    fitting = [at for at, title in enumerate(grid.titles) if title == answer]
    fitting = fitting or [at for at, title in enumerate(grid.titles) if title and fold(title) == fold(answer)]
    if not fitting and answer.isascii() and answer.isdigit() and 0 < int(answer[:9]) <= len(grid.titles):
        fitting = [int(answer[:9]) - 1]
    if len(fitting) != 1:
        cause = "several columns are" if fitting else "no column is"
        raise ColumnQuestion(
            grid, f"{cause} called {shown(answer)}; choose again, by title or number", [option]
        )
    title = grid.titles[fitting[0]]
    if is_personal(title) and (fold(title), option) != ("name", "activity_column"):
        cause = f"column {shown(title)} may identify people, so it is not read"
        raise ColumnQuestion(grid, f"{cause}; choose another", [option])
    units = [unit for _, unit in name_and_unit(title[:100]) if unit in UNITS.values()]
    return grid.column(fitting[0], titles.unit_of(title) or elan.unit_of(title) or next(iter(units), ""))


def require_columns(grid: Grid, kind: SheetKind, columns: Columns, options: SheetOptions) -> None:
    """Asks for the columns that are missing. The subject may be: the study then says whose sheet it is."""
    present = {"subject", *columns}
    if elan.has_tiers(columns):
        present.add("activity")
    if any(field.startswith("phase") for field in columns):
        present |= {"start", "end", "activity"}
    if (options.end_column or "").lower() == NEXT_ROW or is_event_log(grid, columns):
        present.add("end")
    missing = [group[0] for group in kind.required if not present & set(group)]
    if "start" not in present and "date" in present and ":" not in grid.example(columns["date"][0].index):
        missing = [*dict.fromkeys(["start", *missing])] if missing else []
    if not missing:
        return
    needed = ", ".join(group[0] for group in kind.required)
    absent = " and no ".join(map(repr, missing))
    cause = f"the header has no {absent} column; it needs {needed}"
    if not any(grid.titles) or not columns:
        cause = f"no header row was found that names the {kind.noun} columns, which must include {needed}"
    if len(grid.titles) < 2:
        raise FormatError(grid.name, cause, grid.header_row or None)
    asked = ["subject"] * ("subject" not in columns) + missing
    wanted = [f"{field}_column" for field in asked]
    timed = sum(is_time_or_number(grid.example(at)) for at, title in enumerate(grid.titles) if title)
    if {"start", "activity"} <= set(missing) and timed > 2:
        wanted.append("phase_columns")
    raise ColumnQuestion(grid, f"{cause}. Choose which column is which", wanted)
