"""Keeps a motionless sensor from being called active.

A device in idle sleep repeats one value. Training rarely holds that, or that posture, so members would guess.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import grey_closing

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import Windows
from classifiers.methods.base import Sequence, State
from classifiers.methods.ensemble_columns import movement_columns
from classifiers.methods.state import require, require_array

SHORTEST_REST_S = 15.0
# The shares of the training windows that are taken as motionless, and as resting.
_MOTIONLESS_SHARE, _RESTING_SHARE = 0.01, 0.1
# A class can be motionless if this share of its windows are resting.
_LEAST_RESTING = 0.02
_OF_POSTURE = ("_mean", "_quantile_")


def fit_rest(sequences: list[Sequence], classes: int) -> State:
    """Learns how little the stillest windows with a truth move, what they look like, and their classes."""
    names = sequences[0].windows.names
    if not (columns := np.flatnonzero(movement_columns(names))).size:
        return {}
    known = [(s.classes >= 0) | np.isfinite(s.mets) for s in sequences]
    pairs = list(zip(sequences, known, strict=True))
    movement = np.concatenate([_lasting_movement(s.windows, columns)[own] for s, own in pairs])
    # With several sensors, a window is as still as the one that ranks as moving most.
    ranks = np.max([np.searchsorted(np.sort(own), own) for own in movement.T], axis=0)
    resting = ranks <= np.quantile(ranks, _RESTING_SHARE)
    truth = np.concatenate([s.classes[own] for s, own in pairs])
    counts, rests = (np.bincount(own + 1, minlength=classes + 1)[1:] for own in (truth, truth[resting]))
    can_rest = rests >= _LEAST_RESTING * counts
    values = np.concatenate([s.windows.values[own] for s, own in pairs])[resting]
    return {
        "rest_columns": columns,
        "rest_limits": np.quantile(movement, _MOTIONLESS_SHARE, axis=0),
        "rest_values": np.median(values, axis=0),
        "rest_classes": (can_rest | ~can_rest.any()).astype(np.int64),
    }


def motionless(state: State, windows: Windows) -> Bools:
    """Marks the windows about which no sensor moves more than in the stillest of training."""
    if "rest_columns" not in state:
        return np.zeros(len(windows), bool)
    columns = state["rest_columns"]
    still = _lasting_movement(windows, columns) <= state["rest_limits"]
    known = np.ones_like(still) if windows.missing is None else ~windows.missing[:, columns]
    return (still & known).sum(axis=1) >= np.maximum(known.sum(axis=1), 1)


def as_resting(state: State, windows: Windows) -> Windows:
    """Gives windows without any variance the movement of a resting one, in place of rounding error.

    Their posture is kept. Features whose zero is ordinary, such as counts, are left as they are.
    """
    if "rest_columns" not in state:
        return windows
    columns = state["rest_columns"]
    frozen = (np.abs(windows.values[:, columns]) < 1e-3 * state["rest_limits"]).all(axis=1)
    moving = np.array([not any(part in name for part in _OF_POSTURE) for name in windows.names])
    if not frozen.any():
        return windows
    return replace(windows, values=np.where(frozen[:, None] & moving, state["rest_values"], windows.values))


def validate_rest(state: State, features: int, classes: int) -> None:
    if "rest_columns" in state:
        columns = require_array(state, "rest_columns", None, whole=True)
        require(len(columns) and ((columns >= 0) & (columns < features)).all(), "a feature does not exist")
        require_array(state, "rest_limits", len(columns))
        require_array(state, "rest_values", features)
        require(
            require_array(state, "rest_classes", classes, whole=True).any() or not classes, "nothing rests"
        )


def _lasting_movement(windows: Windows, columns: Ints) -> Floats:
    """Gives each sensor's movement (n, sensors), with any lull shorter than SHORTEST_REST_S filled in."""
    size, movement = 1 + 2 * int(SHORTEST_REST_S / 2 / windows.window_s), windows.values[:, columns]
    for rows in windows.segments() if size > 1 else ():
        movement[rows] = grey_closing(movement[rows], (size, 1), mode="nearest")
    return movement
