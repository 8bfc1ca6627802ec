"""Turns a table's rows into samples. Every delimited text format is read through here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from . import row_clock
from .bad_rows import BadRows
from .limits import MAX_COUNT, MAX_EPOCH_S, MAX_G, MAX_RATE_HZ
from .model import US, Chunk, DeviceHeader, Notes, Reading, even_times
from .rows import Rows, Selection, read_rows
from .table import Table
from .timeline import Timeline

PROBE_ROWS = 1000


@dataclass(frozen=True)
class Plan:
    """The first `len(header.columns)` numbers of the selection are the values.

    timeline: None if the rows have no times and follow evenly from `start_us`.
    """

    table: Table
    selection: Selection
    timeline: Timeline | None
    start_us: int = 0
    units_per_g: float = 1.0


def first_rows(table: Table, selection: Selection) -> Rows:
    rows = next(read_rows(table, selection, Notes()), None)
    if rows is None:
        raise table.source.error("The file holds no samples. Export the recording again.")
    if rows.unreadable.mean() > 0.5:
        # Skipping so many is no remedy, so it is not offered.
        source = replace(table.source, options=replace(table.source.options, bad_rows=None))
        bad = BadRows(replace(table, source=source), selection, Notes())
        bad.add(rows, np.ones(len(rows.line), bool), np.zeros((len(rows.line), 1), bool))
        raise bad.refusal(len(rows.line))
    return rows


def telling_values(table: Table, selection: Selection, columns: int) -> np.ndarray:
    """The first rows that are not all zeros, (n, columns), however far into the file they lie."""
    found = np.empty((0, columns))
    for rows in read_rows(table, selection, Notes()):
        values = rows.numbers[:, :columns]
        found = np.concatenate([found, values[(np.abs(values) < 1e30).all(axis=1) & values.any(axis=1)]])
        if len(found) >= PROBE_ROWS or rows.unreadable.mean() > 0.5:
            break
    return found


def looks_like_counts(values: np.ndarray) -> bool:
    """Acceleration has signs and fractions, and gravity keeps its size steady. Counts have none of these."""
    if not len(values) or (values < 0).any() or (values % 1).any() or values.max() <= 16:
        return False
    low, high = np.percentile(np.linalg.norm(values, axis=1), [10, 90])
    return bool(high > 1.5 * low)


def first_times(plan: Plan, first: Rows) -> np.ndarray:
    """Enough of the first times to show the step between rows."""
    assert plan.timeline is not None
    time_us, valid = plan.timeline.times(first)
    time_us = time_us[valid]
    if len(np.unique(time_us)) < 10:
        for _, rows in zip(range(2), read_rows(plan.table, plan.selection, Notes()), strict=False):
            if rows.line[0] > first.line[0]:
                more_us, valid = plan.timeline.times(rows)
                time_us = np.concatenate([time_us, more_us[valid]])
    return time_us


def plan_reading(plan: Plan, header: DeviceHeader, first: Rows) -> Reading:
    """header: as the file or the user states it. The rows' own rate or epoch wins over that."""
    source, counts = plan.table.source, header.kind == "counts"
    stated_us = US / header.sample_rate_hz if header.sample_rate_hz else (header.epoch_s or 0) * US
    step_us, tick = None, None
    if plan.timeline:
        time_us = first_times(plan, first)
        tick = row_clock.coarse_tick(time_us)
        step_us = tick[0] / tick[1] if tick else row_clock.usual_step_us(time_us)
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
        header = replace(
            header, epoch_s=round(step_us / US) if step_us > 0.95 * US else round(step_us / US, 3)
        )
    elif step_us:
        header = replace(header, sample_rate_hz=row_clock.nominal_rate_hz(step_us))
    step_us = _checked_step_us(plan, header)

    def samples(notes: Notes) -> Iterator[Chunk]:
        chunks = _chunks(plan, header, step_us, notes)
        timeline = plan.timeline
        if timeline and timeline.unit_us is None and timeline.order is None:
            chunks = row_clock.past_midnight(chunks)
        if tick:
            chunks = row_clock.spread(chunks, *tick)
        if timeline and header.clock == "wall" and timeline.utc_offset_s is None:
            chunks = row_clock.steady(chunks, step_us, source.options.time_zone, notes)
        for chunk in chunks:
            x = chunk.values[:, 0]
            yield chunk.take(~np.isnan(x)) if np.isnan(x).any() else chunk

    return Reading(header, samples, zeros_missing=not counts)


def _checked_step_us(plan: Plan, header: DeviceHeader) -> float:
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


def _chunks(plan: Plan, header: DeviceHeader, step_us: float, notes: Notes) -> Iterator[Chunk]:
    """Rows that have a time. One without usable values stays, as NaN, while the clock is mended."""
    low, high = (0, MAX_COUNT) if header.kind == "counts" else (-MAX_G, MAX_G)
    bad, total = BadRows(plan.table, plan.selection, notes), 0
    for rows in read_rows(plan.table, plan.selection, notes):
        values = rows.numbers[:, : len(header.columns)] / plan.units_per_g
        if plan.timeline:
            time_us, timed = plan.timeline.times(rows)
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
