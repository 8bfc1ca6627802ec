"""The ensemble's METs: the mean of a forest and a ridge regression on each window and its past.

Oxygen uptake trails movement by up to minutes, which is why the past is there.
"""

import numpy as np
from scipy.special import ndtr

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS, LIMITS_METS, level_of_mets
from classifiers.methods.base import Prediction, State, Training
from classifiers.methods.discriminative import CLIP_SD
from classifiers.methods.ensemble_columns import fallback_shares
from classifiers.methods.ensemble_context import (
    HISTORY_VIEWS,
    LONGEST_MEMORY,
    examples,
    near_truth,
    with_history,
)
from classifiers.methods.forests import extra_trees, forest_mean, validate_forest
from classifiers.methods.scaling import fit_scaling, standardise, validate_scaling
from classifiers.methods.state import require, require_moderate

_PENALTY_PER_WINDOW = 0.01
_INNER_FOLDS, _MOST_INNER_WINDOWS = 4, 10_000
# Estimates are moved about a level's limit until the time above it is this close to the truth's,
# but by no more than this share of the limit.
_CLOSE_ENOUGH, _FURTHEST_MOVE = 0.05, 0.15


def has_measured_mets(training: Training) -> bool:
    """Tells measured METs, which vary within an activity, from those that a scheme gives each activity."""
    mets, activities = (
        np.concatenate([getattr(s, n) for s in training.sequences]) for n in ("mets", "activities")
    )
    groups = [mets[np.isfinite(mets) & (activities == activity)] for activity in np.unique(activities)]
    usual = sum(np.unique(own, return_counts=True)[1].max(initial=0) for own in groups)
    return bool(usual < 0.5 * np.isfinite(mets).sum())


