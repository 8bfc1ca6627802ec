"""Every choice of an evaluation or a training, checked and with its defaults filled in."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from classifiers.errors import InputError
from classifiers.features import counts
from classifiers.features.base import FeatureSet, SignalLayout
from classifiers.features.registry import FEATURE_SETS, feature_set
from classifiers.features.spec import KIND_NAMES, FeatureSpec
from classifiers.methods.base import Method
from classifiers.methods.registry import METHODS, method_named
from classifiers.parameters import Parameter, Values, refuse_unknown, resolve

VALIDATIONS = {
    "loso": "Leave one subject out",
    "kfold": "k-fold over windows (optimistic)",
    "within-visit": "Within each visit",
    "across-visits": "First visit against later ones",
}
# A fitted model that is tested as it is. No method can be asked for it.
EXTERNAL = "external"
VALIDATION_TITLES = VALIDATIONS | {EXTERNAL: "Tested as it was fitted"}
TARGETS = {"class": "Classes", "met": "METs"}
COMMON_PARAMETERS = (
    Parameter(
        "mixed",
        "exclude",
        "What becomes of a window that holds more than one class: it is left unscored, "
        "is scored as 'transition', or takes the class that covers most of it.",
        choices=("exclude", "transition", "majority"),
        title="Windows with several classes",
        choice_titles=("Left unscored", "Scored as a transition", "Scored as the longest class"),
    ),
    Parameter(
        "trim_s",
        0.0,
        "Seconds left unscored on each side of a change of label.",
        maximum=3600,
        title="Time ignored around a change of label (s)",
    ),
    Parameter(
        "ankle_correction",
        False,
        "For every sensor, leave unscored the 2 s stretches of labelled ambulation with a still ankle.",
        title="Ignore walking with a still ankle",
    ),
    Parameter(
        "calibrate",
        True,
        "Auto-calibrate raw data where that succeeded and the study allows it.",
        title="Auto-calibrate",
    ),
    Parameter(
        "folds",
        10,
        "The number of folds in k-fold validation.",
        minimum=2,
        maximum=100,
        title="Parts in k-fold validation",
    ),
    Parameter("seed", 0, "The seed of every random choice.", maximum=2**31 - 1, title="Random seed"),
)


@dataclass(frozen=True)
class Plan:
    """The choices of one evaluation or training.

    features: None for feature tables. parameters: the method's own.
    sensors: the placements whose windows are joined; empty for one sensor.
    """

    method: str
    features: FeatureSpec | None
    window_s: float
    validation: str
    target: str
    parameters: Values
    mixed: str
    trim_s: float
    ankle_correction: bool
    calibrate: bool
    folds: int
    seed: int
    sensors: tuple[str, ...] = ()

    @property
    def all_parameters(self) -> dict[str, Any]:
        """The method's, the feature set's and the common parameters in one mapping, as a user gives them."""
        common = {parameter.name: getattr(self, parameter.name) for parameter in COMMON_PARAMETERS}
        return {**self.parameters, **(self.features.parameters if self.features else {}), **common}

    def to_json(self) -> dict[str, Any]:
        stored = asdict(self)
        sensors = list(stored.pop("sensors"))
        return stored | {"sensors": sensors} if sensors else stored

    @classmethod
    def from_json(cls, stored: Values) -> "Plan":
        """Reads a stored plan. Parameters declared since then take their defaults."""
        return cls(
            method=stored["method"],
            features=FeatureSpec.from_json(stored["features"]) if stored["features"] else None,
            window_s=stored["window_s"],
            validation=stored["validation"],
            target=stored["target"],
            parameters=resolve(method_named(stored["method"]).parameters, stored["parameters"]),
            sensors=tuple(stored.get("sensors", ())),
            **resolve(COMMON_PARAMETERS, stored),
        )


def make_plan(
    method: str,
    sources: Iterable[SignalLayout],
    features: str | None = None,
    window_s: float | None = None,
    validation: str | None = None,
    target: str | None = None,
    parameters: Values | None = None,
    placement: str = "",
    sensors: tuple[str, ...] = (),
) -> Plan:
    """Fills in the defaults. Raises InputError if the method cannot run so on such recordings."""
    declared = method_named(method)
    distinct = list(dict.fromkeys(sources))
    given = dict(parameters or {})
    validation = _choose("validation", validation, declared.validations, declared)
    target = _choose("target", target, declared.targets, declared)
    if not distinct:
        raise InputError("There are no recordings to use.")
    if sensors:
        _check_joining(declared, distinct)
    spec, own = None, declared.parameters + COMMON_PARAMETERS
    if any(source.kind == "features" for source in distinct):
        length_s = _table_window(declared, distinct, window_s)
    else:
        names = [features] if features else _default_features(declared, distinct)
        spec = _first_that_suits(declared, names, distinct, window_s, given)
        own += feature_set(spec.name).parameters
        length_s = spec.window_s
    refuse_unknown(own, given)
    values = resolve(declared.parameters, declared.at_placement(spec.name if spec else "", placement, given))
    if declared.check:
        declared.check(spec.name if spec else "", length_s, values)
    common = resolve(COMMON_PARAMETERS, given)
    common["calibrate"] &= bool(spec and feature_set(spec.name).calibrated)
    return Plan(method, spec, length_s, validation, target, values, sensors=sensors, **common)


def _check_joining(method: Method, sources: list[SignalLayout]) -> None:
    if not method.tables:
        able = ", ".join(name for name, other in METHODS.items() if other.tables)
        raise InputError(f"{method.name} reads one sensor. Choose one placement, or one of: {able}.")
    if any(source.kind == "features" for source in sources):
        raise InputError(
            "A feature table's windows cannot be cut anew to match another sensor's. "
            "Choose one placement, or put the columns of all the sensors in one table."
        )


def _choose(what: str, given: str | None, offered: tuple[str, ...], method: Method) -> str:
    if given and given not in offered:
        raise InputError(f"{method.name} has no {what} {given!r}. Choose from: {', '.join(offered)}.")
    return given or offered[0]


def _first_that_suits(
    method: Method, names: list[str], sources: list[SignalLayout], window_s: float | None, given: Values
) -> FeatureSpec:
    """Picks the first feature set that suits every source, or raises the first one's refusal."""
    refusals = []
    for chosen in map(feature_set, names):
        if chosen.name not in method.features:
            offered = " or ".join(method.features)
            raise InputError(f"{method.name} reads {offered} features, not {chosen.name}.")
        length_s = _default_window(method, chosen, sources) if window_s is None else window_s
        spec = FeatureSpec.make(chosen.name, length_s, resolve(chosen.parameters, given))
        try:
            for source in sources:
                spec.check(source)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            return spec
    raise refusals[0]


