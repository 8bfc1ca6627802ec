from dataclasses import replace

import numpy as np
from scipy import stats

from classifiers.methods.mixtures import _best_powers, _yeo_johnson
from tests.classifiers.built import windows
from tests.classifiers.methods.sequences import accuracy, bouts, trained


def test_yeo_johnson_equals_scipys():
    values, powers = np.linspace(-4, 4, 17), np.array([-1, 0, 0.5, 1, 2, 3])
    expected = np.column_stack([stats.yeojohnson(values, power) for power in powers.astype(float)])
    np.testing.assert_allclose(_yeo_johnson(np.tile(values[:, None], 6), powers), expected, atol=1e-9)


def test_the_power_is_the_nearest_on_the_grid_to_scipys():
    skewed = np.random.default_rng(0).gamma([1, 4, 50], size=(800, 3)) * [1, -1, 1]
    values = stats.zscore(skewed)
    expected = [stats.yeojohnson_normmax(column) for column in values.T]
    np.testing.assert_allclose(_best_powers(values), expected, atol=0.13)


def test_bic_gives_a_class_as_many_components_as_it_has_modes():
    random, sequence = np.random.default_rng(0), bouts(0, 900)
    centres = np.array([[0, 0], [0, 8], [0, -8]])[sequence.classes]
    centres[:, 0] = np.where(sequence.classes == 0, random.choice([-8, 8], 900), 0)
    sequence = replace(sequence, windows=windows(random.normal(centres)))
    model = trained("fmm", [sequence])
    assert np.bincount(model.state["owners"]).tolist() == [2, 1, 1]
    assert accuracy(model, sequence) > 0.99


def test_a_class_with_fewer_windows_than_features_gets_a_note_and_is_still_found():
    sequence = bouts(0, noise=0.3)
    rare = np.flatnonzero(sequence.classes == 2)[3:]
    classes = sequence.classes.copy()
    classes[rare] = -1
    model = trained("fmm", [replace(sequence, classes=classes)])
    assert "borrow the covariance of the others: c." in model.notes[0]
    assert accuracy(model, bouts(1, noise=0.3)) > 0.95
