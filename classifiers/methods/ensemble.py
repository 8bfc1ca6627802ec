"""The recommended method: trees that see each window's surroundings, pooled with a linear model."""

import numpy as np
from scipy.special import softmax

from classifiers.features.windows import Windows
from classifiers.methods import crf
from classifiers.methods.base import Method, Prediction, State, Training
from classifiers.methods.chains import forward_backward
from classifiers.methods.discriminative import inputs
from classifiers.methods.ensemble_context import with_context, with_history
from classifiers.methods.forests import export_trees, forest_mean, validate_forest
from classifiers.methods.log_linear import potentials
from classifiers.methods.state import require, require_moderate
from classifiers.parameters import Values, resolve


def _fit(training: Training, parameters: Values) -> State:
    from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor  # Slow to import.
    from sklearn.linear_model import Ridge

    state: State = {"classes": len(training.classes)}
    windows = [sequence.windows for sequence in training.sequences]
    if training.target == "met":
        mets = np.concatenate([sequence.mets for sequence in training.sequences])
        values = np.concatenate([with_history(w.values, w.edges(), w.window_s) for w in windows])
        values, mets = values[np.isfinite(mets)], mets[np.isfinite(mets)]
        forest = ExtraTreesRegressor(60, min_samples_leaf=10, max_features=0.3, random_state=training.seed)
        line = Ridge().fit(values.astype(np.float64), mets)
        state |= {"line": np.append(line.coef_, line.intercept_), "range": np.array([mets.min(), mets.max()])}
        state |= {f"met_{k}": v for k, v in export_trees(forest.fit(values, mets).estimators_).items()}
    if len(training.classes) < 2:
        return state
    classes = np.concatenate([sequence.classes for sequence in training.sequences])
    values = np.concatenate([with_context(w.values, w.edges()) for w in windows])
    forest = ExtraTreesClassifier(100, min_samples_leaf=2, random_state=training.seed)
    state |= export_trees(forest.fit(values[classes >= 0], classes[classes >= 0]).estimators_)
    return state | crf.METHOD.fit(training, resolve(crf.METHOD.parameters, {}))


def _met_trees(state: State) -> State:
    return {name.removeprefix("met_"): part for name, part in state.items() if name.startswith("met_")}


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    edges, mets = windows.edges(), None
    if "line" in state:
        values = with_history(windows.values, edges, windows.window_s)
        line = np.clip(values @ state["line"][:-1] + state["line"][-1], *state["range"])
        mets = (line + forest_mean(_met_trees(state), values)[:, 0]) / 2
    if state["classes"] < 2:
        return Prediction(np.full(len(windows), state["classes"] - 1), np.ones(len(windows)), mets)
    scores = inputs(state, windows.values) @ state["weights"]
    chain = forward_backward(scores, *potentials(state["terms"]), edges).states
    trees = np.maximum(forest_mean(state, with_context(windows.values, edges)), 0)
    return Prediction.most_probable(softmax(np.log(trees + 0.01) + np.log(chain + 0.01) / 2, axis=1), mets)


def _validate(state: State, features: int, classes: int) -> None:
    require(state.get("classes") == classes, "its classes disagree")
    if classes > 1:
        validate_forest(state, 5 * features, classes)
        crf.METHOD.validate(state, features, classes)
    if "line" in state:
        validate_forest(_met_trees(state), 5 * features, 1)
        require_moderate(state, "line", 5 * features + 1)
        require_moderate(state, "range", 2)


METHOD = Method(
    name="ensemble",
    title="Ensemble (recommended)",
    summary="an ensemble of extremely randomised trees and a linear model, which see neighbouring windows",
    citation="ActiStudy",
    features=("ray", "mannini", "count-atoms", "counts"),
    fit=_fit,
    predict=_predict,
    validate=_validate,
    targets=("class", "met"),
)
