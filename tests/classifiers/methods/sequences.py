"""Sequences of windows whose classes overlap, for the tests of Ray's methods and the ensemble."""

import numpy as np

from classifiers.evaluation.plan import make_plan
from classifiers.features.base import SignalLayout
from classifiers.methods.base import Sequence
from classifiers.model import fit_model
from tests.classifiers.built import windows

CLASSES = ("a", "b", "c")


def bouts(seed, count=240, noise=1.0, names=None):
    """Bouts of 20 windows; each class raises its own feature by 2, and a fourth feature is noise."""
    random = np.random.default_rng(seed)
    classes = np.repeat((np.arange(count // 20) + seed) % 3, 20)
    values = 2 * np.eye(3, 4)[classes] + random.normal(0, noise, (count, 4))
    return Sequence(f"s{seed}", "1", windows(values, names=names), classes, 1.0 + 2 * classes, classes)


def trained(method, sequences, target=None, classes=CLASSES, **parameters):
    source = SignalLayout("features", 1, sequences[0].windows.names)
    return fit_model(make_plan(method, [source], target=target, parameters=parameters), sequences, classes)


def accuracy(model, sequence):
    return (model.predict(sequence.windows).classes == sequence.classes).mean()
