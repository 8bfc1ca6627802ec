"""Reads whole columns of a feature table at once, as numbers or as text."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from studyapp.formats.errors import AmbiguousFile
from studyapp.formats.numbers import AmbiguousNumber, as_number, detect_decimal, marks_that_fit
from studyapp.formats.sheets.cells import cell_fault, is_missing, shown, tidy
from studyapp.formats.sheets.columns import SPELLINGS, fold
from studyapp.formats.sheets.source import SheetSource

_WITH_POINT = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?$"
_PLAIN_NUMBER = {".": _WITH_POINT, ",": _WITH_POINT.replace(r"\.", ","), None: "^-?[0-9]+$"}
_NOT_FINITE = re.compile(r"[-+]?(inf|infinity|nan)|none|#(div/0|num|error)!", re.IGNORECASE)


def columns_decimal(columns: list[pa.Array], separator: str, stated: str | None) -> str | None:
    if not separator:  # a workbook's numbers have a point, whatever its user sees
        return "."
    if stated:
        return stated
    if separator != ";" and not any(pc.any(pc.match_substring(cells, ",")).as_py() for cells in columns):
        return "."
    marked = (cells.filter(pc.match_substring_regex(cells, "[.,]"))[:500] for cells in columns)
    return detect_decimal((tidy(cell) for cells in marked for cell in cells.to_pylist()), separator)


def column_numbers(
    source: SheetSource, cells: pa.Array, title: str, decimal: str | None
) -> NDArray[np.float32] | None:
    """A column's values, or None if it holds labels."""
    rows = source.rows
    # A workbook may hold text with decimal commas beside its number cells.
    comma_decimal = decimal if source.separator else source.options.decimal
    plain = pc.match_substring_regex(cells, _PLAIN_NUMBER[decimal])
    values = np.array(pc.if_else(plain, pc.replace_substring(cells, ",", "."), None).cast(pa.float64()))
    odd = np.flatnonzero(np.isnan(values))
    coded = cells.take(odd).dictionary_encode()
    texts, codes = [tidy(text) for text in coded.dictionary.to_pylist()], coded.indices.to_numpy()
    numeric = np.array([bool(marks_that_fit(text)) for text in texts], bool)
    words = ~numeric & np.array([not (is_missing(t) or _NOT_FINITE.fullmatch(t)) for t in texts], bool)
    n_words, n_numbers = words[codes].sum(), len(values) - len(odd) + numeric[codes].sum()
    measured = words.sum() == 1 and bool(np.any(values[np.isfinite(values)] % 1))
    if n_words > n_numbers and not measured:
        return None
    if fold(title) in SPELLINGS["activity"].split():
        # As a feature, the class's own code would let every method score perfectly.
        if n_numbers:
            source.warn(f"column {title!r} holds numbers, which were read as class codes")
        return None
    parsed, faults = np.full(len(texts), np.nan), {}
    for code in np.flatnonzero(words | numeric):
        try:
            parsed[code] = as_number(texts[code], comma_decimal if "," in texts[code] else decimal)
        except AmbiguousNumber as error:
            question, row = cell_fault(title, texts[code], error), rows[odd[np.argmax(codes == code)]]
            raise AmbiguousFile(source.name, question, ["decimal"], row=row) from None
        except ValueError:
            cause = f"{title} {shown(texts[code])} is not a number like the rest of its column"
            faults[code] = f"{cause}; correct or empty it, or name the column under label columns (tracks)"
    values[odd] = parsed[codes]
    for at in np.flatnonzero(np.isin(codes, list(faults))):
        source.fault(faults[codes[at]], rows[odd[at]])
    for at in np.flatnonzero(np.abs(values) > np.finfo(np.float32).max):
        source.fault(f"{title} is too large to store; rescale the column", rows[at])
        values[at] = np.nan
    if len(gaps := np.flatnonzero(np.isnan(values))):
        absent = f"{title} has no finite value in {len(gaps):,} of the rows, from this one on"
        source.warn(absent, rows[gaps[0]])
    return values.astype(np.float32)


def column_texts(
    source: SheetSource, cells: pa.Array, title: str, parse: Callable[[str], str]
) -> NDArray[np.object_]:
    coded = cells.dictionary_encode()
    texts, codes = np.array(coded.dictionary.to_pylist(), object), coded.indices.to_numpy()
    faults = {}
    for code, text in enumerate(texts):
        try:
            texts[code] = parse(tidy(text))
        except ValueError as error:
            faults[code] = cell_fault(title, text, error)
    for at in np.flatnonzero(np.isin(codes, list(faults))):
        source.fault(faults[codes[at]], source.rows[at])
    return texts[codes]
