"""Mends written times: past midnight, across daylight saving, and where they are coarser than the rows."""

from collections.abc import Iterator
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from .limits import CHUNK_SAMPLES
from .model import DAY_US, UNIX_EPOCH, US, Chunk, Notes, clock_text

HOUR_US = 3600 * US
# The rates that devices offer. A measured rate within 2 % of one has that as its nominal rate.
NOMINAL_HZ = (1, 2, 4, 5, 6.25, 8, 10, 12.5, 16, 20, 25, 30, 32, 40, 50, 60, 64, 66.7, 70, 75, 80, 85.7, 90,
              100, 120, 125, 128, 200, 250, 256, 400, 500, 512, 800, 1000, 1600, 3200)  # fmt: skip


def usual_step_us(time_us: np.ndarray) -> float | None:
    """The mean step between rows, leaving out gaps. The median alone would be off for rounded times."""
    steps = np.abs(np.diff(time_us))
    steps = np.sort(steps[steps > 0])
    if not len(steps):
        return None
    median = steps[(len(steps) - 1) // 2]
    return float(steps[np.abs(steps - median) <= max(0.5 * median, min(1000, median))].mean())


def nominal_rate_hz(step_us: float) -> float:
    measured = US / step_us
    nearest = min(NOMINAL_HZ, key=lambda rate: abs(measured / rate - 1))
    return float(nearest) if abs(measured / nearest - 1) <= 0.02 else float(f"{measured:.4g}")


def coarse_tick(time_us: np.ndarray) -> tuple[int, float] | None:
    """(tick_us, rows a tick) if rows share whole seconds or minutes, as spreadsheets leave them."""
    starts = np.flatnonzero(np.diff(time_us)) + 1
    if len(starts) < 2 or (time_us % US).any():
        return None
    sizes = np.diff(starts)
    tick_us, rows = int(np.median(np.diff(time_us[starts]))), float(np.median(sizes))
    # At 12.5 Hz, seconds of 12 and of 13 rows take turns. Bursts make them differ more, on either side.
    usual = sizes[np.abs(sizes - rows) <= (max(1, rows / 2) if (sizes > rows + 1).mean() > 0.15 else 1)]
    if len(usual) >= 4 and abs(usual.mean() / rows - 1) > 0.02 and (usual != rows).mean() > 0.2:
        rows = float(usual.mean())
    return (tick_us, rows) if tick_us in (US, 60 * US) and rows >= 2 else None


def spread_over_ticks(chunks: Iterator[Chunk], tick_us: int, rows: float) -> Iterator[Chunk]:
    """Spaces the rows that share a time evenly over their tick."""
    waiting: Chunk | None = None
    previous_us = None
    for chunk in chunks:
        chunk = chunk if waiting is None else waiting.followed_by(chunk)
        changes = np.flatnonzero(np.diff(chunk.time_us)) + 1
        split = int(changes[-1]) if len(changes) else 0
        if len(chunk) - split > CHUNK_SAMPLES:
            split = len(chunk)
        waiting = chunk.take(slice(split, None))
        if split:
            yield _spaced(chunk.take(slice(split)), tick_us, rows, previous_us)
            previous_us = int(chunk.time_us[split - 1])
    if waiting is not None and len(waiting):
        yield _spaced(waiting, tick_us, rows, previous_us, last=True)


def _spaced(chunk: Chunk, tick_us: int, rows: float, previous_us: int | None, last: bool = False) -> Chunk:
    before_us = chunk.time_us[0] - 2 * tick_us if previous_us is None else previous_us
    steps = np.diff(chunk.time_us, prepend=before_us)
    starts = np.union1d([0], np.flatnonzero(steps))
    sizes = np.diff(starts, append=len(chunk))
    # A tick that is short of rows was entered late if it follows a gap, and otherwise left early.
    entered_late = steps[starts] > tick_us
    edge = entered_late | np.append(entered_late[1:], last)
    slots = np.where(edge | (sizes < min(0.9 * rows, int(rows))), np.maximum(sizes, rows), sizes)
    place = np.arange(len(chunk)) + np.repeat(np.where(entered_late, slots - sizes, 0) - starts, sizes)
    within_us = np.rint(place * tick_us / np.repeat(slots, sizes)).astype(np.int64)
    return Chunk(chunk.time_us + within_us, chunk.values)


def past_midnight(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Carries times of day past midnight: a step back of over half a day is the next day."""
    previous_us, days = None, 0
    for chunk in filter(len, chunks):
        steps = np.diff(chunk.time_us, prepend=chunk.time_us[0] if previous_us is None else previous_us)
        passed = days + np.cumsum(steps < -DAY_US // 2)
        previous_us, days = chunk.time_us[-1], int(passed[-1])
        yield Chunk(chunk.time_us + passed * DAY_US, chunk.values)


def undo_dst(chunks: Iterator[Chunk], step_us: float, zone: str | None, notes: Notes) -> Iterator[Chunk]:
    """Keeps a wall clock on its first offset where the rows follow a daylight-saving change."""
    previous_us, shift_us = None, 0
    slack_us = min(max(US, step_us / 2), HOUR_US / 4)
    for chunk in filter(len, chunks):
        written = chunk.time_us
        extra_us = np.diff(written, prepend=written[0] if previous_us is None else previous_us) - step_us
        time_us = written + shift_us
        for row in np.flatnonzero(np.abs(np.abs(extra_us) - HOUR_US) <= slack_us):
            after_us = int(written[row])
            hour_us = after_us // HOUR_US * HOUR_US
            if after_us - hour_us <= step_us + slack_us:
                change_us = _change_us(hour_us, extra_us[row] > 0, zone, notes)
                time_us[row:] -= change_us
                shift_us -= change_us
        previous_us = written[-1]
        yield Chunk(time_us, chunk.values)


def _change_us(hour_us: int, forward: bool, zone: str | None, notes: Notes) -> int:
    """How far the clock was put forward, given that the rows jump by an hour and land on `hour_us`."""
    at_night = not 4 * HOUR_US < hour_us % DAY_US < 22 * HOUR_US
    confirmed = False
    if zone:
        changing = UNIX_EPOCH + timedelta(microseconds=hour_us - (HOUR_US if forward else 0), minutes=30)
        before, after = (changing.replace(tzinfo=ZoneInfo(zone), fold=fold).utcoffset() for fold in (0, 1))
        confirmed = before is not None and after == before + timedelta(hours=1 if forward else -1)
    if confirmed or (at_night and not forward):
        notes.add(
            f"The rows {'skip' if forward else 'repeat'} an hour at {clock_text(hour_us)}, as at a "
            "daylight-saving change. Later rows were put on the clock of the earlier ones."
        )
        return HOUR_US if forward else -HOUR_US
    if forward and at_night:
        notes.add(
            f"The rows skip exactly an hour before {clock_text(hour_us)}, which was kept as a gap. If that "
            "is a daylight-saving change, give the time zone whose clock the rows follow."
        )
    return 0
