"""Weekly MVPA, against the WHO's guideline for the person's age."""

import math
from collections.abc import Iterator

from classifiers.notes import Note
from classifiers.outcomes.measures.base import Column, Measure, Row
from classifiers.outcomes.rules import ROUNDING_MIN
from classifiers.published_limits import ADULT_FROM, SCHOOL_AGE_FROM

_WEEKLY = "a week: 7 times the mean over valid days."
_VISIT = ("visit",)


class Guideline(Measure):
    columns = (
        Column("weekly_mvpa_min", f"Minutes of MVPA {_WEEKLY}", tables=_VISIT, title="MVPA, minutes a week"),
        Column("weekly_bout_mvpa_min", f"Minutes of MVPA within bouts {_WEEKLY}", tables=_VISIT),
        Column(
            "meets_guideline",
            "1 if the week's activity reaches the guideline, 0 if not. Empty unless the visit is valid.",
            "verdict",
            _VISIT,
        ),
        Column(
            "weekly_guideline_min",
            "Minutes a week that count towards the guideline. An adult's vigorous minute counts twice.",
            tables=_VISIT,
        ),
        Column(
            "guideline_target_min",
            "The minutes a week that the guideline asks at this age. An unknown age is an adult's.",
            tables=_VISIT,
        ),
    )

    def by_visit(self, visit: Row) -> Row:
        age, prefix = self.analysis.visit.age, "daily_bout_" if self.rules.guideline_in_bouts else "daily_"
        counted, target = 7 * visit[f"{prefix}mvpa_min"], 7 * self.rules.child_guideline_min
        if age is None or age >= ADULT_FROM:
            counted, target = counted + 7 * visit[f"{prefix}vigorous_min"], self.rules.guideline_min
        elif age < SCHOOL_AGE_FROM:
            target = math.nan
        judged = visit["valid"] and not math.isnan(counted + target)
        return {
            "weekly_mvpa_min": 7 * visit["daily_mvpa_min"],
            "weekly_bout_mvpa_min": 7 * visit["daily_bout_mvpa_min"],
            "meets_guideline": bool(counted >= target - ROUNDING_MIN) if judged else None,
            "weekly_guideline_min": counted,
            "guideline_target_min": float(target),
        }

    def notes(self, visit: Row) -> Iterator[Note]:
        if visit["guideline_target_min"] is None:
            yield Note(
                "under-five", "Children under 5 have another kind of guideline, so this visit is not judged."
            )
