import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier

from classifiers.errors import InputError
from classifiers.methods.forests import export_trees, extra_trees, forest_mean, validate_forest

RANDOM = np.random.default_rng(0)
VALUES, UNSEEN = RANDOM.normal(size=(300, 5)).astype("f4"), RANDOM.normal(size=(700, 5)).astype("f4")
CLASSES = VALUES[:, 2:].argmax(axis=1)


def test_classes_equal_scikit_learns_even_at_the_thresholds():
    forest = RandomForestClassifier(8, min_samples_leaf=2, random_state=0).fit(VALUES, CLASSES)
    thresholds = np.concatenate([tree.tree_.threshold for tree in forest.estimators_]).astype("f4")
    values = np.vstack([UNSEEN, np.tile(thresholds[:, None], 5)])
    found = forest_mean(export_trees(forest.estimators_), values)
    np.testing.assert_allclose(found, forest.predict_proba(values), atol=1e-6)


def test_regression_equals_scikit_learns():
    forest = ExtraTreesRegressor(8, random_state=0).fit(VALUES, VALUES[:, 0] ** 2)
    found = forest_mean(export_trees(forest.estimators_), UNSEEN)
    np.testing.assert_allclose(found[:, 0], forest.predict(UNSEEN), atol=1e-5)


def test_a_forest_on_some_columns_reads_those_of_the_whole_table():
    state = extra_trees("some_", VALUES, CLASSES, 10, 0, np.array([2, 3, 4]))
    validate_forest(state, 5, 3, "some_")
    assert set(state["some_tree_features"]) == {-1, 2, 3, 4}
    assert (forest_mean(state, UNSEEN, "some_").argmax(axis=1) == UNSEEN[:, 2:].argmax(axis=1)).mean() > 0.85


@pytest.mark.parametrize(
    ("name", "value"), [("tree_links", 0), ("tree_links", -1), ("tree_links", 10**6), ("tree_features", 5)]
)
def test_a_tree_that_loops_or_reads_outside_its_arrays_is_refused(name, value):
    state = extra_trees("", VALUES, CLASSES, 2, 0)
    state[name][0] = value
    with pytest.raises(InputError, match="damaged"):
        validate_forest(state, 5, 3)
