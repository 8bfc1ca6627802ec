"""Reads a table that has one row of ready-made features per window."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets.cells import as_code, as_optional_name, is_missing, shown, tidy
from studyapp.formats.sheets.columns import SPELLINGS, Column, Kind, fold
from studyapp.formats.sheets.manifest import DEFAULT_VISIT
from studyapp.formats.sheets.numbers import AmbiguousNumber, as_number, detect_decimal, marks_that_fit
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.source import Source, open_source
from studyapp.formats.sheets.table import Findings

_KIND = Kind("feature", ("subject", "visit", "window"), (("subject",),), keeps_other_columns=True)
_BATCH_CELLS = 200_000
_PLAIN_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?$"
_NOT_FINITE = re.compile(r"[-+]?(inf|infinity|nan)|none|#(div/0|num|error)!", re.IGNORECASE)
_TIME_TITLES = {word for key in ("start", "end", "date") for word in SPELLINGS[key].split()} - {"offset"}
_LAST_POSITION = 10**9


@dataclass(frozen=True, eq=False)
class TablePart:
    """One visit's windows in order.

    positions: (n,) rising. values: (n, d), NaN where a cell is empty. labels: n per track, "" for none.
    """

    subject: str
    visit: str
    positions: NDArray[np.int64]
    values: NDArray[np.float32]
    labels: dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class FeatureTable:
    feature_names: tuple[str, ...]
    tracks: tuple[str, ...]
    parts: list[TablePart]
    warnings: list[Problem]


def read_feature_table(data: bytes, name: str, options: SheetOptions | None = None) -> FeatureTable:
    options = options or SheetOptions()
    source = open_source(data, name, _KIND, options)
    found = Findings(name, source.warnings)
    rows, cells = _load(source, found)
    declared = {fold(title): title.strip() for title in (options.tracks or "").split(",") if fold(title)}
    for key in declared.keys() - {fold(column.title) for column in source.others}:
        found.fault(f"there is no column {shown(declared[key])} to read as labels", source.header_row)
    columns = [
        column for column in source.others if _is_data(column, cells, declared, found, source.header_row)
    ]
    decimal = _decimal([cells[column.index] for column in columns], source.separator, options.decimal)
    # A workbook may hold text with decimal commas beside its number cells.
    comma_decimal = decimal if source.separator else options.decimal
    features, tracks = {}, {}
    for title, column in zip(found.titles(columns, source.header_row), columns, strict=True):
        values = None
        if fold(title) not in declared:
            values = _numbers(cells[column.index], title, rows, decimal, comma_decimal, found)
        if values is None:
            tracks[title] = _texts(cells[column.index], title, rows, as_optional_name, found)
        else:
            features[title] = values
    found.check()
    if not features:
        raise FormatError(name, "no column holds numbers; a feature table needs at least one feature")
    if not tracks:
        found.warn("no column holds labels; if one holds class codes, name it under label columns")
    values = np.column_stack(list(features.values()))
    parts = [
        TablePart(
            *visit, positions, values[at], {track: labels[at].tolist() for track, labels in tracks.items()}
        )
        for visit, at, positions in _visits(source, cells, rows, decimal, found)
    ]
    found.check()
    return FeatureTable(tuple(features), tuple(tracks), parts, found.warnings)


def _load(source: Source, found: Findings) -> tuple[list[int], list[pa.Array]]:
    """The row numbers, and each column as Arrow text, which takes a sixth of the memory of Python's."""
    numbers: list[int] = []
    chunks: list[list[pa.Array]] = [[] for _ in range(source.width)]
    named = max(column.index + 1 for column in (*source.columns.values(), *source.others) if column.title)
    while batch := list(islice(source.rows, _BATCH_CELLS // source.width)):
        for row, cells in batch:
            if len(cells) < named:
                found.fault(
                    f"there are {len(cells)} cells but {named} columns; complete or delete the row", row
                )
            cells += [""] * (source.width - len(cells))
            numbers.append(row)
        for chunk, column in zip(chunks, zip(*(cells for _, cells in batch), strict=False), strict=False):
            chunk.append(pa.array(column, pa.string()))
    found.check()
    if not numbers:
        raise FormatError(found.name, "there are no rows below the header; add a row per window")
    return numbers, [pa.concat_arrays(chunk) for chunk in chunks]


def _is_data(
    column: Column, cells: list[pa.Array], declared: dict[str, str], found: Findings, row: int
) -> bool:
    key, title = fold(column.title), shown(column.title)
    if key in declared:
        return True
    if not pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells[column.index]), "")).as_py():
        if column.title:
            found.warn(f"column {title} is empty, so it was not read", row)
        return False
    if not column.title or re.fullmatch(r"Unnamed: \d+", column.title):  # R's and pandas' row numbers
        found.warn(f"column {column.index + 1} has no title, so it was not read", row)
        return False
    if key in _TIME_TITLES or key in ("timestamp", "datetime"):
        found.warn(f"column {title} holds times, so it was not read; rename it if it is a feature", row)
        return False
    return True


def _decimal(columns: list[pa.Array], separator: str, stated: str | None) -> str | None:
    if not separator:  # a workbook's numbers have a point, whatever its user sees
        return "."
    if stated:
        return stated
    if separator != ";" and not any(pc.any(pc.match_substring(cells, ",")).as_py() for cells in columns):
        return "."
    marked = (cells.filter(pc.match_substring_regex(cells, "[.,]"))[:500] for cells in columns)
    return detect_decimal((tidy(cell) for cells in marked for cell in cells.to_pylist()), separator)


