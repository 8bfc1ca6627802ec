"""The result of an evaluation, as JSON. docs/evaluation.md describes each key."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from classifiers.arrays import Bools, Floats, Ints
from classifiers.errors import InputError
from classifiers.evaluation import by_time, intervals, metrics
from classifiers.evaluation.folds import Answer, make_folds
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.short_bouts import short_bout_accuracy
from classifiers.evaluation.truth import Dataset
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.methods import cut_points
from classifiers.methods.registry import method_named
from classifiers.model import scored
from classifiers.notes import Note

KFOLD_NOTE = Note(
    "optimistic", "k-fold is optimistic: neighbouring windows of one person are on both sides of each split."
)
BOUTS_NOTE = Note(
    "optimistic",
    "Bouts were taken from the labels, which data from the field does not have. This is optimistic.",
)


@dataclass(frozen=True, eq=False)
class _Table:
    """The tested windows of all sequences, end to end."""

    subjects: list[str]
    subject: Ints
    activity: Ints
    truth: Ints
    predicted: Ints
    true_mets: Floats
    mets: Floats
    regressions: dict[str, Floats]


def report(
    plan: Plan, dataset: Dataset, answers: Mapping[int, Answer], fold_notes: Iterable[tuple[str, str]] = ()
) -> dict[str, Any]:
    """Scores the answers, given by sequence index. fold_notes: pairs of a fold's name and a note."""
    table = _table(plan, dataset, answers)
    time = by_time.tally(dataset, plan.target, answers, tested_sequences(plan, dataset))
    counts = zip(table.subjects, np.bincount(table.subject).tolist(), strict=True)
    result: dict[str, Any] = {
        "method": plan.method,
        "target": plan.target,
        "validation": plan.validation,
        "optimistic": plan.validation == "kfold",
        "features": plan.features.name if plan.features else None,
        "window_s": plan.window_s,
        "parameters": plan.all_parameters,
        "windows": len(table.subject),
        "subjects": [{"subject": name, "windows": count} for name, count in counts],
    }
    _add_classes(result, table, dataset)
    _add_time(result, time)
    reordered = ((dataset.sequences[index].classes, own.short_bouts) for index, own in answers.items())
    result["short_bout_accuracy"] = short_bout_accuracy(reordered)
    rated = np.isfinite(table.true_mets) & np.isfinite(table.mets)
    if rated.any():
        _add_mets(result, table, rated, dataset)
    result["intensity"] = _intensity(table, rated, dataset, plan.window_s)
    result["notes"] = _notes(plan, dataset, table, time, fold_notes)
    return result


