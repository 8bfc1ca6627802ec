"""Counts that follow one another from a start, with no times of their own."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import AmbiguousFile
from .bad_rows import MAX_SHARE_ASKED
from .cells import MISSING
from .limits import MAX_EPOCH_S
from .model import US, Chunk, Notes, clock_text, even_times
from .source import DeviceSource

_COUNT = re.compile(r"\d{1,9}(?:\.\d{1,20})?", re.ASCII)


def settled_epoch_s(source: DeviceSource, stated_s: float | None) -> float:
    """Gives the option `epoch_s`, or else the header's epoch. Asks if there is neither."""
    if stated_s and not 1 <= stated_s <= MAX_EPOCH_S:
        stated_s = None
    epoch_s = source.options.epoch_s or stated_s
    if not epoch_s:
        raise AmbiguousFile(source.name, "The header's epoch is missing or unknown. Give it.", ["epoch_s"])
    if stated_s and epoch_s != stated_s:
        source.notes.add(f"The header's epoch is {stated_s:g} s. It was read as {epoch_s:g} s, as chosen.")
    return float(epoch_s)


def count_chunks(
    source: DeviceSource, blocks: Iterable[list[str]], start_us: int, epoch_s: float, notes: Notes
) -> Iterator[Chunk]:
    """Gives each written count its time. One that is absent or unreadable still takes up its epoch."""
    done = unreadable = 0
    for texts in blocks:
        time_us = even_times(start_us, done + np.arange(len(texts)), epoch_s * US)
        values = np.array([text if _COUNT.fullmatch(text) else "nan" for text in texts], np.float32)
        for at in np.flatnonzero(np.isnan(values)):
            is_empty, when = texts[at].lower() in MISSING, clock_text(time_us[at])
            if not is_empty and source.options.bad_rows != "skip":
                raise source.error(
                    f"Epoch {done + at + 1:,}, at {when}, holds something other than a count. Download the "
                    "file again, or set bad_rows to skip to leave such epochs out as missing data."
                )
            unreadable += not is_empty
            notes.count("Epochs without a count, left as missing", 1, when)
        done += len(texts)
        yield Chunk(time_us, values[:, None]).take(~np.isnan(values))
    if unreadable > MAX_SHARE_ASKED * done:
        raise source.error(f"{unreadable:,} of {done:,} epochs cannot be read. Download the file again.")
