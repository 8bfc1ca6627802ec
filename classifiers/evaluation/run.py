"""An evaluation from end to end in one process. Workers run the same steps, a fold at a time."""

from collections import defaultdict
from typing import Any

from classifiers.evaluation.folds import Answer, combine, make_folds, run_fold
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import report
from classifiers.evaluation.truth import Dataset


def run_evaluation(plan: Plan, dataset: Dataset) -> dict[str, Any]:
    answers: dict[int, list[Answer]] = defaultdict(list)
    notes: list[tuple[str, str]] = []
    for fold in make_folds(plan, [(sequence.subject, sequence.visit) for sequence in dataset.sequences]):
        result = run_fold(plan, dataset, fold)
        notes += [(fold.name, note) for note in result.notes]
        for index, answer in result.answers.items():
            answers[index].append(answer)
    return report(plan, dataset, {index: combine(parts) for index, parts in answers.items()}, notes)
