"""Runs of one repeated sample: zeros that stand for no data, and values held through idle sleep."""

from collections.abc import Iterator

import numpy as np

from .model import Chunk, Notes, Reading, clock_text

# Even in free fall, noise keeps a sensor from reading exactly zero for this long.
ZERO_RUN_S = 0.25
# A sensor at rest flickers in its last bit several times a second.
HELD_RUN_S = 2.0
SHORTEST_RUN = 3


def resolve_runs(chunks: Iterator[Chunk], reading: Reading, notes: Notes) -> Iterator[Chunk]:
    """Drops runs of zeros and, where the format holds values, flags the repeats of other runs."""
    rate_hz = reading.header.sample_rate_hz or 1
    zero_run = max(SHORTEST_RUN, round(ZERO_RUN_S * rate_hz))
    held_run = max(SHORTEST_RUN, round(HELD_RUN_S * rate_hz))
    shortest_held = held_run if reading.repeats_held else None
    waiting: Chunk | None = None
    passed = 0  # how much of the waiting run has gone out already
    for chunk in chunks:
        if waiting is not None:
            chunk, waiting = waiting.followed_by(chunk), None
        x, y, z = chunk.values.T
        if not reading.repeats_held and not ((x == 0) & (y == 0) & (z == 0)).any():
            yield chunk
            continue
        marked, zeros, last_run = _flag_runs(chunk, passed, zero_run, shortest_held)
        # The last run may go on in the next chunk. A short one waits whole, a long one leaves one sample.
        if last_run > held_run:
            split, passed = len(chunk) - 1, last_run - 1
        else:
            split, passed = len(chunk) - last_run, 0
        if not reading.repeats_held and chunk.values[-1].any():
            split, passed = len(chunk), 0
        else:
            waiting = chunk.take(slice(split, None))
        yield _without_zeros(marked.take(slice(split)), zeros[:split], reading, notes)
    if waiting is not None:
        marked, zeros, _ = _flag_runs(waiting, passed, zero_run, shortest_held)
        yield _without_zeros(marked, zeros, reading, notes)


def _flag_runs(
    chunk: Chunk, passed: int, zero_run: int, held_run: int | None
) -> tuple[Chunk, np.ndarray, int]:
    """Gives the chunk with repeats flagged, which samples are in runs of zeros, and the last run's length."""
    x, y, z = chunk.values.T
    changes = (x[1:] != x[:-1]) | (y[1:] != y[:-1]) | (z[1:] != z[:-1])
    starts = np.flatnonzero(np.concatenate([[True], changes]))
    sizes = np.diff(starts, append=len(chunk))
    lengths = sizes.copy()
    lengths[0] += passed
    zero = ((x == 0) & (y == 0) & (z == 0))[starts]
    if held_run is not None:
        held = np.repeat(lengths > held_run, sizes)
        held[starts[1:] if passed else starts] = False  # a run's first sample was measured
        chunk = Chunk(chunk.time_us, chunk.values, held)
    return chunk, np.repeat(zero & (lengths >= zero_run), sizes), int(lengths[-1])


def _without_zeros(chunk: Chunk, zeros: np.ndarray, reading: Reading, notes: Notes) -> Chunk:
    if not zeros.any():
        return chunk
    first = clock_text(chunk.time_us[zeros.argmax()], reading.header.clock)
    notes.count("Samples of 0, 0, 0 (a USB connection or a dropout), left as missing", zeros.sum(), first)
    return chunk.take(~zeros)
