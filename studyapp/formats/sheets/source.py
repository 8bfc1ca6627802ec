"""Finds the table in a file: its worksheet or separator, its header, and the rows below."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.cells import tidy
from studyapp.formats.sheets.columns import Column, Kind, fold, is_personal, match_header
from studyapp.formats.sheets.delimited import SEPARATORS, Rows, choose_encoding, text_rows, unpacked
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.workbook import read_workbook
from studyapp.formats.zips import ZIP_SIGNATURE

_SUMMARIES = frozenset({"total", "totals", "subtotal", "grand total", "average", "mean"})


@dataclass(frozen=True)
class Source:
    """`rows` can be read once; it leaves out empty rows, and may add to `warnings`.

    `separator` is "" for a workbook.
    """

    header_row: int
    width: int
    columns: Mapping[str, Column]
    others: list[Column]
    separator: str
    rows: Rows
    warnings: list[Problem]


@dataclass(frozen=True)
class _Header:
    row: int
    titles: list[str]
    matches: Mapping[str, list[Column]]
    missing: list[str]
    rest: Rows


def open_source(data: bytes, name: str, kind: Kind, options: SheetOptions) -> Source:
    data = unpacked(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FormatError(name, "it is an old .xls workbook or has a password; save it as .xlsx without one")
    ignored = {fold(title) for title in (options.ignore or "").split(",")} - {""}
    if data.startswith(ZIP_SIGNATURE):
        separator = ""
        header, warnings = _workbook_header(data, name, kind, options.worksheet, ignored)
    else:
        encoding, warnings = choose_encoding(data, name, options.encoding)
        separator, header = _text_header(data, name, kind, encoding, ignored)
    if len(header.titles) > limits.MAX_COLUMNS:
        raise FormatError(name, f"there are more than {limits.MAX_COLUMNS:,} columns", header.row)
    for field, columns in header.matches.items():
        if len(columns) > 1:
            both = f"columns {columns[0].index + 1} and {columns[1].index + 1}"
            raise FormatError(name, f"{both} are both {field!r}; remove or rename one", header.row)
    used = {field: columns[0] for field, columns in header.matches.items()}
    taken = {column.index for column in used.values()}
    others = []
    for index, title in enumerate(header.titles):
        if index in taken or fold(title) in ignored:
            continue
        if is_personal(title):
            warnings.append(Problem(f"column {title!r} may identify people, so it was not read", header.row))
        else:
            others.append(Column(index, title))
    body = _body(header, name, used, warnings, ragged_is_error=bool(separator))
    return Source(header.row, len(header.titles), used, others, separator, body, warnings)


def _find_header(rows: Rows, kind: Kind, ignored: set[str]) -> _Header:
    """The first row that has every required column, or else the one that comes closest."""
    best = _Header(0, [], {}, [group[0] for group in kind.required], rows)
    filled = (row for row in islice(rows, 20 * limits.HEADER_WITHIN_ROWS) if any(row[1]))
    for row, cells in islice(filled, limits.HEADER_WITHIN_ROWS):
        titles = [" ".join(tidy(cell).split()) for cell in cells[: limits.MAX_COLUMNS + 1]]
        matches = match_header(["" if fold(title[:200]) in ignored else title for title in titles], kind)
        missing = [group[0] for group in kind.required if not any(field in matches for field in group)]
        header = _Header(row, titles, matches, missing, rows)
        if _merit(header) > _merit(best):
            best = header
        # Where one column is all that is required, "Subject: 12" above the table is not its header.
        if not missing and (len(matches) > 1 or sum(map(bool, titles)) > 2):
            return header
    return best


def _merit(header: _Header) -> tuple[int, int, int]:
    return -len(header.missing), len(header.matches), sum(map(bool, header.titles)) * (not header.missing)


def _text_header(data: bytes, name: str, kind: Kind, encoding: str, ignored: set[str]) -> tuple[str, _Header]:
    found: dict[str, _Header] = {}
    errors = []
    for separator in SEPARATORS:
        if separator == " " and any(not header.missing for header in found.values()):
            break
        try:
            found[separator] = _find_header(text_rows(data, name, encoding, separator), kind, ignored)
        except FormatError as error:
            errors.append(error)
    # Split at spaces, any title that mentions a subject or an activity would pass for a header.
    if " " in found and (found[" "].missing or len(found[" "].matches) < 2):
        del found[" "]
    if not any(header.matches for header in found.values()):
        if b"\0" in data[:4096] and not encoding.startswith(("utf-16", "utf-32")):
            raise FormatError(name, "it is neither text nor a workbook; save it as CSV or .xlsx")
        if errors:
            raise errors[0]
    separator = max(found, key=lambda separator: _merit(found[separator]))
    header = _complete(found[separator], name, kind)
    rest = islice(text_rows(data, name, encoding, separator), header.row, None)
    return separator, replace(header, rest=rest)


def _workbook_header(
    data: bytes, name: str, kind: Kind, wanted: str | None, ignored: set[str]
) -> tuple[_Header, list[Problem]]:
    tabs = read_workbook(data, name, wanted)
    headers = {title: _find_header(enumerate(rows, 1), kind, ignored) for title, rows in tabs.items()}
    if not headers:
        raise FormatError(name, "the workbook has no visible worksheet; unhide the one to read")
    fitting = [title for title, header in headers.items() if not header.missing]
    named = [title for title in fitting if fold(title) in (kind.noun, kind.noun + "s")]
    # Label sheets have a subject and an activity too, so there the tab's name may settle it.
    if len(fitting) > 1 and not (named and len(kind.required) == 1):
        question = f"the worksheets {', '.join(map(repr, fitting))} could each be read; choose the worksheet"
        raise AmbiguousFile(name, question, ["worksheet"], [[title] for title in fitting])
    title = (named or fitting or [max(headers, key=lambda title: _merit(headers[title]))])[0]
    header = _complete(headers[title], name, kind)
    warnings = (
        [Problem(f"only the worksheet {title!r} was read")] if sum(map(bool, tabs.values())) > 1 else []
    )
    return replace(header, rest=islice(enumerate(tabs[title], 1), header.row, None)), warnings


def _complete(header: _Header, name: str, kind: Kind) -> _Header:
    needed = ", ".join(group[0] for group in kind.required)
    if not header.matches:
        raise FormatError(name, f"no header row was found; the {kind.noun} columns must include {needed}")
    if header.missing:
        absent = " and no ".join(map(repr, header.missing))
        raise FormatError(name, f"the header has no {absent} column; it needs {needed}", header.row)
    return header


def _body(
    header: _Header, name: str, used: Mapping[str, Column], warnings: list[Problem], ragged_is_error: bool
) -> Rows:
    width, cells_seen = len(header.titles), 0
    key = next(iter(used.values()))
    for row, cells in header.rest:
        cells_seen += max(width, len(cells))
        if row - header.row > limits.MAX_ROWS and (any(cells) or row > 2 * limits.MAX_ROWS):
            raise FormatError(name, f"there are more than {limits.MAX_ROWS:,} rows; split the file")
        if cells_seen > limits.MAX_CELLS:
            raise FormatError(name, f"there are more than {limits.MAX_CELLS:,} cells; split the file")
        if not tidy("".join(cells)) or (
            width > 1 and cells[0].startswith(("#", "```")) and not any(cells[1:])
        ):
            continue
        if cells[0].strip(" :").lower() in _SUMMARIES:
            if len(warnings) < limits.MAX_PROBLEMS:
                warnings.append(Problem("it sums up other rows, so it was left out", row))
            continue
        if ragged_is_error and len(cells) > width and "".join(cells[width:]).strip():
            advice = "put quotation marks around a cell that contains the separator"
            raise FormatError(name, f"there are {len(cells)} cells but {width} columns; {advice}", row)
        # Files pasted together repeat their header.
        if len(cells) > key.index and key.title in cells[key.index]:
            titles = [" ".join(tidy(cell).split()) for cell in cells[:width]]
            if titles == header.titles:
                continue
        yield row, cells