def people_of(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Lists the rows of everyone who was tested, whether or not a window of theirs was scored."""
    return [*result["subjects"], *result.get("unscored_subjects", ())]


def is_timed(result: dict[str, Any]) -> bool:
    """Tells whether a result has figures over labelled time. Those of release 0.1.0 have none."""
    return result.get("time_accuracy") is not None


def leading_figure(result: dict[str, Any]) -> str:
    """Names the key by which a result, and each of its people, is judged."""
    return "rmse" if result["target"] == "met" else "time_accuracy" if is_timed(result) else "accuracy"


def tested_sequences(plan: Plan, dataset: Dataset) -> list[int] | None:
    """Lists the sequences that are there to be tested, where some are only for training."""
    if plan.validation != "across-visits":
        return None
    folds = make_folds(plan, [(sequence.subject, sequence.visit) for sequence in dataset.sequences])
    return [index for fold in folds for index in fold.test]


def _add_time(result: dict[str, Any], time: by_time.Tally) -> None:
    result |= by_time.overall_figures(time)
    for row, figures in zip(result["per_class"], by_time.class_figures(time), strict=True):
        row |= figures
    count, scored_subjects = len(time.classes), {row["subject"] for row in result["subjects"]}
    blank = {"windows": 0, "accuracy": None, "class_windows": [0] * count, "class_accuracy": [None] * count}
    result["unscored_subjects"] = [{"subject": s, **blank} for s in time.subjects if s not in scored_subjects]
    for row in people_of(result):
        row |= by_time.subject_figures(time, row["subject"])


def _table(plan: Plan, dataset: Dataset, answers: Mapping[int, Answer]) -> _Table:
    parts = []
    for index in sorted(answers):
        sequence = dataset.sequences[index]
        keep = answers[index].tested & scored(sequence, plan.target)
        if keep.any():
            parts.append((sequence, keep, answers[index].prediction[keep]))
    if not parts:
        raise InputError(
            f"No window could be scored. Check that the labels lie within the recordings, that they last "
            f"longer than the {plan.window_s:g} s window, and that more than one subject has some."
        )
    subjects = list(dict.fromkeys(sequence.subject for sequence, _, _ in parts))
    names = dict.fromkeys(name for _, _, guess in parts for name in guess.regressions)
    answered = [(guess, np.full(len(guess.classes), np.nan)) for _, _, guess in parts]
    return _Table(
        subjects,
        np.concatenate([np.full(keep.sum(), subjects.index(s.subject)) for s, keep, _ in parts]),
        np.concatenate([s.activities[keep] for s, keep, _ in parts]),
        np.concatenate([s.classes[keep] for s, keep, _ in parts]),
        np.concatenate([guess.classes for _, _, guess in parts]),
        np.concatenate([s.mets[keep] for s, keep, _ in parts]),
        np.concatenate([none if guess.mets is None else guess.mets for guess, none in answered]),
        {name: np.concatenate([f.regressions.get(name, none) for f, none in answered]) for name in names},
    )


def _add_classes(result: dict[str, Any], table: _Table, dataset: Dataset) -> None:
    count, known = len(dataset.classes), table.truth >= 0
    truth, predicted = table.truth[known], table.predicted[known]
    people = len(table.subjects)
    each = metrics.confusion(table.subject[known] * count + truth, predicted, people * count, count)
    each = each.reshape(people, count, count + 1)
    matrix = each.sum(axis=0)
    hits, totals = np.trace(each, axis1=1, axis2=2), each.sum(axis=(1, 2))
    for row, own, right, total in zip(result["subjects"], each, hits, totals, strict=True):
        row["accuracy"] = metrics.share(right, total)
        row["class_windows"] = own.sum(axis=1).tolist()
        row["class_accuracy"] = [metrics.share(own[at, at], own[at].sum()) for at in range(count)]
    hits, totals = hits[totals > 0], totals[totals > 0]
    by_class = metrics.per_class(matrix, dataset.classes)
    macro_f1, harmonic_f1 = metrics.macro_scores(by_class)
    result |= {
        "accuracy": metrics.share(hits.sum(), totals.sum()),
        "accuracy_interval": intervals.share_interval(hits, totals),
        "mean_subject_accuracy": metrics.share((hits / totals).sum(), len(totals)),
        "mean_subject_accuracy_interval": intervals.share_interval(hits / totals, np.ones(len(totals))),
        "macro_f1": macro_f1,
        "harmonic_macro_f1": harmonic_f1,
        "kappa": metrics.kappa(matrix) if known.any() else None,
        "classes": list(dataset.classes),
        "confusion": matrix[:, :count].tolist(),
        "unknown": matrix[:, count].tolist(),
        "per_class": by_class,
        "activities": _activities(table, dataset),
    }


def _activities(table: _Table, dataset: Dataset) -> list[dict[str, Any]]:
    """Mannini's Table 3: where the windows of each detailed activity went."""
    known = (table.truth >= 0) & (table.activity >= 0)
    kinds = len(dataset.activities)
    pairs, row = np.unique(table.truth[known] * kinds + table.activity[known], return_inverse=True)
    matrix = metrics.confusion(row, table.predicted[known], len(pairs), len(dataset.classes))
    return [
        {
            "activity": dataset.activities[pair % kinds],
            "class": dataset.classes[pair // kinds],
            "windows": sum(counts),
            "predicted": counts[:-1],
            "unknown": counts[-1],
        }
        for pair, counts in zip(pairs.tolist(), matrix.tolist(), strict=True)
    ]


def _add_mets(result: dict[str, Any], table: _Table, rated: Bools, dataset: Dataset) -> None:
    subject, truth = table.subject[rated], table.truth[rated]

    def figures(mets: Floats) -> dict[str, Any]:
        errors = (mets - table.true_mets)[rated]
        known = np.isfinite(errors)
        return {
            "rmse": metrics.rmse(errors[known]),
            "subject_rmse": [
                metrics.rmse(errors[known & (subject == at)]) for at in range(len(table.subjects))
            ],
            "class_rmse": [metrics.rmse(errors[known & (truth == at)]) for at in range(len(dataset.classes))],
        }

    main = figures(table.mets)
    for row, value in zip(result["subjects"], main.pop("subject_rmse"), strict=True):
        row["rmse"] = value
    errors = (table.mets - table.true_mets)[rated]
    counts = np.bincount(subject)
    interval = intervals.error_interval(np.bincount(subject, errors**2)[counts > 0], counts[counts > 0], 2)
    bias = float(errors.mean())
    result |= main | {
        "met_windows": len(errors),
        "rmse_interval": interval,
        "bias": bias,
        "limits_of_agreement": intervals.limits_of_agreement(errors),
        "regressions": [{"name": name, **figures(mets)} for name, mets in table.regressions.items()],
    }


def _intensity(table: _Table, rated: Bools, dataset: Dataset, window_s: float) -> list[dict[str, Any]]:
    """Pober's Table 5: minutes at each intensity level, true and estimated."""
    names = [name.lower() for name in dataset.classes]
    named = np.array([*(LEVELS.index(name) if name in LEVELS else -1 for name in names), -1])
    if (named >= 0).sum() > 1 and (table.truth >= 0).all() and set(names) <= {*LEVELS, "transition"}:
        truth, estimate = named[table.truth], named[table.predicted]
    elif rated.any():
        truth, estimate = level_of_mets(table.true_mets), level_of_mets(table.mets)
    else:
        return []
    return [
        {
            "level": level,
            "true_minutes": float((truth == index).sum() * window_s / 60),
            "predicted_minutes": float(((estimate == index) & (truth >= 0)).sum() * window_s / 60),
        }
        for index, level in enumerate(LEVELS)
    ]


def _notes(
    plan: Plan, dataset: Dataset, table: _Table, time: by_time.Tally, fold_notes: Iterable[tuple[str, str]]
) -> list[str]:
    notes: list[str] = [
        *([KFOLD_NOTE] if plan.validation == "kfold" else []),
        *by_time.class_warnings(time, plan.window_s),
    ]
    notes += [*by_time.uncovered_notes(time), *dataset.notes]
    wants_bouts = method_named(plan.method).wants_bouts
    if wants_bouts and wants_bouts(plan.parameters):
        notes.append(BOUTS_NOTE)
    if plan.method == cut_points.METHOD.name and plan.features:
        notes.append(cut_points.note_on_limits(plan.features.name, plan.parameters))
    everyone = dict.fromkeys(sequence.subject for sequence in dataset.sequences)
    if left_out := [name for name in everyone if name not in table.subjects]:
        notes.append(Note("unscored", "No window was scored for $subjects.", subjects=left_out))
    if plan.validation == "within-visit":
        labelled = np.unique(np.concatenate([sequence.classes for sequence in dataset.sequences]))
        if spent := [dataset.classes[at] for at in labelled if at >= 0 and at not in table.truth]:
            text = "Training took every window of these classes, so they are untested: $classes."
            notes.append(Note("untested-classes", text, classes=spent))
    folds: dict[str, list[str]] = {}
    for fold, note in fold_notes:
        folds.setdefault(note, []).append(fold)
    return notes + [Note("in-folds", "$note (Fold: $folds.)", note=n, folds=f) for n, f in folds.items()]
