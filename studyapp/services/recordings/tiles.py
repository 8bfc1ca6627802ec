"""A pyramid of a recording's minima and maxima, so that any stretch of it is drawn from a few rows.

At level n a bin lasts 4**n seconds, counted from the first sample, and a tile holds up to TILE_BINS bins.
Bins and tiles without samples are not stored, so a gap costs nothing. docs/viewer.md lists the columns.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from django.db.models import Q

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.signal.bins import Bins, binned, group_starts, join_bins
from studyapp.formats.devices import Chunk
from studyapp.formats.parquet import TIME, from_parquet, to_parquet
from studyapp.models import Recording, Tile
from studyapp.services import blobs

FACTOR = 4
TILE_BINS = 4096
MOST_SAMPLES_PER_BIN = 256
# The bins of any finer level would not last a whole number of microseconds.
_LOWEST_LEVEL = -3
_SUMS = ("samples", "sum", "squares")


def axes_of(recording: Recording) -> list[int]:
    """The columns to draw: a counts file's steps, light and posture are on other scales."""
    named = [at for at, name in enumerate(recording.columns) if name.startswith("axis")][:3]
    return named or list(range(len(recording.columns)))[: 3 if recording.kind == Recording.Kind.RAW else 1]


def as_bins(recording: Recording, time_us: Ints, values: Floats, width_us: int = 1) -> Bins:
    """Bins samples of a recording: by default, a bin for each sample."""
    axes = axes_of(recording)
    drawn = np.asarray(values if len(axes) == values.shape[1] else values[:, axes], np.float32)
    # Without gravity, single precision keeps the variance of a sensor at rest.
    gravity = float(recording.kind == Recording.Kind.RAW)
    # Read-only arrays would be compiled anew, while a user waits.
    time_us, drawn = np.require(time_us, requirements=["C", "W"]), np.require(drawn, requirements=["C", "W"])
    return Bins(*binned(time_us, drawn, width_us, gravity))


def bin_us(level: int) -> int:
    return round(1e6 * float(FACTOR) ** level)


def level_within(seconds: float) -> int:
    """The coarsest level whose bins last no longer than this."""
    return math.floor(math.log2(seconds) / math.log2(FACTOR))


def finest_level(recording: Recording) -> int:
    assert recording.rate_hz
    return max(_LOWEST_LEVEL, min(0, level_within(MOST_SAMPLES_PER_BIN / recording.rate_hz)))


class TileWriter:
    """Takes a recording's blocks in order. It holds one unfinished tile of each level, and no more."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.unfinished: dict[int, Bins] = {}

    def add(self, block: Chunk) -> None:
        level = finest_level(self.recording)
        self._add(level, as_bins(self.recording, block.time_us, block.values, bin_us(level)))

    def finish(self) -> None:
        """Stores the unfinished tiles, up to the first level from 0 that fits in one tile."""
        while self.unfinished:
            level = min(self.unfinished)
            last = self.unfinished.pop(level)
            self._store(level, last)
            if self.unfinished or level < 0:
                self._add(level + 1, last)

    def _add(self, level: int, finer: Bins) -> None:
        width_us = bin_us(level)
        bins = finer.coarsened(width_us)
        if level in self.unfinished:
            bins = join_bins([self.unfinished[level], bins]).coarsened(width_us)
        firsts = group_starts(bins.time_us // (width_us * TILE_BINS)).tolist()
        self.unfinished[level] = bins[firsts[-1] :]
        for first, end in pairwise(firsts):
            self._store(level, bins[first:end])
        if firsts[-1]:
            self._add(level + 1, bins[: firsts[-1]])

    def _store(self, level: int, bins: Bins) -> None:
        columns = {TIME: bins.time_us} | dict(zip(_SUMS, bins.sums, strict=True))
        for at, (low, high) in enumerate(zip(bins.low, bins.high, strict=True)):
            columns |= {f"low{at}": low, f"high{at}": high}
        position = int(bins.time_us[0]) // (bin_us(level) * TILE_BINS)
        blobs.insert(
            Tile, recording_id=self.recording.pk, level=level, position=position, data=to_parquet(columns)
        )


def positions(level: int, from_s: float, to_s: float) -> tuple[int, int]:
    """The first and last tile that this stretch touches."""
    tile_s = bin_us(level) * TILE_BINS / 1e6
    return math.floor(from_s / tile_s), math.floor(to_s / tile_s)


def read_tiles(recording: Recording, level: int, stretches: Iterable[tuple[float, float]]) -> Iterator[Bins]:
    """The tiles that touch any of the stretches, in order, one in memory at a time."""
    touching = Q(pk=None)
    for first, last in spans.merge([positions(level, *stretch) for stretch in stretches]):
        touching |= Q(position__range=(int(first), int(last)))
    axes = range(len(axes_of(recording)))
    for pk in list(
        recording.tiles.filter(touching, level=level).order_by("position").values_list("pk", flat=True)
    ):
        if data := blobs.fetch(Tile, pk):
            columns = from_parquet(data)
            low, high = (np.stack([columns[f"{name}{at}"] for at in axes]) for name in ("low", "high"))
            yield Bins(columns[TIME], low, high, np.stack([columns[name] for name in _SUMS]))
