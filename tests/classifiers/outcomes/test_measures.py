from datetime import timedelta

import numpy as np
import pytest

from classifiers.outcomes import cut_points
from classifiers.outcomes.compute import compute_outcome
from classifiers.outcomes.rules import Rules
from tests.classifiers.outcomes.visits import MONDAY, of_counts, of_raw, standard


def with_enmo(epochs_mg):
    """One sample a second, turned about so that it is plainly worn."""
    size = np.repeat(1 + np.asarray(epochs_mg) / 1000, 5)
    angle = np.random.default_rng(0).uniform(0, 6.28, len(size))
    return of_raw(size[:, None] * np.column_stack([np.cos(angle), np.sin(angle), np.zeros(len(size))]), 1)


def test_bouts_do_not_depend_on_the_window():
    random = np.random.default_rng(0)
    visit = with_enmo(np.repeat([8, 130, 8, 60], [600, 200, 480, 160]) * random.exponential(size=1440))
    figures = []
    for window_s in (5, 15, 60):
        plan = cut_points.plan_cut_points("wrist", [visit.parts[0].layout], window_s=window_s)
        result = compute_outcome(visit, cut_points.model_of(plan, "wrist"), Rules()).visit
        figures.append({name: value for name, value in result.items() if "bout" in name})
    assert figures[0] == figures[1] == figures[2]
    assert figures[0]["sedentary_bout_min"] >= 89 and figures[0]["bout_1_mvpa_min"] > 10


def test_bouts_of_one_five_and_ten_minutes():
    counts = np.repeat([3000, 500] * 4, [2, 9, 5, 9, 6, 2, 6, 9])
    visit = standard(of_counts(counts)).visit
    assert [visit[f"bout_{length}_mvpa_min"] for length in (1, 5, 10)] == [19, 17, 12]
    assert (visit["bouts"], visit["bout_length_min"]) == (1, 14)


def test_the_gradient_and_mx_of_a_power_law():
    middles_mg, epochs = np.array([12.5, 37.5, 112.5, 337.5]), np.array([729, 81, 9, 1]) * 12
    [day] = standard(with_enmo(np.repeat(middles_mg, epochs))).days
    assert (day["intensity_gradient"], day["gradient_r2"]) == pytest.approx((-2, 1))
    assert [day[f"mx_{x}_mg"] for x in (2, 15, 120)] == pytest.approx([112.5, 37.5, 12.5], abs=0.01)


def test_the_rhythm_of_identical_days():
    hours = np.array([200] * 3 + [600] * 6 + [1500] * 10 + [600] * 3 + [200] * 2)
    result = standard(of_counts(np.tile(np.repeat(hours, 60), 4)))
    assert [result.days[1][name] for name in ("l5_cpm", "l5_start_h", "m10_cpm", "m10_start_h", "l5_mg")] == [
        200,
        22,
        1500,
        9,
        None,
    ]
    steps = np.diff(np.tile(hours, 4))
    assert result.visit["interdaily_stability"] == 1
    assert result.visit["intradaily_variability"] == pytest.approx((steps**2).mean() / hours.var(), abs=1e-6)


def test_a_sensor_that_comes_off_at_night_has_no_l5_and_no_stability():
    result = standard(of_counts(np.tile(np.repeat([0, 800], [480, 960]), 7)))
    assert (result.days[1]["l5_cpm"], result.days[1]["m10_cpm"], result.visit["interdaily_stability"]) == (
        None,
        800,
        None,
    )


@pytest.mark.parametrize("placement", ["hip", "wrist"])
def test_quiet_sitting_all_day_does_not_hide_the_night_in_counts(placement):
    random = np.random.default_rng(0)
    counts = random.integers(45, 65, (4, 1440))
    counts[:, 660:1140] = np.where(random.random((4, 480)) < 0.04, 250, 0)
    counts[:, :30] = 3000
    nights = standard(of_counts(counts.ravel(), MONDAY + timedelta(hours=12), placement=placement)).rows[
        "night"
    ]
    assert [night["period_min"] for night in nights] == pytest.approx([480] * 4, abs=40)
