"""Bouts of sitting and the transitions that end them, from the thigh's posture."""

from collections.abc import Iterator

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.outcomes.levels_beside import BRISK_STEPS_A_MIN
from classifiers.outcomes.measures.base import Column, Figures, Measure, Row
from classifiers.outcomes.measures.intensity import Intensity
from classifiers.outcomes.measures.sleep import Sleep
from classifiers.signal.coverage import bridge

# A posture counts once it is held this long, so that a shift in a chair is no transition.
SHORTEST_S = 10
_LONG_MIN = (30, 60)
_THIGH = "Empty unless the built-in thigh model gave the classes."


class Sitting(Measure):
    columns = (
        Column(
            "sit_to_stands",
            f"The number of times that the wearer got up from sitting or lying. {_THIGH}",
            "count",
            daily=True,
            title="Sit-to-stand transitions a day",
        ),
        Column(
            "sitting_bouts",
            f"The number of unbroken bouts of waking sitting or lying that begin in this time. {_THIGH}",
            "count",
            daily=True,
        ),
        *(
            Column(
                f"sitting_{length}_min",
                f"Minutes within such bouts of {length} min or more.",
                daily=True,
                title=f"Sitting in bouts of {length} min or more, minutes a day",
            )
            for length in _LONG_MIN
        ),
        Column(
            "usual_sitting_bout_min",
            "Half of the visit's waking sitting is in bouts at least this long, in minutes.",
            tables=("visit",),
        ),
    )

    def by_minute(self) -> Figures:
        intensity = self.analysis[Intensity]
        known = self.analysis.by_posture and len(intensity.spans_at("sedentary", "light")) > 0
        seated = _held(intensity.spans_at("sedentary")) if known else spans.merge([])
        upright = intensity.spans_at("light", "moderate", "vigorous")
        # A bout that ends in a longer gap, or with the sensor taken off, shows no one getting up.
        rising_s = seated[spans.touches(upright, seated[:, 1], seated[:, 1] + SHORTEST_S), 1]
        self._bouts = _held(spans.without(seated, self.analysis[Sleep].periods))
        length_min = np.diff(self._bouts)[:, 0] / 60
        figures = {
            "sit_to_stands": self.calendar.count(rising_s),
            "sitting_bouts": self.calendar.count(self._bouts[:, 0]),
            **{f"sitting_{n}_min": self.calendar.share_in(self._bouts[length_min >= n]) for n in _LONG_MIN},
        }
        return figures if known else {name: values * np.nan for name, values in figures.items()}

    def by_visit(self, visit: Row) -> Row:
        length_min = np.sort(np.diff(self._bouts)[:, 0]) / 60
        usual = length_min[np.cumsum(length_min) > length_min.sum() / 2]
        return {"usual_sitting_bout_min": float(usual[0]) if len(usual) else None}

    def notes(self, visit: Row) -> Iterator[Note]:
        if self.analysis.by_posture:
            text = (
                "At the thigh, sedentary time is sitting or lying. Standing and slow walking are light. "
                "Cycling, and walking or stairs from $cadence steps a minute, are moderate. Running is "
                "vigorous. These are not comparable with minutes by cut points, and there are no METs."
            )
            yield Note("levels-by-posture", text, cadence=BRISK_STEPS_A_MIN)


def _held(seated: Floats) -> Floats:
    """Closes the brief pauses between these spans, and then drops the brief spans."""
    joined = bridge(seated, SHORTEST_S - 0.5)
    return joined[joined[:, 1] - joined[:, 0] > SHORTEST_S - 0.5]
