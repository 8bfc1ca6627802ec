import numpy as np
import pytest

from classifiers.outcomes.rules import Rules
from classifiers.signal.wear import short_wear
from tests.classifiers.outcomes.visits import of_counts, of_raw, standard

HZ = 2


def lying(hours, noise_g=0.004):
    return np.random.default_rng(0).normal([0, 0, 1], noise_g, (round(hours * 3600 * HZ), 3))


def moving(hours):
    return np.random.default_rng(1).normal([0, 1, 0], 0.08, (round(hours * 3600 * HZ), 3))


@pytest.mark.parametrize("noise_g", [0.001, 0.009, 0.016, 0.03])
def test_a_sensor_on_a_table_is_not_worn_however_noisy_it_is(noise_g):
    [day] = standard(of_raw(lying(12, noise_g), HZ)).days
    assert (day["wear_min"], day["nonwear_min"], day["valid"]) == (0, 720, False)


def test_a_sensor_in_the_post_is_not_worn_unless_the_rules_keep_short_wear():
    visit = of_raw(np.concatenate([moving(8), lying(5), moving(1), lying(5)]), HZ)
    dropped, kept = standard(visit), standard(visit, Rules(drop_short_wear=False))
    assert (dropped.visit["wear_min"], kept.visit["wear_min"]) == (480, 540)
    assert [note.parameters for note in dropped.notes if note.code == "short-wear"] == [{"minutes": 60}]


@pytest.mark.parametrize(
    ("nonwear_h", "end_h", "dropped_h"),
    [
        ([(10, 20), (25, 35)], 99, [[20, 25]]),
        ([(10, 20), (26, 36)], 99, []),
        ([(10, 12), (14.5, 16.5)], 99, [[12, 14.5]]),
        ([(10, 11), (13, 14)], 99, []),
        (
            [(10, 20), (21, 22), (26, 30)],
            99,
            [[20, 21], [22, 26]],
        ),  # The second only once the first has gone.
        ([(2, 4), (90, 97)], 99, [[0, 2], [97, 99]]),
        ([(2, 6)], 6, []),  # A laboratory visit, and then a drawer.
    ],
)
def test_short_wear_follows_van_hees(nonwear_h, end_h, dropped_h):
    assert (short_wear(3600.0 * np.array(nonwear_h), 0, 3600 * end_h) / 3600).tolist() == dropped_h


def test_what_staff_exclude_counts_as_non_wear_and_is_shown_apart():
    result = standard(of_counts([3000] * 120, excluded=np.array([[600.0, 1800]])))
    assert [result.visit[f"{name}_min"] for name in ("mvpa", "nonwear", "excluded")] == [100, 20, 20]
    assert [answers.worn_s[9:11].tolist() for _, answers in result.answers] == [[60, 0]]
