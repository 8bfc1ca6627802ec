"""Every feature set, by name. A new one is a module with a FEATURES value and one line here."""

from importlib import import_module

from classifiers.errors import InputError
from classifiers.features.base import FeatureSet

_MODULES = [
    "mannini",
    "counts",
    "count_series",
    "count_atoms",
    "enmo",
    "samples",
    "ray",
    "upright",
]

FEATURE_SETS: dict[str, FeatureSet] = {
    entry.name: entry
    for entry in (import_module(f"classifiers.features.{name}").FEATURES for name in _MODULES)
}


def feature_set(name: str) -> FeatureSet:
    if name not in FEATURE_SETS:
        raise InputError(f"There is no feature set {name!r}. Choose from: {', '.join(FEATURE_SETS)}.")
    return FEATURE_SETS[name]
