"""A network with one layer of tanh units, fitted by L-BFGS and kept as plain arrays under a prefix."""

import warnings

import numpy as np

from classifiers.arrays import Floats, Ints
from classifiers.methods.base import State
from classifiers.methods.state import require, require_moderate

MOST_UNITS = 200
_ITERATIONS = 150
_PARTS = ("hidden_weights", "output_weights", "hidden_biases", "output_biases")


def fit_network(
    prefix: str, inputs: Floats, truth: Floats | Ints, units: int, penalty: float, seed: int
) -> State:
    """Fits a network. Whole numbers are classes, at least two, and get one logit each in rising order."""
    from sklearn.exceptions import ConvergenceWarning  # Slow to import, and only workers fit.
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    classifies = truth.dtype.kind == "i"
    settings = {"activation": "tanh", "solver": "lbfgs", "max_iter": _ITERATIONS}
    kind = MLPClassifier if classifies else MLPRegressor
    network = kind(hidden_layer_sizes=(units,), alpha=penalty, random_state=seed, **settings)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(inputs, truth)
    (hidden, output), (hidden_biases, output_biases) = network.coefs_, network.intercepts_
    if classifies and output.shape[1] == 1:  # scikit-learn gives two classes a single logit.
        output, output_biases = output * [0, 1], output_biases * [0, 1]
    arrays = hidden, output, hidden_biases, output_biases
    return {f"{prefix}_{part}": array for part, array in zip(_PARTS, arrays, strict=True)}


def network_outputs(state: State, prefix: str, inputs: Floats) -> Floats:
    """Computes the (n, outputs) of a stored network, before any softmax."""
    hidden, output, hidden_biases, output_biases = (state[f"{prefix}_{part}"] for part in _PARTS)
    return np.tanh(inputs @ hidden + hidden_biases) @ output + output_biases


def validate_network(state: State, prefix: str, inputs: int, outputs: int) -> None:
    units = require_moderate(state, f"{prefix}_hidden_weights", inputs, None).shape[1]
    require(units <= MOST_UNITS, "a network is too large")
    require_moderate(state, f"{prefix}_output_weights", units, outputs)
    require_moderate(state, f"{prefix}_hidden_biases", units)
    require_moderate(state, f"{prefix}_output_biases", outputs)
