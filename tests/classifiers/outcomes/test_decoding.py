from itertools import pairwise

import numpy as np
import pytest

from classifiers.evaluation.plan import make_plan
from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.methods.base import Sequence
from classifiers.model import fit_model
from classifiers.outcomes.decoding import MARGIN, decode

ALWAYS = np.array([[0, 1e9]])


def sticky(plan, count, seed):
    """Classes that last long and overlap much, so that an answer leans hard on its neighbours."""
    random = np.random.default_rng(seed)
    classes = np.repeat(np.arange(count) % 3, random.integers(20, 120, count))[:count]
    names = plan.features.names
    values = random.poisson(20 + 5 * classes[:, None] / np.sqrt(len(names)), (count, len(names)))
    start_s = (np.arange(count) + 7 * (np.arange(count) > 0.9 * count)) * plan.window_s
    windows = Windows(start_s, plan.window_s, values, names)
    return Sequence("s", "1", windows, classes, 1.0 + 2 * classes, classes)


def fitted(method, features=None, **choices):
    plan = make_plan(method, [SignalLayout("raw", 50)], features, **choices)
    return plan, fit_model(plan, [sticky(plan, 500, 0)], ("a", "b", "c"))


def decoded(model, windows, cuts, wear=ALWAYS):
    blocks = (windows[first:last] for first, last in pairwise([0, *cuts, len(windows)]))
    parts = list(decode(model, blocks, wear, stretch=1500))
    return {
        name: np.concatenate([vars(part)[name] for part in parts])
        for name in vars(parts[0])
        if isinstance(vars(parts[0])[name], np.ndarray)
    }


@pytest.mark.parametrize(
    ("method", "features", "choices"),
    [
        ("crf", "mannini", {}),
        ("crf", "mannini", {"parameters": {"decoding": "viterbi"}}),
        ("hmm", "mannini", {}),
        ("poisson-hmm", None, {"parameters": {"switch": 1e-6}}),
        ("ensemble", "counts", {"target": "met", "window_s": 1}),
        ("bag-of-words", None, {"parameters": {"words": 8, "penalty": 0.01}}),
        ("movelets", None, {}),
    ],
)
def test_blocks_give_the_answers_of_the_whole_recording_wherever_they_are_cut(method, features, choices):
    plan, model = fitted(method, features, **choices)
    windows = sticky(plan, 3 * MARGIN + 700, 1).windows
    whole, one = model.predict(windows), decoded(model, windows, [])
    ragged = decoded(
        model, windows, [0, 1, 1, *np.sort(np.random.default_rng(2).integers(2, len(windows), 40))]
    )
    assert len(set(whole.classes)) > 1
    for name, values in one.items():
        np.testing.assert_array_equal(ragged[name], values)
    np.testing.assert_array_equal(one["start_s"], windows.start_s)
    np.testing.assert_array_equal(one["classes"], whole.classes)
    np.testing.assert_allclose(one["confidence"], whole.confidence, atol=1e-6)
    np.testing.assert_allclose(one["mets"], whole.mets, atol=1e-4)


def test_a_window_that_was_not_worn_has_no_answer_and_does_not_sway_its_neighbours():
    plan, model = fitted("crf", "mannini", window_s=10)
    windows = sticky(plan, 300, 1).windows
    found = decoded(model, windows, [], np.array([[0, 1004], [2000, 1e9]]))
    assert found["worn_s"][99:102].tolist() == [10, 4, 0]
    assert set(found["classes"][101:200]) == {-1}
    assert np.isnan(found["mets"][101:200]).all()
    np.testing.assert_allclose(found["confidence"][200:], model.predict(windows[200:]).confidence)


def test_answers_come_before_the_recording_has_been_read():
    plan, model = fitted("crf", "mannini")
    windows = sticky(plan, 4 * MARGIN, 1).windows
    blocks = (windows[first : first + 100] for first in range(0, len(windows), 100))
    next(decode(model, blocks, ALWAYS, stretch=500))
    assert len(list(blocks)) == (len(windows) - 500 - MARGIN) / 100
