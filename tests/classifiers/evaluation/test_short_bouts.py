from dataclasses import replace

import numpy as np
import pytest

from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.run import run_evaluation
from classifiers.evaluation.short_bouts import classes_in_short_bouts
from classifiers.evaluation.truth import Dataset
from classifiers.features.base import SignalLayout
from tests.classifiers.methods.sequences import CLASSES, bouts, trained


def person(seed):
    """Bouts of over four minutes."""
    sequence = bouts(seed, noise=1.5)
    return replace(sequence, windows=replace(sequence.windows, start_s=np.arange(240) * 12.8, window_s=12.8))


def evaluated(method, **choices):
    people = tuple(map(person, range(4)))
    plan = make_plan(method, [SignalLayout("features", 1 / 12.8, people[0].windows.names)], **choices)
    return run_evaluation(plan, Dataset(people, CLASSES, CLASSES))


def test_answers_return_to_their_own_windows():
    model, unseen = trained("mlr", [bouts(0)]), bouts(1)
    unseen.classes[100:] = -1
    answers = classes_in_short_bouts(model, unseen, 0)
    np.testing.assert_array_equal(answers[:164], model.predict(unseen.windows).classes[:164])
    assert (answers[164:] == -1).all()


def test_a_chain_that_learnt_long_bouts_loses_in_short_ones():
    result = evaluated("crf")
    assert 0.5 < result["short_bout_accuracy"] < result["accuracy"] - 0.05


@pytest.mark.parametrize(("method", "validation"), [("mlr", "loso"), ("crf", "kfold")])
def test_there_is_no_figure_where_order_is_ignored_or_no_recording_is_held_out(method, validation):
    assert evaluated(method, validation=validation)["short_bout_accuracy"] is None
