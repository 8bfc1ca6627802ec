"""Turns the bytes of a CSV file into numbered rows of text cells."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator

from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets import limits
from studyapp.formats.sheets.options import ENCODINGS
from studyapp.formats.text import detect_encoding
from studyapp.formats.zips import GZIP_SIGNATURE

SEPARATORS = ",;\t| "
_HEAD_BYTES, _SAMPLE_BYTES = 4096, 500_000
Rows = Iterator[tuple[int, list[str]]]


def unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(GZIP_SIGNATURE):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise FormatError(name, "the gzip file is damaged or cut short; compress it again") from None
    if len(data) > limits.MAX_BYTES:
        raise FormatError(name, f"it holds more than {limits.MAX_BYTES // 10**6} MB; split it")
    return data


def choose_encoding(data: bytes, name: str, stated: str | None) -> tuple[str, list[Problem]]:
    """The codec for the whole of `data`, with a warning if it is a guess."""
    if stated and stated != "utf-16" and not data.startswith((codecs.BOM_UTF8, b"\xff\xfe", b"\xfe\xff")):
        return stated, []
    encoding = detect_encoding(_telling_part(data))
    if encoding.startswith("utf"):
        return encoding, []
    # A few Korean syllables are also, byte for byte, a few Chinese characters.
    if encoding == "cp949" and len(set(re.findall(rb"[\x81-\xfe].", _telling_part(data)))) < 20:
        question = "the text could be Korean or Chinese; set the encoding, or save the file as CSV UTF-8"
        raise AmbiguousFile(name, question, ["encoding"])
    label = ENCODINGS.get(encoding, encoding)
    advice = f"the file is not Unicode and was read as {label}; if letters look wrong, set the encoding"
    return encoding, [Problem(advice)]


def _telling_part(data: bytes) -> bytes:
    """The file's head and what follows its first byte beyond ASCII, however far in that is."""
    first = None if data.isascii() else re.search(rb"[\x80-\xff]", data)
    at = max(first.start() - _HEAD_BYTES, 0) if first else 0
    part = data[: min(at, _HEAD_BYTES)] + data[at : at + _SAMPLE_BYTES]
    # The line end stops a last accented letter from passing for a cut UTF-8 character.
    return part + b"\n" if at + _SAMPLE_BYTES >= len(data) else part


def text_rows(data: bytes, name: str, encoding: str, separator: str) -> Rows:
    """Yields rows, numbered as in a spreadsheet: a quoted cell of several lines is still one row."""
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, errors="surrogateescape", newline="")
    padding = re.compile(rf'(?<=[^"{re.escape(separator)} ]") +(?={re.escape(separator)}|\r?$)')
    row, room = 1, limits.MAX_ROW_CHARACTERS

    def lines() -> Iterator[str]:
        nonlocal room
        while line := stream.readline(room + 1):
            room -= len(line)
            if room < 0:
                raise FormatError(name, f"it is over {limits.MAX_ROW_CHARACTERS:,} characters long", row)
            if not line.isascii() and re.search("[\udc80-\udcff]", line):
                question = "some letters are not in the encoding of the rest; save the file as CSV UTF-8"
                raise AmbiguousFile(name, f"{question}, or set the encoding", ["encoding"], row=row)
            if '" ' in line and separator != " ":
                line = padding.sub("", line)
            yield line.removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z

    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True):
            yield row, cells
            row, room = row + 1, limits.MAX_ROW_CHARACTERS
    except csv.Error:
        advice = 'a quotation mark (") is not closed where its cell ends, or the cell is far too long'
        raise FormatError(name, f"{advice}; correct the cell", row) from None
    except UnicodeError:
        raise FormatError(name, "the text is damaged or cut short; save the file as CSV UTF-8") from None
