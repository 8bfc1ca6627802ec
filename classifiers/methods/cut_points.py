"""Intensity by fixed limits: Freedson et al. 1998 on counts, Hildebrand et al. 2014 and 2017 on ENMO."""

import numpy as np

from classifiers.arrays import Floats, Ints
from classifiers.errors import InputError
from classifiers.features import enmo
from classifiers.features.epochs import MAGNITUDE
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS, LIMITS_METS
from classifiers.methods.base import Method, Prediction, State, Training
from classifiers.methods.state import require
from classifiers.parameters import Parameter, Values
from classifiers.placements import body_site
from classifiers.published_limits import NO_LIMIT, PUBLISHED

# Where light, moderate and vigorous activity begin.
FREEDSON_COUNTS_PER_MINUTE = PUBLISHED["freedson-adults"].by_site["hip"]
HILDEBRAND_MG = PUBLISHED["hildebrand-adults"].by_site
_METS_AT_REST, _METS_PER_COUNT = 1.439008, 0.000795
# At rest, and where light, moderate and vigorous activity begin.
_METS_AT_LIMITS = (1.0, *LIMITS_METS)
OTHER_SITE = "other"


def site_of(placement: str) -> str | None:
    """Gives wrist or hip, if the placement's name says so."""
    site = body_site(placement)
    return site if site in HILDEBRAND_MG else None


def _at_placement(features: str, placement: str, given: Values) -> Values:
    """Fills in the site. Limits on ENMO may be borrowed from another site, but METs from counts may not."""
    site = site_of(placement)
    if features == "enmo":
        return {"site": site, **given} if site else given
    if body_site(placement):
        return {**given, "site": site or OTHER_SITE}
    return {"site": OTHER_SITE if placement else "hip", **given}


def freedson_holds(parameters: Values) -> bool:
    """Says whether these counts are of the vertical axis at the hip. parameters: with the feature set's."""
    return bool(parameters["site"] == "hip" and parameters["axis"] != MAGNITUDE)


def all_own(parameters: Values) -> bool:
    """Says whether the user gave all three limits."""
    return all(parameters.get(f"{level}_from") for level in LEVELS[1:])


def limits(features: str, parameters: Values) -> list[float]:
    """The three limits in force: in mg for `enmo`, else in counts a minute."""
    published = (
        HILDEBRAND_MG.get(parameters["site"], (0, 0, 0)) if features == "enmo" else FREEDSON_COUNTS_PER_MINUTE
    )
    return [parameters[f"{level}_from"] or limit for level, limit in zip(LEVELS[1:], published, strict=True)]


def note_on_limits(features: str, parameters: Values) -> str:
    """States the limits, since only the reader can judge whether they suit the device and the placement."""
    listed = " / ".join(f"{limit:g}" for limit in limits(features, parameters))
    unit = "mg" if features == "enmo" else "counts a minute"
    note = f"Light / moderate / vigorous activity begins at {listed} {unit}."
    if all_own(parameters):
        return note
    where = f"the {parameters['site']}" if features == "enmo" else "ActiGraph's vertical counts at the hip"
    return f"{note} The published limits hold for adults and {where}."


def _fit(training: Training, parameters: Values) -> State:
    return {"mets": "axis" not in parameters or freedson_holds(parameters)}


def amounts_of(windows: Windows) -> Floats:
    """Gives what is compared with the limits: mg of ENMO, or counts a minute."""
    values = windows.values[:, 0]
    return values if windows.names == enmo.NAMES else values.astype(np.float64) * 60 / windows.window_s


def levels_of(amounts: Floats, features: str, parameters: Values) -> Ints:
    # In the precision of the values, so that one equal to a limit reaches it.
    return np.asarray((amounts >= np.array(limits(features, parameters), amounts.dtype)[:, None]).sum(axis=0))


def _predict(state: State, windows: Windows, parameters: Values) -> Prediction:
    features, amount = "enmo" if windows.names == enmo.NAMES else "counts", amounts_of(windows)
    mets = None
    if state.get("mets", features == "counts"):  # The first release's files do not say.
        mets = (
            _METS_AT_REST + _METS_PER_COUNT * amount
            if features == "counts"
            else _mets_of_enmo(amount, parameters)
        )
    return Prediction(levels_of(amount, features, parameters), np.ones(len(amount)), mets)


def _mets_of_enmo(enmo_mg: Floats, parameters: Values) -> Floats:
    """Interpolates METs between the limits. From the published moderate one up, that is Hildebrand's line."""
    limits_mg, enmo_mg = [0, *limits("enmo", parameters)], enmo_mg.astype(np.float64)
    slope = (_METS_AT_LIMITS[3] - _METS_AT_LIMITS[2]) / ((limits_mg[3] - limits_mg[2]) or np.inf)
    return np.interp(enmo_mg, limits_mg, _METS_AT_LIMITS) + slope * np.maximum(enmo_mg - limits_mg[3], 0)


def _check(features: str, window_s: float, parameters: Values) -> None:
    light, moderate, vigorous = limits(features, parameters)
    if not (light and moderate and vigorous):
        raise InputError(
            "No limits on ENMO are published for another site than the wrist or the hip. Give all three."
        )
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
            "Where the sensor was worn, by default from the placement. It chooses the limits on ENMO. "
            "Counts give METs at the hip alone, which is assumed for counts if nothing says otherwise.",
            choices=(*HILDEBRAND_MG, OTHER_SITE),
            title="Where it was worn",
        ),
        *(
            Parameter(
                f"{level}_from",
                0.0,
                f"Where {level} activity begins, in counts a minute or in mg. 0 takes the published limit.",
                maximum=NO_LIMIT,
                title=f"{level.capitalize()} activity from (mg, or counts a minute)",
            )
            for level in LEVELS[1:]
        ),
    ),
    tables=False,
    validations=("loso",),
    check=_check,
    fixed_classes=LEVELS,
    at_placement=_at_placement,
)
