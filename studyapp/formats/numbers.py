"""Reads numbers written with either decimal mark, with or without their thousands grouped."""

import math
import re
from collections.abc import Iterable

# What R, pandas, Stata, SQL and spreadsheets write for "no value".
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "<na>", "null", ".", "-"})
_SPACES = " \u00a0\u2009\u202f'\u2019"
TO_ASCII = {0x2212: "-", **{code + 0xFEE0: chr(code) for code in b"+-.0123456789"}}  # and full-width forms
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACES)}) for mark, other in (".,", ",.")}


class NumberCell(str):
    """A workbook's number, written with a decimal point whatever its text cells use."""

    __slots__ = ()


class AmbiguousNumber(ValueError):
    """1,234 or 1.234, with nothing to say whether it is near one or over a thousand."""


def marks_that_fit(text: str) -> str:
    """The decimal marks under which `text` is a number: "", ".", "," or both."""
    text = text.translate(TO_ASCII)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def number_with(mark: str, text: str) -> float | None:
    """The value of a text in ASCII digits under one decimal mark, or None if it is then no number."""
    return float(text.translate(_PLAIN[mark])) if _NUMBER[mark].fullmatch(text) else None


def detect_decimal(cells: Iterable[str], separator: str) -> str | None:
    """The one mark that the cells use, or None if they use both or could be read with either."""
    marked = [c for c in set(cells) if ("," in c or "." in c) and not isinstance(c, NumberCell)]
    has_comma = any("," in cell and marks_that_fit(cell) for cell in marked)
    if not has_comma and separator != ";":  # semicolons come from places where a point groups thousands
        return "."
    proven = {marks for cell in marked if len(marks := marks_that_fit(cell)) == 1}
    return proven.pop() if len(proven) == 1 else None


def as_number(text: str, decimal: str | None) -> float:
    """Reads a cell as a number, or raises ValueError. With `decimal` None, it must show its own mark."""
    if not text:
        raise ValueError("is empty; fill it in or delete the row")
    if isinstance(text, NumberCell) or (text.isascii() and text.isdigit()):
        value = float(text)
    else:
        plain = text.translate(TO_ASCII)
        values = {number for mark in decimal or ".," if (number := number_with(mark, plain)) is not None}
        if not values:
            raise ValueError(f"is not a number; write it like 12{decimal or '.'}5")
        if len(values) > 1:
            raise AmbiguousNumber("could have a decimal mark or a thousands mark; choose the decimal mark")
        value = values.pop()
    if not math.isfinite(value):
        raise ValueError("is too large; correct it")
    return value


def as_small_number(text: str) -> float:
    """Reads a quantity that never reaches a thousand, so that its only mark is the decimal one."""
    return as_number(text, "," if "," in text else ".")
