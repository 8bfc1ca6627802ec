"""Standardises features with the training data's mean and SD."""

import numpy as np

from classifiers.arrays import Floats
from classifiers.methods.base import State
from classifiers.methods.state import require, require_array


def fit_scaling(values: Floats) -> State:
    """Finds each feature's mean and scale. A constant one keeps a scale of 1, and stays harmless."""
    centre, spread = values.mean(axis=0), values.std(axis=0)
    return {"centre": centre, "spread": np.where(spread > 1e-12 * np.abs(centre), spread, 1.0)}


def standardise(state: State, values: Floats) -> Floats:
    return (values - state["centre"]) / state["spread"]


def validate_scaling(state: State, features: int) -> None:
    require_array(state, "centre", features)
    require((require_array(state, "spread", features) > 0).all(), "a scale is not positive")
