"""How a day's ENMO is distributed: the intensity gradient (Rowlands 2018) and MX (Rowlands 2019)."""

import numpy as np

from classifiers.arrays import Floats
from classifiers.outcomes.measures.base import Column, Figures, Measure
from classifiers.outcomes.measures.enmo import PER_MINUTE, Enmo

_EDGES_MG = np.append(np.arange(0, 4001, 25), 8000)
_MOST_ACTIVE_MIN = (480, 120, 60, 30, 15, 5, 2)
_DAY = ("day",)


class Distribution(Measure):
    columns = (
        Column(
            "intensity_gradient",
            "The slope of log minutes on log ENMO, in bins of 25 mg. Empty unless the data is raw.",
            tables=_DAY,
            daily=True,
            title="Intensity gradient",
        ),
        Column("gradient_intercept", "The intercept of that line.", tables=_DAY, daily=True),
        Column("gradient_r2", "The share of variance that the line explains.", tables=_DAY, daily=True),
        *(
            Column(
                f"mx_{x}_mg",
                f"The ENMO above which the day's most active {x} minutes lie, in mg.",
                tables=_DAY,
                daily=True,
            )
            for x in _MOST_ACTIVE_MIN
        ),
    )

    def by_day(self) -> Figures:
        days = [np.sort(own[np.isfinite(own)]) for own in self.calendar.by_day(self.analysis[Enmo].epochs_mg)]
        figures = np.array(
            [[*_gradient(own), *(_most_active(own, x) for x in _MOST_ACTIVE_MIN)] for own in days]
        )
        return dict(zip((column.name for column in self.columns), figures.T, strict=True))


def _gradient(epochs_mg: Floats) -> tuple[float, float, float]:
    minutes = np.histogram(epochs_mg, _EDGES_MG)[0] / PER_MINUTE
    if np.count_nonzero(minutes) < 2:
        return np.nan, np.nan, np.nan
    x, y = np.log((_EDGES_MG[1:] + _EDGES_MG[:-1])[minutes > 0] / 2), np.log(minutes[minutes > 0])
    slope, intercept = np.polyfit(x, y, 1)
    return slope, intercept, slope**2 * x.var() / y.var() if y.var() else np.nan


def _most_active(rising_mg: Floats, minutes: int) -> float:
    epochs = minutes * PER_MINUTE
    return float(rising_mg[-epochs]) if len(rising_mg) >= epochs else np.nan
