"""Bouts of MVPA and of sedentary time."""

import math

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.outcomes.bouts import nci_bouts, sliding_bouts
from classifiers.outcomes.measures.base import Column, Figures, Measure
from classifiers.outcomes.measures.intensity import Intensity
from classifiers.outcomes.measures.sleep import Sleep
from classifiers.outcomes.timeline import BOUT, WHOLE_VISIT, Runs

_USUAL_LENGTHS_MIN, _USUAL_TOLERANCE = (1, 5, 10), 0.2


class Bouts(Measure):
    columns = (
        Column("bouts", "The number of MVPA bouts that begin in this time.", "count"),
        Column("bout_mvpa_min", "Minutes of MVPA within bouts. Their interruptions are not counted."),
        Column("sedentary_bouts", "The number of sedentary bouts that begin in this time.", "count"),
        Column("sedentary_bout_min", "Minutes within sedentary bouts, sleep included.", daily=True),
        Column(
            "waking_sedentary_bout_min", "Minutes within sedentary bouts outside nights and naps.", daily=True
        ),
        Column("bout_length_min", "Minutes within MVPA bouts, with their interruptions.", daily=True),
        *(
            Column(
                f"bout_{length}_mvpa_min",
                f"Minutes of MVPA within bouts of {length} min or more, of which a fifth may be "
                "interruption.",
                daily=True,
            )
            for length in _USUAL_LENGTHS_MIN
        ),
    )

    def by_minute(self) -> Figures:
        rules, share_in, sleep = self.rules, self.calendar.share_in, self.analysis[Sleep]
        active = self._time_at(rules.bout_min, "moderate", "vigorous")
        self._bouts = self._bouts_in(active, rules.bout_min, rules.bout_tolerance_min)
        still = self._time_at(rules.sedentary_bout_min, "sedentary")
        sedentary, waking = (
            self._bouts_in(own, rules.sedentary_bout_min, rules.sedentary_tolerance_min)
            for own in (still, spans.without(still, sleep.periods))
        )
        figures = {
            "bouts": self.calendar.count(self._bouts[:, 0]),
            "bout_mvpa_min": share_in(spans.intersect(active, self._bouts)),
            "bout_vigorous_min": share_in(
                spans.intersect(self._time_at(rules.bout_min, "vigorous"), self._bouts)
            ),
            "bout_length_min": share_in(self._bouts),
            "sedentary_bouts": self.calendar.count(sedentary[:, 0]),
            "sedentary_bout_min": share_in(sedentary),
            "waking_sedentary_bout_min": share_in(waking) * (1 if sleep.known else math.nan),
        }
        active = self._time_at(min(_USUAL_LENGTHS_MIN), "moderate", "vigorous")
        for length in _USUAL_LENGTHS_MIN:
            bouts = self._bouts_in(active, length, _USUAL_TOLERANCE * length)
            figures[f"bout_{length}_mvpa_min"] = share_in(spans.intersect(active, bouts))
        return self.analysis[Intensity].if_known(figures)

    def _time_at(self, shortest_min: float, *levels: str) -> Floats:
        """The NCI's rule judges whole minutes, so that its bouts do not depend on the length of a window."""
        intensity = self.analysis[Intensity]
        by_minute = self.rules.bout_rule == "nci" and shortest_min >= 1
        return intensity.minutes_at(*levels) if by_minute else intensity.spans_at(*levels)

    def _bouts_in(self, time: Floats, shortest_min: float, tolerance_min: float) -> Floats:
        return (nci_bouts if self.rules.bout_rule == "nci" else sliding_bouts)(
            time, 60 * shortest_min, 60 * tolerance_min
        )

    def runs(self) -> list[Runs]:
        return [(self._bouts, BOUT, WHOLE_VISIT)]
