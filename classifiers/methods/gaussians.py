"""A set of weighted Gaussians, kept as plain arrays."""

import numpy as np

from classifiers.arrays import Floats
from classifiers.methods.base import State
from classifiers.methods.state import require_moderate


def store_gaussians(weights: Floats, means: Floats, covariances: Floats) -> State:
    """Factorises Gaussians: weights (k,), means (k, d), positive definite covariances (k, d, d)."""
    roots = np.linalg.inv(np.linalg.cholesky(covariances)).transpose(0, 2, 1).copy()
    log_scales = np.log(weights) + np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
    return {"means": means, "roots": roots, "log_scales": log_scales}


def log_gaussians(state: State, values: Floats) -> Floats:
    """(n, k) the log of weight times density, up to a constant that all share."""
    squares = np.empty((len(values), len(state["means"])))
    for index, (mean, root) in enumerate(zip(state["means"], state["roots"], strict=True)):
        white = (values - mean) @ root
        squares[:, index] = np.einsum("ij,ij->i", white, white)
    return state["log_scales"] - squares / 2


def validate_gaussians(state: State, count: int, features: int) -> None:
    require_moderate(state, "means", count, features)
    require_moderate(state, "roots", count, features, features)
    require_moderate(state, "log_scales", count)
