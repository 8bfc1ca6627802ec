"""The hidden Markov model: dynamic and generative (Ray et al. 2018, equations 3 to 5)."""

from classifiers.features.windows import Windows
from classifiers.methods.base import Method, Prediction, State, Training
from classifiers.methods.labelled_chains import DECODING, decode, labelled_chains, transition_counts
from classifiers.methods.mixtures import PARAMETERS, fit_mixtures, log_densities, validate_mixtures
from classifiers.methods.state import require, require_moderate
from classifiers.parameters import Values


def _fit(training: Training, parameters: Values) -> State:
    counts = transition_counts(labelled_chains(training))
    return fit_mixtures(training, parameters) | {"transition": counts / counts.sum(axis=1, keepdims=True)}


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    densities = log_densities(state, windows.values)
    return decode(densities, state["transition"], state["shares"], windows, parameters)


def _validate(state: State, features: int, classes: int) -> None:
    validate_mixtures(state, features, classes)
    require((require_moderate(state, "transition", classes, classes) > 0).all(), "a move has no probability")


METHOD = Method(
    name="hmm",
    title="Hidden Markov model",
    summary="a hidden Markov model with one state and one Gaussian mixture for each class",
    citation="Ray et al. 2018",
    features=("ray", "mannini"),
    fit=_fit,
    predict=_predict,
    validate=_validate,
    uses_order=True,
    parameters=(*PARAMETERS, DECODING),
)
