"""Every method, by name. A new one is a module with a METHOD value and one line here."""

from importlib import import_module

from classifiers.errors import InputError
from classifiers.methods.base import Method

_MODULES = [
    "ensemble",
    "svm",
    "rf",
    "mlr",
    "fmm",
    "hmm",
    "crf",
    "qda",
    "poisson_hmm",
    "cut_points",
    "movelets",
    "bag_of_words",
]

METHODS: dict[str, Method] = {
    entry.name: entry for entry in (import_module(f"classifiers.methods.{name}").METHOD for name in _MODULES)
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    return METHODS[name]