def _default_features(method: Method, sources: list[SignalLayout]) -> list[str]:
    """Lists the feature sets to try. Raw data gets one, so a short window is refused, not worked around."""
    kinds, slowest_hz = {source.kind for source in sources}, min(source.rate_hz for source in sources)
    offered = [FEATURE_SETS[name] for name in method.features]
    if names := [own.name for own in offered if kinds <= set(own.kinds) and own.lowest_rate_hz <= slowest_hz]:
        return names[:1] if kinds == {"raw"} or method.fixed_classes else names
    present = " and ".join(KIND_NAMES[kind] for kind in sorted(kinds))
    raise InputError(
        f"{method.name} needs raw acceleration in every recording, but here there are {present}."
    )


def _default_window(method: Method, features: FeatureSet, sources: list[SignalLayout]) -> float:
    """Gives the usual window, rounded up to whole epochs for a sum of counts."""
    length_s = method.window_s or features.window_s
    if features is not counts.FEATURES:
        return length_s
    epoch_s = math.lcm(*(max(1, round(1 / source.rate_hz)) for source in sources))
    return math.ceil(length_s / epoch_s) * epoch_s


def _table_window(method: Method, sources: list[SignalLayout], window_s: float | None) -> float:
    if not method.tables:
        raise InputError(f"{method.name} needs the signal itself, and a feature table holds only summaries.")
    if any(source.kind != "features" for source in sources):
        raise InputError(
            "Feature tables and signals cannot be used together. Give them different placements."
        )
    if len({(source.columns, round(1 / source.rate_hz, 6)) for source in sources}) > 1:
        raise InputError("These feature tables differ in their columns or window lengths.")
    length_s = round(1 / sources[0].rate_hz, 6)
    if window_s is not None and abs(window_s - length_s) > 1e-6:
        raise InputError(
            f"The feature table has {length_s:g} s windows, which cannot be cut to {window_s:g} s."
        )
    return length_s
