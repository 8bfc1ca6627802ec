"""Adds up a visit's classified time, hour by hour."""

from dataclasses import dataclass

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.intensity import LEVELS
from classifiers.outcomes.bouts import find_bouts
from classifiers.outcomes.days import Calendar
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.energy import levels_of
from classifiers.outcomes.pieces import overlay, without
from classifiers.outcomes.rules import Rules
from classifiers.signal.minute_enmo import MINUTE_S, Enmo

# Columns of equal length, by name; NaN where a figure cannot be known.
Figures = dict[str, Floats]
# What a run of the timeline is, if not the index of a class. Runs of these lie over those of the classes.
WORN, NOT_WORN, BOUT = -1, -2, -3
_MODERATE = LEVELS.index("moderate")


def class_column(name: str) -> str:
    return f"class_{name}_min"


@dataclass(frozen=True, eq=False)
class Timeline:
    """Runs. Each array is (n,); `part` counts the visit's recordings, and is -1 for a bout."""

    start_s: Floats
    end_s: Floats
    kind: Ints
    part: Ints

    def spans_of(self, kind: int) -> Floats:
        return np.column_stack([self.start_s, self.end_s])[self.kind == kind]


class Tally:
    """Takes one placement's recordings in turn: `begin`, then its answers and its ENMO.

    It keeps sums and runs, never windows.
    """

    def __init__(self, calendar: Calendar, classes: tuple[str, ...]) -> None:
        self._hours, self._classes, self._part = calendar.hours, classes, -1
        self._covered: Floats = np.empty((0, 2))
        self._wear: Floats = np.empty((0, 2))
        self._class_s = np.zeros((len(calendar.hours), len(classes)))
        self._level_s = np.zeros((len(calendar.hours), len(LEVELS)))
        self._met_s, self._enmo_mg_s, self._enmo_s = np.zeros((3, len(calendar.hours)))
        self._runs: list[tuple[Floats, int, int]] = []
        self._active: list[Floats] = [np.empty((0, 2))]
        self._sedentary: list[Floats] = [np.empty((0, 2))]

    def begin(self, covered: Floats, nonwear: Floats) -> Floats:
        """Gives the recording's wear. Time that an earlier recording covers is that one's alone."""
        own = without(covered, self._covered)
        self._part, self._wear = self._part + 1, without(own, nonwear)
        self._covered = spans.merge(np.concatenate([self._covered, own]))
        self._runs += [(self._wear, WORN, self._part), (without(own, self._wear), NOT_WORN, self._part)]
        return self._wear

    def add(self, answers: Answers) -> None:
        worn = overlay(answers.start_s, answers.start_s + answers.window_s, self._wear)
        pieces = overlay(worn.start_s, worn.end_s, self._hours)
        rows, hour, length_s, where = worn.rows[pieces.rows], pieces.within, pieces.length_s, pieces.spans
        classes, mets = answers.classes[rows], answers.mets[rows]
        levels = levels_of(self._classes, classes, mets)
        for sums, kinds in ((self._class_s, classes), (self._level_s, levels)):
            np.add.at(sums, (hour[kinds >= 0], kinds[kinds >= 0]), length_s[kinds >= 0])
        np.add.at(self._met_s, hour, np.nan_to_num(mets) * length_s)
        for kind in np.unique(classes[classes >= 0]).tolist():
            self._runs.append((spans.merge(where[classes == kind]), kind, self._part))
        self._active.append(spans.merge(where[levels >= _MODERATE]))
        self._sedentary.append(spans.merge(where[levels == 0]))

    def add_enmo(self, enmo: Enmo, offset_s: float) -> None:
        worn = overlay(enmo.start_s + offset_s, enmo.start_s + offset_s + MINUTE_S, self._wear)
        pieces = overlay(worn.start_s, worn.end_s, self._hours)
        mean_mg = enmo.mean_mg[worn.rows[pieces.rows]]
        np.add.at(self._enmo_mg_s, pieces.within, np.nan_to_num(mean_mg) * pieces.length_s)
        np.add.at(self._enmo_s, pieces.within, np.isfinite(mean_mg) * pieces.length_s)

    def finish(self, rules: Rules) -> tuple[Figures, Timeline]:
        """The figures of each hour. `enmo_min` is the time that `enmo_mg` is the mean over."""
        active = spans.merge(np.concatenate(self._active))
        bouts = find_bouts(active, 60 * rules.bout_min, 60 * rules.bout_tolerance_min)
        sitting = find_bouts(np.concatenate(self._sedentary), 60 * rules.sedentary_bout_min, 0)
        timeline = self._timeline(bouts)
        length = (self._hours[:, 1] - self._hours[:, 0]) / 60
        wear, nonwear = (self._minutes(timeline.spans_of(kind)) for kind in (WORN, NOT_WORN))
        classes, levels = self._class_s / 60, self._level_s / 60
        intensity = {
            **{f"{level}_min": levels[:, at] for at, level in enumerate(LEVELS)},
            "mvpa_min": levels[:, _MODERATE:].sum(axis=1),
            "bouts": self._starts(bouts),
            "bout_mvpa_min": self._minutes(overlay(active[:, 0], active[:, 1], bouts).spans),
            "sedentary_bouts": self._starts(sitting),
            "sedentary_bout_min": self._minutes(sitting),
        }
        # A model that knows no METs has not found zero minutes of exercise.
        unknown = np.full(len(length), np.nan)
        figures = {
            "length_min": length,
            "wear_min": wear,
            "nonwear_min": nonwear,
            "missing_min": np.maximum(length - wear - nonwear, 0),
            **{class_column(name): classes[:, at] for at, name in enumerate(self._classes)},
            "unclassified_min": np.maximum(wear - classes.sum(axis=1), 0),
            **(intensity if levels.any() else dict.fromkeys(intensity, unknown)),
            "unrated_min": np.maximum(wear - levels.sum(axis=1), 0),
            "met_h": self._met_s / 3600 if self._met_s.any() else unknown,
            "enmo_mg": np.divide(self._enmo_mg_s, self._enmo_s, out=unknown.copy(), where=self._enmo_s > 0),
            "enmo_min": self._enmo_s / 60,
        }
        return figures, timeline

    def _minutes(self, found: Floats) -> Floats:
        return spans.covered_s(found, self._hours[:, 0], self._hours[:, 1]) / 60

    def _starts(self, bouts: Floats) -> Floats:
        hour = np.searchsorted(self._hours[:, 0], bouts[:, 0] + 1e-3) - 1
        return np.bincount(hour, minlength=len(self._hours)).astype(np.float64)

    def _timeline(self, bouts: Floats) -> Timeline:
        groups: dict[tuple[int, int], list[Floats]] = {(BOUT, -1): [bouts]}
        for found, kind, part in self._runs:
            groups.setdefault((kind, part), []).append(found)
        merged = [spans.merge(np.concatenate(found)) for found in groups.values()]
        runs, marks = np.concatenate(merged), np.repeat(list(groups), [len(m) for m in merged], axis=0)
        order = np.argsort(runs[:, 0], kind="stable")
        return Timeline(runs[order, 0], runs[order, 1], marks[order, 0], marks[order, 1])
