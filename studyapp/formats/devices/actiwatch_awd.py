"""Actiwatch .AWD files: name, date, time, epoch code, age, serial and sex, then a line for each epoch."""

import re
from collections.abc import Iterator

from . import header_dates, hints
from .count_series import count_chunks, settled_epoch_s
from .model import Chunk, DeviceHeader, Notes, Reading
from .source import DeviceSource
from .stamps import stamp_parts

EPOCHS_S = {"1": 15, "2": 30, "4": 60, "8": 120, "20": 300, "81": 2, "C1": 5, "C2": 10}
_FIELDS = 6  # from the date on
_PADDING = ' \t,;|"\x1a\0'  # what a spreadsheet or an old editor adds around the lines
# Light, temperature or a marker's M may follow the count.
_FIRST_CELL = re.compile(r'[^\s,;|"]*?(?=M?(?:[\s,;|"]|$))')


def matches(source: DeviceSource) -> bool:
    return _date_line(source) is not None


def read(source: DeviceSource) -> Reading:
    at = _date_line(source) or 0
    date, time, code, _, serial, _ = (line.strip(_PADDING) for line in source.lines[at : at + _FIELDS])
    if source.name.lower().removesuffix(".gz").endswith(".awc") or re.fullmatch(r"[BC]\d\w{5}", serial):
        # Its header begins alike, but goes on with numbers that would be taken for counts.
        raise source.error("This is an Actical's own file. Export its epoch-by-epoch list and upload that.")
    epoch_s = settled_epoch_s(source, EPOCHS_S.get(code.upper().lstrip("0")))
    start_us = header_dates.start_us(source, f"{date} {time}")
    header = DeviceHeader(
        "actiwatch_awd",
        "counts",
        epoch_s=epoch_s,
        serial=hints.serial(serial),
        columns=("counts",),
        subject_hint=hints.subject_code(source.lines[at - 1].strip(_PADDING)) if at else None,
        counts_maker="Actiwatch",
    )

    def samples(notes: Notes) -> Iterator[Chunk]:
        blocks = (_counts(source, block) for _, block in source.line_blocks(notes, at + _FIELDS))
        return count_chunks(source, blocks, start_us, epoch_s, notes)

    return Reading(header, samples)


def _counts(source: DeviceSource, block: bytes) -> list[str]:
    lines = block.decode(source.line_encoding, "replace").split("\n")
    cells = (_FIRST_CELL.match(line.lstrip(' "')) for line in lines if line.strip(_PADDING))
    return [cell[0] if cell else "" for cell in cells]


def _date_line(source: DeviceSource) -> int | None:
    """Finds the header's date, counted from 0. It is the second line, unless someone has edited the file."""
    lines = [line.strip(_PADDING)[:80] for line in source.lines[: 5 + _FIELDS]]
    for at in range(len(lines) - _FIELDS + 1):
        date, time, code = lines[at : at + 3]
        if (
            re.fullmatch(r"[0-9A-Fa-f]{1,3}", code)
            and stamp_parts(time) == (False, True)
            and stamp_parts(header_dates.with_english_month(date)) == (True, False)
        ):
            return at
    return None
