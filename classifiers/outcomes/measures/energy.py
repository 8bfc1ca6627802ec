"""Energy cost, from the model's METs."""

import numpy as np

from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure
from classifiers.outcomes.pieces import Pieces


class Energy(Measure):
    columns = (
        Column("met_h", "MET-hours, over the wear that has METs.", daily=True, title="MET-hours a day"),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self._met_h = np.zeros(len(self.calendar.day))

    def add_levels(self, part: int, answers: Answers, worn: Pieces) -> None:
        self._met_h += self.calendar.sum_over(worn.spans, answers.mets[worn.rows]) / 60

    def by_minute(self) -> Figures:
        return {"met_h": self._met_h if self._met_h.any() else self._met_h + np.nan}
