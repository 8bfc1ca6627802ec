from datetime import UTC, datetime

import numpy as np
import pytest

from classifiers.outcomes.days import DAY_S, calendar_of
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.summaries import summarise
from classifiers.outcomes.tally import Tally

NONE = np.empty((0, 2))


def summed(recordings, rules=None, window_s=7.0):
    """recordings: covered spans, non-wear spans, the one class that is answered, and its METs."""
    everything = np.concatenate([covered for covered, *_ in recordings], dtype=float)
    calendar = calendar_of(everything, datetime(2024, 1, 1, tzinfo=UTC), UTC)
    tally = Tally(calendar, ("sit", "walk"))
    for covered, nonwear, answer, mets in recordings:
        tally.begin(np.array(covered, float), np.reshape(nonwear, (-1, 2)).astype(float))
        start_s = np.arange(covered[0][0], covered[-1][1], window_s)
        same = np.ones(len(start_s))
        tally.add(Answers(start_s, window_s, same, np.full(len(same), answer), same, mets * same))
    rules = rules or Rules()
    return summarise(tally.finish(rules)[0], calendar.day, rules)


def test_windows_are_cut_at_midnight_at_gaps_and_at_nonwear():
    days, visit = summed(
        [([(DAY_S - 600, DAY_S + 60), (DAY_S + 63, DAY_S + 1200)], [(DAY_S + 600, DAY_S + 900)], 1, 4)]
    )
    assert [day["class_walk_min"] for day in days] == pytest.approx([10, 14.95])
    assert [day["nonwear_min"] for day in days] == [0, 5]
    assert [(day["bouts"], day["bout_mvpa_min"]) for day in days] == [(1, 10), (0, 9.95)]
    assert (visit["met_h"], visit["missing_min"]) == pytest.approx((4 * 24.95 / 60, 2880 - 29.95))


def test_time_that_two_recordings_cover_counts_once():
    _, visit = summed([([(0, 600)], NONE, 0, 1.2), ([(300, 900)], NONE, 1, 4)])
    assert (visit["wear_min"], visit["class_sit_min"], visit["class_walk_min"]) == (15, 10, 5)


def test_without_mets_there_is_no_mvpa_not_zero_minutes_of_it():
    _, visit = summed([([(0, 5 * DAY_S)], NONE, 1, np.nan)], window_s=60)
    assert (visit["valid"], visit["unrated_min"], visit["daily_class_walk_min"]) == (True, 7200, 1440)
    assert [visit[name] for name in ("mvpa_min", "weekly_mvpa_min", "meets_guideline", "met_h")] == [None] * 4


def test_an_unknown_answer_is_wear_without_a_class():
    _, visit = summed([([(0, 600)], NONE, -1, np.nan)])
    assert (visit["wear_min"], visit["unclassified_min"], visit["class_sit_min"]) == (10, 10, 0)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (Rules(), (4, 175, True)),
        (Rules(guideline_min=176), (4, 175, False)),
        (Rules(guideline_in_bouts=True, bout_min=30), (4, 175, False)),
        (Rules(valid_visit_days=5), (4, 175, None)),
        (Rules(valid_day_h=16), (0, None, None)),
    ],
)
def test_the_week_is_seven_times_the_mean_valid_day(rules, expected):
    recordings = [([(4 * DAY_S, 4 * DAY_S + 9 * 3600)], NONE, 1, 4)]  # Lively, but too short to count.
    for at_s in range(0, 4 * DAY_S, DAY_S):
        recordings += [([(at_s, at_s + 1500)], NONE, 1, 4), ([(at_s + 1500, at_s + 36_000)], NONE, 0, 1.2)]
    _, visit = summed(recordings, rules)
    assert (visit["valid_days"], visit["weekly_mvpa_min"], visit["meets_guideline"]) == expected
