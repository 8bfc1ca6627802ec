"""A sensor that the protocol takes off at night gives no sleep, and only waking wear."""

from dataclasses import replace

import numpy as np
import pytest

from classifiers.outcomes.day_parts import parts_of
from classifiers.outcomes.rules import Rules
from tests.classifiers.outcomes.visits import MONDAY, codes, of_counts, standard

HOUR = np.arange(3 * 1440) % 1440 / 60
AT_NIGHT = (HOUR >= 23) | (HOUR < 7)


def three_days(turn_min):
    """At the wrist: busy by day, and by night still but for a twitch every turn_min."""
    counts = np.where(AT_NIGHT, 0, np.random.default_rng(1).integers(300, 3000, len(HOUR)))
    if turn_min:
        for offset in range(3):
            counts[AT_NIGHT & (np.arange(len(HOUR)) % turn_min == offset)] = 60
    return of_counts(counts, MONDAY, placement="wrist")


def test_nothing_turns_a_sensor_on_the_bedside_table_into_sleep():
    visit = replace(three_days(0), corrected_nights={MONDAY.date(): (23 * 3600.0, 31 * 3600.0)})
    assert standard(visit).visit["nights"] > 0
    result = standard(replace(visit, worn_at_night=False))
    assert result.rows["night"] == result.rows["nap"] == []
    assert result.visit["nights"] is result.visit["daily_sleep_min"] is result.days[1]["asleep_min"] is None
    day = result.days[1]
    assert day["wear_min"] == day["waking_wear_min"] == pytest.approx(16 * 60, abs=5) and day["valid"]
    assert day["waking_sedentary_min"] == day["sedentary_min"]
    assert sum(parts_of(day).values()) == pytest.approx(1440)
    assert "waking-wear" in codes(result) and "kept-on-at-night" not in codes(result)


def test_a_night_on_which_it_was_kept_on_is_neither_sleep_nor_sedentary_time_nor_wear():
    visit, rules = three_days(30), Rules(valid_day_h=18, valid_day_awake=False)
    worn, waking = standard(visit, rules), standard(replace(visit, worn_at_night=False), rules)
    assert worn.days[1]["wear_min"] == 1440 and worn.days[1]["valid"]
    assert waking.days[1]["wear_min"] == pytest.approx(16 * 60, abs=20) and not waking.days[1]["valid"]
    assert waking.days[1]["waking_sedentary_min"] == pytest.approx(worn.days[1]["waking_sedentary_min"])
    assert "kept-on-at-night" in codes(waking) and not waking.rows["night"]
