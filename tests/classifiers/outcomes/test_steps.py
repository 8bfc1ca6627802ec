from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
import pytest

from classifiers.outcomes.compute import compute_outcome
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.visit import Visit
from classifiers.signal.samples import Signal
from tests.classifiers.outcomes.visits import MONDAY, of_counts, of_raw, part_of
from tests.classifiers.steps.bodies import walk

RULES = Rules(valid_day_h=0.1, valid_day_awake=False, segments="late 23:00-23:55")


def outcome(visit):
    result = compute_outcome(visit, None, RULES)
    return result, {note.code for note in result.notes}


def pedometer(steps, epoch_s=60):
    values = np.column_stack([np.full(len(steps), 500), steps])
    return part_of(Signal(np.arange(len(steps)) * epoch_s, values, 1 / epoch_s, "counts", ("axis1", "steps")))


def of_parts(*parts):
    return Visit(list(parts), MONDAY, UTC, placement="hip")


def test_steps_in_wear_go_to_their_hour_segment_and_day():
    values, start = np.tile(walk("hip", 100, rate_hz=25), (40, 1)), MONDAY - timedelta(minutes=10)
    result, _ = outcome(of_raw(values, 25, start, "hip", excluded=np.array([[900.0, 1200]])))
    assert [day["steps"] for day in result.days] == pytest.approx([1000, 2500], rel=0.02)
    assert result.hours["steps"][23:25].tolist() == [day["steps"] for day in result.days]
    assert result.rows["segment"][0]["steps"] == pytest.approx(500, rel=0.02)
    assert result.visit["steps"] == result.hours["steps"].sum()
    assert [day["peak_1min_cadence"] for day in result.days] == pytest.approx([100, 100], abs=2)
    assert [day["peak_30min_cadence"] for day in result.days] == [None, None]
    assert result.visit["steps_source"].startswith("ActiStudy")


def test_a_devices_own_steps_are_reported_as_such():
    steps = np.zeros(2 * 5760)
    steps[2400:2440], steps[3000:3040], steps[8000:8160] = 30, 15, 20
    result, notes = outcome(of_parts(pedometer(steps, 15)))
    days = [(day["steps"], day["peak_1min_cadence"], day["peak_30min_cadence"]) for day in result.days]
    assert days == [(1800, 120, 60), (3200, 80, 80)]
    means = [result.visit[f"daily_{name}"] for name in ("steps", "peak_1min_cadence", "peak_30min_cadence")]
    assert means == [2500, 100, 70]
    assert result.visit["steps_source"] == "The device's own count"
    assert "device-steps" in notes
    assert "steps-with-extension" not in notes


def test_steps_under_the_low_frequency_extension_come_with_a_warning():
    part = replace(pedometer(np.ones(60)), low_frequency_extension=True)
    assert "steps-with-extension" in outcome(of_parts(part))[1]


def test_long_epochs_have_steps_but_no_peak_cadence():
    (day,) = outcome(of_parts(pedometer(np.full(288, 10), 300)))[0].days
    assert (day["steps"], day["peak_1min_cadence"]) == (2880, None)


@pytest.mark.parametrize(
    ("visit", "code"),
    [
        (lambda: of_counts(np.full(1440, 500)), "no-steps-in-counts"),
        (lambda: of_parts(pedometer(np.zeros(1440))), "no-steps-in-counts"),
        (lambda: of_raw(walk("hip"), 50, placement="unknown"), "no-steps-at-placement"),
        (lambda: of_raw(walk("hip", rate_hz=10), 10), "no-steps-at-rate"),
    ],
)
def test_steps_that_cannot_be_known_are_empty_and_a_note_says_why(visit, code):
    result, notes = outcome(visit())
    assert [result.visit[name] for name in ("steps", "daily_steps", "steps_source")] == [None] * 3
    assert {day[name] for day in result.days for name in ("steps", "peak_1min_cadence")} == {None}
    assert np.isnan(result.hours["steps"]).all()
    assert code in notes


def test_a_day_whose_file_has_no_steps_is_not_a_day_without_walking():
    (second,) = of_counts(np.full(1440, 500)).parts
    second = replace(second, offset_s=86_400, covered=second.covered + 86_400)
    result, _ = outcome(of_parts(pedometer(np.ones(1440)), second))
    assert [(day["steps"], day["peak_1min_cadence"]) for day in result.days] == [(1440, 1), (None, None)]
    assert result.visit["steps"] is None
