"""The recommended method: models that err in different ways, each seeing a window's surroundings."""

import numpy as np

from classifiers.features.windows import Windows
from classifiers.methods.base import UNKNOWN, Method, Prediction, State, Training
from classifiers.methods.ensemble_classes import class_probabilities, fit_classes, validate_classes
from classifiers.methods.ensemble_mets import estimate_mets, fit_mets, validate_mets
from classifiers.methods.state import require
from classifiers.parameters import Parameter, Values


def _fit(training: Training, parameters: Values) -> State:
    """A model of METs also names the class, where training has classes."""
    state: State = {"classes": len(training.classes), "mets": training.target == "met"}
    if state["mets"]:
        state |= fit_mets(training, parameters["trees"])
    if state["classes"] > 1:
        state |= fit_classes(training, parameters["trees"])
    return state


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    mets = estimate_mets(state, windows) if state["mets"] else None
    if state["classes"] > 1:
        return Prediction.most_probable(class_probabilities(state, windows), mets)
    answer, confidence = (0, 1.0) if state["classes"] else (UNKNOWN, 0.0)
    return Prediction(np.full(len(windows), answer), np.full(len(windows), confidence), mets)


def _validate(state: State, features: int, classes: int) -> None:
    require(state.get("classes") == classes, "its classes disagree")
    require(isinstance(state.get("mets"), bool), "it does not say whether it estimates METs")
    if state["mets"]:
        validate_mets(state, features)
    if classes > 1:
        validate_classes(state, features, classes)


METHOD = Method(
    name="ensemble",
    title="Ensemble",
    summary="an ensemble of extremely randomised trees, a neural network and linear models "
    "that also see neighbouring windows",
    citation="ActiStudy",
    features=("ray", "mannini", "count-atoms", "counts"),
    fit=_fit,
    predict=_predict,
    validate=_validate,
    parameters=(Parameter("trees", 40, "The number of trees in each forest.", minimum=1, maximum=500),),
    targets=("class", "met"),
    missing_sensors=True,
)
