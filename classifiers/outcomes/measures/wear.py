"""When the sensor recorded, and when it was worn."""

from collections.abc import Iterator

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.outcomes.days import DAY_MIN
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.timeline import EXCLUDED, NOT_WORN, WORN, Runs
from classifiers.signal.coverage import total_s


class Wear(Measure):
    """recorded, excluded, worn: the spans of each part.
    Time that two recordings cover is the earlier one's."""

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
        Column("nonwear_min", "Minutes in which the sensor recorded but was not worn.", daily=True),
        Column(
            "missing_min",
            "Minutes without data: before and after the recordings, and in their gaps.",
            daily=True,
        ),
        Column("excluded_min", "Minutes that staff excluded. They are part of nonwear_min."),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.recorded, self.excluded, self.worn = [], [], []
        earlier = spans.merge([])
        for part in analysis.visit.parts:
            own = spans.without(part.covered, earlier)
            nonwear = (
                part.nonwear if self.rules.drop_short_wear else spans.without(part.nonwear, part.short_wear)
            )
            self.recorded.append(own)
            self.excluded.append(spans.intersect(own, part.excluded))
            self.worn.append(spans.without(own, np.concatenate([nonwear, part.excluded])))
            earlier = spans.merge(np.concatenate([earlier, own]))

    @property
    def all_worn(self) -> Floats:
        return spans.merge(np.concatenate(self.worn))

    def revise(self, wear: Floats) -> None:
        """Takes these spans for the wear, as far as they were recorded and not excluded."""
        self.worn = [
            spans.intersect(spans.without(own, out), wear)
            for own, out in zip(self.recorded, self.excluded, strict=True)
        ]

    def by_minute(self) -> Figures:
        length = np.diff(self.calendar.minutes)[:, 0] / 60
        recorded, worn, excluded = (
            self.calendar.share_in(np.concatenate(parts))
            for parts in (self.recorded, self.worn, self.excluded)
        )
        return {
            "length_min": length,
            "wear_min": worn,
            "nonwear_min": np.maximum(recorded - worn, 0),
            "missing_min": np.maximum(length - recorded, 0),
            "excluded_min": excluded,
        }

    def runs(self) -> Iterator[Runs]:
        for part, (recorded, worn, excluded) in enumerate(
            zip(self.recorded, self.worn, self.excluded, strict=True)
        ):
            yield from (
                (worn, WORN, part),
                (spans.without(recorded, worn), NOT_WORN, part),
                (excluded, EXCLUDED, part),
            )

    def notes(self, visit: Row) -> Iterator[Note]:
        parts = self.analysis.visit.parts
        if not self.analysis.visit.dated:
            yield Note(
                "undated", "The visit has no date, so its days are counted as if it began at midnight."
            )
        if any(part.layout.kind == "features" for part in parts):
            yield Note(
                "always-worn",
                "Non-wear cannot be detected in a feature table, so all its windows count as worn.",
            )
        short = spans.merge(np.concatenate([part.short_wear for part in parts]))
        if self.rules.drop_short_wear and (
            minutes := round(total_s(spans.without(short, self.all_worn)) / 60)
        ):
            text = (
                "${minutes:,} minutes of brief movement between long rests count as non-wear, by the "
                "study's rules."
            )
            yield Note("short-wear", text, minutes=minutes)
        if visit["valid_days"] and self.calendar.spanned.sum() < DAY_MIN - 60:
            yield Note(
                "under-a-day",
                "The recordings span less than a day, so the daily and weekly figures miss the rest of it.",
            )
        if visit["excluded_min"]:
            yield Note(
                "excluded",
                "Staff excluded ${minutes:,.0f} minutes, which count as non-wear.",
                minutes=visit["excluded_min"],
            )
