"""Intensity by fixed limits: Freedson et al. 1998 on counts, Hildebrand et al. 2014 and 2017 on ENMO."""

import numpy as np

from classifiers.errors import InputError
from classifiers.features import enmo
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS
from classifiers.methods.base import Method, Prediction, State, Training
from classifiers.methods.state import require
from classifiers.parameters import Parameter, Values

# Where light, moderate and vigorous activity begin.
FREEDSON_COUNTS_PER_MINUTE = (100.0, 1952.0, 5725.0)
HILDEBRAND_MG = {"wrist": (44.8, 100.6, 428.8), "hip": (47.4, 69.1, 258.7)}
_METS_AT_REST, _METS_PER_COUNT = 1.439008, 0.000795


def limits(features: str, parameters: Values) -> list[float]:
    """The three limits in force: in mg for `enmo`, else in counts a minute."""
    published = HILDEBRAND_MG[parameters["site"]] if features == "enmo" else FREEDSON_COUNTS_PER_MINUTE
    return [parameters[f"{level}_from"] or limit for level, limit in zip(LEVELS[1:], published, strict=True)]


def note_on_limits(features: str, parameters: Values) -> str:
    """Nothing in the data says whether the limits suit its device and placement, so the reader must judge."""
    listed = " / ".join(f"{limit:g}" for limit in limits(features, parameters))
    unit = "mg" if features == "enmo" else "counts a minute"
    note = f"Light / moderate / vigorous activity begins at {listed} {unit}."
    if all(parameters[f"{level}_from"] for level in LEVELS[1:]):
        return note
    where = f"the {parameters['site']}" if features == "enmo" else "ActiGraph's vertical counts at the hip"
    return f"{note} The published limits hold for adults and {where}."


def _fit(training: Training, parameters: Values) -> State:
    return {}


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    features = "enmo" if windows.names == enmo.NAMES else "counts"
    amount, mets = windows.values[:, 0], None
    if features == "counts":
        amount = amount.astype(np.float64) * 60 / windows.window_s
        mets = _METS_AT_REST + _METS_PER_COUNT * amount
    # In the precision of the values, so that one equal to a limit reaches it.
    edges = np.array(limits(features, parameters), amount.dtype)
    return Prediction((amount[:, None] >= edges).sum(axis=1), np.ones(len(amount)), mets)


def _check(features: str, window_s: float, parameters: Values) -> None:
    light, moderate, vigorous = limits(features, parameters)
    if not light <= moderate <= vigorous:
        raise InputError(
            f"The limits must rise from light to vigorous, but they are {light:g}, {moderate:g} "
            f"and {vigorous:g} {'mg' if features == 'enmo' else 'counts a minute'}."
        )


def _validate(state: State, features: int, classes: int) -> None:
    require(features == 1 and classes == len(LEVELS), "cut points turn one feature into four levels")


METHOD = Method(
    name="cut-points",
    title="Cut points",
    summary="fixed cut points for intensity",
    citation="Freedson et al. 1998 for counts; Hildebrand et al. 2014 and 2017 for ENMO",
    features=("counts", "enmo"),
    fit=_fit,
    predict=_predict,
    validate=_validate,
    parameters=(
        Parameter(
            "site",
            "wrist",
            "For ENMO: whether Hildebrand's limits for the wrist or the hip apply. "
            "Freedson's limits for counts are for the hip alone.",
            choices=tuple(HILDEBRAND_MG),
        ),
        *(
            Parameter(
                f"{level}_from",
                0.0,
                f"Where {level} activity begins, in counts a minute or in mg. 0 takes the published limit.",
                maximum=100_000,
            )
            for level in LEVELS[1:]
        ),
    ),
    tables=False,
    validations=("loso",),
    check=_check,
    fixed_classes=LEVELS,
)
