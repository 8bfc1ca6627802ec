"""Mends times that tell when samples arrived, or that were rounded, and not when each was taken.

Such times run ahead of or behind an even clock, but always come back to it. After lost samples they do not.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .limits import CHUNK_SAMPLES
from .model import DAY_US, US, Chunk, Notes
from .row_clock import usual_step_us

# No worn sensor is stamped one by one at shorter steps than this with long pauses between.
RUSHED_US = 2500
# Longer cycles are a device that records for a while and then rests, unless their samples are rushed.
LONGEST_CYCLE_US, LONGEST_RUSHED_CYCLE_US = 2.5 * US, 120 * US
SLOWEST_HZ = 4
_JUDGED_BURSTS = 100


@dataclass(frozen=True)
class Bursts:
    """How samples that were taken every `step_us` are stamped.

    cycle_us: from one burst to the next. longest_pause_us: a longer step may be a gap.
    """

    step_us: float
    cycle_us: float
    longest_pause_us: float


def find_bursts(first: Chunk) -> Bursts | None:
    """Tells from the first rows whether an even signal has uneven times. None if the times can stand."""
    order = np.argsort(first.time_us, kind="stable")
    time_us, values = first.time_us[order], first.values[order]
    steps, usual_us = np.diff(time_us), usual_step_us(first.time_us)
    if usual_us is None or len(steps) < 12:
        return None
    span = min(256, len(steps) // 3)
    rough_us = np.median(time_us[span:] - time_us[:-span]) / span
    starts = np.flatnonzero(steps > max(rough_us, min(RUSHED_US, 2 * np.median(steps)))) + 1
    fewest = 2 if steps.all() else 1
    if len(starts) <= fewest:
        return None
    pauses = steps[starts - 1]
    low, middle, high = np.percentile(pauses, [25, 50, 75], method="lower")
    longest_us = middle + max(middle / 2, 6 * (high - low))
    whole = pauses[1:] <= longest_us
    cycles, sizes = np.diff(time_us[starts])[whole], np.diff(starts)[whole]
    if len(cycles) < fewest:
        return None
    bursts = Bursts(float(cycles.sum() / sizes.sum()), float(cycles.mean()), float(longest_us))
    changes = np.nan_to_num(np.abs(np.diff(values, axis=0)).sum(axis=1))
    if not _needs_spreading(bursts, steps, changes, usual_us, len(cycles)):
        return None
    # Over a real gap, or between two sensors' pairs of rows, the signal changes more than beside it.
    beside = changes[np.clip([starts - 2, starts], 0, len(changes) - 1)].mean(axis=0)
    paired = np.median(sizes) <= 4 and (steps == 0).mean() >= 0.45
    if (steps.all() or paired) and np.median(changes[starts - 1]) > 1.6 * np.median(beside):
        return None
    # A burst may be stamped by its first sample or by its last.
    by_last = np.diff(time_us[starts - 1]) - np.diff(starts) * bursts.step_us
    slips = (cycles - sizes * bursts.step_us, by_last[pauses[:-1] <= longest_us])
    return bursts if any(_comes_back(slip, bursts.step_us) for slip in slips) else None


def _needs_spreading(
    bursts: Bursts, steps: np.ndarray, changes: np.ndarray, usual_us: float, cycles: int
) -> bool:
    """Whether rows share times or show a false rate, in a way that lost or copied rows do not explain."""
    shared, ratio = steps == 0, bursts.step_us / usual_us
    rushed = np.median(steps) <= RUSHED_US
    if bursts.cycle_us > (LONGEST_RUSHED_CYCLE_US if rushed else LONGEST_CYCLE_US):
        return False
    if shared.mean() >= 0.02:
        copied = (changes[shared] == 0).mean() > 0.9 and (changes[~shared] == 0).mean() < 0.5
        return not copied
    if abs(ratio - 1) <= 0.03 or bursts.step_us > US / SLOWEST_HZ:
        return False
    on_grid = (np.abs(steps / usual_us - np.rint(steps / usual_us)) < 0.15).mean() > 0.95
    rounded = usual_us in (1000, 10_000, 100_000)
    return ratio >= 1.8 or (cycles >= 15 and (rounded or not on_grid))


def _comes_back(slips_us: np.ndarray, step_us: float) -> bool:
    """Whether what each burst gains on an even clock evens out. With lost samples it adds up at random."""
    verdicts = []
    for part in np.array_split(slips_us, max(1, len(slips_us) // _JUDGED_BURSTS)):
        lag = np.cumsum(part - part.mean())
        verdicts.append(lag.std() <= max(1.1 * part.std(), 0.4 * step_us))
    return bool(np.mean(verdicts) > 0.5)


def spread_bursts(chunks: Iterator[Chunk], bursts: Bursts) -> Iterator[Chunk]:
    """Puts samples on an even clock that follows the written one over seconds, and keeps its gaps."""
    clock = _EvenClock(bursts)
    waiting: Chunk | None = None
    for chunk in filter(len, chunks):
        chunk = chunk if waiting is None else waiting.followed_by(chunk)
        edges = [0, *(np.flatnonzero(np.diff(chunk.time_us) < 0) + 1), len(chunk)]
        for start, end in pairwise(edges):
            part = chunk.take(slice(start, end))
            time_us = clock.times(part.time_us, goes_on=end == len(chunk))
            yield Chunk(time_us, part.values[: len(time_us)])
            waiting = part.take(slice(len(time_us), None))
    if waiting is not None:
        yield Chunk(clock.times(waiting.time_us, goes_on=False), waiting.values)


class _EvenClock:
    """No sample arrives before it is taken, so the least delay among the next samples sets the clock."""

    def __init__(self, bursts: Bursts) -> None:
        self.bursts = bursts
        self.reach = round(max(8 * bursts.cycle_us, 4 * US) / bursts.step_us)
        self.lead_us: float | None = None

    def times(self, written_us: np.ndarray, goes_on: bool) -> np.ndarray:
        """Gives the even times. If the rows go on, the last ones are left until more is known."""
        from scipy.ndimage import minimum_filter1d  # slow to import, and few files need it

        count, reach = len(written_us), self.reach
        if goes_on and count <= 4 * reach:
            return written_us[:0]
        even_us = np.arange(count) * self.bursts.step_us
        lag_us = written_us - written_us[0] - even_us
        least_us = minimum_filter1d(lag_us, reach, mode="nearest", origin=-(reach // 2))
        steps = np.diff(written_us)
        if self.lead_us is None:
            # Keeps a burst's first sample at its written time, so that nothing precedes the first row's.
            delays = (lag_us - least_us)[: 2 * reach]
            firsts = np.append(True, steps > self.bursts.step_us)[: 2 * reach]
            usual_us = np.percentile(delays[firsts], 25)
            entered_late = usual_us - delays[0] > 0.9 * self.bursts.step_us
            self.lead_us = float(usual_us if entered_late else delays[0])
        lost = (steps > self.bursts.longest_pause_us) & (np.diff(least_us) > self.bursts.step_us / 2)
        edges, done = [0, *(np.flatnonzero(lost) + 1), count], 0
        for start, end in pairwise(edges):
            anchors = np.arange(start, max(start + 1, end - reach + 1), reach)
            even_us[start:end] += np.interp(np.arange(start, end), anchors, least_us[anchors])
            done = int(anchors[anchors <= count - 2 * reach].max(initial=done))
        time_us = written_us[0] + np.rint(even_us + self.lead_us).astype(np.int64)
        return time_us[:done] if goes_on else time_us


def sort_late_rows(chunks: Iterator[Chunk], step_us: float, notes: Notes) -> Iterator[Chunk]:
    """Moves rows that came late into the gap that they left, up to CHUNK_SAMPLES rows or a day back."""
    held: deque[Chunk] = deque()
    at_start = True
    for chunk in filter(len, chunks):
        behind = bool(held) and chunk.time_us[0] < held[-1].time_us[-1]
        held.append(chunk)
        if behind or (chunk.time_us[1:] < chunk.time_us[:-1]).any():
            time_us = np.concatenate([part.time_us for part in held])
            rows = Chunk(time_us, np.concatenate([part.values for part in held]))
            copies = _sent_again(rows)
            notes.count("Rows that were sent again, and were read once", copies.sum())
            rows = rows.take(~copies)
            order, moved = _order_with_late_rows(rows.time_us, step_us, at_start)
            notes.count("Rows that came late, and were put in order of time", moved)
            rows, size = Chunk(rows.time_us[order], rows.values[order]), CHUNK_SAMPLES // 8
            held = deque(rows.take(slice(start, start + size)) for start in range(0, len(rows), size))
        while sum(map(len, held)) - len(held[0]) >= CHUNK_SAMPLES:
            at_start = False
            yield held.popleft()
    yield from held


def _sent_again(rows: Chunk) -> np.ndarray:
    """Marks the rows of batches that repeat earlier ones in time and values."""
    again = rows.time_us <= np.maximum.accumulate(np.append(rows.time_us[0] - 1, rows.time_us[:-1]))
    late, punctual = np.flatnonzero(again), np.flatnonzero(~again)
    twins = punctual[np.searchsorted(rows.time_us[punctual], rows.time_us[late])]
    same_time = rows.time_us[twins] == rows.time_us[late]
    copies = same_time & (rows.values[twins] == rows.values[late]).all(axis=1)
    # A clock that was set back repeats times too, and values where nothing moves.
    telling = copies.sum() > 0.9 * same_time.sum() and np.diff(rows.values[late[copies]], axis=0).any()
    again[late] = copies & telling
    return again


def _order_with_late_rows(time_us: np.ndarray, step_us: float, at_start: bool) -> tuple[np.ndarray, int]:
    """Gives the rows' order, and how many move. A row that no gap has room for stays where it is."""
    reached_us = np.maximum.accumulate(time_us)
    late = np.flatnonzero(time_us < reached_us)
    punctual_us = np.delete(time_us, late)
    gap = np.searchsorted(punctual_us, time_us[late], "right")
    room = np.diff(punctual_us, prepend=punctual_us[0]) / step_us
    # Rows from before the first have no gap to fit, so they must lead up to it.
    early_us = time_us[late[gap == 0]]
    if at_start and 0 < len(early_us) <= len(time_us) / 2:
        lead = (punctual_us[0] - early_us.min()) / step_us
        room[0] = lead + 1 if lead <= 1.5 * len(early_us) else 0
    fits = np.bincount(gap)[gap] <= 1.25 * room[gap] - 0.9
    fits &= (time_us[late] != punctual_us[gap - 1]) & (reached_us[late] - time_us[late] <= DAY_US)
    reached_us[late[fits]] = time_us[late[fits]]
    return np.argsort(reached_us, kind="stable"), int(fits.sum())


