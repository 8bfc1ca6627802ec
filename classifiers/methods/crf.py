"""The linear-chain conditional random field: dynamic and discriminative (Ray et al. 2018, equation 7)."""

from functools import partial

from classifiers.features.windows import Windows
from classifiers.methods.base import Method, Prediction, State
from classifiers.methods.discriminative import PARAMETERS, fit_discriminative, inputs, validate_weights
from classifiers.methods.labelled_chains import DECODING, decode
from classifiers.methods.log_linear import potentials
from classifiers.methods.state import require_moderate
from classifiers.parameters import Values


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    scores = inputs(state, windows.values) @ state["weights"]
    return decode(scores, *potentials(state["terms"]), windows, parameters)


def _validate(state: State, features: int, classes: int) -> None:
    validate_weights(state, features, classes)
    require_moderate(state, "terms", 1 + classes, classes)


METHOD = Method(
    name="crf",
    title="Conditional random field",
    summary="a linear-chain conditional random field on standardised features",
    citation="Ray et al. 2018",
    features=("ray", "mannini"),
    fit=partial(fit_discriminative, dynamic=True),
    predict=_predict,
    validate=_validate,
    uses_order=True,
    parameters=(*PARAMETERS, DECODING),
)
