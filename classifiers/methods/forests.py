"""Keeps scikit-learn's trees as plain arrays, and predicts from those.

Nodes lie in depth-first order, tree after tree, so a node's left child is the next node.
tree_edges: (trees + 1,) the root of each tree, then the number of nodes.
tree_features: (nodes,) the column that a node tests, or -1 for a leaf.
tree_thresholds: (nodes,) a value above this goes right.
tree_links: (nodes,) how far ahead the right child is; for a leaf, its row of tree_leaves.
tree_leaves: (distinct leaves, outputs).
A state with several forests puts a prefix before each one's names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints
from classifiers.methods.base import State
from classifiers.methods.state import require, require_array, require_moderate

MOST_TREES = 2000
_SMALL_STUDY = 1000
_NAMES = ("tree_edges", "tree_features", "tree_thresholds", "tree_links", "tree_leaves")


def extra_trees(
    prefix: str, values: Floats, truth: Floats | Ints, trees: int, seed: int, columns: Ints | None = None
) -> State:
    """Grows extremely randomised trees (Geurts et al. 2006) on these columns. Integers are classes.

    Neighbouring windows repeat each other, so beyond a small study each tree draws half of them.
    """
    from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor  # Slow to import.

    columns = np.arange(values.shape[1]) if columns is None else columns
    classifies, small = truth.dtype.kind == "i", len(values) < _SMALL_STUDY
    forest = (ExtraTreesClassifier if classifies else ExtraTreesRegressor)(
        trees,
        min_samples_leaf=1 if small else 3,
        max_features="sqrt" if classifies else min(len(columns) // 3 + 1, 40),
        bootstrap=not small,
        max_samples=None if small else max(len(values) // 2, _SMALL_STUDY),
        random_state=seed,
    )
    state = export_trees(forest.fit(np.asfortranarray(values[:, columns]), truth).estimators_)
    state["tree_features"] = np.append(columns, -1).astype(np.int32)[state["tree_features"]]
    return {prefix + name: part for name, part in state.items()}


def export_trees(estimators: Sequence[Any]) -> State:
    """Turns fitted trees into arrays. They must be grown without max_leaf_nodes, which reorders nodes."""
    trees = [estimator.tree_ for estimator in estimators]
    features = np.concatenate([np.maximum(tree.feature, -1) for tree in trees]).astype(np.int32)
    links = np.concatenate([tree.children_right - np.arange(tree.node_count) for tree in trees])
    exact = np.concatenate([tree.threshold for tree in trees])
    # Features are single precision, so rounding a threshold down to that changes no comparison.
    nearest = exact.astype(np.float32)
    thresholds = np.where(nearest > exact, np.nextafter(nearest, np.float32(-np.inf)), nearest)
    values = np.concatenate([tree.value[tree.feature < 0, 0] for tree in trees]).astype(np.float32)
    as_bytes = values.view(f"V{values.itemsize * values.shape[1]}").ravel()
    _, distinct, links[features < 0] = np.unique(as_bytes, return_index=True, return_inverse=True)
    edges = np.cumsum([0, *(tree.node_count for tree in trees)])
    return dict(
        zip(_NAMES, (edges, features, thresholds, links.astype(np.int32), values[distinct]), strict=True)
    )


def forest_mean(state: State, values: Floats, prefix: str = "") -> Floats:
    """(n, outputs) the mean over the trees of the leaves that (n, features) values reach."""
    return _walk(np.ascontiguousarray(values, dtype=np.float32), *(state[prefix + name] for name in _NAMES))


def validate_forest(state: State, features: int, outputs: int, prefix: str = "") -> None:
    """Checks that every step of a walk goes forward and stays inside its tree."""
    tested = require_array(state, f"{prefix}tree_features", None, whole=True)
    links = require_array(state, f"{prefix}tree_links", len(tested), whole=True)
    edges = require_array(state, f"{prefix}tree_edges", None, whole=True)
    thresholds = require_array(state, f"{prefix}tree_thresholds", len(tested))
    leaves = require_moderate(state, f"{prefix}tree_leaves", None, outputs)
    types = (edges.dtype, tested.dtype, links.dtype, thresholds.dtype)
    require(types == (np.int64, np.int32, np.int32, np.float32), "its trees have the wrong type")
    require(2 <= len(edges) <= MOST_TREES + 1, "it has no trees, or too many")
    require(
        edges[0] == 0 and edges[-1] == len(tested) and (edges[1:] > edges[:-1]).all(), "its trees overlap"
    )
    require(((tested >= -1) & (tested < features)).all(), "a tree tests a feature that does not exist")
    room = np.repeat(edges[1:], np.diff(edges)) - np.arange(len(tested))
    inside = np.where(tested < 0, (links >= 0) & (links < len(leaves)), (links > 1) & (links < room))
    require(inside.all(), "a branch leads outside its tree")


@njit(cache=True)
def _walk(
    values: Floats, edges: Ints, features: Ints, thresholds: Floats, links: Ints, leaves: Floats
) -> Floats:
    total = np.zeros((len(values), leaves.shape[1]))
    for first in range(0, len(values), 512):  # So that a tree and the rows it sees both stay in cache.
        for root in edges[:-1]:
            for row in range(first, min(first + 512, len(values))):
                node = root
                while features[node] >= 0:
                    node += links[node] if values[row, features[node]] > thresholds[node] else 1
                for output in range(leaves.shape[1]):
                    total[row, output] += leaves[links[node], output]
    return total / (len(edges) - 1)
