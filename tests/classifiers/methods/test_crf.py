from dataclasses import replace

import numpy as np
import pytest

from tests.classifiers.methods.sequences import accuracy, bouts, trained

PEOPLE = [bouts(seed) for seed in range(4)]
UNSEEN = bouts(9, 600)


@pytest.mark.parametrize(("dynamic", "static"), [("crf", "mlr"), ("hmm", "fmm")])
@pytest.mark.parametrize("decoding", ["marginal", "viterbi"])
def test_a_chain_mends_the_errors_of_single_windows(dynamic, static, decoding):
    assert accuracy(trained(dynamic, PEOPLE, decoding=decoding), UNSEEN) > 0.96
    assert 0.8 < accuracy(trained(static, PEOPLE), UNSEEN) < 0.92


def test_changes_are_learnt_though_each_lies_in_an_unlabelled_window():
    hidden = [replace(s, classes=np.where(np.arange(240) % 20 == 0, -1, s.classes)) for s in PEOPLE]
    transition = trained("hmm", hidden).state["transition"]
    np.testing.assert_allclose(transition[[0, 1, 2], [1, 2, 0]], 1 / 20, atol=0.01)
    assert accuracy(trained("crf", hidden), UNSEEN) > 0.96


def test_nothing_reaches_across_a_gap():
    model, windows = trained("crf", PEOPLE), UNSEEN.windows
    broken = windows[np.arange(len(windows)) != 30]
    np.testing.assert_allclose(model.predict(broken).confidence[:30], model.predict(windows[:30]).confidence)
