from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from benchmarks.sleep_data import epochs_of, nonwear_of, sleep_of
from classifiers import spans
from classifiers.errors import InputError
from classifiers.sleep.nights import find_sleep
from classifiers.sleep.rules import GGIR_SLEEP, SleepRules
from classifiers.sleep.series import lengths_s
from tests.classifiers.sleep.simulated import NIGHTS, NOON, counts, hours_of, naps, nights, raw

both_kinds = pytest.mark.parametrize("simulate", [raw, counts])
NONE = np.empty((0, 2))


def near(hours, minutes=6):
    return pytest.approx(np.reshape(hours, (-1, 2)).astype(float), abs=minutes / 60)


def codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize(("simulate", "method"), [(raw, "hdcza"), (counts, "tudor-locke")])
def test_nights_and_a_nap_are_found_and_measured(simulate, method):
    sleep = sleep_of(simulate(asleep=[(11, 15), (15.25, 19), (26, 27), *NIGHTS[1:]]))
    assert hours_of(nights(sleep)) == near(NIGHTS) and hours_of(naps(sleep)) == near([26, 27])
    assert [period.night.day for period in sleep.periods] == [6, 7, 7, 8]
    assert all(period.valid and period.found_by == method for period in sleep.periods)
    first = sleep.periods[0]
    assert first.sleep_min + first.waso_min == pytest.approx((first.wake_s - first.onset_s) / 60)
    assert 15 <= first.waso_min < 60 and first.awakenings >= 1 and first.unknown_min == 0
    assert first.efficiency == pytest.approx(first.sleep_min / (first.sleep_min + first.waso_min))
    assert lengths_s(sleep.asleep).sum() / 60 == pytest.approx(sum(p.sleep_min for p in sleep.periods))
    assert sleep.midpoint_sd_min == pytest.approx(np.std([15, 15.25, 15], ddof=1) * 60, abs=2)
    assert 75 < sleep.regularity_index < 90 and sleep.notes == ()


@pytest.mark.parametrize("site", ["hip", "thigh", "trunk"])
def test_posture_tells_the_night_from_a_still_evening_in_a_chair(site):
    sleep = sleep_of(raw(site=site, seated=[(8, 10.8), (24, 28)]), site)
    assert hours_of(sleep.periods) == near(NIGHTS)
    assert {period.found_by for period in sleep.periods} == {"posture"}
    assert codes(sleep.notes) == ["sleep_site_not_validated"]


@both_kinds
@pytest.mark.parametrize(
    ("asleep", "days"),
    [
        ([(20, 27), (45, 52), (68, 75)], [6, 7, 8]),
        ([(1.5, 9.5), (26.5, 34.5), (49.5, 57.5)], [6, 7, 8]),
        ([(11, 19), (45, 51), (59, 67)], [6, 7, 8]),
    ],
    ids=["across noon", "across 18:00", "one night shift"],
)
def test_someone_who_sleeps_by_day_has_one_main_sleep_a_day(simulate, asleep, days):
    sleep = sleep_of(simulate(78, asleep))
    assert hours_of(nights(sleep)) == near(asleep) and not naps(sleep)
    assert [period.night.day for period in sleep.periods] == days


def test_a_night_in_which_the_clocks_go_back_is_an_hour_longer_and_its_midpoint_is_local():
    asleep = [(11, 19), (35, 44), (60, 68)]
    visit = replace(counts(asleep=asleep), origin=datetime(2024, 10, 25, 10, tzinfo=UTC))
    sleep = sleep_of(visit, zone=ZoneInfo("Europe/Berlin"))
    assert hours_of(sleep.periods) == near(asleep)
    assert [period.night for period in sleep.periods] == [date(2024, 10, day) for day in (25, 26, 27)]
    assert sleep.midpoint_sd_min == pytest.approx(np.std([3, 2.5, 3], ddof=1) * 60, abs=2)


