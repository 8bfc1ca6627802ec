"""Reads schemes: a column each, giving the class of every activity."""

from dataclasses import dataclass

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.cells import as_name, as_optional_name
from studyapp.formats.sheets.columns import NOTES, SheetKind, fold
from studyapp.formats.sheets.energy import as_met
from studyapp.formats.sheets.near_duplicates import warn_of_near_duplicates
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Sheet, Table

_KIND = SheetKind("scheme", ("activity", "met"), (("activity",),), keeps_other_columns=True)
_NUMBERING = ("", "id", "no", "number", "code", "unnamed0")


@dataclass(frozen=True, slots=True)
class SchemeRow:
    """`classes` has every scheme of the sheet; "" leaves the activity unscored in that one."""

    row: int
    activity: str
    classes: dict[str, str]
    met: float | None


def read_schemes(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[SchemeRow]:
    table = Table(data, name, _KIND, options)
    if {"subject", "start"} <= {fold(column.title) for column in table.others}:
        raise FormatError(name, "it has subjects and times, like a label sheet; import it as labels")
    columns = []
    for column in table.others:
        numbering = column.index < table.columns["activity"].index and fold(column.title) in _NUMBERING
        if numbering or fold(column.title) in NOTES:
            if column.title:
                table.warn(f"column {column.title[:100]!r} was not read as a scheme", table.header_row)
        elif column.title or any(table.cells[str(column.index)]):
            columns.append(column)
    if not columns and "met" not in table.cells:
        advice = "add a column of classes after 'activity'"
        raise FormatError(name, f"there is no scheme; {advice}", table.header_row)
    schemes = {
        title: table.read(str(column.index), as_optional_name, "")
        for title, column in zip(table.titles(columns), columns, strict=True)
    }
    activities, mets = table.read("activity", as_name, ""), table.read("met", as_met, None)
    classes_by_row = [{title: cells[at] for title, cells in schemes.items()} for at in range(len(mets))]
    rows = table.without_repeats("activity", map(SchemeRow, table.rows, activities, classes_by_row, mets))
    for classes in schemes.values():
        warn_of_near_duplicates(table, "class", table.rows, classes)
    return table.sheet(rows)
