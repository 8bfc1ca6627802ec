"""What the simulated people do: a laboratory protocol, and days of ordinary life."""

from dataclasses import dataclass

import numpy as np

from classifiers.evaluation.truth import Span
from studyapp.formats.simulated.activities import ACTIVITIES, NOT_WORN, SLEEPING

HOUR_S, DAY_S = 3600, 86_400
PROTOCOL = tuple(name for name in ACTIVITIES if name not in (NOT_WORN, SLEEPING))
# How often each is chosen, and its usual minutes.
_QUIET = {
    "sitting": (5, 22),
    "typing": (3, 30),
    "lying": (0.5, 20),
    "folding laundry": (2, 8),
    "sweeping": (1, 6),
}
_ACTIVE = {
    "walking slowly": (2.5, 5),
    "walking briskly": (0.7, 12),
    "cycling gently": (0.2, 15),
    "running": (0.08, 20),
}


@dataclass(frozen=True)
class Habits:
    """How a person's days differ from the plainest. Days are counted from 0.

    bed_later_h, rise_later_h: than about 23:00 and 07:00. awakenings: in each night.
    nights_off: the mornings before which the device lay on the bedside table. end_h: of the last day.
    """

    bed_later_h: float = 0
    rise_later_h: float = 0
    awakenings: int = 0
    nap_days: tuple[int, ...] = ()
    nights_off: tuple[int, ...] = ()
    afternoons_off: tuple[int, ...] = ()
    end_h: float = 21


def lab_visit(random: np.random.Generator, late_observer: bool) -> tuple[list[Span], list[Span]]:
    """What happened, and what the observer wrote down, with an unlabelled rest after each activity.

    A late observer lets the brisk walk run on through the rest that follows it.
    """
    happened: list[Span] = []
    labels: list[Span] = []
    start_s = 0
    for name in random.permutation(PROTOCOL).tolist():
        end_s = start_s + int(random.integers(110, 150))
        rested_s = end_s + int(random.integers(18, 26))
        happened += [(start_s, end_s, name), (end_s, rested_s, "sitting")]
        labels.append((start_s, rested_s if late_observer and name == "walking briskly" else end_s, name))
        start_s = rested_s
    return happened, labels


def free_living(
    random: np.random.Generator, days: int, liveliness: float, start_h: float, habits: Habits | None = None
) -> list[Span]:
    """From start_h on the first day, timed from the start. Without habits, the device comes off for some
    hours every other day. liveliness scales how often the person walks, cycles or runs."""
    habits = habits or Habits(afternoons_off=tuple(range(1, days, 2)))
    choices = _QUIET | {name: (often * liveliness, minutes) for name, (often, minutes) in _ACTIVE.items()}
    names, weights = list(choices), np.array([often for often, _ in choices.values()])
    schedule: list[Span] = []
    first_s = round(start_h * HOUR_S)

    def until(clock_s: float, name: str) -> None:
        schedule.append((schedule[-1][1] if schedule else 0, round(clock_s) - first_s, name))

    def awake_until(clock_s: float) -> None:
        while (now_s := first_s + (schedule[-1][1] if schedule else 0)) < round(clock_s):
            name = names[random.choice(len(names), p=weights / weights.sum())]
            until(min(clock_s, now_s + 60 * choices[name][1] * random.lognormal(0, 0.4)), name)

    def asleep_until(clock_s: float) -> None:
        bed_s = first_s + schedule[-1][1]
        for woken_s in np.linspace(bed_s, clock_s, habits.awakenings + 2)[1:-1].tolist():
            until(up_s := woken_s + random.uniform(-0.4, 0.4) * HOUR_S, SLEEPING)
            until(up_s + 60 * random.uniform(3, 12), "folding laundry")
        until(clock_s, SLEEPING)

    for day in range(days):
        midnight_s = day * DAY_S
        if day:
            rise_s = midnight_s + (random.uniform(6.3, 7.8) + habits.rise_later_h) * HOUR_S
            if day in habits.nights_off:
                until(rise_s, NOT_WORN)
            else:
                asleep_until(rise_s)
        if day in habits.afternoons_off:
            off_s = midnight_s + random.uniform(11, 16) * HOUR_S
            awake_until(off_s)
            until(off_s + random.uniform(1.5, 4) * HOUR_S, NOT_WORN)
        elif day in habits.nap_days:
            awake_until(nap_s := midnight_s + random.uniform(13.5, 15) * HOUR_S)
            until(nap_s + random.uniform(1, 1.5) * HOUR_S, SLEEPING)
        bed_h = habits.end_h if day == days - 1 else random.uniform(22, 23.8) + habits.bed_later_h
        awake_until(midnight_s + bed_h * HOUR_S)
    return schedule
