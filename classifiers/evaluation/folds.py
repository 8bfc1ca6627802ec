"""Splits a data set into folds, and runs one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from classifiers.arrays import Bools, Ints
from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.short_bouts import classes_in_short_bouts
from classifiers.evaluation.truth import Dataset
from classifiers.features.upright import notes_on_directions
from classifiers.methods.base import Prediction, Sequence
from classifiers.methods.registry import method_named
from classifiers.model import Model, NothingToLearn, fit_model, scored
from classifiers.notes import Note, visit_note


@dataclass(frozen=True)
class Fold:
    """Indices of the sequences to train and to test on. part: which share of the windows, in k-fold."""

    name: str
    train: tuple[int, ...]
    test: tuple[int, ...]
    part: int | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    """Predictions for every window of a sequence, with classes numbered as in the data set.

    tested: (n,) the windows for which this is a fair test.
    short_bouts: (n,) the classes answered when the windows were reordered, if that was tried.
    """

    prediction: Prediction
    tested: Bools
    short_bouts: Ints | None = None


@dataclass(frozen=True, eq=False)
class FoldResult:
    answers: dict[int, Answer]
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    model: Model | None = None


def make_folds(plan: Plan, visits: list[tuple[str, str]]) -> list[Fold]:
    """Splits the sequences into folds. visits: each one's subject and visit, first visits first."""
    everyone = tuple(range(len(visits)))
    if plan.validation == "kfold":
        return [Fold(f"fold {part + 1}", everyone, everyone, part) for part in range(plan.folds)]
    if plan.validation == "within-visit":
        return [Fold(visit_note(*visit), (at,), (at,)) for at, visit in enumerate(visits)]
    people: dict[str, list[int]] = {}
    for index, (subject, _) in enumerate(visits):
        people.setdefault(Note("subject", "$subject", subject=subject), []).append(index)
    if plan.validation == "loso":
        if len(people) < 2 and not method_named(plan.method).fixed_classes:
            raise InputError("Leaving one subject out needs recordings of at least two subjects.")
        return [
            Fold(who, tuple(i for i in everyone if i not in own), tuple(own)) for who, own in people.items()
        ]
    folds = []
    for subject, own in people.items():
        first = tuple(index for index in own if visits[index] == visits[own[0]])
        if later := tuple(index for index in own if index not in first):
            folds.append(Fold(subject, first, later))
    if not folds:
        raise InputError("Validation across visits needs a subject with at least two visits.")
    return folds


def run_fold(plan: Plan, dataset: Dataset, fold: Fold) -> FoldResult:
    """Fits on the training sequences; then the method sees each test recording whole, without its truth."""
    method = method_named(plan.method)
    held_out = None if fold.part is None else [part == fold.part for part in _parts(plan, dataset)]
    training = [dataset.sequences[index] for index in fold.train]
    if held_out:
        training = [_without_truth(s, held_out[i]) for i, s in zip(fold.train, training, strict=True)]
    try:
        model = fit_model(plan, training, dataset.classes)
    except NothingToLearn as reason:
        return FoldResult({}, (Note("not-tested", "Not tested. $reason", reason=str(reason)),))
    numbering = np.array([*(dataset.classes.index(name) for name in model.classes), -1])
    answers, unseen = {}, set()
    reorders = method.uses_order and plan.target == "class" and plan.validation in ("loso", "across-visits")
    for index in fold.test:
        sequence = dataset.sequences[index]
        tested = held_out[index] if held_out else np.ones(len(sequence.windows), bool)
        if plan.validation == "within-visit" and method.memorised and model.state:
            tested = ~method.memorised(model.state, sequence.windows)
        prediction = _renumbered(model.predict(sequence.windows), numbering, dataset)
        shuffled = numbering[classes_in_short_bouts(model, sequence, plan.seed)] if reorders else None
        answers[index] = Answer(prediction, tested, shuffled)
        unseen |= set(sequence.classes[tested].tolist()) - set(numbering.tolist())
    text = "Training had no window of the class $name."
    notes = [Note("class-not-trained", text, name=dataset.classes[index]) for index in sorted(unseen)]
    remedy = " If everyone wore the sensor the same way, the ray features can tell them apart."
    tested_windows = [dataset.sequences[index].windows for index in fold.test]
    notes += [note.framed(after=remedy) for note in notes_on_directions(tested_windows)]
    details = method.describe(model.state, model.classes) if method.describe and model.state else {}
    return FoldResult(answers, (*model.notes, *notes), details, model)


def combine(answers: Iterable[Answer]) -> Answer:
    """Merges the answers for a sequence whose windows were tested in different folds."""
    whole, *others = answers
    for other in others:
        ours, theirs, take = whole.prediction, other.prediction, other.tested
        merged = Prediction(
            _choose(take, theirs.classes, ours.classes),
            _choose(take, theirs.confidence, ours.confidence),
            _choose(take, theirs.mets, ours.mets),
            {name: _choose(take, theirs.regressions.get(name), v) for name, v in ours.regressions.items()},
            _choose(take[:, None], theirs.distances, ours.distances),
        )
        whole = Answer(merged, whole.tested | take)
    return whole


def _choose(take: Bools, theirs: Any, ours: Any) -> Any:
    if theirs is None and ours is None:
        return None
    return np.where(take, np.nan if theirs is None else theirs, np.nan if ours is None else ours)


def _parts(plan: Plan, dataset: Dataset) -> list[Ints]:
    """Deals the windows into folds at random, the scored ones evenly."""
    has_truth = np.concatenate([scored(sequence, plan.target) for sequence in dataset.sequences])
    random = np.random.default_rng(plan.seed)
    parts = np.empty(len(has_truth), np.int64)
    for group in (has_truth, ~has_truth):
        parts[group] = random.permutation(int(group.sum())) % plan.folds
    return np.split(parts, np.cumsum([len(sequence.windows) for sequence in dataset.sequences])[:-1])


def _without_truth(sequence: Sequence, hidden: Bools) -> Sequence:
    classes, activities = np.where(hidden, -1, sequence.classes), np.where(hidden, -1, sequence.activities)
    mets = np.where(hidden, np.nan, sequence.mets)
    return replace(sequence, classes=classes, mets=mets, activities=activities)


def _renumbered(prediction: Prediction, numbering: Ints, dataset: Dataset) -> Prediction:
    distances = None
    if prediction.distances is not None:
        distances = np.full((len(prediction.classes), len(dataset.classes)), np.nan, np.float32)
        distances[:, numbering[:-1]] = prediction.distances
    return replace(prediction, classes=numbering[prediction.classes], distances=distances)
