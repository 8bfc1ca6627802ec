"""Measures a period of sleep, and judges whether it is valid."""

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.sleep.clock import Clock
from classifiers.sleep.detection import GGIR_NIGHT_WEAR_S, Candidate
from classifiers.sleep.periods import SleepPeriod
from classifiers.sleep.rules import SleepRules
from classifiers.sleep.series import lengths_s, seconds_in

_MARGIN_S = 1800.0
_LONGEST_NIGHT_H = 16


def measure(found: Candidate, asleep: Floats, wear: Floats, clock: Clock, rules: SleepRules) -> SleepPeriod:
    """A candidate without a night is a nap. asleep: (n, 2) within the wear."""
    bouts = spans.intersect(asleep, [[found.onset_s, found.wake_s]])
    sleep_s, worn_s = float(lengths_s(bouts).sum()), seconds_in(wear, found.onset_s, found.wake_s)
    problem = _problem(found, wear, clock, rules)
    return SleepPeriod(
        night=found.night or clock.day(found.midpoint_s),
        nap=found.night is None,
        onset_s=found.onset_s,
        wake_s=found.wake_s,
        sleep_min=sleep_s / 60,
        waso_min=max(worn_s - sleep_s, 0) / 60,
        unknown_min=max(found.length_s - worn_s, 0) / 60,
        awakenings=int(spans.touches(wear, bouts[:-1, 1], bouts[1:, 0]).sum()),
        efficiency=min(sleep_s / worn_s, 1.0) if worn_s else 0.0,
        found_by=found.found_by,
        valid=problem is None,
        problem=problem,
    )


def is_cut(found: Candidate, wear: Floats) -> bool:
    """Whether the sleep may go on into time that is not worn or not recorded.

    Half of the 30 min beyond each end must be worn; or, with a diary, all but 30 min of its span beyond them.
    """
    if found.guide is None:
        margins = np.array(
            [[found.onset_s - _MARGIN_S, found.onset_s], [found.wake_s, found.wake_s + _MARGIN_S]]
        )
        return bool((spans.covered_s(wear, *margins.T) < _MARGIN_S / 2).any())
    bed_s, rising_s = min(found.guide[0], found.onset_s), max(found.guide[1], found.wake_s)
    margins = np.array([[bed_s, found.onset_s], [found.wake_s, rising_s]])
    return bool((lengths_s(margins) - spans.covered_s(wear, *margins.T) > _MARGIN_S).any())


def _problem(found: Candidate, wear: Floats, clock: Clock, rules: SleepRules) -> Note | None:
    share = seconds_in(wear, found.onset_s, found.wake_s) / found.length_s
    if share < rules.night_worn_share - 1e-9 or not share:
        template = "The sensor was worn and recording for only $percent% of this sleep."
        return Note("sleep_partly_worn", template, percent=int(100 * share))
    if found.found_by == "corrected":
        return None
    if is_cut(found, wear):
        template = "This sleep borders on time that was not worn or not recorded, so it may have been longer."
        return Note("sleep_cut_short", template)
    if found.length_s > _LONGEST_NIGHT_H * 3600:
        template = "This rest lasts over $hours hours, so sleep cannot be told from lying awake."
        return Note("sleep_too_long", template, hours=_LONGEST_NIGHT_H)
    if rules.detector == "ggir" and found.night:
        worn_s = seconds_in(wear, clock.second(found.night, 12), clock.second(found.night, 36))
        if worn_s < GGIR_NIGHT_WEAR_S:
            template = "GGIR asks for 16 hours of wear from noon to noon, and there were $hours."
            return Note("sleep_day_partly_worn", template, hours=int(worn_s / 360) / 10)
    return None
