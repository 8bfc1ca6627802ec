"""When the sensor recorded, and when it was worn."""

from collections.abc import Iterator

import numpy as np

from classifiers import spans
from classifiers.notes import Note
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.pieces import without
from classifiers.outcomes.timeline import NOT_WORN, WORN, Runs


class Wear(Measure):
    """worn, not_worn: the spans of each part. Time that two recordings cover is the earlier one's alone."""

    columns = (
        Column(
            "length_min", "Minutes in the hour, the day or all the visit's days: wear + non-wear + missing."
        ),
        Column(
            "wear_min",
            "Minutes in which the sensor recorded and was worn.",
            daily=True,
            title="Wear, minutes a day",
        ),
        Column("nonwear_min", "Minutes in which the sensor recorded but was not worn."),
        Column("missing_min", "Minutes without data: before and after the recordings, and in their gaps."),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.worn, self.not_worn = [], []
        earlier = spans.merge([])
        for part in analysis.visit.parts:
            own = without(part.covered, earlier)
            self.worn.append(without(own, part.nonwear))
            self.not_worn.append(without(own, self.worn[-1]))
            earlier = spans.merge(np.concatenate([earlier, own]))
        self.share = self.calendar.share_in(np.concatenate(self.worn))

    def by_minute(self) -> Figures:
        length = np.diff(self.calendar.minutes)[:, 0] / 60
        nonwear = self.calendar.share_in(np.concatenate(self.not_worn))
        missing = np.maximum(length - self.share - nonwear, 0)
        return {"length_min": length, "wear_min": self.share, "nonwear_min": nonwear, "missing_min": missing}

    def runs(self) -> Iterator[Runs]:
        for kind, parts in ((WORN, self.worn), (NOT_WORN, self.not_worn)):
            yield from ((own, kind, part) for part, own in enumerate(parts))

    def notes(self, visit: Row) -> Iterator[Note]:
        if not self.analysis.visit.dated:
            yield Note(
                "undated", "The visit has no date, so its days are counted as if it began at midnight."
            )
        if any(part.layout.kind == "features" for part in self.analysis.visit.parts):
            yield Note(
                "always-worn",
                "Non-wear cannot be detected in a feature table, so all its windows count as worn.",
            )
