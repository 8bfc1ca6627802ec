"""Reads a table that has one row of ready-made features per window."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from studyapp.formats.errors import FormatError, Problem
from studyapp.formats.numbers import as_number
from studyapp.formats.sheets.cells import as_code, as_optional_name, shown
from studyapp.formats.sheets.columns import NOTES, SPELLINGS, Column, SheetKind, fold
from studyapp.formats.sheets.feature_columns import column_numbers, column_texts, columns_decimal
from studyapp.formats.sheets.manifest import DEFAULT_VISIT
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.source import SheetSource

_CODES = ("subject", "visit")
_KIND = SheetKind("feature", (*_CODES, "window"), (("subject",),), keeps_other_columns=True)
_BATCH_CELLS = 200_000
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
    source = SheetSource(data, name, _KIND, options)
    cells, options = _load_columns(source), source.options
    declared = {fold(title): title.strip() for title in (options.tracks or "").split(",") if fold(title)}
    for key in declared.keys() - {fold(column.title) for column in source.others}:
        source.fault(f"there is no column {shown(declared[key])} to read as labels", source.header_row)
    columns = [column for column in source.others if _is_data(source, column, cells[column.index], declared)]
    decimal = columns_decimal([cells[column.index] for column in columns], source.separator, options.decimal)
    features, tracks = {}, {}
    for title, column in zip(source.titles(columns), columns, strict=True):
        values = None
        if fold(title) not in declared:
            values = column_numbers(source, cells[column.index], title, decimal)
        if values is None:
            tracks[title] = column_texts(source, cells[column.index], title, as_optional_name)
        else:
            features[title] = values
    source.check()
    if not features:
        raise FormatError(name, "no column holds numbers; a feature table needs at least one feature")
    if not tracks:
        source.warn("no column holds labels; if one holds class codes, name it under label columns")
    values = np.column_stack(list(features.values()))
    parts = []
    for visit, at, positions in _visits(source, cells, decimal):
        labels = {track: classes[at].tolist() for track, classes in tracks.items()}
        parts.append(TablePart(*visit, positions, values[at], labels))
    source.check()
    return FeatureTable(tuple(features), tuple(tracks), parts, source.warnings)


def _load_columns(source: SheetSource) -> list[pa.Array]:
    """Each column as Arrow text, which takes a sixth of the memory of Python's."""
    chunks: list[list[pa.Array]] = [[] for _ in range(source.width)]
    named = max(column.index + 1 for column in (*source.columns.values(), *source.others) if column.title)
    body, advice = source.body(), "complete or delete the row"
    while batch := list(islice(body, _BATCH_CELLS // source.width)):
        for row, cells in zip(source.rows[-len(batch) :], batch, strict=True):
            if len(cells) < named:
                source.fault(f"there are {len(cells)} cells but {named} columns; {advice}", row)
            cells += [""] * (source.width - len(cells))
        for chunk, column in zip(chunks, zip(*batch, strict=False), strict=False):
            chunk.append(pa.array(column, pa.string()))
    source.check()
    if not source.rows:
        raise FormatError(source.name, "there are no rows below the header; add a row per window")
    return [pa.concat_arrays(chunk) for chunk in chunks]


def _is_data(source: SheetSource, column: Column, cells: pa.Array, declared: dict[str, str]) -> bool:
    key, title, row = fold(column.title), shown(column.title), source.header_row
    if key in declared:
        return True
    if not pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells), "")).as_py():
        if column.title:
            source.warn(f"column {title} is empty, so it was not read", row)
        return False
    if not column.title or re.fullmatch(r"Unnamed: \d+", column.title):  # R's and pandas' row numbers
        source.warn(f"column {column.index + 1} has no title, so it was not read", row)
        return False
    if key in _TIME_TITLES or key in ("timestamp", "datetime", *NOTES):
        source.warn(
            f"column {title} holds times or notes, so it was not read; rename it to have it read", row
        )
        return False
    return True


def _visits(
    source: SheetSource, cells: list[pa.Array], decimal: str | None
) -> list[tuple[tuple[str, str], NDArray[np.int64], NDArray[np.int64]]]:
    """Each visit in order of appearance, with its rows' indices and positions in window order."""

    def position(text: str) -> str:
        value = as_number(text, decimal)
        if not (value.is_integer() and 0 <= value <= _LAST_POSITION):
            raise ValueError("is not a window's position; number each visit's windows 0, 1, 2 and so on")
        return str(int(value))

    parsers = {"subject": as_code, "visit": lambda text: as_code(text or DEFAULT_VISIT), "window": position}
    read = {
        field: column_texts(source, cells[column.index], column.title, parsers[field])
        for field, column in source.columns.items()
    }
    source.check()
    rows = source.rows
    subjects, names = (source.codes(list(read.get(key, [DEFAULT_VISIT] * len(rows)))) for key in _CODES)
    groups = defaultdict(list)
    for index, visit in enumerate(zip(subjects, names, strict=True)):
        groups[visit].append(index)
    visits = []
    for visit, indices in groups.items():
        at = np.array(indices, np.int64)
        positions = read["window"][at].astype(np.int64) if "window" in read else np.arange(len(at))
        order = np.argsort(positions, kind="stable")
        at, positions = at[order], positions[order]
        for repeat in np.flatnonzero(np.diff(positions) == 0):
            advice = "number a visit's windows once each, or add a visit column"
            twice = f"window {positions[repeat]} is also in row {rows[at[repeat]]}"
            source.fault(f"{twice}; {advice}", rows[at[repeat + 1]])
        visits.append((visit, at, positions))
    return visits
