"""Turns a table's rows into samples. Most delimited text formats are read through here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from . import arrival, row_clock
from .bad_rows import BadRows
from .limits import MAX_COUNT, MAX_EPOCH_S, MAX_G, MAX_RATE_HZ
from .model import US, Chunk, DeviceHeader, Notes, Reading, even_times
from .row_times import RowTimes
from .rows import Rows, Selection, read_rows
from .spells import Spells, find_spells
from .table import Table

PROBE_ROWS = 1000


@dataclass(frozen=True)
class RowPlan:
    """How a table's rows become samples. The selection's first `len(header.columns)` numbers are values.

    first: the first block of rows. timing: None if the rows have no times and follow evenly from `start_us`.
    """

    table: Table
    selection: Selection
    first: Rows
    timing: RowTimes | None
    start_us: int = 0
    units_per_g: float = 1.0
    zero_point: float = 0.0

    def first_times(self) -> np.ndarray:
        """Enough of the first times to show the step between rows."""
        assert self.timing is not None
        time_us, valid = self.timing.times(self.first)
        time_us = time_us[valid]
        if len(np.unique(time_us)) < 10:
            for rows in islice(read_rows(self.table, self.selection, Notes()), 1, 2):
                more_us, valid = self.timing.times(rows)
                time_us = np.concatenate([time_us, more_us[valid]])
        return time_us

    @cached_property
    def bursts(self) -> arrival.Bursts | None:
        """How x, y and z are stamped, if the rows' times are not those at which they were taken."""
        if self._first_samples is None or (self.spells and self.spells.rests):
            return None
        return arrival.find_bursts(self._first_samples)

    @cached_property
    def spells(self) -> Spells | None:
        return None if self._first_samples is None else find_spells(self._first_samples)

    @cached_property
    def _first_samples(self) -> Chunk | None:
        """The first x, y and z, if they have times that are finer than whole seconds."""
        if not self.timing or len(self.selection.numbers) < 3:
            return None
        time_us, blocks = self.first_times(), [self.first]
        if len(time_us) < 2 or row_clock.coarse_tick(time_us):
            return None
        if np.median(np.diff(time_us)) <= arrival.RUSHED_US:  # one burst may fill the first block
            blocks = list(islice(read_rows(self.table, self.selection, Notes()), 2))
        chunks = []
        for rows in blocks:
            time_us, valid = self.timing.times(rows)
            values = np.clip(rows.numbers[valid, :3], -1e30, 1e30).astype(np.float32)
            chunks.append(Chunk(time_us[valid], values))
        return reduce(Chunk.followed_by, chunks)

    def measured_step(self, raw: bool = True) -> tuple[float | None, tuple[int, float] | None]:
        """The microseconds between the first rows, and their `coarse_tick` if they share times."""
        if not self.timing:
            return None, None
        if raw and self.bursts:
            return self.bursts.step_us, None
        time_us = self.first_times()
        if (np.diff(time_us) < 0).sum() > 0.1 * len(time_us):
            time_us = np.sort(time_us)
        tick = row_clock.coarse_tick(time_us)
        return tick[0] / tick[1] if tick else row_clock.usual_step_us(time_us), tick


def first_rows(table: Table, selection: Selection) -> Rows:
    rows = next(read_rows(table, selection, Notes()), None)
    if rows is None and selection.sensor and table.source.options.sensor:
        raise selection.sensor.question("has no rows of the sensor that was given")
    if rows is None:
        raise table.source.error("The file holds no samples. Export the recording again.")
    if rows.unreadable.mean() > 0.5:
        # Skipping so many is no remedy, so it is not offered.
        source = replace(table.source, options=replace(table.source.options, bad_rows=None))
        bad = BadRows(replace(table, source=source), selection, Notes())
        bad.add(rows, np.ones(len(rows.line), bool), np.zeros((len(rows.line), 1), bool))
        raise bad.refusal(len(rows.line))
    return rows


def telling_values(table: Table, selection: Selection, columns: int, wanted: int = PROBE_ROWS) -> np.ndarray:
    """The first rows that are not all zeros, (n, columns), however far into the file they lie."""
    telling = np.empty((0, columns))
    for rows in read_rows(table, selection, Notes()):
        values = rows.numbers[:, :columns]
        telling = np.concatenate([telling, values[(np.abs(values) < 1e30).all(axis=1) & values.any(axis=1)]])
        if len(telling) >= wanted or rows.unreadable.mean() > 0.5:
            break
    return telling


