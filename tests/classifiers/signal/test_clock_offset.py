import numpy as np
import pytest

from classifiers.signal.bins import Bins
from classifiers.signal.clock_offset import Movement, match_clocks, movement_of


def day_to_day(seconds, seed):
    """The total movement so far, at any time: bouts of a few seconds to minutes, and long rests."""
    random = np.random.default_rng(seed)
    edges_s = np.cumsum(random.exponential(20, seconds // 15))
    size = random.choice([0, 0, 0.1, 0.5], len(edges_s)) * (edges_s % 86400 < 16 * 3600)
    return lambda time_s: np.interp(time_s, edges_s, np.cumsum(size * np.diff(edges_s, prepend=0)))


def seen(so_far, true_s, start_s=0.0, seed=0):
    """What a sensor makes of the seconds that truly begin at these times."""
    noise = np.random.default_rng(seed).lognormal(0, 0.15, len(true_s) - 1)
    return Movement(start_s, np.log(np.diff(so_far(true_s)) * noise + 0.02))


@pytest.mark.parametrize("ahead_s", [0, 2.4, -3600.5, -8e8])
def test_a_known_shift_is_found_through_a_gap(ahead_s):
    person = day_to_day(3600, 1)
    sensor = seen(person, 100.3 + np.arange(3000), 100.3 + ahead_s, seed=1)
    sensor.amount[500:900] = np.nan
    match = match_clocks(sensor, seen(person, np.arange(3600)))
    assert match.offset_s == pytest.approx(-ahead_s, abs=0.2)
    assert (match.confidence, match.drift_s) == ("high", None)


def test_over_a_week_the_offset_is_that_of_the_middle_and_the_drift_is_told():
    week_s = 7 * 86400
    person, seconds = day_to_day(week_s, 2), np.arange(week_s)
    match = match_clocks(seen(person, 5 + seconds * (1 + 40e-6), seed=1), seen(person, seconds))
    assert match.offset_s == pytest.approx(5 + 20e-6 * week_s, abs=0.2)
    assert match.drift_s == pytest.approx(40e-6 * week_s, abs=0.3)


def test_nothing_is_proposed_where_the_signals_do_not_tell():
    seconds, person = np.arange(3600), day_to_day(3600, 1)

    def steady(time_s):
        return 0.5 * time_s

    def laps(time_s):
        return 0.25 * time_s + np.abs(time_s % 20 - 10) / 4

    reset = np.concatenate([seconds[:1800], seconds[1830:]])
    cases = {
        "strangers": (seen(day_to_day(3600, 3), seconds), seen(person, seconds)),
        "treadmill": (seen(steady, seconds, seed=1), seen(steady, seconds)),
        "laps": (seen(laps, seconds + 3, seed=1), seen(laps, seconds)),
        "on a shelf": (seen(np.zeros_like, seconds), seen(person, seconds)),
        "clock reset": (seen(person, reset, seed=1), seen(person, seconds)),
        "too short": (seen(person, seconds[:50]), seen(person, seconds)),
    }
    assert {name: match_clocks(*pair).offset_s for name, pair in cases.items()} == dict.fromkeys(cases)


@pytest.mark.parametrize("stray_first", [True, False])
def test_a_clock_that_jumps_by_months_is_matched_by_its_longest_part(stray_first):
    jump_s, person = 90 * 86400, day_to_day(3600, 1)
    sd = np.maximum(np.exp(seen(person, 100 + np.arange(3001), seed=1).amount) - 0.02, 0)

    def bins(first_s, sd):
        blank = np.zeros((3, len(sd)))
        return Bins((first_s + np.arange(len(sd))) * 10**6, blank, blank, np.stack([sd**0, 0 * sd, sd**2]))

    parts = [bins(0, sd[:5]), bins(jump_s, sd)] if stray_first else [bins(0, sd), bins(jump_s, sd[:5])]
    sensor = movement_of(parts, "raw", 107 - jump_s * stray_first)
    assert len(sensor.amount) == len(sd)
    assert match_clocks(sensor, seen(person, np.arange(3600))).offset_s == pytest.approx(-7, abs=0.2)
