"""Weekly MVPA, against the guideline."""

from classifiers.outcomes.measures.base import Column, Measure, Row
from classifiers.outcomes.rules import ROUNDING_MIN

_WEEKLY = "a week: 7 times the mean over valid days."
_VISIT = ("visit",)


class Guideline(Measure):
    columns = (
        Column("weekly_mvpa_min", f"Minutes of MVPA {_WEEKLY}", tables=_VISIT, title="MVPA, minutes a week"),
        Column("weekly_bout_mvpa_min", f"Minutes of MVPA within bouts {_WEEKLY}", tables=_VISIT),
        Column(
            "meets_guideline",
            "1 if weekly MVPA reaches the guideline, 0 if not. Empty unless the visit is valid.",
            "verdict",
            _VISIT,
        ),
    )

    def by_visit(self, visit: Row) -> Row:
        total, in_bouts = 7 * visit["daily_mvpa_min"], 7 * visit["daily_bout_mvpa_min"]
        counted = in_bouts if self.rules.guideline_in_bouts else total
        judged = visit["valid"] and counted >= 0
        meets = bool(counted >= self.rules.guideline_min - ROUNDING_MIN) if judged else None
        return {"weekly_mvpa_min": total, "weekly_bout_mvpa_min": in_bouts, "meets_guideline": meets}