def _numbers(
    cells: pa.Array,
    title: str,
    rows: list[int],
    decimal: str | None,
    comma_decimal: str | None,
    found: Findings,
) -> NDArray[np.float32] | None:
    """A column's values, or None if it holds labels."""
    plain = pc.match_substring_regex(
        cells, _PLAIN_NUMBER if decimal == "." else _PLAIN_NUMBER.replace(r"\.", ",")
    )
    if decimal is None:
        plain = pc.match_substring_regex(cells, "^-?[0-9]+$")
    values = np.array(pc.if_else(plain, pc.replace_substring(cells, ",", "."), None).cast(pa.float64()))
    odd = np.flatnonzero(np.isnan(values))
    coded = cells.take(odd).dictionary_encode()
    texts, codes = [tidy(text) for text in coded.dictionary.to_pylist()], coded.indices.to_numpy()
    words = np.array(
        [not (is_missing(t) or _NOT_FINITE.fullmatch(t) or marks_that_fit(t)) for t in texts], bool
    )
    numeric = np.array([bool(marks_that_fit(text)) for text in texts], bool)
    n_words, n_numbers = words[codes].sum(), len(values) - len(odd) + numeric[codes].sum()
    measured = words.sum() == 1 and bool(np.any(values[np.isfinite(values)] % 1))
    if n_words > n_numbers and not measured:
        return None
    if fold(title) in SPELLINGS["activity"].split():
        # As a feature, the class's own code would let every method score perfectly.
        if n_numbers:
            found.warn(f"column {title!r} holds numbers, which were read as class codes")
        return None
    parsed, faults = np.full(len(texts), np.nan), {}
    for code in np.flatnonzero(words | numeric):
        try:
            parsed[code] = as_number(texts[code], comma_decimal if "," in texts[code] else decimal)
        except AmbiguousNumber as error:
            row = rows[odd[np.argmax(codes == code)]]
            raise AmbiguousFile(
                found.name, f"{title} {shown(texts[code])} {error}", ["decimal"], row=row
            ) from None
        except ValueError:
            advice = "correct or empty it, or name the column under label columns (tracks)"
            faults[code] = (
                f"{title} {shown(texts[code])} is not a number like the rest of its column; {advice}"
            )
    values[odd] = parsed[codes]
    for at in np.flatnonzero(np.isin(codes, list(faults))):
        found.fault(faults[codes[at]], rows[odd[at]])
    for at in np.flatnonzero(np.abs(values) > np.finfo(np.float32).max):
        found.fault(f"{title} is too large to store; rescale the column", rows[at])
        values[at] = np.nan
    if len(gaps := np.flatnonzero(np.isnan(values))):
        found.warn(
            f"{title} has no finite value in {len(gaps):,} of the rows, from this one on", rows[gaps[0]]
        )
    return values.astype(np.float32)


def _texts(
    cells: pa.Array, title: str, rows: list[int], parse: Callable[[str], str], found: Findings
) -> NDArray[np.object_]:
    coded = cells.dictionary_encode()
    texts, codes = np.array(coded.dictionary.to_pylist(), object), coded.indices.to_numpy()
    faults = {}
    for code, text in enumerate(texts):
        try:
            texts[code] = parse(tidy(text))
        except ValueError as error:
            faults[code] = f"{title}{' ' + shown(text) if text else ''} {error}"
    for at in np.flatnonzero(np.isin(codes, list(faults))):
        found.fault(faults[codes[at]], rows[at])
    return texts[codes]


def _visits(
    source: Source, cells: list[pa.Array], rows: list[int], decimal: str | None, found: Findings
) -> list[tuple[tuple[str, str], NDArray[np.int64], NDArray[np.int64]]]:
    """Each visit in order of appearance, with its rows' indices and positions in window order."""

    def position(text: str) -> str:
        value = as_number(text, decimal)
        if not (value.is_integer() and 0 <= value <= _LAST_POSITION):
            raise ValueError("is not a window's position; number each visit's windows 0, 1, 2 and so on")
        return str(int(value))

    parsers = {"subject": as_code, "visit": lambda text: as_code(text or DEFAULT_VISIT), "window": position}
    read = {
        field: _texts(cells[column.index], column.title, rows, parsers[field], found)
        for field, column in source.columns.items()
    }
    found.check()
    groups = defaultdict(list)
    for index, visit in enumerate(
        zip(read["subject"], read.get("visit", [DEFAULT_VISIT] * len(rows)), strict=True)
    ):
        groups[visit].append(index)
    visits = []
    for visit, indices in groups.items():
        at = np.array(indices, np.int64)
        positions = read["window"][at].astype(np.int64) if "window" in read else np.arange(len(at))
        order = np.argsort(positions, kind="stable")
        at, positions = at[order], positions[order]
        for repeat in np.flatnonzero(np.diff(positions) == 0):
            advice = "number a visit's windows once each, or add a visit column"
            found.fault(
                f"window {positions[repeat]} is also in row {rows[at[repeat]]}; {advice}",
                rows[at[repeat + 1]],
            )
        visits.append((visit, at, positions))
    return visits