@both_kinds
@pytest.mark.parametrize("rules", [SleepRules(), GGIR_SLEEP])
def test_a_night_on_the_bedside_table_is_no_night_even_with_a_diary(simulate, rules):
    sleep = sleep_of(simulate(off=[NIGHTS[1]]), rules=rules, diary=np.multiply(NIGHTS, 3600))
    assert hours_of(sleep.periods) == near(NIGHTS[::2])
    assert sleep.nonwear / 3600 == near(NIGHTS[1], 16) and sleep.regularity_index is None


def test_a_sensor_that_lies_still_all_night_is_not_worn_although_the_wear_rule_missed_it():
    epochs, whole = epochs_of(raw(off=[NIGHTS[1]], noise_g=0.014).signal), np.array([[0, 72 * 3600.0]])
    sleep = find_sleep([epochs], wear=whole, nonwear=NONE, site="wrist", origin=NOON, zone=UTC)
    assert [period.night.day for period in sleep.periods] == [6, 8]
    assert sleep.nonwear / 3600 == near(NIGHTS[1])


@both_kinds
def test_a_hip_sensor_that_is_taken_off_at_night_has_no_sleep(simulate):
    visit = simulate(
        asleep=(), off=[*NIGHTS, (3, 3.8), (27, 29)], **({"site": "hip"} if simulate is raw else {})
    )
    sleep = sleep_of(visit, "hip")
    assert sleep.periods == () and sleep.notes == () and sleep.midpoint_sd_min is None
    assert sleep.nonwear == pytest.approx(nonwear_of(visit.signal))


@pytest.mark.parametrize("visit", [lambda: raw(turn_min=(70, 100)), lambda: counts(turn_min=45)])
def test_a_still_sleeper_is_given_back_from_non_wear(visit):
    visit = visit()
    sleep = sleep_of(visit)
    assert lengths_s(nonwear_of(visit.signal)).sum() > 12 * 3600 and lengths_s(sleep.nonwear).sum() < 1200
    assert hours_of(sleep.periods) == near(NIGHTS) and all(period.valid for period in sleep.periods)


@both_kinds
def test_nights_cut_by_non_wear_or_the_end_are_reported_but_not_valid(simulate):
    sleep = sleep_of(simulate(60.5, off=[(15.5, 20), (37.5, 40.5)]))
    assert hours_of(nights(sleep))[:, 0] == pytest.approx([11, 35.5, 58.5], abs=0.1)
    assert codes(p.problem for p in sleep.periods) == [
        "sleep_cut_short",
        "sleep_partly_worn",
        "sleep_cut_short",
    ]
    assert not any(period.valid for period in sleep.periods) and sleep.periods[1].unknown_min >= 180


def test_time_that_the_staff_excluded_stays_unknown():
    wear = np.array([[0, 14], [14.5, 72]]) * 3600.0
    sleep = find_sleep(
        [epochs_of(counts().signal)], wear=wear, nonwear=NONE, site="wrist", origin=NOON, zone=UTC
    )
    assert sleep.periods[0].unknown_min == 30 and sleep.periods[0].valid and (sleep.wear == wear).all()
    assert not spans.touches(sleep.asleep, np.array([14 * 3600.0]), np.array([14.5 * 3600]))


@both_kinds
def test_a_long_waking_does_not_split_the_night(simulate):
    sleep = sleep_of(simulate(24, [(10.5, 14), (15.3, 19.5)]))
    assert hours_of(sleep.periods) == near([10.5, 19.5]) and sleep.periods[0].waso_min > 75


def test_a_diary_keeps_a_still_evening_out_of_the_night_and_names_a_short_nap():
    visit = raw(48, [*NIGHTS[:2], (26, 26.3)], seated=[(9, 10.8)])
    assert sleep_of(visit).periods[0].onset_s < 9.1 * 3600
    sleep = sleep_of(visit, diary=np.array([[10.9, 19.3], [25.9, 26.5]]) * 3600)
    assert hours_of(sleep.periods) == near([NIGHTS[0], (26, 26.3), NIGHTS[1]])
    assert [(p.found_by, p.nap) for p in sleep.periods] == [
        ("diary", False),
        ("diary", True),
        ("hdcza", False),
    ]


