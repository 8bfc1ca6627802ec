from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.methods.base import Prediction
from classifiers.outcomes import cut_points
from classifiers.outcomes.compute import compute_outcome
from classifiers.outcomes.days import DAY_S
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.tables import TABLES, for_classes
from classifiers.outcomes.visit import Part, Visit
from tests.classifiers.built import in_blocks, shaking

NONE = np.empty((0, 2))
MONDAY = datetime(2024, 1, 1, tzinfo=UTC)
# Answers with the class and the METs that each window holds.
ECHO = SimpleNamespace(
    method="echo",
    classes=("sit", "walk"),
    features=None,
    feature_names=("class", "met"),
    card={},
    sensors=(),
    predict=lambda windows: Prediction(
        windows.values[:, 0].astype(int), np.ones(len(windows)), windows.values[:, 1]
    ),
)


def summed(recordings, rules=None, window_s=7.0):
    """recordings: covered spans, non-wear spans, the one class that is answered, and its METs."""

    def part(covered, nonwear, *answer):
        start_s = np.arange(covered[0][0], covered[-1][1], window_s)
        windows = Windows(start_s, window_s, np.tile(answer, (len(start_s), 1)), ECHO.feature_names)
        layout = SignalLayout("features", 1 / window_s, ECHO.feature_names)
        return Part(
            layout, 0, np.array(covered, float), np.reshape(nonwear, (-1, 2)).astype(float), lambda: [windows]
        )

    result = compute_outcome(Visit([part(*own) for own in recordings], MONDAY, UTC), ECHO, rules or Rules())
    return result.days, result.visit


def test_one_pass_over_the_samples_fills_every_declared_column():
    whole, layout, passes = shaking(180, 20), SignalLayout("raw", 20), []
    part = Part(layout, 0, np.array([[0.0, 180]]), NONE, lambda: passes.append(1) or in_blocks(whole, 0))
    model = cut_points.model_of(cut_points.plan_cut_points("hip", [layout]), "hip")
    result = compute_outcome(Visit([part], MONDAY, UTC), model, Rules())
    assert len(passes) == 1
    assert result.visit["enmo_mg"] == pytest.approx(
        1000 * np.maximum(np.linalg.norm(whole.values, axis=1) - 1, 0).mean()
    )
    for table, row in (("visit", result.visit), ("day", result.days[0])):
        assert list(row) == list(for_classes(TABLES[table], model.classes))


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
