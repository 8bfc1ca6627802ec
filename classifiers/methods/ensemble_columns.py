"""What the ensemble tells from its features' names: which are oriented, may go missing, or show movement."""

import numpy as np

from classifiers.arrays import Bools, Floats
from classifiers.features.windows import Windows

MOST_FALLBACKS = 40
_ORIENTED = ("x_", "y_", "z_", "theta_", "phi_")
_NEEDS_WALKING = "body_"
# In `upright`, `ray`, `mannini`, `count-atoms` and `counts`.
_MOVEMENT = ("movement_1s", "vm_total_power", "sd", "p90", "counts")
# A few missing values do no harm, since the training medians stand in for them.
_TOLERATED_SHARE = 0.1


def _own_names(names: tuple[str, ...]) -> list[str]:
    """Drops the placement, which the columns of joined sensors have before a colon."""
    return [name.rpartition(":")[2] for name in names]


def steady_columns(names: tuple[str, ...]) -> Bools:
    """Marks the features that stay the same when a sensor is worn upside down, or all if none does."""
    steady = np.array([not n.startswith(_ORIENTED) or n.endswith("_total_power") for n in _own_names(names)])
    return steady | ~steady.any()


def movement_columns(names: tuple[str, ...]) -> Bools:
    return np.isin(_own_names(names), _MOVEMENT)


def fallback_columns(names: tuple[str, ...]) -> Bools:
    """Lists, as (sets, features), what may be left: one sensor, with or without the wearer's directions."""
    sensors = np.array([name.rpartition(":")[0] for name in names])
    sure = np.array([not name.startswith(_NEEDS_WALKING) for name in _own_names(names)])
    sets = [(sensors == sensor) & kept for sensor in np.unique(sensors) for kept in (True, sure)]
    distinct = np.unique(sets, axis=0)
    return distinct[distinct.any(axis=1) & ~distinct.all(axis=1)][:MOST_FALLBACKS]


def fallback_shares(sets: Bools, windows: Windows) -> Floats:
    """Weighs, as (n, sets), the fullest sets that each incomplete window has. Other rows are all zero."""
    if windows.missing is None or not len(sets):
        return np.zeros((len(windows), len(sets)))
    missing = windows.missing.astype(np.float32)
    usable = missing @ sets.T.astype(np.float32) < _TOLERATED_SHARE * sets.sum(axis=1)
    usable &= missing.mean(axis=1, keepdims=True) >= _TOLERATED_SHARE
    within = (sets[:, None] <= sets).all(axis=2) & ~np.eye(len(sets), dtype=bool)
    usable &= ~(usable @ within.T)
    return usable / np.maximum(usable.sum(axis=1, keepdims=True), 1)
