"""Grows forests, keeps them as plain arrays, and predicts from those.

Nodes lie in depth-first order, tree after tree, so a node's left child is the next node.
tree_edges: (trees + 1,) the root of each tree, then the number of nodes.
tree_features: (nodes,) the column that a node tests, or -1 for a leaf.
tree_thresholds: (nodes,) a value above this goes right.
tree_links: (nodes,) how far ahead the right child is; for a leaf, its row of tree_leaves.
tree_leaves: (distinct leaves, outputs).
A state with several forests puts a prefix before each one's names.
"""

import math
from collections.abc import Iterable

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints
from classifiers.methods.base import State
from classifiers.methods.state import require, require_array, require_moderate
from classifiers.methods.trees import BINS, binned, grow_tree

MOST_TREES = 2000
_SMALL_STUDY = 1000
# So many rows go down a tree together, so that both stay in cache.
_BATCH = 256
_NAMES = ("tree_edges", "tree_features", "tree_thresholds", "tree_links", "tree_leaves")


def random_forest(values: Floats, classes: Ints, trees: int, leaf: int, drawn: int, seed: int) -> State:
    """Grows a random forest (Breiman 2001): each tree takes the best cuts on `drawn` bootstrapped rows."""
    ordered = np.sort(values.astype(np.float32).T, axis=1)
    cuts = np.empty((len(ordered), BINS - 1), np.float32)
    for column, own in enumerate(ordered):
        distinct = np.unique(own)
        if len(distinct) > BINS:
            distinct = np.unique(own[np.linspace(0, len(own) - 1, BINS).astype(int)])
        cuts[column] = np.pad(
            distinct[:-1] / 2 + distinct[1:] / 2, (0, BINS - len(distinct)), constant_values=own[-1]
        )
    random = np.random.default_rng(seed)
    draws = (random.integers(len(values), size=drawn) for _ in range(trees))
    return _forest(values, cuts, classes, draws, math.isqrt(len(cuts)), leaf, True, random)


def extra_trees(
    prefix: str, values: Floats, truth: Floats | Ints, trees: int, seed: int, columns: Ints | None = None
) -> State:
    """Grows extremely randomised trees (Geurts et al. 2006) on these columns. Integers are classes.

    Neighbouring windows repeat each other, so beyond a small study each tree draws half of them.
    """
    columns = np.arange(values.shape[1]) if columns is None else columns
    values = values if len(columns) == values.shape[1] else values[:, columns]
    cuts = np.linspace(values.min(axis=0), values.max(axis=0), BINS + 1, dtype=np.float32, axis=1)[:, 1:-1]
    random, rows = np.random.default_rng(seed), len(values)
    small = rows < _SMALL_STUDY
    draws = (
        np.arange(rows) if small else random.integers(rows, size=max(rows // 2, _SMALL_STUDY))
        for _ in range(trees)
    )
    tried = math.isqrt(len(columns)) if truth.dtype.kind == "i" else min(len(columns) // 3 + 1, 40)
    state = _forest(values, cuts, truth, draws, tried, 1 if small else 3, False, random)
    state["tree_features"] = np.append(columns, -1).astype(np.int32)[state["tree_features"]]
    return {prefix + name: part for name, part in state.items()}


def _forest(
    values: Floats,
    cuts: Floats,
    truth: Floats | Ints,
    draws: Iterable[Ints],
    tried: int,
    leaf: int,
    best_cut: bool,
    random: np.random.Generator,
) -> State:
    """Grows a tree on each draw of rows. cuts: (columns, BINS - 1) the thresholds that a node may take."""
    codes = binned(np.ascontiguousarray(values, np.float32), np.ascontiguousarray(cuts))
    classifies = truth.dtype.kind == "i"
    outputs = truth.astype(np.int64) if classifies else np.zeros(len(truth), np.int64)
    amounts = np.ones(len(truth)) if classifies else truth.astype(np.float64)
    grown = []
    for rows in draws:
        weights = np.bincount(rows, minlength=len(truth)).astype(np.float64)
        grown.append(
            grow_tree(codes, outputs, amounts, weights, tried, leaf, best_cut, int(random.integers(2**31)))
        )
    features, bins, links, leaves = (np.concatenate(parts) for parts in zip(*grown, strict=True))
    as_bytes = leaves.view(f"V{leaves.itemsize * leaves.shape[1]}").ravel()
    _, distinct, links[features < 0] = np.unique(as_bytes, return_index=True, return_inverse=True)
    edges = np.cumsum([0, *(len(tree[0]) for tree in grown)])
    thresholds = np.where(features < 0, np.float32(0), cuts[features, bins])
    return dict(zip(_NAMES, (edges, features, thresholds, links, leaves[distinct]), strict=True))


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
    """Takes a batch of rows down a tree level by level, so that no step waits for the last or is guessed.

    Indices are unsigned, which spares the test for counting from the end.
    """
    total = np.zeros((len(values), leaves.shape[1]))
    # The rows that are still on their way, the node that each of those is at, and every row's last node.
    rows, nodes, reached = np.empty((3, _BATCH), np.uint32)
    for first in range(0, len(values), _BATCH):
        batch, sums = values[first : first + _BATCH], total[first : first + _BATCH]
        for root in edges[:-1]:
            for at in range(len(batch)):
                rows[at], nodes[at], reached[at] = at, root, root
            count = len(batch) if features[root] >= 0 else 0
            while count:
                for at in range(count):
                    node = nodes[at]
                    right = batch[rows[at], np.uint32(features[node])] > thresholds[node]
                    nodes[at] = node + 1 + right * (links[node] - 1)
                kept = 0
                for at in range(count):
                    row, node = rows[at], nodes[at]
                    rows[np.uint32(kept)], nodes[np.uint32(kept)], reached[row] = row, node, node
                    kept += features[node] >= 0
                count = kept
            for at in range(len(batch)):
                leaf = np.uint32(links[reached[at]])
                for output in range(leaves.shape[1]):
                    sums[at, output] += leaves[leaf, output]
    return total / (len(edges) - 1)
