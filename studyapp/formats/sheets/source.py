"""Finds the table in a file: its worksheet or separator, its header, and the rows below."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.foreign import format_name
from studyapp.formats.names import DIRECTION_CHARACTER
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.cells import as_name, tidy
from studyapp.formats.sheets.columns import Column, SheetKind, fold, is_personal, match_header
from studyapp.formats.sheets.delimited import SEPARATORS, Rows, choose_encoding, text_rows, unpacked
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.workbook import read_workbook
from studyapp.formats.zips import ZIP_SIGNATURE

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SUMMARIES = frozenset({"total", "totals", "subtotal", "grand total", "average", "mean"})


@dataclass(frozen=True)
class Header:
    row: int
    titles: list[str]
    matches: Mapping[str, list[Column]]
    missing: list[str]


@dataclass(frozen=True)
class Located:
    """A file's table. separator: "" for a workbook. rows: from row 1, to be read once."""

    separator: str
    header: Header
    rows: Rows
    warnings: list[Problem]


def locate(data: bytes, name: str, kind: SheetKind, options: SheetOptions) -> Located:
    """Finds the header that comes closest to having `kind`'s columns."""
    data = unpacked(data, name)
    if data.startswith(_OLD_WORKBOOK):
        raise FormatError(name, "it is an old .xls workbook or has a password; save it as .xlsx without one")
    if data.startswith(ZIP_SIGNATURE):
        return Located("", *_workbook_header(data, name, kind, options.worksheet, options.ignored))
    encoding, warnings = choose_encoding(data, name, options.encoding)
    _refuse_other_formats(data, name)
    separator, header = _text_header(data, name, kind, encoding, options.ignored)
    return Located(separator, header, text_rows(data, name, encoding, separator), warnings)


def _refuse_other_formats(data: bytes, name: str) -> None:
    if what := format_name(data[:4096]):
        advice = (
            "export it from ELAN as tab-delimited text"
            if b"<ANNOTATION_DOCUMENT" in data[:4096]
            else "save it as CSV or .xlsx"
        )
        raise FormatError(name, f"it is {what}, not a sheet; {advice}")


class SheetSource:
    """An opened sheet. It gathers problems, so that the user hears of every row at fault at once.

    columns: by field. others: the rest of them. separator: "" for a workbook.
    rows: the number of each row that `body` has given.
    remarks: by row, the text of the rows above the header, and of the comments that `body` has passed.
    """

    def __init__(
        self, data: bytes | Located, name: str, kind: SheetKind, options: SheetOptions | None
    ) -> None:
        self.name, self.options = name, options or SheetOptions()
        self.problems: list[Problem] = []
        self.rows: list[int] = []
        located = data if isinstance(data, Located) else locate(data, name, kind, self.options)
        self.separator, self.warnings = located.separator, list(located.warnings)
        header, rows, ignored = located.header, located.rows, self.options.ignored
        self.has_header = any(header.titles)
        _check_header(header, name, kind)
        self._titles, self._below = header.titles, rows
        above = islice(rows, header.row)
        self.remarks = {row: " ".join(cells) for row, cells in above if row < header.row}
        self.header_row, self.width = header.row, len(header.titles)
        self.columns = {field: columns[0] for field, columns in header.matches.items()}
        taken = {column.index for column in self.columns.values()}
        self.others: list[Column] = []
        for index, title in enumerate(header.titles):
            if index in taken or fold(title) in ignored:
                continue
            if is_personal(title):
                self.warn(f"column {title!r} may identify people, so it was not read", header.row)
            else:
                self.others.append(Column(index, title))

    def body(self) -> Iterator[list[str]]:
        """Yields, once, the rows below the header, except empty ones, comments, totals and headers."""
        width, cells_seen = self.width, 0
        key = next(iter(self.columns.values()))
        for row, cells in self._below:
            cells_seen += max(width, len(cells))
            if row - self.header_row > limits.MAX_ROWS and (any(cells) or row > 2 * limits.MAX_ROWS):
                raise FormatError(self.name, f"there are more than {limits.MAX_ROWS:,} rows; split the file")
            if cells_seen > limits.MAX_CELLS:
                raise FormatError(
                    self.name, f"there are more than {limits.MAX_CELLS:,} cells; split the file"
                )
            is_comment = width > 1 and cells and cells[0].startswith(("#", "```")) and not any(cells[1:])
            if is_comment:
                self.remarks[row] = cells[0]
            if is_comment or not tidy("".join(cells)):
                continue
            if cells[0].strip(" :").lower() in _SUMMARIES:
                self.warn("it sums up other rows, so it was left out", row)
                continue
            if self.separator and len(cells) > width and "".join(cells[width:]).strip():
                advice = "put quotation marks around a cell that contains the separator"
                raise FormatError(
                    self.name, f"there are {len(cells)} cells but {width} columns; {advice}", row
                )
            # Files pasted together repeat their header.
            may_repeat = len(cells) > key.index and key.title in cells[key.index]
            if not (may_repeat and tidy_titles(cells[:width]) == self._titles):
                self.rows.append(row)
                yield cells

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
        """Subject or visit codes, without the .0 or .00 that pandas and SPSS give whole numbers."""
        distinct = dict.fromkeys(cells)
        for code in filter(DIRECTION_CHARACTER.search, distinct):
            row = self.rows[cells.index(code)]
            self.warn("a code holds an unseen text-direction character, which counts as part of it", row)
        as_floats = all(re.fullmatch(r"(0|[1-9][0-9]*)(\.00?|,00)|", code) for code in distinct)
        return [re.split("[.,]", cell)[0] for cell in cells] if as_floats else list(cells)

    def titles(self, columns: Sequence[Column]) -> list[str]:
        """The titles of columns that name a scheme, track or feature, which must differ."""
        names: list[str] = []
        for column in columns:
            try:
                title = as_name(column.title)
            except ValueError as error:
                cause = f"column {column.index + 1}'s title {error}"
                raise FormatError(self.name, cause, self.header_row) from None
            if title in names:
                raise FormatError(self.name, f"two columns are called {title!r}; rename one", self.header_row)
            names.append(title)
        return names


