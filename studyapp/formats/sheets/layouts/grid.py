"""Finds the separator and the header of a sheet whose titles may mean nothing to us, or be absent."""

import hashlib
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.foreign import format_name
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.columns import Column, SheetKind, fold, is_personal
from studyapp.formats.sheets.delimited import SEPARATORS, Rows, choose_encoding, text_rows, unpacked
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.source import Header, Located, locate, tidy_titles
from studyapp.formats.zips import ZIP_SIGNATURE

# By field. Several columns for one field are a fault, which the table reports.
Columns = dict[str, list[Column]]
_Head = list[tuple[int, list[str]]]
_TIME_OR_NUMBER = re.compile(r"(?i)-?\d[-\d.,:/ th+z]*(?:[ap]\.?m\.?)?")
_SHOWN_VALUE = re.compile(r"(?i)\d{1,6}(?:[.,]\d+)?|(?:\S+[ t])?\d+:\d\d[\d:.,]*(?: ?[ap]m)?")


@dataclass(frozen=True)
class Grid:
    """A sheet's columns. Without a header, the titles are empty and `header_row` is the row above the first.

    rows: from row 1, to be read once. above, sample: the first rows above and below the header.
    tool: the program whose export was rewritten to give these rows.
    """

    name: str
    separator: str
    header_row: int
    titles: list[str]
    rows: Rows
    sample: list[list[str]]
    above: list[list[str]] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    tool: str = ""

    @property
    def key(self) -> str:
        """The same for all sheets of this layout."""
        shape = [fold(title) for title in self.titles]
        if not any(shape):
            shape = [str(is_time_or_number(self.example(at))) for at in range(len(shape))]
        return hashlib.sha256("\n".join(shape).encode()).hexdigest()[:16]

    def values(self, index: int) -> list[str]:
        """Gives the filled cells of a column's first rows."""
        return [cells[index] for cells in self.sample if index < len(cells) and cells[index]]

    def example(self, index: int) -> str:
        return next(iter(self.values(index)), "")

    def column(self, index: int, unit: str = "") -> Column:
        return Column(index, self.titles[index] or f"column {index + 1}", unit)

    def titled(self, pattern: str) -> list[int]:
        """Finds the columns whose folded title is `pattern`."""
        return [at for at, title in enumerate(self.titles) if re.fullmatch(pattern, fold(title[:200]))]

    def described(self) -> list[tuple[str, str]]:
        """Gives each column as an option names it, and as a person knows it. No text of a cell is shown."""
        counts, described = Counter(self.titles), []
        for at, title in enumerate(self.titles):
            example = self.example(at)
            shown = _SHOWN_VALUE.fullmatch(example[:40]) and not is_personal(title)
            label = self.column(at).title[:60] + (f" ({example[:40]})" if shown else "")
            if title or example:
                described.append((title if title and counts[title] == 1 else str(at + 1), label))
        return described

    def located(self, columns: Columns) -> Located:
        header = Header(self.header_row, self.titles, columns, [])
        return Located(self.separator, header, self.rows, self.warnings)


def is_time_or_number(text: str) -> bool:
    return _TIME_OR_NUMBER.fullmatch(text[:60]) is not None


def open_grid(data: bytes, name: str, kind: SheetKind, options: SheetOptions) -> Grid:
    """Takes the header that has all of `kind`'s columns, or else finds one by the shape of the rows."""
    try:
        found = locate(data, name, kind, options)
    except AmbiguousFile:
        raise
    except FormatError:
        if format_name(unpacked(data, name)[:4096]):
            raise
        if grid := _text_grid(data, name, options):
            return grid
        raise
    # Split at spaces, "Begin Time - msec" would pass for a title that we know.
    is_doubtful = found.separator == " " or (found.separator and found.header.missing)
    grid = _text_grid(data, name, options) if is_doubtful else None
    if grid and (found.header.missing or (any(grid.titles) and grid.header_row == found.header.row)):
        return grid
    head, rows = _peek(found.rows, found.header.row)
    by_shape = _header_by_shape(head) if found.header.missing and not found.separator else None
    row, titles = by_shape or (found.header.row, found.header.titles)
    return _grid(name, found.separator, row, titles, head, rows, found.warnings, options)


def _text_grid(data: bytes, name: str, options: SheetOptions) -> Grid | None:
    """Splits at the separator that gives most rows one width. None if the text is no table."""
    data = unpacked(data, name)
    if data.startswith(ZIP_SIGNATURE):
        return None
    encoding, warnings = choose_encoding(data, name, options.encoding)
    if b"\0" in data[:4096] and not encoding.startswith(("utf-16", "utf-32")):
        return None
    tables = []
    for separator in SEPARATORS.strip(" "):
        with suppress(FormatError):
            head = _head(text_rows(data, name, encoding, separator), 0)
            widths = Counter(len(cells) for _, cells in head if len(cells) > 2)
            if widths and (header := _header_by_shape(head)):
                tables.append(
                    (max((count, width) for width, count in widths.items()), separator, head, header)
                )
    if not tables:
        return None
    _, separator, head, (row, titles) = max(tables, key=lambda table: table[0])
    return _grid(
        name, separator, row, titles, head, text_rows(data, name, encoding, separator), warnings, options
    )


def _head(rows: Rows, header_row: int) -> _Head:
    """Gives the first filled rows, and at least a few below the header."""
    first = islice(rows, header_row + 20 * limits.HEADER_WITHIN_ROWS)
    filled = ((row, tidy_titles(cells[: limits.MAX_COLUMNS + 1])) for row, cells in first if any(cells))
    return list(islice(filled, limits.HEADER_WITHIN_ROWS + 10))


def _peek(rows: Rows, header_row: int) -> tuple[_Head, Rows]:
    seen: _Head = []

    def remembered() -> Rows:
        for row in rows:
            seen.append(row)
            yield row

    return _head(remembered(), header_row), chain(seen, rows)


def _header_by_shape(head: _Head) -> tuple[int, list[str]] | None:
    """Finds the fullest row of words. If all full rows hold times, the first of them has no header."""
    counts = [(sum(map(bool, cells)), sum(map(is_time_or_number, cells))) for _, cells in head]
    fullest = max((filled for filled, _ in counts), default=0)
    full = [at for at, (filled, _) in enumerate(counts) if filled >= max(3, 0.6 * fullest)]
    if worded := [at for at in full if counts[at][1] == 0]:
        return head[max(worded, key=lambda at: counts[at][0])]
    if not full:
        return None
    width = max(len(head[at][1]) for at in full)
    first = next(at for at, (filled, times) in enumerate(counts) if at in full or (times and filled > 2))
    return head[first][0] - 1, [""] * width


def _grid(
    name: str,
    separator: str,
    header_row: int,
    titles: list[str],
    head: _Head,
    rows: Rows,
    warnings: list[Problem],
    options: SheetOptions,
) -> Grid:
    ignored = options.ignored
    titles = [title if fold(title[:200]) not in ignored else "" for title in titles]
    sample = [cells for row, cells in head if row > header_row]
    above = [cells for row, cells in head if row < header_row]
    return Grid(name, separator, header_row, titles, rows, sample, above, warnings)
