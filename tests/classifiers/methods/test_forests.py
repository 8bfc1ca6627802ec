import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from classifiers.errors import InputError
from classifiers.methods.forests import extra_trees, forest_mean, random_forest, validate_forest
from classifiers.methods.trees import grow_tree

RANDOM = np.random.default_rng(0)
VALUES, UNSEEN = RANDOM.normal(size=(300, 5)).astype("f4"), RANDOM.normal(size=(700, 5)).astype("f4")
CLASSES = VALUES[:, 2:].argmax(axis=1)


def test_a_tree_takes_the_cuts_that_scikit_learns_does():
    values, weights = VALUES[:, 2:].round(1), RANDOM.integers(1, 1000, len(VALUES)).astype(float)
    codes = np.ascontiguousarray((values.T * 10 + 100).round(), np.uint8)
    truth = VALUES[:, 1] + VALUES[:, 2] * VALUES[:, 3]
    for peer, outputs, amounts in (
        (DecisionTreeClassifier(min_samples_leaf=20), CLASSES, np.ones(300)),
        (DecisionTreeRegressor(min_samples_leaf=20), 0 * CLASSES, truth.astype(float)),
    ):
        tree = peer.fit(values, amounts if amounts.std() else outputs, weights).tree_
        features, _, _, leaves = grow_tree(codes, outputs, amounts, weights, 3, 20, True, 0)
        np.testing.assert_array_equal(features, np.maximum(tree.feature, -1))
        np.testing.assert_allclose(leaves, tree.value[tree.feature < 0, 0], atol=1e-6)


def test_a_random_forest_answers_as_scikit_learns_does():
    ours = forest_mean(random_forest(VALUES, CLASSES, 200, 1, len(VALUES), 0), UNSEEN)
    theirs = RandomForestClassifier(200, random_state=0).fit(VALUES, CLASSES).predict_proba(UNSEEN)
    assert np.abs(ours - theirs).mean() < 0.025


def test_extra_trees_regress_as_scikit_learns_do():
    ours = forest_mean(extra_trees("", VALUES, VALUES[:, 0] ** 2, 200, 0), UNSEEN)[:, 0]
    theirs = ExtraTreesRegressor(200, max_features=2, random_state=0).fit(VALUES, VALUES[:, 0] ** 2)
    assert np.abs(ours - theirs.predict(UNSEEN)).mean() < 0.06


def test_rows_on_a_threshold_go_the_way_they_went_in_training():
    values = np.column_stack([np.arange(257), np.ones(257)]).astype("f4")[1:]
    classes = np.arange(256) % 2
    assert (forest_mean(extra_trees("", values, classes, 3, 0), values)[:, 1] == classes).mean() > 0.99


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
