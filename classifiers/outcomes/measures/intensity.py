"""Time at each level of intensity."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.intensity import LEVELS
from classifiers.methods import cut_points
from classifiers.notes import Note
from classifiers.outcomes.cut_points import notes_on_limits, title_of
from classifiers.outcomes.days import MINUTE_S
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.measures.sleep import Sleep
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import Pieces
from classifiers.outcomes.timeline import LEVEL_KINDS, WHOLE_VISIT, Runs

_DISAGREEING_SHARE = 0.1
_TITLES = {"sedentary": "Sedentary with sleep, minutes a day", "light": "Light activity, minutes a day"}


class Intensity(Measure):
    columns = (
        *(
            Column(
                f"{level}_min",
                f"Minutes of wear at {level} intensity, if that is known."
                + " Sleep is included." * (level == "sedentary"),
                daily=True,
                title=_TITLES.get(level, ""),
            )
            for level in LEVELS
        ),
        Column("unrated_min", "Minutes of wear without an intensity level."),
        Column("mvpa_min", "Minutes of moderate-to-vigorous physical activity (MVPA).", daily=True),
        Column(
            "cut_points",
            "The limits that gave the levels. Empty if a model did, or nothing.",
            "text",
            ("visit",),
        ),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self._spans: dict[str, list[Floats]] = {level: [np.empty((0, 2))] for level in LEVELS}
        # By part: each minute's number, its rated seconds, and the sums by which it is judged.
        self._sums: dict[int, list[Floats]] = defaultdict(list)
        self._window_s = 0.0

    def add_levels(self, part: int, answers: Answers, worn: Pieces) -> None:
        levels, self._window_s = answers.levels[worn.rows], answers.window_s
        for at, level in enumerate(LEVELS):
            self._spans[level].append(worn.runs_of(levels == at))
        rated = levels >= 0
        minute = np.floor((worn.middle_s[rated] - self.analysis.visit.parts[part].offset_s) / MINUTE_S)
        length_s = worn.length_s[rated]
        if answers.amounts is None:
            judged_by = [length_s * (levels[rated] >= at) for at in range(1, len(LEVELS))]
        else:
            judged_by = [length_s * answers.amounts[worn.rows[rated]]]
        self._sums[part].append(_sums_by(minute, length_s, *judged_by))

    @property
    def known(self) -> bool:
        return any(len(own) for level in LEVELS for own in self._spans[level])

    def spans_at(self, *levels: str) -> Floats:
        """Gives the time in windows at these levels."""
        return self._with_still_sleep(levels, [own for level in levels for own in self._spans[level]])

    def minutes_at(self, *levels: str) -> Floats:
        """Gives the time in whole minutes at these levels, counted from each recording's start."""
        if self._window_s >= MINUTE_S:
            return self.spans_at(*levels)
        wanted, worn = [LEVELS.index(level) for level in levels], self.analysis[Wear].worn
        chosen = [
            spans.intersect(own[np.isin(rated, wanted)], worn[part]) for part, own, rated in self._minutes
        ]
        return self._with_still_sleep(levels, [np.empty((0, 2)), *chosen])

    def _with_still_sleep(self, levels: tuple[str, ...], time: list[Floats]) -> Floats:
        """A trained model was not asked about sleep that had looked like non-wear. It is sedentary."""
        unasked = "sedentary" in levels and self.known and not self.analysis.answers_nonwear
        return spans.merge(np.concatenate([*time, *([self.analysis[Sleep].given_back] if unasked else [])]))

    @cached_property
    def _minutes(self) -> list[tuple[int, Floats, Ints]]:
        """Cut points judge a minute by its mean, as they would a window of 60 s; a model by its median."""
        judged: list[tuple[int, Floats, Ints]] = []
        limits = self.analysis.limits
        for part, stretches in self._sums.items():
            numbers, rated_s, *sums = _sums_by(*np.hstack(stretches))
            if limits and limits.features:
                levels = cut_points.levels_of(sums[0] / rated_s, limits.features.name, limits.parameters)
            else:
                levels = np.sum([at_least_s > rated_s / 2 for at_least_s in sums], axis=0)
            start_s = self.analysis.visit.parts[part].offset_s + numbers * MINUTE_S
            judged.append((part, np.column_stack([start_s, start_s + MINUTE_S]), levels))
        return judged

    def if_known(self, figures: Figures) -> Figures:
        """Blanks these figures if no window has a level: that is not zero minutes of exercise."""
        return figures if self.known else {name: values * np.nan for name, values in figures.items()}

    def by_minute(self) -> Figures:
        levels = {f"{level}_min": self.calendar.share_in(self.spans_at(level)) for level in LEVELS}
        unrated = np.maximum(self.analysis.minutes["wear_min"] - sum(levels.values()), 0)
        mvpa = levels["moderate_min"] + levels["vigorous_min"]
        return self.if_known(levels | {"mvpa_min": mvpa}) | {
            "unrated_min": unrated,
            "no_posture_min": unrated * (self.analysis.by_posture and self.known),
        }

    def by_visit(self, visit: Row) -> Row:
        return {"cut_points": title_of(self.analysis.limits) if self.analysis.limits else None}

    def runs(self) -> Iterator[Runs]:
        for level, kind in zip(LEVELS, LEVEL_KINDS, strict=True):
            yield self.spans_at(level), kind, WHOLE_VISIT

    def notes(self, visit: Row) -> Iterator[Note]:
        if self.analysis.limits:
            yield from notes_on_limits(self.analysis.limits, self.analysis.visit)
            return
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


def _sums_by(number: Floats, *values: Floats) -> Floats:
    """Gives a row of the distinct numbers, and for each of the values a row of their sums."""
    numbers, group = np.unique(number, return_inverse=True)
    return np.array([numbers, *(np.bincount(group, own) for own in values)])
