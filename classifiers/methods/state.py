"""Checks on a fitted state that came from a file, before compiled code indexes into it."""

import numpy as np
from numpy.typing import NDArray

from classifiers.errors import InputError
from classifiers.methods.base import State

MOST_METS = 1000


def require(condition: object, what: str) -> None:
    if not condition:
        raise InputError(f"The model is damaged: {what}.")


def require_array(state: State, name: str, *shape: int | None, whole: bool = False) -> NDArray:
    """Requires a finite array of this shape (None is any length): of integers if `whole`, else floats."""
    array = state.get(name)
    if not isinstance(array, np.ndarray):
        raise InputError(f"The model is damaged: {name} is missing.")
    require(array.dtype.kind in ("iu" if whole else "f"), f"{name} has the wrong type")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    require(fits, f"{name} has the wrong shape")
    require(np.isfinite(array).all(), f"{name} is not finite")
    return array


def require_moderate(state: State, name: str, *shape: int | None) -> NDArray:
    """Requires an array of floats so small that sums of their products cannot overflow."""
    array = require_array(state, name, *shape)
    require(array.dtype in (np.float32, np.float64), f"{name} has the wrong type")
    require((np.abs(array) < 1e9).all(), f"{name} is out of range")
    return array
