"""Multinomial logistic regression: static and discriminative (Ray et al. 2018, equation 6)."""

from functools import partial

from scipy.special import softmax

from classifiers.features.windows import Windows
from classifiers.methods.base import Method, Prediction, State
from classifiers.methods.discriminative import PARAMETERS, fit_discriminative, inputs, validate_weights
from classifiers.parameters import Values


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    return Prediction.most_probable(softmax(inputs(state, windows.values) @ state["weights"], axis=1))


METHOD = Method(
    name="mlr",
    title="Multinomial logistic regression",
    summary="multinomial logistic regression on standardised features",
    citation="Ray et al. 2018",
    features=("ray", "mannini"),
    fit=partial(fit_discriminative, dynamic=False),
    predict=_predict,
    validate=validate_weights,
    parameters=PARAMETERS,
)
