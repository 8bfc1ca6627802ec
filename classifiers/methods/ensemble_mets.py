"""The ensemble's METs: the mean of a forest and a ridge regression on each window and its past.

Oxygen uptake trails movement by up to minutes, which is why the past is there.
"""

from functools import partial

import numpy as np

from classifiers.arrays import Floats
from classifiers.features.windows import Windows
from classifiers.methods.base import State, Training
from classifiers.methods.discriminative import CLIP_SD
from classifiers.methods.ensemble_context import HISTORY_VIEWS, examples, with_history
from classifiers.methods.forests import extra_trees, forest_mean, validate_forest
from classifiers.methods.scaling import fit_scaling, standardise, validate_scaling
from classifiers.methods.state import require_moderate

_PENALTY_PER_WINDOW = 0.01


def fit_mets(training: Training, trees: int) -> State:
    from sklearn.linear_model import Ridge  # Slow to import, and only workers fit.

    rated = np.concatenate([s.windows.values[np.isfinite(s.mets)] for s in training.sequences])
    state = {f"met_{name}": part for name, part in fit_scaling(rated.astype(np.float64)).items()}
    mets = np.concatenate([s.mets for s in training.sequences])
    rows, values = examples(training, np.isfinite(mets), partial(_seen, state))
    mets = mets[rows].astype(np.float64)
    line = Ridge(_PENALTY_PER_WINDOW * len(rows)).fit(values.astype(np.float64), mets)
    state["met_weights"] = np.append(line.intercept_, line.coef_)
    state["met_range"] = np.array([mets.min(), mets.max()])
    return state | extra_trees("met_", values, mets, trees, training.seed)


def estimate_mets(state: State, windows: Windows) -> Floats:
    """(n,) within the range seen in training."""
    values = _seen(state, windows)
    line = np.clip(state["met_weights"][0] + values @ state["met_weights"][1:], *state["met_range"])
    return (line + forest_mean(state, values, "met_")[:, 0]) / 2


def validate_mets(state: State, features: int) -> None:
    validate_scaling(_scaling(state), features)
    validate_forest(state, HISTORY_VIEWS * features, 1, "met_")
    require_moderate(state, "met_weights", 1 + HISTORY_VIEWS * features)
    require_moderate(state, "met_range", 2)


def _scaling(state: State) -> State:
    return {name: state.get(f"met_{name}") for name in ("centre", "spread")}


def _seen(state: State, windows: Windows) -> Floats:
    """METs rise about in proportion to movement, so features keep their shape here."""
    values = np.clip(standardise(_scaling(state), windows.values), -CLIP_SD, CLIP_SD)
    return with_history(values, windows.edges(), windows.window_s)
