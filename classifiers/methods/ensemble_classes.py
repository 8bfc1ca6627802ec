"""The ensemble's classes: two forests and a network, smoothed along a chain and pooled with a CRF.

The weights are fixed. Learning them from held-out people does worse, as studies have too few people.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import softmax

from classifiers.arrays import Floats, Ints
from classifiers.features.windows import Windows
from classifiers.methods.base import State, Training
from classifiers.methods.chains import forward_backward
from classifiers.methods.discriminative import inputs, validate_weights
from classifiers.methods.ensemble_context import (
    CHANGES,
    VIEWS,
    examples,
    fit_normal_scores,
    validate_normal_scores,
    with_context,
)
from classifiers.methods.ensemble_network import fit_shifted_network, network_probabilities
from classifiers.methods.forests import extra_trees, forest_mean, validate_forest
from classifiers.methods.labelled_chains import labelled_chains
from classifiers.methods.log_linear import Likelihood, infer, maximise
from classifiers.methods.networks import validate_network
from classifiers.methods.scaling import fit_scaling
from classifiers.methods.state import require, require_moderate

# An activity is told apart from the rest of its class if so many windows and people show it.
FEWEST_WINDOWS, FEWEST_PEOPLE, MOST_ACTIVITIES = 30, 3, 60
_ORIENTED = ("x_", "y_", "z_", "theta_", "phi_")
_PENALTY = 3.0
# Added to each member's probabilities, so that none can veto a class.
PROBABILITY_FLOOR = 0.01


def fit_classes(training: Training, trees: int) -> State:
    sequences, count = training.sequences, len(training.classes)
    labelled = training.labelled()[0]
    state = fit_normal_scores(labelled) | fit_scaling(labelled)
    classes = np.concatenate([s.classes for s in sequences])
    rows, values = examples(training, classes >= 0, partial(with_context, state))
    subjects = np.unique([s.subject for s in sequences], return_inverse=True)[1]
    people = np.repeat(subjects, [len(s.windows) for s in sequences])[rows]
    classes, activities = classes[rows], np.concatenate([s.activities for s in sequences])[rows]

    kinds, owners = kinds_of(classes, activities, people)
    state["kind_classes"] = np.eye(count, dtype=np.float32)[owners]
    state |= fit_shifted_network(values, kinds, people, training.seed)

    state |= extra_trees("all_", values, kinds, trees, training.seed)
    state["all_tree_leaves"] = state["all_tree_leaves"] @ state["kind_classes"]
    columns = _steady_columns(sequences[0].windows.names)
    state |= extra_trees("steady_", values, classes, trees, training.seed + 1, columns)
    state["steady_tree_leaves"] = state["steady_tree_leaves"] @ np.eye(count, dtype="f4")[np.unique(classes)]

    chains = labelled_chains(training)
    likelihood = Likelihood(replace(chains, values=inputs(state, chains.values)), dynamic=True)
    coefficients = maximise(likelihood, likelihood.chains.values, _PENALTY, iterations=60, tolerance=1e-5)
    state["weights"], state["terms"] = np.split(coefficients, [1 + labelled.shape[1]])
    return state | {"moves": likelihood.transitions / likelihood.transitions.sum()}


def kinds_of(classes: Ints, activities: Ints, people: Ints) -> tuple[Ints, Ints]:
    """(n,) each window's kind, and (kinds,) each kind's class. A kind is an activity within a class.

    A class such as "light" mixes movements that look nothing alike, and each is easier to learn alone.
    """
    span = activities.max() + 2
    pairs, first, pair, sizes = np.unique(classes * span + activities + 1, True, True, True)
    shown_by = np.bincount(np.unique(pair * (people.max() + 1) + people) // (people.max() + 1))
    apart = np.flatnonzero((sizes >= FEWEST_WINDOWS) & (shown_by >= FEWEST_PEOPLE))
    apart = apart[np.lexsort((first[apart], -sizes[apart]))][:MOST_ACTIVITIES]
    merged = pairs // span * span
    merged[apart] = pairs[apart]
    # Kinds are numbered as they first occur: activity numbers also count the held-out person's.
    codes, first, kinds = np.unique(merged[pair], return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[kinds], codes[order] // span


def _steady_columns(names: tuple[str, ...]) -> Ints:
    """The columns of with_context that stay the same when a sensor is worn upside down."""
    steady = [not name.startswith(_ORIENTED) or name.endswith("_total_power") for name in names]
    return np.flatnonzero(
        (steady if any(steady) else [True] * len(names)) * len(VIEWS) + [True] * len(CHANGES)
    )


def class_probabilities(state: State, windows: Windows) -> Floats:
    """(n, classes)."""
    values, edges = with_context(state, windows), windows.edges()
    network = network_probabilities(state, values) @ state["kind_classes"]
    local = _pooled(forest_mean(state, values, "all_"), forest_mean(state, values, "steady_"), network)
    shares = state["moves"].sum(axis=1)
    # Both the members and the chain hold the classes' shares. Taking them out of the members in full
    # would let a rare class's errors add up over a bout, so half is taken out.
    evidence = np.log(local) - np.log(shares) / 2
    smoothed = forward_backward(
        evidence, state["moves"] / shares[:, None], np.ones(len(shares)), edges
    ).states
    linear = infer(inputs(state, windows.values) @ state["weights"], state["terms"], edges).states
    return _pooled(smoothed, smoothed, local, linear)


def _pooled(*members: Floats) -> Floats:
    """The normalised geometric mean."""
    logs = [np.log(np.maximum(member, 0) + PROBABILITY_FLOOR) for member in members]
    return softmax(np.mean(logs, axis=0), axis=1)


def validate_classes(state: State, features: int, classes: int) -> None:
    size = len(VIEWS) * features + len(CHANGES)
    validate_normal_scores(state, features)
    validate_forest(state, size, classes, "all_")
    validate_forest(state, size, classes, "steady_")
    kinds = len(require_moderate(state, "kind_classes", None, classes))
    require(1 <= kinds <= classes + MOST_ACTIVITIES, "its activities are miscounted")
    validate_network(state, "net", size, kinds)
    validate_weights(state, features, classes)
    require_moderate(state, "terms", 1 + classes, classes)
    require((require_moderate(state, "moves", classes, classes) > 0).all(), "a move has no probability")
