import numpy as np
import pytest
from scipy import stats

from benchmarks import intervals as simulated
from classifiers.evaluation import intervals


@pytest.mark.parametrize("people", [5, 20])
@pytest.mark.parametrize("name", ["Around 0.99", "0.97, but 0.60 for one in ten", "Skewed, unequal time"])
def test_accuracy_intervals_hold_the_truth_and_still_say_something(name, people):
    pooled, mean, width = simulated.accuracy_coverage(simulated.ACCURACIES[name], people, 300)
    assert min(pooled, mean) >= 0.92
    assert width < 1.4 / people**0.5


def test_rmse_intervals_hold_the_truth():
    assert simulated.error_coverage(simulated.ERRORS["Skewed RMSE, unequal time"], 5, 300).min() >= 0.92


def test_five_equal_methods_seldom_differ_clearly():
    assert 0.015 < simulated.comparison_errors(*simulated.COMPARISONS["5 equal entries"], 8, 600) < 0.07


def test_two_entries_with_even_differences_get_the_paired_t_interval():
    differences = np.array([-0.02, 0.0, 0.01, 0.02, 0.04])
    expected = stats.ttest_1samp(differences, 0).confidence_interval()
    assert intervals.difference_interval(differences, 2) == pytest.approx(expected)


def test_a_perfect_score_of_a_few_people_leaves_doubt_and_one_person_gives_no_interval():
    low, high = intervals.share_interval(np.full(5, 100), np.full(5, 100))
    assert 0.8 < low < 0.9 and high == 1
    assert intervals.share_interval(np.array([9]), np.array([10])) is None
