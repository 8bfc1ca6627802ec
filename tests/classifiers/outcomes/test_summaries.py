from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.outcomes.days import calendar_of
from classifiers.outcomes.rules import RULE_SETS, Rules
from classifiers.outcomes.summaries import valid_days
from tests.classifiers.outcomes.visits import MONDAY, of_counts, standard
from tests.classifiers.sleep import simulated

BRISK_MINUTE_AN_HOUR = np.tile([3000] + [500] * 59, 7 * 24)


def days_with(*moderate_min, vigorous_min=0):
    """Counts for days of 16 h of wear."""
    return np.concatenate(
        [
            np.repeat([0, 3000, 7000, 500], [480, own, vigorous_min, 960 - own - vigorous_min])
            for own in moderate_min
        ]
    )


@pytest.mark.parametrize("start_h", [0, 6, 12, 13.5, 23])
def test_a_week_has_its_168_brisk_minutes_whenever_it_starts(start_h):
    visit = standard(of_counts(BRISK_MINUTE_AN_HOUR, MONDAY + timedelta(hours=start_h))).visit
    assert (visit["weekly_mvpa_min"], visit["meets_guideline"], visit["daily_wear_min"]) == (168, True, 1440)


@pytest.mark.parametrize(
    ("rule", "days", "weekly"), [("join", 8, 168), ("exclude", 6, 168), ("whole", 8, 147)]
)
def test_partial_days_follow_their_rule(rule, days, weekly):
    result = standard(of_counts(BRISK_MINUTE_AN_HOUR, MONDAY + timedelta(hours=12)), Rules(partial_days=rule))
    assert [day["partial"] for day in result.days] == [True, *[False] * 6, True]
    assert (result.visit["valid_days"], result.visit["weekly_mvpa_min"]) == (days, weekly)


def test_whole_days_have_their_plain_mean_when_the_clocks_change():
    start = MONDAY.replace(month=10, day=26, tzinfo=ZoneInfo("Europe/London"))
    result = standard(of_counts(BRISK_MINUTE_AN_HOUR[: 73 * 60], start))
    assert [day["mvpa_min"] for day in result.days] == [24, 25, 24]
    assert result.visit["daily_mvpa_min"] == pytest.approx(73 / 3)


def test_weekends_can_be_weighed_and_required():
    visit = of_counts(days_with(10, 10, 80, 80), MONDAY + timedelta(days=3))
    assert standard(visit).visit["weekly_mvpa_min"] == 7 * 45
    assert standard(visit, Rules(weigh_weekends=True)).visit["weekly_mvpa_min"] == 5 * 10 + 2 * 80
    assert [standard(visit, Rules(valid_weekend_days=n)).visit["valid"] for n in (2, 3)] == [True, False]


@pytest.mark.parametrize(
    ("age", "moderate", "vigorous", "expected"),
    [
        (None, 0, 11, (154, 150, True)),
        (40, 21, 0, (147, 150, False)),
        (10, 30, 20, (350, 420, False)),
        (17, 40, 20, (420, 420, True)),
        (4, 90, 0, (630, None, None)),
    ],
)
def test_the_guideline_is_that_of_the_age_and_an_adults_vigorous_minute_counts_twice(
    age, moderate, vigorous, expected
):
    visit = standard(of_counts(days_with(*[moderate] * 4, vigorous_min=vigorous), age=age)).visit
    assert (
        visit["weekly_guideline_min"],
        visit["guideline_target_min"],
        visit["meets_guideline"],
    ) == expected
    assert visit["weekly_mvpa_min"] == 7 * (moderate + vigorous)


def test_imputed_minutes_stand_apart_from_the_measured():
    counts = days_with(30, 60, 30)
    counts[2880 + 480 : 2880 + 600] = 0
    measured, imputed = (
        standard(of_counts(counts), Rules(impute=impute)).days[2] for impute in (False, True)
    )
    assert (measured["mvpa_min"], measured["imputed_min"], imputed["mvpa_min"]) == (0, 0, 0)
    # The nights were never worn, so there is nothing to fill them with.
    assert [imputed[f"imputed{name}_min"] for name in ("", "_mvpa", "_light")] == [120, 45, 75]


def test_segments_have_the_figures_of_their_hours():
    rules = Rules(segments="school 8:15-15:00 weekdays; late: 23.00 to 01.00")
    rows = standard(of_counts(days_with(30, 30), MONDAY + timedelta(days=4)), rules).rows["segment"]
    assert [(r["date"], r["segment"], r["length_min"], r["wear_min"], r["mvpa_min"]) for r in rows] == [
        ("2024-01-05", "school", 405, 405, 15),
        ("2024-01-05", "late", 120, 60, 0),
        ("2024-01-06", "late", 120, 60, 0),
    ]


@pytest.mark.parametrize(
    "text", ["school", "school 9-15", "a 09:00-09:00", "a 09:00-24:30", "a 1:00-2:00; a 3:00-4:00"]
)
def test_a_segment_that_is_not_clear_is_refused(text):
    with pytest.raises(InputError, match=r"^segments: "):
        Rules(segments=text).check()


def test_each_named_set_is_sound_and_knows_its_name():
    for name, rules in RULE_SETS.items():
        rules.check()
        assert rules.set_name == name
    assert Rules(valid_day_h=8).set_name == "custom"


def test_an_unworn_night_is_imputed_as_waking_time_only_by_ggirs_rule():
    counts = simulated.counts(asleep=simulated.NIGHTS[::2], off=simulated.NIGHTS[1:2]).signal.values
    ours, ggirs = (
        standard(of_counts(counts, simulated.NOON), Rules(impute=True, sleep_detector=detector)).visit
        for detector in ("recommended", "ggir")
    )
    assert ours["imputed_min"] == pytest.approx(450, abs=5)
    assert ours["imputed_sedentary_min"] < 5
    assert ggirs["imputed_sedentary_min"] > 400


def test_a_valid_day_from_less_than_a_day_of_data_is_noted():
    for minutes, noted in ((700, True), (1440, False)):
        assert ("under-a-day" in {note.code for note in standard(of_counts([500] * minutes)).notes}) == noted


def test_a_day_whose_posture_is_mostly_unknown_is_not_valid():
    days = {"wear_min": np.full(2, 1440.0), "no_posture_min": np.array([0, 1000.0])}
    calendar = calendar_of(np.array([[0, 2 * 86_400.0]]), MONDAY, MONDAY.tzinfo)
    assert valid_days(days, calendar, Rules(valid_day_awake=False)).tolist() == [True, False]
