"""Each window's METs and intensity level."""

from dataclasses import replace

import numpy as np

from classifiers.arrays import Floats, Ints
from classifiers.evaluation.truth import TRANSITION
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.model import Model


def classes_are_levels(classes: tuple[str, ...]) -> bool:
    return bool(classes) and all(name.lower() in (*LEVELS, TRANSITION) for name in classes)


def levels_of(names: tuple[str, ...], classes: Ints, mets: Floats) -> Ints:
    """Indices into LEVELS, or -1: the class itself where classes are levels, and otherwise by METs."""
    if not classes_are_levels(names):
        return level_of_mets(mets)
    own = [LEVELS.index(name.lower()) if name.lower() in LEVELS else -1 for name in names]
    return np.array([*own, -1])[classes]


def estimates_mets(model: Model) -> bool:
    """Whether the method gives each window METs of its own, and not those of its class."""
    values = np.tile(model.feature_medians, (32, 1))
    windows = Windows(np.arange(32) * model.window_s, model.window_s, values, model.feature_names)
    return replace(model, class_mets=np.full(len(model.classes), np.nan)).predict(windows).mets is not None
