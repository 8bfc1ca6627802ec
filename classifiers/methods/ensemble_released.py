"""Answers the classes of an ensemble of version 1, so that stored models keep their answers.

It saw its neighbours and followed its chain whether or not the signal had broken off. None is fitted now.
"""

import numpy as np

from classifiers.arrays import Floats
from classifiers.features.windows import Windows
from classifiers.methods.base import State
from classifiers.methods.chains import forward_backward
from classifiers.methods.discriminative import inputs
from classifiers.methods.ensemble_classes import pooled
from classifiers.methods.ensemble_context import normal_scores, weighted_mean
from classifiers.methods.ensemble_network import network_probabilities
from classifiers.methods.forests import forest_mean
from classifiers.methods.log_linear import infer

# Each view is a mean of windows: how far ahead the first one is, and how many there are.
VIEWS = ((0, 1), (-1, 1), (1, 1), (-4, 9))
# Pairs of views whose distance shows that something changed here.
CHANGES = (
    ((0, 1), (-1, 1)),
    ((0, 1), (1, 1)),
    ((-1, 1), (1, 1)),
    ((0, 1), (-3, 3)),
    ((0, 1), (1, 3)),
    ((-3, 3), (1, 3)),
)


def released_probabilities(state: State, windows: Windows) -> Floats:
    values, edges = _with_context(state, windows), windows.edges()
    network = network_probabilities(state, values) @ state["kind_classes"]
    local = pooled(forest_mean(state, values, "all_"), forest_mean(state, values, "steady_"), network)
    shares = state["moves"].sum(axis=1)
    # Both the members and the chain hold the classes' shares. Taking them out of the members in full
    # would let a rare class's errors add up over a bout, so half is taken out.
    evidence = np.log(local) - np.log(shares) / 2
    smoothed = forward_backward(
        evidence, state["moves"] / shares[:, None], np.ones(len(shares)), edges
    ).states
    linear = infer(inputs(state, windows.values) @ state["weights"], state["terms"], edges).states
    return pooled(smoothed, smoothed, local, linear)


def _with_context(state: State, windows: Windows) -> Floats:
    scores, edges = normal_scores(state, windows.values), windows.edges()
    spans = set(VIEWS).union(*CHANGES)
    views = {(ahead, size): weighted_mean(scores, edges, ahead, np.ones(size)) for ahead, size in spans}
    distances = np.column_stack([np.abs(views[one] - views[other]).mean(axis=1) for one, other in CHANGES])
    # Distances are brought to about the centre and spread of the scores.
    return np.hstack([*(views[span] for span in VIEWS), 3 * (distances - 0.5)])