def tidy_titles(cells: list[str]) -> list[str]:
    return [" ".join(tidy(cell).split()) for cell in cells]


def _find_header(rows: Rows, kind: SheetKind, ignored: set[str]) -> Header:
    """The first row that has every required column, or else the one that comes closest."""
    best = Header(0, [], {}, [group[0] for group in kind.required])
    filled = (row for row in islice(rows, 20 * limits.HEADER_WITHIN_ROWS) if any(row[1]))
    for row, cells in islice(filled, limits.HEADER_WITHIN_ROWS):
        titles = tidy_titles(cells[: limits.MAX_COLUMNS + 1])
        matches = match_header(["" if fold(title[:200]) in ignored else title for title in titles], kind)
        missing = [group[0] for group in kind.required if not any(field in matches for field in group)]
        header = Header(row, titles, matches, missing)
        if _merit(header) > _merit(best):
            best = header
        # Where one column is all that is required, "Subject: 12" above the table is not its header.
        if not missing and (len(matches) > 1 or sum(map(bool, titles)) > 2):
            return header
    return best


def _merit(header: Header) -> tuple[int, int, int]:
    return -len(header.missing), len(header.matches), sum(map(bool, header.titles)) * (not header.missing)


def _text_header(
    data: bytes, name: str, kind: SheetKind, encoding: str, ignored: set[str]
) -> tuple[str, Header]:
    headers: dict[str, Header] = {}
    errors = []
    for separator in SEPARATORS:
        if separator == " " and any(not header.missing for header in headers.values()):
            break
        try:
            headers[separator] = _find_header(text_rows(data, name, encoding, separator), kind, ignored)
        except FormatError as error:
            errors.append(error)
    # Split at spaces, any title that mentions a subject or an activity would pass for a header.
    if " " in headers and (headers[" "].missing or len(headers[" "].matches) < 2):
        del headers[" "]
    if not any(header.matches for header in headers.values()):
        if b"\0" in data[:4096] and not encoding.startswith(("utf-16", "utf-32")):
            raise FormatError(name, "it is neither text nor a workbook; save it as CSV or .xlsx")
        if errors:
            raise errors[0]
    separator = max(headers, key=lambda separator: _merit(headers[separator]))
    return separator, headers[separator]


def _workbook_header(
    data: bytes, name: str, kind: SheetKind, wanted: str | None, ignored: set[str]
) -> tuple[Header, Rows, list[Problem]]:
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
    has_other_tabs = sum(map(bool, tabs.values())) > 1
    warnings = [Problem(f"only the worksheet {title!r} was read")] if has_other_tabs else []
    return headers[title], enumerate(tabs[title], 1), warnings


def _check_header(header: Header, name: str, kind: SheetKind) -> None:
    needed = ", ".join(group[0] for group in kind.required)
    if not header.matches:
        raise FormatError(name, f"no header row was found; the {kind.noun} columns must include {needed}")
    if header.missing:
        absent = " and no ".join(map(repr, header.missing))
        raise FormatError(name, f"the header has no {absent} column; it needs {needed}", header.row)
    if len(header.titles) > limits.MAX_COLUMNS:
        raise FormatError(name, f"there are more than {limits.MAX_COLUMNS:,} columns", header.row)
    for field, columns in header.matches.items():
        if len(columns) > 1:
            both = f"columns {columns[0].index + 1} and {columns[1].index + 1}"
            raise FormatError(name, f"{both} are both {field!r}; remove or rename one", header.row)
