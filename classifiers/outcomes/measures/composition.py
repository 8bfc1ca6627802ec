"""A day that adds up: sleep + waking sedentary + light + moderate + vigorous + waking unrated = wear."""

from collections.abc import Iterator

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.outcomes.measures.base import Column, Figures, Measure, Row
from classifiers.outcomes.measures.intensity import Intensity
from classifiers.outcomes.measures.sleep import Sleep
from classifiers.outcomes.measures.wear import Wear

_IMPUTED = "Imputed minutes of"
_APART = "They are not part of"


class Composition(Measure):
    columns = (
        Column(
            "sleep_min",
            "Minutes of wear in nights and naps, from onset to waking, less any light or harder "
            "activity there.",
            daily=True,
            title="Sleep, minutes a day",
        ),
        Column(
            "waking_sedentary_min",
            "Sedentary minutes outside nights and naps. If the rules impute, it includes "
            "imputed_sedentary_min.",
            daily=True,
            title="Waking sedentary, minutes a day",
        ),
        Column("waking_unrated_min", "Minutes of waking wear without an intensity level.", daily=True),
        Column(
            "imputed_min",
            "Minutes of non-wear and gaps that were imputed; 0 unless the rules impute.",
            daily=True,
        ),
        Column(
            "imputed_sedentary_min", f"{_IMPUTED} waking sedentary time. {_APART} sedentary_min.", daily=True
        ),
        Column("imputed_light_min", f"{_IMPUTED} light activity. {_APART} light_min.", daily=True),
        Column("imputed_mvpa_min", f"{_IMPUTED} MVPA. {_APART} mvpa_min.", daily=True),
    )

    def by_minute(self) -> Figures:
        sleep, intensity, measured = self.analysis[Sleep], self.analysis[Intensity], self.analysis.minutes
        active = intensity.spans_at("light", "moderate", "vigorous")
        resting = self.calendar.share_in(spans.without(self.analysis[Wear].all_worn, active))
        waking_rest = spans.without(self.analysis[Wear].all_worn, np.concatenate([active, sleep.periods]))
        awake = self.calendar.share_in(waking_rest)
        sedentary = self.calendar.share_in(spans.without(intensity.spans_at("sedentary"), sleep.periods))

        # Time without wear within a night is neither measured sleep nor imputed waking time.
        unworn = np.maximum(
            1 - self.calendar.share_in(sleep.periods) - np.nan_to_num(measured["waking_wear_min"], nan=1), 0
        )
        seen = np.isfinite(self._usual(measured["wear_min"]))
        imputed = unworn * self.rules.impute * self.calendar.spanned * seen
        sources = {name: measured[name] for name in ("sedentary_min", "light_min", "mvpa_min")}
        if self.rules.sleep_detector != "ggir":  # GGIR fills an unworn night with waking sedentary time.
            sources["sedentary_min"] = sedentary
        levels = {
            f"imputed_{name}": imputed * np.nan_to_num(self._usual(own)) for name, own in sources.items()
        }
        rated = intensity.if_known(
            levels | {"waking_sedentary_min": sedentary + levels["imputed_sedentary_min"]}
        )
        figures = rated | {
            "sleep_min": (resting - awake) * (1 if sleep.measured else np.nan),
            "waking_unrated_min": np.maximum(awake - sedentary, 0),
            "imputed_min": imputed,
        }
        return figures if sleep.known else {name: values * np.nan for name, values in figures.items()}

    def _usual(self, figure: Floats) -> Floats:
        """(minutes,) the share of the wear that this figure fills at each time of day, over all days."""
        minutes, clock = self.analysis.minutes, self.calendar.clock
        wear = np.bincount(clock, minutes["wear_min"])
        return (np.bincount(clock, figure) / np.where(wear > 0.5, wear, np.nan))[clock]

    def notes(self, visit: Row) -> Iterator[Note]:
        if visit["imputed_min"]:
            text = (
                "${minutes:,.0f} minutes without wear were imputed from the same time on other days. Waking "
                "sedentary time, the gradient, MX, L5 and M10 include them; all else is as measured. As in "
                "GGIR, a night without wear is imputed as waking sedentary time."
            )
            yield Note("imputed", text, minutes=visit["imputed_min"])
