"""Time at each level of intensity."""

from collections.abc import Iterator

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.intensity import LEVELS
from classifiers.notes import Note
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import Pieces

_ADULT_FROM = 18
_DISAGREEING_SHARE = 0.1
_TITLES = {"sedentary": "Sedentary, minutes a day"}


class Intensity(Measure):
    columns = (
        *(
            Column(
                f"{level}_min",
                f"Minutes of wear at {level} intensity, if that is known.",
                daily=True,
                title=_TITLES.get(level, ""),
            )
            for level in LEVELS
        ),
        Column("unrated_min", "Minutes of wear without an intensity level."),
        Column("mvpa_min", "Minutes of moderate-to-vigorous physical activity (MVPA).", daily=True),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self._spans: dict[str, list[Floats]] = {level: [np.empty((0, 2))] for level in LEVELS}

    def add_answers(self, part: int, answers: Answers, worn: Pieces) -> None:
        for at, level in enumerate(LEVELS):
            self._spans[level].append(spans.merge(worn.spans[answers.levels[worn.rows] == at]))

    def spans_at(self, *levels: str) -> Floats:
        return spans.merge(np.concatenate([own for level in levels for own in self._spans[level]]))

    def if_known(self, figures: Figures) -> Figures:
        """Blanks these figures if no window has a level: that is not zero minutes of exercise."""
        known = len(self.spans_at(*LEVELS))
        return figures if known else {name: np.full(len(values), np.nan) for name, values in figures.items()}

    def by_minute(self) -> Figures:
        levels = {f"{level}_min": self.calendar.share_in(self.spans_at(level)) for level in LEVELS}
        unrated = np.maximum(self.analysis[Wear].share - sum(levels.values()), 0)
        mvpa = levels["moderate_min"] + levels["vigorous_min"]
        return self.if_known(levels | {"mvpa_min": mvpa}) | {"unrated_min": unrated}

    def notes(self, visit: Row) -> Iterator[Note]:
        by_class, by_mets = visit.get("class_sedentary_min"), visit["sedentary_min"]
        if (
            by_class
            and by_mets is not None
            and abs(by_class - by_mets) > _DISAGREEING_SHARE * visit["wear_min"]
        ):
            text = (
                "The model puts ${by_class:,.0f} minutes in its class 'sedentary', but its METs make "
                "${by_mets:,.0f} sedentary. Minutes by intensity follow the METs, so check them."
            )
            yield Note("mets-disagree", text, by_class=by_class, by_mets=by_mets)
        if self.analysis.model.method != "cut-points":
            return
        if self.analysis.visit.age is not None and self.analysis.visit.age < _ADULT_FROM:
            yield Note("adult-limits", "The published cut points are for adults.")
        if not all(part.actigraph for part in self.analysis.visit.parts):
            yield Note(
                "other-sensor",
                "The published cut points are for ActiGraph sensors, and this file has another format.",
            )