def fit_mets(training: Training, trees: int, fallbacks: Bools) -> State:
    sequences = [
        near_truth(s, np.isfinite(s.mets), LONGEST_MEMORY)
        for s in training.sequences
        if np.isfinite(s.mets).any()
    ]
    pairs = list(zip(sequences, examples(training, [np.isfinite(s.mets) for s in sequences]), strict=True))
    rated = np.concatenate([s.windows.values[own] for s, own in pairs])
    state = {f"met_{name}": part for name, part in fit_scaling(rated.astype(np.float64)).items()}
    values = np.concatenate([_seen(state, s.windows)[own] for s, own in pairs])
    mets = np.concatenate([s.mets[own] for s, own in pairs]).astype(np.float64)
    people = np.unique(np.concatenate([[s.subject] * own.sum() for s, own in pairs]), return_inverse=True)[1]
    state |= _fit_regression("met_", values, mets, trees, training.seed)
    for index, columns in enumerate(fallbacks):
        own = np.flatnonzero(np.tile(columns, HISTORY_VIEWS))
        state |= _fit_regression(f"met_fallback{index}_", values, mets, -(-trees // 2), training.seed, own)
    step = len(mets) // _MOST_INNER_WINDOWS + 1
    values, mets, people = values[::step], mets[::step], people[::step]
    estimates = _held_out_estimates(values, mets, people, -(-trees // 2), training.seed)
    error = max(float(np.sqrt(np.mean((estimates - mets) ** 2))), 0.1)
    return state | {"met_stretch": fit_stretch(estimates, mets), "met_error": np.array([error])}


def _fit_regression(
    prefix: str, values: Floats, mets: Floats, trees: int, seed: int, columns: Ints | None = None
) -> State:
    used = np.arange(values.shape[1]) if columns is None else columns
    centre = values.mean(axis=0, dtype=np.float64)
    centred, slopes = values[:, used] - centre[used], np.zeros(values.shape[1])
    penalty = _PENALTY_PER_WINDOW * len(mets) * np.eye(len(used))
    slopes[used] = np.linalg.solve(centred.T @ centred + penalty, centred.T @ mets)
    line = {
        "weights": np.append(mets.mean() - centre @ slopes, slopes),
        "range": np.array([mets.min(), mets.max()]),
    }
    return {prefix + name: part for name, part in line.items()} | extra_trees(
        prefix, values, mets, trees, seed, columns
    )


def _regress(state: State, prefix: str, values: Floats) -> Floats:
    weights = state[f"{prefix}weights"]
    line = np.clip(weights[0] + values @ weights[1:], *state[f"{prefix}range"])
    return (line + forest_mean(state, values, prefix)[:, 0]) / 2


def _held_out_estimates(values: Floats, mets: Floats, people: Ints, trees: int, seed: int) -> Floats:
    """Estimates each training person's METs from other people. With one person it gives the truth."""
    folds, estimates = np.unique(people, return_inverse=True)[1] % _INNER_FOLDS, mets.copy()
    for fold in np.unique(folds) if folds.any() else ():
        others = _fit_regression("", values[folds != fold], mets[folds != fold], trees, seed)
        estimates[folds == fold] = _regress(others, "", values[folds == fold])
    return estimates


def fit_stretch(estimates: Floats, mets: Floats) -> Floats:
    """Finds (2, knots) estimates and what to add to them, so that each level gets about its true time.

    A regression shrinks towards the mean, so few of its estimates reach a rare level such as vigorous.
    """
    knots = []
    for level, limit in enumerate(LIMITS_METS):
        below = float((level_of_mets(mets) <= level).mean())
        slack = _CLOSE_ENOUGH * min(below, 1 - below)
        crossing = np.clip(limit, *np.quantile(estimates, [below - slack, below + slack])) if slack else limit
        move = float(np.clip(limit - crossing, -_FURTHEST_MOVE * limit, _FURTHEST_MOVE * limit))
        # Estimates further than twice the move from the limit stay as they are.
        knots += [(limit - 2 * abs(move), 0.0), (limit - move, move), (limit + 2 * abs(move), 0.0)]
    return np.array(knots).T.copy()


def estimate_mets(state: State, windows: Windows) -> Floats:
    """Estimates (n,) METs within the range seen in training."""
    values = _seen(state, windows)
    mets = _regress(state, "met_", values)
    if "version" not in state:
        return mets
    shares = fallback_shares(state["fallbacks"] > 0, windows)
    mets[shares.any(axis=1)] = 0
    for index in np.flatnonzero(shares.any(axis=0)):
        mets += shares[:, index] * _regress(state, f"met_fallback{index}_", values)
    return np.clip(mets + np.interp(mets, *state["met_stretch"]), *state["met_range"])


def level_classes(training: Training) -> Ints | None:
    """Gives each level's class, or the nearest, if the classes are just the levels of the windows' METs."""
    if not training.classes or not set(training.classes) <= set(LEVELS):
        return None
    levels = np.array([*map(LEVELS.index, training.classes), -1])
    if any((levels[s.classes] != level_of_mets(s.mets)).any() for s in training.sequences):
        return None
    return np.abs(np.arange(len(LEVELS))[:, None] - levels[:-1]).argmin(axis=1)


def predict_levels(state: State, mets: Floats) -> Prediction:
    """Answers with the estimate's level. Confidence is the chance that a normal error leaves it there."""
    levels, limits = level_of_mets(mets), np.array([-np.inf, *LIMITS_METS, np.inf])
    above, below = (ndtr((limits[levels + side] - mets) / state["met_error"][0]) for side in (1, 0))
    return Prediction(state["level_classes"].astype(np.int64)[levels], above - below, mets)


def validate_mets(state: State, features: int) -> None:
    validate_scaling(_scaling(state), features)
    for prefix in ("met_", *(f"met_fallback{index}_" for index in range(len(state.get("fallbacks", ()))))):
        validate_forest(state, HISTORY_VIEWS * features, 1, prefix)
        require_moderate(state, f"{prefix}weights", 1 + HISTORY_VIEWS * features)
        require_moderate(state, f"{prefix}range", 2)
    if "version" in state:
        require_moderate(state, "met_stretch", 2, 3 * len(LIMITS_METS))
        require(require_moderate(state, "met_error", 1)[0] > 0, "its error is not positive")


def _scaling(state: State) -> State:
    return {name: state.get(f"met_{name}") for name in ("centre", "spread")}


def _seen(state: State, windows: Windows) -> Floats:
    """Adds the past to the features, which keep their shape: METs rise about in proportion to movement."""
    values = np.clip(standardise(_scaling(state), windows.values), -CLIP_SD, CLIP_SD)
    return with_history(values, windows.edges(), windows.window_s)
