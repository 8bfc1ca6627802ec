import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.evaluation.comparison import Scored, compare


def scored(start_s, window_s, score):
    return Scored(np.array(start_s, float), np.array(start_s, float) + window_s, np.array(score, float))


def test_a_window_counts_by_its_seconds_in_the_common_time():
    short = {("a", "1"): scored([0, 2, 4, 20], 2, [1, 1, 0, 0]), ("b", "1"): scored([0], 2, [1])}
    long = {("a", "1"): scored([0, 5], 5, [1, 0])}
    result = compare([short, long], "class")
    assert (result["subjects"], result["left_out"], result["seconds"]) == (["a"], ["b"], 6)
    assert [(entry["index"], entry["mean"]) for entry in result["entries"]] == [(1, 5 / 6), (0, 4 / 6)]
    assert result["entries"][1]["own_seconds"] == 10


def test_differences_are_paired_so_a_steady_gain_is_clear_among_unlike_people():
    squared = np.linspace(0.5, 3, 12) ** 2
    worse, better = (
        {(f"s{at}", "1"): scored([0], 1, [(v**0.5 - gain) ** 2]) for at, v in enumerate(squared)}
        for gain in (0, 0.1)
    )
    best, second = compare([worse, better], "met")["entries"]
    assert (best["index"], second["worse_for"]) == (1, 12)
    assert second["difference_interval"] == pytest.approx([0.1, 0.1])
    assert best["mean_interval"][1] > second["mean"]


def test_evaluations_with_no_common_time_are_not_compared():
    with pytest.raises(InputError, match="no time in common"):
        compare([{("a", "1"): scored([0], 2, [1])}, {("a", "1"): scored([2], 2, [1])}], "class")
