"""Nights and naps. `classifiers.sleep` finds them, and docs/sleep.md says how."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.outcomes.measures.base import Analysis, Column, Figures, Measure, Row
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.sample_summaries import Scan, Table
from classifiers.outcomes.timeline import ASLEEP, NAP, NIGHT, WHOLE_VISIT, Runs
from classifiers.placements import body_site
from classifiers.signal.samples import Signal
from classifiers.sleep.clock import Clock, mean_hour
from classifiers.sleep.epochs import SleepEpochs, SleepScan
from classifiers.sleep.nights import find_sleep
from classifiers.sleep.periods import SleepPeriod
from classifiers.sleep.rules import COUNT_SCORERS
from classifiers.sleep.series import share_in

_PERIODS, _VISIT = ("night", "nap"), ("visit",)
_INSTANT = "ISO 8601, in the visit's zone. Empty if the visit has no date."
_CLOCK = "over valid nights, in hours on the local clock, from 0 to 24."
# From noon to noon, this much wear without any sleep means that a night was missed.
_ROUND_THE_CLOCK_S = 22 * 3600


class Sleep(Measure):
    """periods: (n, 2) from onset to waking, of nights and naps. given_back: what had looked like non-wear.

    known: whether waking time can be told from sleep. measured: whether the sleep itself is reported.
    """

    columns = (
        Column(
            "day",
            "The number of the day on whose evening the night begins, or of the nap's own day.",
            "whole",
            _PERIODS,
        ),
        Column("date", "That day's date. Empty if the visit has no date.", "text", _PERIODS),
        Column("onset", f"When sleep began: {_INSTANT}", "text", _PERIODS),
        Column("wake", f"When sleep ended: {_INSTANT}", "text", _PERIODS),
        Column("midpoint", f"Halfway between the two: {_INSTANT}", "text", _PERIODS),
        Column("onset_s", "The onset, in seconds from the visit's start.", tables=_PERIODS),
        Column("wake_s", "Waking, in seconds from the visit's start.", tables=_PERIODS),
        Column(
            "period_min", "Minutes from onset to waking: sleep_min + waso_min + unknown_min.", tables=_PERIODS
        ),
        Column("sleep_min", "Minutes asleep.", tables=_PERIODS),
        Column("waso_min", "Minutes awake after onset.", tables=_PERIODS),
        Column("unknown_min", "Minutes without wear or without data.", tables=_PERIODS),
        Column("awakenings", "The number of awakenings.", "count", _PERIODS),
        Column(
            "efficiency",
            "The share of the scored time from onset to waking that was sleep, from 0 to 1.",
            tables=_PERIODS,
        ),
        Column(
            "found_by", "How it was found: hdcza, posture, tudor-locke, diary or corrected.", "text", _PERIODS
        ),
        Column("valid", "Whether it was recorded and worn well enough, by the rules.", "flag", _PERIODS),
        Column("problem", "Why it is not valid.", "text", _PERIODS),
        Column("asleep_min", "Minutes scored as asleep, within nights and naps.", daily=True),
        Column("nap_min", "Minutes of wear within naps.", daily=True),
        Column("waking_wear_min", "Minutes of wear outside nights and naps.", daily=True),
        Column("nights", "The number of nights that were found.", "count", _VISIT),
        Column("valid_nights", "The number of valid nights.", "count", _VISIT),
        Column("naps", "The number of naps.", "count", _VISIT),
        Column(
            "nightly_sleep_min",
            "Minutes asleep: the mean over valid nights.",
            tables=_VISIT,
            title="Asleep, minutes a night",
        ),
        Column("nightly_waso_min", "Minutes awake after onset: the mean over valid nights.", tables=_VISIT),
        Column(
            "nightly_efficiency", "Sleep efficiency, from 0 to 1: the mean over valid nights.", tables=_VISIT
        ),
        Column("nightly_onset_h", f"The mean onset {_CLOCK}", tables=_VISIT),
        Column("nightly_wake_h", f"The mean waking {_CLOCK}", tables=_VISIT),
        Column("nightly_midpoint_h", f"The mean midpoint {_CLOCK}", tables=_VISIT),
        Column("midpoint_sd_min", "The SD of the midpoints of valid nights, in minutes.", tables=_VISIT),
        Column(
            "sleep_regularity_index",
            "How often instants 24 h apart are alike in sleep or waking, from -100 to 100.",
            tables=_VISIT,
        ),
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        parts = analysis.visit.parts
        self._count_scans = [SleepScan(self.rules.sleep_scorer, part.actigraph_counts) for part in parts]
        self._raw_epochs: dict[int, SleepEpochs] = {}
        self.known = all(part.layout.kind != "features" for part in parts)
        self.measured = self.known and analysis.visit.worn_at_night

    def scan(self, part: int) -> Scan:
        own = SleepScan(self.rules.sleep_scorer)
        name = "sleep and counts" if self.rules.sleep_scorer in COUNT_SCORERS else "sleep"
        return Scan(name, own.add, lambda: own.finish().as_columns())

    def add_summary(self, part: int, summary: Table) -> None:
        self._raw_epochs[part] = SleepEpochs.from_columns(summary)

    def add_counts(self, part: int, block: Signal) -> None:
        self._count_scans[part].add(block)

    def _epochs_of(self, part: int) -> SleepEpochs:
        return self._raw_epochs.pop(part) if part in self._raw_epochs else self._count_scans[part].finish()

    def after_samples(self) -> None:
        visit, wear = self.analysis.visit, self.analysis[Wear]
        worn = wear.all_worn
        self._sleep = find_sleep(
            [self._epochs_of(number).shifted(part.offset_s) for number, part in enumerate(visit.parts)],
            wear=worn,
            nonwear=spans.without(
                spans.merge(np.concatenate(wear.recorded)), np.concatenate([worn, *wear.excluded])
            ),
            site=body_site(visit.placement),
            origin=visit.origin,
            zone=visit.zone,
            rules=self.rules.sleep,
            diary=visit.diary,
            corrections=visit.corrected_nights,
        )
        if not visit.worn_at_night:
            self._keep_to_waking_wear(worn)
        self.periods = spans.merge(np.concatenate([self._spans(nap=False), self._spans(nap=True)]))
        self.given_back = spans.intersect(spans.without(wear.all_worn, worn), self.periods)
        # A night gives back the whole of its non-wear, which is right only if the sensor was still.
        unanswered = spans.without(spans.union(part.unanswered for part in visit.parts), self.periods)
        wear.revise(spans.without(self._sleep.wear, unanswered))

    def _keep_to_waking_wear(self, worn: Floats) -> None:
        """Drops all sleep, so that a sensor on the bedside table stays unworn. A night on which it was kept
        on after all is taken out of the wear, or it would pass for sedentary time."""
        nights = self._spans(nap=False)
        self._kept_on = nights[share_in(worn, nights) >= self.rules.night_worn_share]
        waking = spans.without(spans.intersect(worn, self._sleep.wear), self._kept_on)
        self._sleep = replace(self._sleep, periods=(), asleep=spans.merge([]), wear=waking)

    def _of_kind(self, nap: bool) -> list[SleepPeriod]:
        return [period for period in self._sleep.periods if period.nap == nap]

    def _spans(self, nap: bool) -> Floats:
        return np.reshape([(period.onset_s, period.wake_s) for period in self._of_kind(nap)], (-1, 2))

    def by_minute(self) -> Figures:
        worn = self.analysis[Wear].all_worn
        stretches = {
            "asleep_min": self._sleep.asleep,
            "nap_min": spans.intersect(worn, self._spans(nap=True)),
            "waking_wear_min": spans.without(worn, self.periods),
        }
        given = stretches if self.measured else ["waking_wear_min"] * self.known
        return {
            name: self.calendar.share_in(own) * (1 if name in given else np.nan)
            for name, own in stretches.items()
        }

    def rows(self) -> dict[str, list[Row]]:
        return {table: list(map(self._row, self._of_kind(table == "nap"))) for table in _PERIODS}

    def _row(self, period: SleepPeriod) -> Row:
        dated = self.analysis.visit.dated
        times = {name: getattr(period, f"{name}_s") for name in ("onset", "wake", "midpoint")}
        return vars(period) | {
            "day": self.calendar.number_of(period.night),
            "date": period.night.isoformat() if dated else None,
            "efficiency": period.efficiency if period.sleep_min + period.waso_min else None,
            "period_min": (period.wake_s - period.onset_s) / 60,
            **{
                name: self.calendar.time_at(at_s).isoformat(timespec="seconds") if dated else None
                for name, at_s in times.items()
            },
        }

    def by_visit(self, visit: Row) -> Row:
        valid = [period for period in self._of_kind(nap=False) if period.valid]
        figures: Row = {
            "nights": len(self._of_kind(nap=False)),
            "valid_nights": len(valid),
            "naps": len(self._of_kind(nap=True)),
            "midpoint_sd_min": self._sleep.midpoint_sd_min,
            "sleep_regularity_index": self._sleep.regularity_index,
        }
        for name in ("sleep_min", "waso_min", "efficiency"):
            figures[f"nightly_{name}"] = (
                float(np.mean([getattr(period, name) for period in valid])) if valid else None
            )
        clock, dated = Clock(self.calendar.origin, self.calendar.zone), self.analysis.visit.dated
        for name in ("onset", "wake", "midpoint"):
            hours = [clock.hour(getattr(period, f"{name}_s")) for period in valid]
            figures[f"nightly_{name}_h"] = mean_hour(hours) if valid and dated else None
        return figures if self.measured else dict.fromkeys(figures)

    def runs(self) -> Iterator[Runs]:
        for own, kind in (
            (self._spans(nap=False), NIGHT),
            (self._spans(nap=True), NAP),
            (self._sleep.asleep, ASLEEP),
        ):
            yield own, kind, WHOLE_VISIT

    def notes(self, visit: Row) -> Iterator[Note]:
        if not self.known:
            return
        yield from self._sleep.notes if self.measured else self._waking_wear_notes()
        noon_s = self.calendar.minutes[self.calendar.clock == 12 * 60, 0]
        next_noon_s = noon_s + timedelta(days=1).total_seconds()
        awake = spans.without(self.analysis[Wear].all_worn, self.periods)
        if missed := int((spans.covered_s(awake, noon_s, next_noon_s) >= _ROUND_THE_CLOCK_S).sum()):
            text = (
                "On $count of the nights the sensor was worn, but little or no sleep was found. Any sleep "
                "there counts as waking time, until a diary or a correction gives it."
            )
            yield Note("night-missed", text, count=missed)

    def _waking_wear_notes(self) -> Iterator[Note]:
        text = "By the study's schedule this sensor is off at night, so sleep is not measured."
        yield Note("waking-wear", text)
        if count := len(self._kept_on):
            text = "On $count of the nights it seems to have been kept on. That time counts as non-wear."
            yield Note("kept-on-at-night", text, count=count)
