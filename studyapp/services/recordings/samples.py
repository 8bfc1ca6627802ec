"""Writes and reads a recording's samples and coverage."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.signal.calibration import Calibration
from classifiers.signal.quality import Quality
from classifiers.signal.samples import Signal
from studyapp.formats.devices import Chunk
from studyapp.formats.parquet import from_parquet, to_parquet
from studyapp.formats.sample_blocks import decode_block, encode_block
from studyapp.models import Coverage, Recording, SampleBlock
from studyapp.services import blobs

HOUR_US = 3_600_000_000
# Keeps an hour from a very fast sensor from becoming one huge row.
MOST_BLOCK_SAMPLES = 500_000


@dataclass(frozen=True, eq=False)
class Spans:
    """(n, 2) seconds from the first sample. `covered` includes them all, and `nonwear` the short wear."""

    covered: Floats
    held: Floats
    nonwear: Floats
    short_wear: Floats

    @classmethod
    def of(cls, quality: Quality) -> "Spans":
        return cls(quality.covered, quality.held, quality.nonwear, quality.short_wear)


def into_blocks(chunks: Iterable[Chunk], kind: str = Recording.Kind.RAW) -> Iterator[Chunk]:
    """Regroups a reader's chunks by the hour since the first sample, or counts by the day.

    Times stay the reader's.
    """
    block_us = 24 * HOUR_US if kind == Recording.Kind.COUNTS else HOUR_US
    parts: list[Chunk] = []
    first_us = None
    for chunk in chunks:
        first_us = int(chunk.time_us[0]) if first_us is None else first_us
        while len(chunk):
            number = (int((parts[0] if parts else chunk).time_us[0]) - first_us) // block_us
            room = MOST_BLOCK_SAMPLES - sum(map(len, parts))
            take = min(room, int(np.searchsorted(chunk.time_us, first_us + (number + 1) * block_us)))
            parts.append(chunk.take(slice(take)))
            chunk = chunk.take(slice(take, None))
            if len(chunk):
                yield _joined(parts)
                parts = []
    if parts:
        yield _joined(parts)


def _joined(parts: list[Chunk]) -> Chunk:
    held = None
    if any(part.held is not None and part.held.any() for part in parts):
        held = np.concatenate([np.zeros(len(p), bool) if p.held is None else p.held for p in parts])
    return Chunk(np.concatenate([p.time_us for p in parts]), np.concatenate([p.values for p in parts]), held)


def write_block(recording: Recording, block: Chunk) -> None:
    """Stores a block, whose times count from the recording's first sample."""
    first_s, last_s = int(block.time_us[0]) / 1e6, int(block.time_us[-1]) / 1e6
    data = encode_block(block)
    blobs.insert(
        SampleBlock, recording_id=recording.pk, first_s=first_s, last_s=last_s, samples=len(block), data=data
    )


def read_chunks(recording: Recording, from_s: float = -math.inf, to_s: float = math.inf) -> Iterator[Chunk]:
    """The stored blocks that touch this stretch, one in memory at a time."""
    blocks = recording.blocks.filter(last_s__gte=from_s, first_s__lt=to_s)
    for pk in list(blocks.values_list("pk", flat=True)):
        data = blobs.fetch(SampleBlock, pk)
        if data is None:
            raise InputError(f"{recording.file_name} was removed while it was being read.")
        yield decode_block(data)


def as_signal(recording: Recording, block: Chunk) -> Signal:
    assert recording.rate_hz
    kind: Literal["raw", "counts"] = "raw" if recording.kind == Recording.Kind.RAW else "counts"
    return Signal(
        block.time_us / 1e6, block.values, recording.rate_hz, kind, tuple(recording.columns), block.held
    )


def calibration_of(recording: Recording) -> Calibration | None:
    return Calibration.from_report(recording.quality) if recording.quality else None


def read_signal(
    recording: Recording, calibrate: bool, from_s: float = -math.inf, to_s: float = math.inf
) -> Iterator[Signal]:
    """Whole blocks, timed in seconds from the first sample."""
    calibration = calibration_of(recording) if calibrate else None
    for block in read_chunks(recording, from_s, to_s):
        signal = as_signal(recording, block)
        yield calibration.apply(signal) if calibration else signal


def write_spans(recording: Recording, spans: Spans) -> None:
    groups = [np.reshape(pairs, (-1, 2)) for pairs in vars(spans).values()]
    kind = np.repeat(np.arange(len(groups), dtype=np.int8), [len(group) for group in groups])
    start_s, end_s = np.concatenate(groups).astype(np.float64).T
    Coverage.objects.create(
        recording=recording, data=to_parquet({"kind": kind, "start_s": start_s, "end_s": end_s})
    )


def read_spans(recording: Recording) -> Spans:
    columns = from_parquet(recording.coverage.data)
    pairs = np.column_stack([columns["start_s"], columns["end_s"]])
    return Spans(*(pairs[columns["kind"] == kind] for kind in range(4)))
