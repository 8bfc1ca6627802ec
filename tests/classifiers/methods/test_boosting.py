import numpy as np
import pytest

from classifiers.model_file import model_to_bytes
from tests.classifiers.methods.sequences import accuracy, bouts, trained

BOOSTED = {"estimator": "boosted", "bags": 3, "patience": 8}
PEOPLE = [bouts(seed, 120) for seed in range(6)]


@pytest.mark.parametrize(("method", "least"), [("crf", 0.93), ("mlr", 0.8)])
def test_it_learns_which_features_matter(method, least):
    model = trained(method, PEOPLE, **BOOSTED)
    assert accuracy(model, bouts(9, 600)) > least
    sizes = np.ptp(model.state["weights"][1:], axis=1)
    assert sizes[3] < sizes[:3].max() / 4


def test_one_sequence_is_enough_to_draw_bags_from():
    assert accuracy(trained("crf", [bouts(0, 400)], **BOOSTED), bouts(9)) > 0.9


def test_the_seed_decides_the_bags():
    one, same, other = (model_to_bytes(trained("mlr", PEOPLE, seed=seed, **BOOSTED)) for seed in (0, 0, 1))
    assert one == same != other
