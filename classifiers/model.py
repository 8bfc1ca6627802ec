"""A fitted method, and what is done for every method when it is fitted and used."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.features.spec import FeatureSpec
from classifiers.features.windows import Windows
from classifiers.methods.base import Prediction, Sequence, State, Training
from classifiers.methods.registry import method_named
from classifiers.parameters import Values
from classifiers.placements import body_site
from classifiers.sensors import joined_names


@dataclass(frozen=True, eq=False)
class Model:
    """Predicts from JSON and plain arrays alone.

    features: how to compute its input; None if it was trained on a feature table.
    feature_medians: (features,) the training medians, which stand in for missing values.
    class_mets: (classes,) mean METs of each class in training; NaN where not known.
    state: None if training held one class, which is then always the answer.
    card: what it was trained on and how well it did; kept with it in its file.
    sensors: the placements whose joined windows it reads; empty for one sensor.
    """

    method: str
    target: str
    parameters: Values
    features: FeatureSpec | None
    window_s: float
    feature_names: tuple[str, ...]
    classes: tuple[str, ...]
    feature_medians: Floats
    class_mets: Floats
    state: State | None
    notes: tuple[str, ...] = ()
    card: dict[str, Any] = field(default_factory=dict)
    sensors: tuple[str, ...] = ()

    def for_sensor(self, placement: str) -> "Model":
        """Gives the model with the card of this one sensor: its placement, kind and rate in training."""
        stated = self.card.get("sensors") or {}
        return replace(self, card=self.card | stated.get(placement, {}) | {"placement": placement})

    def predict(self, windows: Windows) -> Prediction:
        """An answer for every window of one recording."""
        if windows.names != self.feature_names:
            missing = [name for name in self.feature_names if name not in windows.names]
            if missing:
                raise InputError(f"The model needs the feature {missing[0]!r}, which these windows lack.")
            order = [windows.names.index(name) for name in self.feature_names]
            windows = replace(windows, values=windows.values[:, order], names=self.feature_names)
        if abs(windows.window_s - self.window_s) > 1e-6:
            raise InputError(f"The model reads {self.window_s:g} s windows, not {windows.window_s:g} s.")
        if self.state is None or not len(windows):
            answer = Prediction(np.zeros(len(windows), np.int64), np.ones(len(windows)))
        else:
            complete = _filled(windows, self.feature_medians)
            answer = method_named(self.method).predict(self.state, complete, self.parameters)
        if answer.mets is None and np.isfinite(self.class_mets).any():
            return replace(answer, mets=np.append(self.class_mets, np.nan)[answer.classes])
        return answer

    def at_placement(self, placement: str) -> "Model":
        """Takes Freedson's METs from cut points on counts where the placement is plainly not the hip."""
        on_counts = self.method == "cut-points" and self.features and self.features.name == "counts"
        return (
            replace(self, state={"mets": False})
            if on_counts and body_site(placement) not in ("hip", None)
            else self
        )


class NothingToLearn(InputError):
    """The training data holds no truth."""


def fit_model(plan: Plan, sequences: Iterable[Sequence], classes: tuple[str, ...]) -> Model:
    """Fits on these sequences and nothing else: even the model's list of classes comes from them."""
    method = method_named(plan.method)
    usable = [sequence for sequence in sequences if len(sequence.windows)]
    names = plan.features.names if plan.features else usable[0].windows.names if usable else ()
    names = joined_names(plan.sensors, names)
    choices = (plan.method, plan.target, plan.parameters, plan.features, plan.window_s)
    model = partial(Model, *choices, names, sensors=plan.sensors)
    if method.fixed_classes:
        rule = method.fit(Training((), method.fixed_classes, plan.target, plan.seed), plan.all_parameters)
        no_mets = np.full(len(method.fixed_classes), np.nan)
        return model(method.fixed_classes, np.zeros(len(names)), no_mets, rule)
    if not any(scored(sequence, plan.target).any() for sequence in usable):
        truth = "measured METs" if plan.target == "met" else "labels"
        raise NothingToLearn(f"No training window has {truth}.")

    truth_classes = np.concatenate([sequence.classes for sequence in usable])
    truth_mets = np.concatenate([sequence.mets for sequence in usable])
    present = np.unique(truth_classes[truth_classes >= 0])
    renumbered = np.full(len(classes) + 1, -1)
    renumbered[present] = np.arange(len(present))
    medians, notes = _feature_medians(usable, names, bool(plan.features) and method.missing_sensors)
    filled = [replace(s, windows=_filled(s.windows, medians), classes=renumbered[s.classes]) for s in usable]
    training = Training(tuple(filled), tuple(classes[at] for at in present), plan.target, plan.seed, notes)
    known = [truth_mets[(truth_classes == index) & np.isfinite(truth_mets)] for index in present]
    class_mets = np.array([mets.mean() if len(mets) else np.nan for mets in known])
    state = None
    if len(present) > 1 or plan.target == "met":
        state = method.fit(training, plan.parameters)
    else:
        notes.append(f"Training held only the class {training.classes[0]}, so that is always the answer.")
    return model(training.classes, medians, class_mets, state, tuple(notes))


def scored(sequence: Sequence, target: str) -> np.ndarray:
    """(n,) which windows have a truth for this target."""
    return np.isfinite(sequence.mets) if target == "met" else sequence.classes >= 0


def _feature_medians(
    sequences: list[Sequence], names: tuple[str, ...], gaps_expected: bool
) -> tuple[Floats, list[str]]:
    """Gives each feature's median, and notes on those that are constant or have missing values.

    gaps_expected: whether the method has its own answer where features are missing, so none is noted.
    """
    medians, constant, incomplete = np.zeros(len(names)), [], []
    for column, name in enumerate(names):
        values = np.concatenate([sequence.windows.values[:, column] for sequence in sequences])
        finite = values[np.isfinite(values)]
        if len(finite):
            medians[column] = np.median(finite)
        if len(finite) < len(values):
            incomplete.append(name)
        if finite.min() == finite.max() if len(finite) else not gaps_expected:
            constant.append(name)
    notes = []
    if constant:
        notes.append(f"These features never vary in the training data: {', '.join(constant)}.")
    if incomplete and not gaps_expected:
        notes.append(f"Missing values took the training median in: {', '.join(incomplete)}.")
    return medians, notes


def _filled(windows: Windows, medians: Floats) -> Windows:
    finite = np.isfinite(windows.values)
    if finite.all():
        return windows
    return replace(
        windows, values=np.where(finite, windows.values, medians.astype(np.float32)), missing=~finite
    )