def looks_like_counts(values: np.ndarray) -> bool:
    """Whether values lack the signs and fractions of acceleration, and the steady size of gravity."""
    if not len(values) or (values < 0).any() or (values % 1).any() or values.max() <= 16:
        return False
    low, high = np.percentile(np.linalg.norm(values, axis=1), [10, 90])
    return bool(high > 1.5 * low)


def plan_reading(plan: RowPlan, header: DeviceHeader) -> Reading:
    """Builds a table's Reading. The rows' own rate or epoch wins over the one stated in `header`."""
    source, counts = plan.table.source, header.kind == "counts"
    stated_us = US / header.sample_rate_hz if header.sample_rate_hz else (header.epoch_s or 0) * US
    step_us, tick = plan.measured_step(raw=not counts)
    bursts = None if counts else plan.bursts
    if bursts:
        source.notes.add(
            "The rows come in bursts, share times or have rounded times. The samples were spaced evenly, at "
            f"{US / bursts.step_us:.4g} Hz."
        )
    elif not counts and plan.spells and plan.spells.warning:
        source.notes.add(plan.spells.warning)
    if tick and counts and (step_us or 0) < US:
        step_us, tick = tick[0], None  # repeated rows, since no device counts in less than a second
    if tick:
        source.notes.add(
            f"Rows share times to the whole {tick[0] // US} s, and were spaced evenly within them."
        )
    if step_us and stated_us and abs(step_us / stated_us - 1) > (0.001 if counts else 0.05):
        source.notes.add(
            f"The stated step is {stated_us / US:.4g} s, but the rows' is {step_us / US:.4g} s. The rows win."
        )
    elif stated_us:
        step_us = None
    if step_us and counts:
        header = replace(header, epoch_s=round(step_us / US, None if step_us > 0.95 * US else 3))
    elif step_us:
        header = replace(header, sample_rate_hz=row_clock.nominal_rate_hz(step_us))
    step_us = _checked_step_us(plan, header)

    def samples(notes: Notes) -> Iterator[Chunk]:
        chunks = _chunks(plan, header, step_us, notes)
        timing = plan.timing
        if timing and timing.unit_us is None and timing.order is None:
            chunks = row_clock.past_midnight(chunks)
        if tick:
            chunks = row_clock.spread_over_ticks(chunks, *tick)
        if timing and header.clock == "wall" and timing.utc_offset_s is None:
            chunks = row_clock.undo_dst(chunks, step_us, source.options.time_zone, notes)
        if timing:
            chunks = arrival.sort_late_rows(chunks, step_us, notes)
        if bursts:
            chunks = arrival.spread_bursts(chunks, bursts)
        elif timing and not counts:
            chunks = arrival.part_shared_times(chunks, step_us, notes)
        for chunk in chunks:
            x = chunk.values[:, 0]
            yield chunk.take(~np.isnan(x)) if np.isnan(x).any() else chunk

    return Reading(header, samples, zeros_missing=not counts)


def _checked_step_us(plan: RowPlan, header: DeviceHeader) -> float:
    if header.kind == "counts":
        if header.epoch_s and header.epoch_s <= MAX_EPOCH_S:
            return header.epoch_s * US
        raise plan.table.question(
            "The length of an epoch is not clear from the rows. Give it.", "epoch_s", "start"
        )
    if header.sample_rate_hz and 1 / MAX_EPOCH_S <= header.sample_rate_hz <= MAX_RATE_HZ:
        return US / header.sample_rate_hz
    raise plan.table.question(
        f"The rows show no rate up to {MAX_RATE_HZ} Hz. Give it, or the time column and its format.",
        *("rate_hz", "start", "time_column", "time_format"),
    )


def _chunks(plan: RowPlan, header: DeviceHeader, step_us: float, notes: Notes) -> Iterator[Chunk]:
    """Rows that have a time. One without usable values stays, as NaN, while the clock is mended."""
    low, high = (0, MAX_COUNT) if header.kind == "counts" else (-MAX_G, MAX_G)
    bad, total = BadRows(plan.table, plan.selection, notes), 0
    for rows in read_rows(plan.table, plan.selection, notes):
        values = rows.numbers[:, : len(header.columns)]
        values = (values - plan.zero_point if plan.zero_point else values) / plan.units_per_g
        if plan.timing:
            time_us, timed = plan.timing.times(rows)
        else:
            time_us = even_times(plan.start_us, total + np.arange(len(values)), step_us)
            timed = np.ones(len(values), bool)
        total += len(values)
        if not (timed.all() and low <= values.min() and values.max() <= high):
            values[bad.add(rows, timed, (values < low) | (values > high))] = np.nan
            bad.check(total, finished=False)
            time_us, values = time_us[timed], values[timed]
        yield Chunk(time_us, values.astype(np.float32, order="C"))
    bad.check(total, finished=True)
