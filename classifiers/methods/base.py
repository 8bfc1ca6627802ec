"""The one interface that every method implements."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import Windows
from classifiers.parameters import Parameter, Values

# A fitted method: each value is a plain numeric array, or something JSON can hold.
State = dict[str, Any]
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Sequence:
    """One whole recording with its truth.

    classes: (n,) indices into the data set's classes; -1 where a window has no class.
    mets: (n,) NaN where not known.
    activities: (n,) indices into the data set's detailed activities, or -1.
    """

    subject: str
    visit: str
    windows: Windows
    classes: Ints
    mets: Floats
    activities: Ints


@dataclass(frozen=True, eq=False)
class Training:
    """All that a method may learn from. Every class occurs in it, and every feature value is finite.

    notes: a method appends what its user should know about this fit.
    """

    sequences: tuple[Sequence, ...]
    classes: tuple[str, ...]
    target: str
    seed: int
    notes: list[str] = field(default_factory=list)

    def labelled(self) -> tuple[Floats, Ints]:
        """Features (n, d) and classes (n,) of the windows that have a class."""
        values = np.concatenate([s.windows.values[s.classes >= 0] for s in self.sequences])
        return values.astype(np.float64), np.concatenate([s.classes[s.classes >= 0] for s in self.sequences])


@dataclass(frozen=True, eq=False)
class Prediction:
    """An answer for each of n windows.

    classes: (n,) indices into the model's classes; -1 is "unknown".
    confidence: (n,) from 0 to 1.
    mets: (n,) if the method estimates them.
    regressions: other estimates of METs (n,), by name, to be reported beside `mets`.
    distances: (n, classes) to the nearest example of each class, for dictionary methods.
    """

    classes: Ints
    confidence: Floats
    mets: Floats | None = None
    regressions: Mapping[str, Floats] = field(default_factory=dict)
    distances: Floats | None = None

    @classmethod
    def most_probable(cls, probabilities: Floats, mets: Floats | None = None) -> "Prediction":
        """Picks the likeliest class from (n, classes) probabilities."""
        return cls(probabilities.argmax(axis=1), probabilities.max(axis=1), mets)

    def __getitem__(self, rows: slice | Bools) -> "Prediction":
        mets = None if self.mets is None else self.mets[rows]
        regressions = {name: values[rows] for name, values in self.regressions.items()}
        distances = None if self.distances is None else self.distances[rows]
        return Prediction(self.classes[rows], self.confidence[rows], mets, regressions, distances)


@dataclass(frozen=True)
class Method:
    """A way to learn from windows.

    summary: a phrase that completes "Windows were classified with ...".
    features: the feature sets it reads, preferred first. tables: whether it also reads feature tables.
    fit: given at least two classes, unless the target is METs or the classes are fixed.
    predict: given one whole recording, or a long stretch of one, with at least one window.
    validate(state, features, classes): raises InputError unless predict is safe on this state,
        which may come from an uploaded file.
    window_s: its own default window length, in place of the feature set's.
    check(features, window_s, parameters): raises InputError for choices it cannot run with.
    missing_sensors: whether it answers joined windows in which a sensor's columns are all NaN. Any method
        that reads tables can join sensors; the others of them get only the windows that have every sensor.
    fixed_classes: the classes of a rule that learns nothing. Its fit also gets the feature set's parameters.
    at_placement(features, placement, given): the given parameters, with those that the placement implies.
    wants_bouts(parameters): whether it is told where the labels change, in Windows.bouts.
    memorised(state, windows): which windows of the training recording are stored in the model,
        and so cannot be scored. Needed for within-visit validation.
    uses_order: whether an answer depends on the windows about it, so that short bouts are worth a test.
    describe(state, classes): JSON that shows a fitted model to its user.
    """

    name: str
    title: str
    summary: str
    citation: str
    features: tuple[str, ...]
    fit: Callable[[Training, Values], State]
    predict: Callable[[State, Windows, Values], Prediction]
    validate: Callable[[State, int, int], None]
    parameters: tuple[Parameter, ...] = ()
    tables: bool = True
    uses_order: bool = False
    targets: tuple[str, ...] = ("class",)
    validations: tuple[str, ...] = ("loso", "kfold", "across-visits")
    window_s: float | None = None
    check: Callable[[str, float, Values], None] | None = None
    missing_sensors: bool = False
    fixed_classes: tuple[str, ...] = ()
    at_placement: Callable[[str, str, Values], Values] = lambda features, placement, given: given
    wants_bouts: Callable[[Values], bool] | None = None
    memorised: Callable[[State, Windows], Bools] | None = None
    describe: Callable[[State, tuple[str, ...]], dict[str, Any]] | None = None
