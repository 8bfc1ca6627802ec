"""Mean ENMO: the Euclidean norm minus 1 g, with negative values and idle sleep set to zero."""

from collections.abc import Iterator

import numpy as np

from classifiers.arrays import Floats
from classifiers.features.enmo import mean_enmo_mg
from classifiers.notes import Note
from classifiers.outcomes.days import MINUTE_S
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import overlay
from classifiers.outcomes.sample_summaries import Scan, Table
from classifiers.signal.epoch_summaries import EpochCutter, WholeEpochs
from classifiers.signal.samples import Signal

EPOCH_S = 5
PER_MINUTE = MINUTE_S // EPOCH_S
_EPOCHS_AT_ONCE = 20_000


class Enmo(Measure):
    """epochs_mg: (minutes, 12) each epoch's mean. Without wear it is NaN, unless the rules impute."""

    columns = (
        Column(
            "enmo_mg",
            "Mean ENMO during wear, in thousandths of g. Empty unless the data is raw.",
            daily=True,
            over="enmo_min",
            title="Mean ENMO, mg",
        ),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self._summaries: dict[int, Table] = {}
        self.epochs_mg = np.full((len(self.calendar.day), PER_MINUTE), np.nan)

    def scan(self, part: int) -> Scan:
        cutter, rows = EpochCutter(EPOCH_S), []

        def summarise(epochs: WholeEpochs) -> None:
            means = mean_enmo_mg(epochs.values, epochs.held, epochs.edges[:-1], epochs.edges[1:])
            rows.append((epochs.index * float(EPOCH_S), means))

        def add(block: Signal) -> None:
            for epochs in cutter.add(block.time_s, block.values, block.held):
                summarise(epochs)

        def finish() -> Table:
            summarise(cutter.rest())
            start_s, means = map(np.concatenate, zip(*rows, strict=True))
            return {"start_s": start_s, "enmo_mg": means}

        return Scan("enmo", add, finish)

    def add_summary(self, part: int, summary: Table) -> None:
        self._summaries[part] = summary

    def by_minute(self) -> Figures:
        calendar = self.calendar
        total, time = np.zeros((2, len(calendar.day)))
        for part, start_s, means_mg in self._stretches():
            worn = overlay(start_s, start_s + EPOCH_S, self.analysis[Wear].worn[part])
            mean_mg = means_mg[worn.rows]
            total += calendar.sum_over(worn.spans, mean_mg)
            time += calendar.share_in(worn.spans)
            # Each epoch goes whole to the nearest cell, since a blend of two would narrow the distribution.
            mostly = worn.length_s > EPOCH_S / 2
            middle_s = worn.middle_s[mostly]
            minute = calendar.minute_at(middle_s)
            cell = np.floor((middle_s - calendar.minutes[minute, 0]) / EPOCH_S)
            self.epochs_mg[minute, cell.astype(np.int64).clip(0, PER_MINUTE - 1)] = mean_mg[mostly]
        if self.rules.impute:
            self.epochs_mg = np.column_stack([calendar.filled(cells) for cells in self.epochs_mg.T])
        return {"enmo_mg": total, "enmo_min": time}

    def _stretches(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Gives the epochs' part, starts and means, about a day at a time."""
        for part, epochs in self._summaries.items():
            offset_s = self.analysis.visit.parts[part].offset_s
            for first in range(0, len(epochs["start_s"]), _EPOCHS_AT_ONCE):
                rows = slice(first, first + _EPOCHS_AT_ONCE)
                yield part, offset_s + epochs["start_s"][rows], epochs["enmo_mg"][rows]

    def notes(self, visit: Row) -> Iterator[Note]:
        raw = [part for part in self.analysis.visit.parts if part.layout.kind == "raw"]
        if self.analysis.visit.calibrate and not all(part.calibration for part in raw):
            yield Note("uncalibrated", "A recording could not be auto-calibrated, so its ENMO may be biased.")
