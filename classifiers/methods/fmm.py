"""The finite mixture model: static and generative (Ray et al. 2018, equations 1 and 2)."""

import numpy as np
from scipy.special import softmax

from classifiers.features.windows import Windows
from classifiers.methods.base import Method, Prediction, State
from classifiers.methods.mixtures import PARAMETERS, fit_mixtures, log_densities, validate_mixtures
from classifiers.parameters import Values


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    joint = log_densities(state, windows.values) + np.log(state["shares"])
    return Prediction.most_probable(softmax(joint, axis=1))


METHOD = Method(
    name="fmm",
    title="Finite mixture model",
    summary="a Gaussian mixture for each class on Yeo-Johnson transformed features",
    citation="Ray et al. 2018",
    features=("ray", "mannini"),
    fit=fit_mixtures,
    predict=_predict,
    validate=validate_mixtures,
    parameters=PARAMETERS,
)
