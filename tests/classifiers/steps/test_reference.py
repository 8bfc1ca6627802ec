"""The shipped counter on real recordings. It learnt from pebble-steps and wisdm, so those only guard against
a change for the worse; benchmarks/steps.py has the figures for recordings left out of the fit."""

import numpy as np
import pytest

from benchmarks.steps_data import KIND_OF, read_study
from classifiers import Recording, count_steps
from tests.reference import reference_data


def counted(study, placement):
    reference_data(study)
    for worn in read_study(study):
        signal = worn.signal
        yield (
            worn,
            count_steps(Recording("s", signal.values, signal.rate_hz, time_s=signal.time_s), placement),
        )


@pytest.mark.parametrize("placement", ["wrist", "hip"])
def test_phones_that_no_judge_has_seen(placement):
    errors = [abs(len(steps) / worn.steps - 1) for worn, steps in counted("oxford-phone-steps", placement)]
    assert np.mean(errors) < 0.04


@pytest.mark.slow
def test_walks_and_chores_at_the_wrist():
    results = list(counted("pebble-steps", "wrist"))
    assert np.mean([abs(len(steps) / worn.steps - 1) for worn, steps in results if worn.steps]) < 0.05
    steps, seconds = np.sum([(len(s), worn.spans[0][1]) for worn, s in results if not worn.steps], axis=0)
    assert 3600 * steps / seconds < 150


@pytest.mark.slow
def test_eating_typing_and_brushing():
    tasks = [
        (np.ptp(np.searchsorted(steps_s, [start_s, end_s])), end_s - start_s)
        for worn, steps_s in counted("wisdm", "wrist")
        for start_s, end_s, activity in worn.spans
        if KIND_OF.get(activity) == "hands"
    ]
    steps, seconds = np.sum(tasks, axis=0)
    assert 3600 * steps / seconds < 100