def test_a_diary_entry_that_is_twelve_hours_out_is_set_aside_with_a_note():
    sleep = sleep_of(counts(), diary=[[23 * 3600, 31 * 3600]])
    assert hours_of(sleep.periods) == near(NIGHTS) and codes(sleep.notes) == ["sleep_diary_unused"]


@pytest.mark.parametrize("rules", [SleepRules(), GGIR_SLEEP])
def test_corrections_are_taken_as_given(rules):
    corrections = {date(2024, 5, 6): (10 * 3600, 18 * 3600), date(2024, 5, 7): None}
    sleep = sleep_of(raw(), rules=rules, corrections=corrections, diary=np.multiply(NIGHTS, 3600))
    assert [(p.night.day, p.found_by, p.valid) for p in sleep.periods] == [
        (6, "corrected", True),
        (8, "diary", True),
    ]
    assert hours_of(sleep.periods)[0].tolist() == [10, 18] and sleep.periods[0].waso_min > 50


def test_a_corrected_night_without_wear_has_its_times_but_no_sleep():
    period = sleep_of(
        counts(off=[NIGHTS[0]]), corrections={date(2024, 5, 6): (12 * 3600, 18 * 3600)}
    ).periods[0]
    assert (period.valid, period.sleep_min, period.unknown_min) == (False, 0, 360)


def test_ggirs_rules_give_one_period_from_noon_to_noon_and_follow_a_late_sleeper():
    asleep = [(11, 19), (26, 27), (41, 50), (60, 68)]
    sleep = sleep_of(raw(asleep=asleep), rules=GGIR_SLEEP)
    assert hours_of(sleep.periods) == near([asleep[0], *asleep[2:]])
    assert [period.night.day for period in sleep.periods] == [6, 7, 8]


def test_rules_that_need_raw_data_fall_back_on_counts_and_say_so():
    sleep = sleep_of(counts(), rules=GGIR_SLEEP)
    assert hours_of(sleep.periods) == near(NIGHTS)
    assert codes(sleep.notes) == ["sleep_scorer_replaced", "sleep_detector_replaced"]


def test_a_night_may_span_two_recordings_of_different_kinds():
    first, second = epochs_of(raw(15, NIGHTS[:1]).signal), epochs_of(counts(9, [(0, 4)]).signal)
    recordings, wear = [first, second.shifted(15 * 3600)], np.array([[0, 24 * 3600.0]])
    sleep = find_sleep(recordings, wear=wear, nonwear=NONE, site="wrist", origin=NOON, zone=UTC)
    assert hours_of(sleep.periods) == near(NIGHTS[0]) and sleep.periods[0].valid


@pytest.mark.parametrize("rules", [SleepRules(), GGIR_SLEEP, SleepRules("sadeh", "tudor-locke")])
@pytest.mark.parametrize("samples", [0, 1, 40])
def test_too_little_data_gives_no_sleep(rules, samples):
    for visit in (raw(1, ()), counts(1, ())):
        assert sleep_of(replace(visit, signal=visit.signal[:samples]), "thigh", rules=rules).periods == ()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"diary": [[9, 3]]}, "must end after it starts"),
        ({"corrections": {date(2024, 5, 6): (9, 3)}}, "night of 2024-05-06"),
        ({"corrections": {date(2024, 5, 6): (0, 9), date(2024, 5, 7): (8, 20)}}, "overlap"),
        ({"rules": SleepRules(detector="best")}, "detector: Choose"),
        ({"rules": SleepRules(shortest_nap_min=200)}, "shortest_nap_min"),
    ],
)
def test_bad_input_is_refused(choices, message):
    with pytest.raises(InputError, match=message):
        sleep_of(counts(24), **choices)