def part_shared_times(chunks: Iterator[Chunk], step_us: float, notes: Notes) -> Iterator[Chunk]:
    """Spaces out the odd samples that share a time, where the steps beside them leave just the room."""
    previous: Chunk | None = None
    for chunk in filter(len, chunks):
        if previous is not None:
            # Rows at the seam are judged with the next chunk, beside the row before them.
            if (np.diff(np.append(previous.time_us[-2:], chunk.time_us[:2])) == 0).any():
                cut = max(0, int((previous.time_us == previous.time_us[-1]).argmax()) - 1)
                previous, chunk = (
                    previous.take(slice(cut)),
                    previous.take(slice(cut, None)).followed_by(chunk),
                )
            yield previous
        previous = _parted(chunk, step_us, notes)
        if len(previous) > 2 * CHUNK_SAMPLES:
            yield previous
            previous = None
    if previous is not None:
        yield previous


def _parted(chunk: Chunk, step_us: float, notes: Notes) -> Chunk:
    shared = chunk.time_us[1:] == chunk.time_us[:-1]
    if not shared.any():
        return chunk
    time_us = chunk.time_us.copy()
    for first, last in np.flatnonzero(np.diff(shared, prepend=False, append=False)).reshape(-1, 2):
        if first and last + 1 < len(time_us) and (chunk.values[first] != chunk.values[last]).any():
            before_us, slots = time_us[first - 1], last - first + 2
            spacing_us = (time_us[last + 1] - before_us) / slots
            if 0.75 <= spacing_us / step_us <= 1.5:
                time_us[first : last + 1] = before_us + np.rint(np.arange(1, slots) * spacing_us).astype(int)
                notes.count("Samples that share a time, and were spaced evenly", slots - 1)
    return Chunk(time_us, chunk.values)
