"""An evaluation or a training from end to end in one process. Workers run an evaluation a fold at a time."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from classifiers.evaluation.by_time import class_warnings, tally
from classifiers.evaluation.folds import Answer, combine, make_folds, run_fold
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import report
from classifiers.evaluation.truth import Dataset
from classifiers.methods.registry import method_named
from classifiers.model import Model, fit_model
from classifiers.sensors import training_notes


def run_evaluation(plan: Plan, dataset: Dataset) -> dict[str, Any]:
    answers: dict[int, list[Answer]] = defaultdict(list)
    notes: list[tuple[str, str]] = []
    for fold in make_folds(plan, [(sequence.subject, sequence.visit) for sequence in dataset.sequences]):
        result = run_fold(plan, dataset, fold)
        notes += [(fold.name, note) for note in result.notes]
        for index, answer in result.answers.items():
            answers[index].append(answer)
    return report(plan, dataset, {index: combine(parts) for index, parts in answers.items()}, notes)


def final_model(plan: Plan, dataset: Dataset) -> Model:
    """Fits on everyone. Its notes, and `warnings` on its card, name the classes that the windows lost."""
    model = fit_model(plan, dataset.sequences, dataset.classes)
    learns = not method_named(plan.method).fixed_classes
    warnings = class_warnings(tally(dataset, plan.target, {}), plan.window_s) if learns else []
    return replace(
        model, notes=(*warnings, *training_notes(dataset.notes), *model.notes), card={"warnings": warnings}
    )
