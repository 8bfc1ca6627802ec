"""Bouts of MVPA and of sedentary time."""

from classifiers import spans
from classifiers.outcomes.bouts import find_bouts
from classifiers.outcomes.measures.base import Column, Figures, Measure
from classifiers.outcomes.measures.intensity import Intensity
from classifiers.outcomes.timeline import BOUT, WHOLE_VISIT, Runs


class Bouts(Measure):
    columns = (
        Column("bouts", "The number of MVPA bouts that begin in this time.", "count"),
        Column("bout_mvpa_min", "Minutes of MVPA within bouts. Their interruptions are not counted."),
        Column("sedentary_bouts", "The number of unbroken sedentary bouts that begin in this time.", "count"),
        Column("sedentary_bout_min", "Minutes within sedentary bouts.", daily=True),
    )

    def by_minute(self) -> Figures:
        intensity, rules = self.analysis[Intensity], self.rules
        active = intensity.spans_at("moderate", "vigorous")
        self._bouts = find_bouts(active, 60 * rules.bout_min, 60 * rules.bout_tolerance_min)
        sitting = find_bouts(intensity.spans_at("sedentary"), 60 * rules.sedentary_bout_min, 0)
        return intensity.if_known(
            {
                "bouts": self.calendar.count(self._bouts[:, 0]),
                "bout_mvpa_min": self.calendar.share_in(spans.intersect(active, self._bouts)),
                "sedentary_bouts": self.calendar.count(sitting[:, 0]),
                "sedentary_bout_min": self.calendar.share_in(sitting),
            }
        )

    def runs(self) -> list[Runs]:
        return [(self._bouts, BOUT, WHOLE_VISIT)]
