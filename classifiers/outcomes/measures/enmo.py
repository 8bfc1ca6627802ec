"""Mean ENMO: the Euclidean norm minus 1 g, with negative values and idle sleep set to zero."""

from collections.abc import Iterator

import numpy as np

from classifiers.notes import Note
from classifiers.outcomes.days import MINUTE_S
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import overlay
from classifiers.signal.epoch_summaries import EpochScan
from classifiers.signal.samples import Signal


class Enmo(Measure):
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
        self._scans = [EpochScan(MINUTE_S) for _ in analysis.visit.parts]

    def add_samples(self, part: int, block: Signal) -> None:
        if block.kind == "raw":
            self._scans[part].add(block.time_s, block.values, block.held)

    def by_minute(self) -> Figures:
        total, time = np.zeros((2, len(self.calendar.day)))
        for scan, part, wear in zip(
            self._scans, self.analysis.visit.parts, self.analysis[Wear].worn, strict=True
        ):
            epochs = scan.finish()
            start_s = part.offset_s + epochs.index * epochs.epoch_s
            worn = overlay(start_s, start_s + epochs.epoch_s, wear)
            total += self.calendar.sum_over(worn.spans, (1000 * epochs.enmo_g / epochs.samples)[worn.rows])
            time += self.calendar.share_in(worn.spans)
        return {"enmo_mg": total, "enmo_min": time}

    def notes(self, visit: Row) -> Iterator[Note]:
        raw = [part for part in self.analysis.visit.parts if part.layout.kind == "raw"]
        if self.analysis.visit.calibrate and not all(part.calibration for part in raw):
            yield Note("uncalibrated", "A recording could not be auto-calibrated, so its ENMO may be biased.")
