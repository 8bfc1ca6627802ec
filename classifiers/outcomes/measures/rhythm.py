"""The daily rhythm of movement: L5, M10, and its stability and variability (van Someren et al. 1999)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from classifiers.arrays import Floats
from classifiers.outcomes.measures.base import Column, Figures, Measure, Row
from classifiers.outcomes.measures.enmo import Enmo

_DAY, _VISIT = ("day",), ("visit",)
_STRETCHES = {"l5": (5, "least"), "m10": (10, "most")}
# A stretch needs this share of its minutes. The least active one is believed only in a day that has as much.
_KNOWN_SHARE = 0.9
_FEWEST_HOURS = 72


class Rhythm(Measure):
    columns = (
        *(
            column
            for name, (hours, which) in _STRETCHES.items()
            for column in (
                Column(
                    f"{name}_mg",
                    f"Mean ENMO in the day's {which} active {hours} hours, which may wrap round midnight.",
                    tables=_DAY,
                    daily=True,
                ),
                Column(
                    f"{name}_cpm",
                    f"Mean counts a minute in the day's {which} active {hours} hours, for a counts file.",
                    tables=_DAY,
                    daily=True,
                ),
                Column(
                    f"{name}_start_h",
                    "When those hours start, on the local clock, from 0 to 24.",
                    tables=_DAY,
                ),
            )
        ),
        Column(
            "interdaily_stability",
            "How alike the days' hourly patterns are, from 0 to 1. It needs 72 hours of wear, and "
            "every hour of the day.",
            tables=_VISIT,
        ),
        Column(
            "intradaily_variability",
            "How much movement changes from hour to hour: 0 for a smooth wave, about 2 for noise.",
            tables=_VISIT,
        ),
    )

    def by_day(self) -> Figures:
        self._movement, unit = self._by_minute()
        days = list(
            zip(self.calendar.by_day(self._movement), self.calendar.by_day(self.calendar.clock), strict=True)
        )
        figures: Figures = {
            column.name: np.full(len(days), np.nan) for column in self.columns if column.tables == _DAY
        }
        for at, (movement, clock) in enumerate(days):
            for name, (hours, which) in _STRETCHES.items():
                means = _running_means(movement, 60 * hours)
                if np.isfinite(means).any() and (
                    which == "most" or np.isfinite(movement).mean() >= _KNOWN_SHARE
                ):
                    first = np.nanargmax(means if which == "most" else -means)
                    figures[f"{name}_{unit}"][at] = means[first]
                    figures[f"{name}_start_h"][at] = clock[first] / 60
        return figures

    def _by_minute(self) -> tuple[Floats, str]:
        """Gives each minute's movement, or NaN, and its unit."""
        epochs_mg, minutes = self.analysis[Enmo].epochs_mg, self.analysis.minutes
        if minutes["enmo_min"].sum() >= minutes["counts_min"].sum():
            return _mean_of_half(
                np.nansum(epochs_mg, axis=1), np.isfinite(epochs_mg).sum(axis=1), epochs_mg.shape[1]
            ), "mg"
        counts = _mean_of_half(minutes["counts_per_min"], minutes["counts_min"], 1)
        return self.calendar.filled(counts) if self.rules.impute else counts, "cpm"

    def by_visit(self, visit: Row) -> Row:
        """Takes measured hours alone, since imputed ones would make the days alike."""
        calendar = self.calendar
        measured = np.isfinite(self._movement) & (self.analysis.minutes["wear_min"] >= 0.5)
        hourly = _mean_of_half(
            np.bincount(calendar.hour, np.where(measured, self._movement, 0)),
            np.bincount(calendar.hour, measured),
            60,
        )
        known = np.isfinite(hourly)
        clock = (calendar.clock[np.unique(calendar.hour, return_index=True)[1]] // 60)[known]
        seen = np.bincount(clock, minlength=24)
        if known.sum() < _FEWEST_HOURS or seen.min() < 2 or not hourly[known].var():
            return dict.fromkeys(("interdaily_stability", "intradaily_variability"))
        usual, variance = (np.bincount(clock, hourly[known]) / seen)[clock], hourly[known].var()
        return {
            "interdaily_stability": float(usual.var() / variance),
            "intradaily_variability": float(np.nanmean(np.diff(hourly) ** 2) / variance),
        }


def _mean_of_half(total: NDArray[Any], count: NDArray[Any], full: int) -> Floats:
    """Gives means, or NaN where less than half of what could be there is."""
    return total / np.where(count >= full / 2, count, np.nan)


def _running_means(values: Floats, length: int) -> Floats:
    """(n,) the mean of the stretch that starts at each value and wraps round; NaN if too much is unknown."""
    wrapped = np.concatenate([[0], values, values[: length - 1]])
    total, known = np.nancumsum(wrapped), np.cumsum(np.isfinite(wrapped))
    count = known[length:] - known[:-length]
    return (total[length:] - total[:-length]) / np.where(count >= _KNOWN_SHARE * length, count, np.nan)
