"""Turns an .xlsx workbook into rows of text cells, so that one set of rules reads it and CSV."""

import io
import re
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from studyapp.formats.errors import FormatError
from studyapp.formats.numbers import NumberCell
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.workbook_scan import CellNotes, scan_workbook
from studyapp.formats.zips import check_packing, open_zip

ERROR_CELL = "#ERROR!"
_DAMAGED = "the workbook is damaged; open it and save it again, or as CSV"
_PADDED_CODE = re.compile(r'(?:"([^"]*)"|\\(.))?(0+)')


def read_workbook(data: bytes, name: str, wanted: str | None) -> dict[str, list[list[str]]]:
    """The rows, from row 1, of the worksheet `wanted` or else of every visible one."""
    try:
        return _read(data, name, wanted)
    except FormatError:
        raise
    except BaseException as error:
        # Damage surfaces as a dozen kinds of error from zipfile, expat and calamine. A Rust panic is
        # not even an Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FormatError(name, _DAMAGED) from error


def _read(data: bytes, name: str, wanted: str | None) -> dict[str, list[list[str]]]:
    archive = open_zip(io.BytesIO(data), name, limits.MAX_WORKBOOK_PARTS)
    if archive is None:
        raise FormatError(name, _DAMAGED)
    for part in archive.infolist():
        check_packing(name, part.flag_bits, part.compress_type)
    if not any(part.lower().endswith("workbook.xml") for part in archive.namelist()):
        raise FormatError(name, "it is an archive but not an .xlsx workbook; save it as .xlsx or CSV")
    notes = scan_workbook(archive, name)
    with tempfile.TemporaryDirectory() as folder:
        # Only a file's extension keeps calamine from trying formats that were not scanned.
        path = Path(folder, "sheet.xlsx")
        path.write_bytes(data)
        with CalamineWorkbook.from_path(path) as book:
            tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
            if wanted is None:
                titles = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
            else:
                key = wanted.casefold().strip()
                titles = [tab.name for tab in tabs if tab.name.casefold().strip() == key]
                if not titles:
                    choices = ", ".join(repr(tab.name) for tab in tabs)
                    raise FormatError(name, f"there is no worksheet {wanted!r}; choose from {choices}")
            return {title: _rows(book.get_sheet_by_name(title), notes[title]) for title in titles}


def _rows(sheet: CalamineSheet, notes: CellNotes) -> list[list[str]]:
    if sheet.start is None:
        return []
    rows = [
        [_text(value, notes.formats.get((row, column), "")) for column, value in enumerate(values)]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False))
    ]
    for row, column in notes.errors:
        if row < len(rows) and column < len(rows[row]) and not rows[row][column]:
            rows[row][column] = ERROR_CELL
    # A subject or date merged down over several rows stands for each of them.
    filled_to: dict[int, int] = {}
    for (top, left), (bottom, _) in sorted(sheet.merged_cell_ranges or ()):
        if top < len(rows) and left < len(rows[top]) and top > filled_to.get(left, -1):
            filled_to[left] = bottom
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
    return rows


def _text(value: object, number_format: str) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if not (float(value).is_integer() and abs(value) < 1e16):
            return NumberCell(value)
        if value >= 0 and (code := _PADDED_CODE.fullmatch(number_format)):
            return f"{code[1] or code[2] or ''}{int(value):0{min(len(code[3]), 64)}}"
        return NumberCell(int(value))
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment >= datetime(1900, 1, 3):
            return moment.isoformat(" ")
        # Adding to a time of day carries it past midnight, into the first days of Excel's calendar.
        value = moment.time()
        if value == time():
            return "24:00:00"
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    assert isinstance(value, timedelta)
    return _time_text(value, number_format.lower())


def _time_text(value: timedelta, number_format: str) -> str:
    """A time as the cell shows it, since that says whether it is a stopwatch's, but losing no digit."""
    sign = "-" if value < timedelta() else ""
    minutes, milliseconds = divmod(round(abs(value).total_seconds() * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    seconds = f"{milliseconds / 1000:06.3f}"
    if "ss" in number_format and "h" not in number_format and not hours:
        return f"{sign}{minutes}:{seconds}"
    short = not milliseconds and "h" in number_format and not re.search(r"s|\[h", number_format)
    rest = f"{minutes:02}" if short else f"{minutes:02}:{seconds.removesuffix('.000')}"
    if "am/pm" in number_format and hours < 24:
        return f"{hours % 12 or 12}:{rest} {'pm' if hours >= 12 else 'am'}"
    return f"{sign}{hours:0{2 if 'hh' in number_format else 1}}:{rest}"
