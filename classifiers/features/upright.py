"""Features that do not depend on how the sensor sits. docs/methods/upright.md describes them.

Each second is described with the seconds round it, and a longer window is the mean of its seconds.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numba import njit

from classifiers.arrays import Bools, Floats
from classifiers.features.base import FeatureSet
from classifiers.features.cutting import cut_windows
from classifiers.features.upright_seconds import LONGEST_S, NAMES, describe_seconds
from classifiers.features.windows import Windows
from classifiers.notes import Note
from classifiers.parameters import Values
from classifiers.signal import walks
from classifiers.signal.resampling import Piece, resample
from classifiers.signal.samples import Signal, join_signals
from classifiers.signal.walks import RATE_HZ, STRETCH

# A sensor at 12.5 Hz holds all that is left, so the features mean the same at any higher rate.
CUTOFF_HZ = 5.0


def upright_unknown(windows: Windows) -> Bools:
    """Tells in which windows some sensor's upright direction was not found, for want of walking."""
    tilt, movement = (
        np.isnan(windows.values[:, [at for at, name in enumerate(windows.names) if name.endswith(ending)]])
        for ending in ("body_tilt_1s", "flatness_1s")
    )
    # A sensor that is absent lacks both.
    return tilt.sum(axis=1) > movement.sum(axis=1)


def notes_on_directions(recordings: list[Windows]) -> list[Note]:
    """Says for how long the wearer's directions were unknown, if at all."""
    return notes_on_unknown_time(sum(upright_unknown(own).sum() * own.window_s for own in recordings))


def notes_on_unknown_time(unknown_s: float) -> list[Note]:
    text = (
        "For $minutes min there was no walking within 12 hours to show which way is up. "
        "There only movement is known, so postures cannot be told apart."
    )
    return [Note("upright-unknown", text, minutes=math.ceil(unknown_s / 60))] if unknown_s else []


class _ReadAhead:
    """Low-passed samples at RATE_HZ, read far enough ahead of their windows to know the walks about them.

    That is a day of samples, so they wait as pieces, without their times.
    """

    def __init__(self, blocks: Iterable[Signal]) -> None:
        self.walks: Floats = np.empty((0, walks.COLUMNS))
        self._source = self._filtered(blocks)
        self._unread: deque[Piece] = deque()
        self._kept: deque[Piece] = deque()

    def __iter__(self) -> Iterator[Signal]:
        while self._unread or self._read_one():
            yield _timed(self._unread.popleft())

    def between(self, from_s: float, to_s: float) -> Signal:
        """Gives the samples of this stretch, and forgets those before it."""
        while _last_s(self._kept[-1]) < to_s + 2 * walks.REACH_S + LONGEST_S and self._read_one():
            pass
        while _last_s(self._kept[0]) < from_s:
            self._kept.popleft()
        self.walks = self.walks[np.searchsorted(self.walks[:, walks.TIME], from_s - 2 * walks.REACH_S) :]
        touching = (_timed(own) for own in self._kept if own.origin_s + own.first / RATE_HZ < to_s)
        return join_signals([block[slice(*block.time_s.searchsorted([from_s, to_s]))] for block in touching])

    def _read_one(self) -> bool:
        piece = next(self._source, None)
        if piece is not None:
            self._unread.append(piece)
            self._kept.append(piece)
        return piece is not None

    def _filtered(self, blocks: Iterable[Signal]) -> Iterator[Piece]:
        from scipy.signal import butter, sosfilt_zi  # Slow to import, and only workers filter.

        sections = butter(4, CUTOFF_HZ, fs=RATE_HZ, output="sos")
        at_rest = sosfilt_zi(sections)[:, :, None]
        finite = (b if np.isfinite(b.values).all() else b[np.isfinite(b.values.sum(axis=1))] for b in blocks)
        for piece in resample(finite, RATE_HZ):
            if not piece.first:
                delays, spare = at_rest * piece.values[0], piece.values[:0]
            smooth = _low_passed(piece.values, sections, delays)
            spare = np.concatenate([spare, smooth])
            if whole := len(spare) // STRETCH:
                middle_s = (
                    piece.origin_s + (piece.first // STRETCH + np.arange(whole) + 0.5) * STRETCH / RATE_HZ
                )
                stretches = spare[: whole * STRETCH].reshape(whole, STRETCH, 3)
                self.walks = np.concatenate([self.walks, walks.find_walks(middle_s, stretches)])
                spare = spare[whole * STRETCH :]
            yield Piece(piece.origin_s, piece.first, smooth)


def _timed(piece: Piece) -> Signal:
    rows = np.arange(piece.first, piece.first + len(piece.values), dtype=np.float64)
    return Signal(piece.origin_s + rows / RATE_HZ, piece.values, RATE_HZ)


def _last_s(piece: Piece) -> float:
    return piece.origin_s + (piece.first + len(piece.values) - 1) / RATE_HZ


@njit(cache=True)
def _low_passed(values: Floats, sections: Floats, delays: Floats) -> Floats:
    """Does what SciPy's `sosfilt` does to (n, 3) samples, but all axes at once. It updates the delays."""
    smooth = values.astype(np.float64)
    for at in range(len(sections)):
        b0, b1, b2, _, a1, a2 = sections[at]
        (next_x, next_y, next_z), (later_x, later_y, later_z) = delays[at, 0], delays[at, 1]
        for row in range(len(smooth)):
            x, y, z = smooth[row, 0], smooth[row, 1], smooth[row, 2]
            out_x, out_y, out_z = b0 * x + next_x, b0 * y + next_y, b0 * z + next_z
            next_x, later_x = b1 * x - a1 * out_x + later_x, b2 * x - a2 * out_x
            next_y, later_y = b1 * y - a1 * out_y + later_y, b2 * y - a2 * out_y
            next_z, later_z = b1 * z - a1 * out_z + later_z, b2 * z - a2 * out_z
            smooth[row, 0], smooth[row, 1], smooth[row, 2] = out_x, out_y, out_z
        delays[at, 0, 0], delays[at, 0, 1], delays[at, 0, 2] = next_x, next_y, next_z
        delays[at, 1, 0], delays[at, 1, 1], delays[at, 1, 2] = later_x, later_y, later_z
    return smooth.astype(np.float32)


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    stream, seconds = _ReadAhead(blocks), max(1, round(window_s))
    for cut in cut_windows(stream, window_s, grid_s):
        middle_s = (cut.start_s[:, None] + (np.arange(seconds) + 0.5) * window_s / seconds).ravel()
        samples = stream.between(cut.start_s[0] - LONGEST_S, cut.start_s[-1] + window_s + LONGEST_S)
        values = describe_seconds(samples, middle_s, walks.usual_walks(stream.walks, middle_s))
        means = values.reshape(-1, seconds, len(NAMES)).mean(axis=1) if seconds > 1 else values
        yield Windows(cut.start_s, window_s, means, NAMES)


FEATURES = FeatureSet(
    name="upright",
    title="Movement and posture, however the sensor sits",
    summary=f"{len(NAMES)} features of movement and posture over 1 to {LONGEST_S} s, measured from the "
    "wearer's upright direction in walking",
    kinds=("raw",),
    window_s=1.0,
    names=lambda window_s, parameters: NAMES,
    extract=_extract,
    lowest_rate_hz=10.0,
)
