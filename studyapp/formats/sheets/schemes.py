"""Reads schemes: a column each, giving the class of every activity."""

from dataclasses import dataclass, replace

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.cells import as_name, as_optional_name
from studyapp.formats.sheets.columns import NOTES, Kind, fold
from studyapp.formats.sheets.energy import as_met
from studyapp.formats.sheets.near_duplicates import warn_of_near_duplicates
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Sheet, Table

_KIND = Kind("scheme", ("activity", "met"), (("activity",),), keeps_other_columns=True)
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
        raise FormatError(
            name, "there is no scheme; add a column of classes after 'activity'", table.header_row
        )
    schemes = {
        title: table.read(str(column.index), as_optional_name, "")
        for title, column in zip(table.titles(columns, table.header_row), columns, strict=True)
    }
    activities, mets = table.read("activity", as_name, ""), table.read("met", as_met, None)
    rows: dict[str, SchemeRow] = {}
    for at, number in enumerate(table.rows):
        row = SchemeRow(
            number, activities[at], {title: cells[at] for title, cells in schemes.items()}, mets[at]
        )
        first = rows.setdefault(row.activity, row)
        if first is not row and row.activity:
            if replace(row, row=first.row) == first:
                table.warn(f"it repeats row {first.row}, so it was left out", number)
            else:
                table.fault(
                    f"activity {row.activity!r} has other values in row {first.row}; keep one", number
                )
    for classes in schemes.values():
        warn_of_near_duplicates(table, "class", table.rows, classes)
    return table.sheet(list(rows.values()))
