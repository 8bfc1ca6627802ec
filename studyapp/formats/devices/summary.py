"""A file's header and totals, from one pass over its samples."""

from pathlib import Path
from typing import Any

import numpy as np

from ..dates import offset_text
from .model import US, Chunk, Clock, DeviceHeader
from .options import ReadOptions
from .registry import open_device


def inspect_file(path: Path, options: ReadOptions | None = None) -> dict[str, Any]:
    """The figures of `actistudy inspect`, ready for JSON.

    `n_samples`, `mean` and `sum` cover what the file stores: a text export's rows of zeros and its
    repeats count, and unrecorded idle sleep does not. `n_usable` is what an import keeps, and
    `n_held` how much of that is idle sleep.
    Times are the file's own clock, with no zone applied, and None if it has only relative times.
    """
    device = open_device(path, options=options)
    header = device.header
    totals = _Totals(header)
    usable = held = 0
    for chunk in device.chunks(on_stored=totals.add):
        usable += len(chunk)
        held += 0 if chunk.held is None else int(chunk.held.sum())
    result = {
        "format": header.format,
        "kind": header.kind,
        "sample_rate_hz": header.sample_rate_hz,
        "measured_rate_hz": totals.rate_hz() if header.kind == "raw" else None,
        "epoch_s": header.epoch_s,
        "serial": header.serial,
        "clock": header.clock,
        "first_timestamp": _timestamp(totals.first_us, header.clock),
        "last_timestamp": _timestamp(totals.last_us, header.clock),
        "duration_s": (totals.last_us - totals.first_us) / US,
        "utc_offset": None if header.utc_offset_s is None else offset_text(header.utc_offset_s),
        "columns": list(header.columns),
        "n_samples": totals.recorded,
        "n_usable": usable,
        "n_held": held,
        "first_3": np.round(totals.first_rows, 6).tolist(),
    }
    if header.kind == "raw":
        result["mean"] = np.round(totals.sums / totals.recorded, 6).tolist()
    else:
        result["sum"] = np.round(totals.sums, 2).tolist()
        result["filter"] = header.counts_filter
        result["counts_maker"] = header.counts_maker
    return {**result, "warnings": device.warnings}


class _Totals:
    def __init__(self, header: DeviceHeader) -> None:
        self.sums = np.zeros(len(header.columns))
        self.first_rows: list[list[float]] = []
        self.recorded = self.first_us = self.last_us = self.steps = self.stepped_us = 0
        self.gap_us = 2.5 * US / (header.sample_rate_hz or 1)

    def add(self, chunk: Chunk) -> None:
        if chunk.held is not None:
            chunk = chunk.take(~chunk.held)
        if not len(chunk):
            return
        steps_us = np.diff(chunk.time_us, prepend=self.last_us) if self.recorded else np.diff(chunk.time_us)
        if not self.recorded:
            self.first_us = int(chunk.time_us[0])
        steps_us = steps_us[steps_us <= self.gap_us]
        self.steps += len(steps_us)
        self.stepped_us += int(steps_us.sum())
        self.last_us = int(chunk.time_us[-1])
        self.recorded += len(chunk)
        self.sums += [column.sum(dtype=np.float64) for column in chunk.values.T]
        self.first_rows += chunk.values[: 3 - len(self.first_rows)].tolist()

    def rate_hz(self) -> float | None:
        return round(self.steps * US / self.stepped_us, 2) if self.steps else None


def _timestamp(time_us: int, clock: Clock) -> str | None:
    return None if clock == "relative" else str(np.datetime64((time_us + 500) // 1000, "ms"))
