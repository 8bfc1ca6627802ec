"""ActiGraph .dat files: ActiLife's header, then each epoch's values in turn, wrapped at any width."""

import re
from collections.abc import Iterator

import numpy as np

from ..errors import AmbiguousFile
from .actilife_header import read_header
from .limits import MAX_EPOCH_S
from .model import COUNT_COLUMNS, CUT_SHORT, US, Chunk, Notes, Reading, even_times
from .source import DeviceSource

_NOT_A_COUNT = re.compile(rb"[^\d\s]|\d{10}")
_PADDING = b',;"\x1a'  # what a spreadsheet or an old editor adds around the lines


def matches(source: DeviceSource) -> bool:
    header = read_header(source)
    rows = [line for line in source.lines[header.lines :] if line.strip()][:2] if header else []
    return bool(rows) and all(re.fullmatch(r'"? *\d+(?: +\d+)+[\s,;"]*| +\d+\s*', row) for row in rows)


def read(source: DeviceSource) -> Reading:
    header = read_header(source)
    names = header.mode_columns() if header else None
    if header is None or names is None:
        raise source.error("The header's Mode is missing or unknown. Convert the file to .agd in ActiLife.")
    kept = [index for index, name in enumerate(names) if name in COUNT_COLUMNS]
    counts = header.describe("actigraph_dat", tuple(names[index] for index in kept))
    if not counts.epoch_s or counts.epoch_s > MAX_EPOCH_S:
        message = "The header has no epoch. If these are counts, give it; if raw samples, export a raw CSV."
        raise AmbiguousFile(source.name, message, ["epoch_s"])
    step_us, start_us = counts.epoch_s * US, source.options.start_us or header.settled_start_us()

    def samples(notes: Notes) -> Iterator[Chunk]:
        rest, done = np.empty(0, np.float32), 0
        for line, block in source.line_blocks(notes, header.lines):
            if block.translate(None, _PADDING) != block:
                block = b"\n".join(text.strip(_PADDING) for text in block.split(b"\n"))
            if fault := _NOT_A_COUNT.search(block):
                # One lost value would move every later one into the wrong column, so nothing is skipped.
                message = "Something other than a count stands here. Download or copy the file again."
                raise source.error(message, line + block.count(b"\n", 0, fault.start()))
            values = np.concatenate([rest, np.array(list(map(int, block.split())), np.float32)])
            count = len(values) // len(names)
            whole, rest = np.split(values, [count * len(names)])
            epochs = whole.reshape(count, len(names))
            yield Chunk(even_times(start_us, done + np.arange(count), step_us), epochs[:, kept])
            done += count
        if len(rest):
            notes.add(CUT_SHORT)

    return Reading(counts, samples)
