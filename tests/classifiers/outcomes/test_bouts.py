import numpy as np
import pytest

from classifiers.outcomes.bouts import nci_bouts, sliding_bouts


def bouts(*active_min):
    return (sliding_bouts(60.0 * np.reshape(active_min, (-1, 2)), 600, 120) / 60).tolist()


@pytest.mark.parametrize(
    ("active", "expected"),
    [
        ([], []),
        ([(0, 10)], [[0, 10]]),
        ([(0, 9.9)], []),
        ([(0, 300)], [[0, 300]]),
        ([(0, 4), (6, 10)], [[0, 10]]),
        ([(0, 4), (6.1, 10.1)], []),
        ([(0, 20), (22, 40)], [[0, 40]]),
        ([(0, 20), (23, 40)], [[0, 20], [23, 40]]),
        ([(at, at + 0.1) for at in range(60)], []),
    ],
)
def test_a_bout_is_ten_minutes_that_lack_at_most_two(active, expected):
    assert bouts(*active) == expected


@pytest.mark.parametrize("tolerance", [0, 2, 5])
def test_bouts_are_those_of_a_search_through_every_stretch(tolerance):
    random = np.random.default_rng(tolerance)
    active = np.repeat(random.random(600) < 0.7, random.integers(1, 5, 600))
    padded, found = np.pad(active, 10), np.zeros(len(active) + 20, bool)
    for first in range(len(padded) - 9):
        own = first + np.flatnonzero(padded[first : first + 10])
        if len(own) >= 10 - tolerance:
            found[own[0] : own[-1] + 1] = True

    def runs(flags):
        return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)

    expected = [run for run in runs(found).tolist() if run[1] - run[0] >= 10]
    assert len(expected) > 10
    assert np.allclose(sliding_bouts(12.8 * runs(padded), 128, 12.8 * tolerance) / 12.8, expected)


@pytest.mark.parametrize(
    ("active", "expected"),
    [
        ([], []),
        ([(0, 7)], []),
        ([(0, 8)], [[0, 8]]),
        ([(0, 10), (12, 13), (15, 16), (19, 20)], [[0, 16]]),
        ([(0, 1), (3, 4), (6, 16)], [[3, 16]]),
        ([(0, 20), (23, 40)], [[0, 20], [23, 40]]),
    ],
)
def test_the_ncis_bout_begins_with_eight_minutes_in_ten_and_ends_with_three_without(active, expected):
    assert (nci_bouts(60.0 * np.reshape(active, (-1, 2)), 600, 120) / 60).round(6).tolist() == expected
