import numpy as np
import pytest

from classifiers.sleep.regularity import midpoint_sd_min, regularity_index

WEEK = np.array([[0, 7 * 86_400.0]])


def sleeping(onsets_h):
    return np.array([[day * 24 + hour, day * 24 + hour + 8] for day, hour in enumerate(onsets_h)]) * 3600.0


def test_the_index_falls_by_the_share_of_the_day_that_differs():
    assert regularity_index(sleeping([11] * 7), WEEK) == 100
    assert regularity_index(sleeping([11, 14] * 3 + [11]), WEEK) == pytest.approx(100 - 200 * 6 / 24)


def test_time_that_is_not_worn_is_not_compared():
    wear = np.array([[0, 48], [72, 168]]) * 3600.0
    assert regularity_index(np.delete(sleeping([11] * 7), 2, axis=0), wear) == 100
    assert regularity_index(sleeping([11]), WEEK / 4) is None


def test_midpoints_either_side_of_midnight_are_close():
    assert midpoint_sd_min([23, 0, 1]) == pytest.approx(60)
