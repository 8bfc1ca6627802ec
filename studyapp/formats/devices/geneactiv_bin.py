"""GENEActiv .bin files: a text header, then pages of 300 samples in hexadecimal.

A sample is 48 bits: x, y and z of 12 bits each, then light and the button.
"""

import binascii
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..dates import FIRST_YEAR, LAST_DEVICE_YEAR
from . import hints
from .geneactiv_header import describe, header_fields
from .limits import BLOCK_BYTES, MAX_RATE_HZ
from .model import CUT_SHORT, US, Chunk, Notes, Reading, to_us
from .source import DeviceSource

PAGE_SAMPLES = 300
SAMPLE_BYTES = 6
MARK = b"Recorded Data"
_PAGE = re.compile(
    rb"Page Time: ?(\d{4})-(\d\d?)-(\d\d?) (\d\d?)[:.](\d\d?)[:.](\d\d?)[:.](\d{1,3})\s"
    rb"[^M]{0,200}(?:M[^M]{0,200}){0,4}?Measurement Frequency: ?(\d{1,4}(?:[.,]\d{1,9})?)[ Hz]{0,9}[\r\n]+"
)


class Page(NamedTuple):
    time_us: int
    rate_hz: float
    data: bytes


def matches(source: DeviceSource) -> bool:
    head = source.head
    return b"Device Identity" in head[:1024] or (MARK in head and b"Page Time:" in head)


def read(source: DeviceSource) -> Reading:
    lines = source.head.split(MARK)[0].replace(b"\0", b"").decode("latin-1").splitlines()
    fields = header_fields(lines)
    gains, offsets = ([hints.number(fields.get(f"{a} {part}")) for a in "xyz"] for part in ("gain", "offset"))
    calibration = np.array([gains, offsets], float)
    if not (np.abs(calibration) < 1e6).all() or (np.abs(calibration[0]) < 1000).any():
        raise source.error("The header's calibration data is damaged or missing. Extract the file again.")
    first = next(filter(None, (_page(text, last=False) for text in source.head.split(MARK)[1:])), None)
    stated_hz = hints.number(fields.get("measurement frequency"))
    rate_hz = first.rate_hz if first else stated_hz
    if not rate_hz or not 0 < rate_hz <= MAX_RATE_HZ:
        raise source.error("The measurement frequency is damaged or missing. Extract the file again.")
    if stated_hz and abs(stated_hz / rate_hz - 1) > 0.01:
        source.notes.add(
            f"The header says {stated_hz:g} Hz, but the pages say {rate_hz:g} Hz. The pages win."
        )
    promised = hints.number(fields.get("number of pages")) or 0

    def samples(notes: Notes) -> Iterator[Chunk]:
        waiting: list[Page] = []
        step_us = US / rate_hz
        for pages in _pages(source, promised, notes):
            waiting = _without_spikes(waiting + pages, notes)
            if len(waiting) > 2:
                steps_us = _steps_us(waiting)[:-2]
                yield _decode(waiting[:-2], steps_us, calibration)
                waiting, step_us = waiting[-2:], steps_us[-1]
        if waiting:
            steps_us = _steps_us(waiting)
            # The last page has no successor, so it runs at the pace of the one before.
            step_us = steps_us[-2] if len(waiting) > 1 else step_us
            if abs(step_us / steps_us[-1] - 1) < 0.1:
                steps_us[-1] = step_us
            yield _decode(waiting, steps_us, calibration)

    return Reading(describe("geneactiv_bin", fields, rate_hz), samples)


def _pages(source: DeviceSource, promised: float, notes: Notes) -> Iterator[list[Page]]:
    rest, number = b"", -1  # the header comes before page 0
    for block in source.blocks(notes):
        *texts, rest = (rest + block).split(MARK)
        rest = rest[:BLOCK_BYTES]
        pages = []
        for text in texts:
            if page := _page(text, last=False):
                pages.append(page)
            elif number >= 0:
                notes.count("Damaged pages skipped and left as missing", 1, f"page {number}")
            number += 1
        yield pages
    page = _page(rest, last=True)
    if not page or len(page.data) < PAGE_SAMPLES * SAMPLE_BYTES:
        notes.add(CUT_SHORT)
    if number + 1 < promised:
        notes.add(f"The header promises {promised:,.0f} pages, but the file has {number + 1:,}.")
    yield [page] if page else []


def _page(text: bytes, last: bool) -> Page | None:
    """Parses a page; None if it is damaged. Only the last may be short, as elsewhere the loss is unknown."""
    match = _PAGE.search(text, 0, 1024)
    if not match:
        return None
    digits = text[match.end() : match.end() + 2 * PAGE_SAMPLES * SAMPLE_BYTES]
    after = text[match.end() + len(digits) :][:1]
    if last:
        digits = digits.rstrip(b"\0 \r\n")
        digits = digits[: len(digits) - len(digits) % (2 * SAMPLE_BYTES)]
    if after.isalnum() or not digits or (not last and len(digits) < 2 * PAGE_SAMPLES * SAMPLE_BYTES):
        return None
    year, month, day, hour, minute, second, millisecond = map(int, match.groups()[:7])
    rate_hz = float(match[8].replace(b",", b"."))
    try:
        moment = datetime(year, month, day, hour, minute, second, millisecond * 1000)
        data = binascii.a2b_hex(digits)
    except ValueError:
        return None
    plausible = 1 <= rate_hz <= MAX_RATE_HZ and FIRST_YEAR <= year <= LAST_DEVICE_YEAR
    return Page(to_us(moment), rate_hz, data) if plausible else None


def _without_spikes(pages: list[Page], notes: Notes) -> list[Page]:
    """Drops a page timed into the future, which no checksum shows and would shut out all that follow."""
    kept: list[Page] = []
    for page, following in pairwise(pages):
        if page.time_us > following.time_us and (not kept or kept[-1].time_us < following.time_us):
            notes.count("Pages left out because their time lies after the next page's", 1)
        else:
            kept.append(page)
    return kept + pages[-1:]


def _steps_us(pages: list[Page]) -> np.ndarray:
    """Spreads each page's samples up to the next page, so that a rounded or inexact rate cannot drift."""
    nominal_us = US / np.array([page.rate_hz for page in pages])
    measured_us = np.diff([page.time_us for page in pages], append=0) / PAGE_SAMPLES
    return np.where(np.abs(measured_us / nominal_us - 1) < 0.1, measured_us, nominal_us)


def _decode(pages: list[Page], steps_us: np.ndarray, calibration: np.ndarray) -> Chunk:
    data = b"".join(page.data for page in pages)
    count = len(data) // SAMPLE_BYTES
    time_us = np.multiply.outer(steps_us, np.arange(PAGE_SAMPLES, dtype=float))
    time_us += np.array([page.time_us + 0.5 for page in pages])[:, None]
    values = np.empty((count, 3), np.float32)
    for axis, (byte, skipped_bits) in enumerate(((0, 0), (1, 4), (3, 0))):
        words = np.ndarray(count, ">i2", data, byte, (SAMPLE_BYTES,)).astype(np.int16)
        gain, offset = calibration[:, axis].astype(np.float32)
        np.divide((words << skipped_bits >> 4).astype(np.float32) * 100 - offset, gain, out=values[:, axis])
    return Chunk(time_us.astype(np.int64).ravel()[:count], values)
