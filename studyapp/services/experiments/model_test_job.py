"""The job that tests a fitted model: it answers whole recordings, and is scored through the mapping."""

from dataclasses import replace
from functools import partial

import numpy as np

from classifiers.arrays import Ints
from classifiers.evaluation.by_time import CLASS_WARNINGS
from classifiers.evaluation.class_mapping import mapping_notes, scoring_of, with_scored_classes
from classifiers.evaluation.folds import Answer
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import BOUTS_NOTE, report
from classifiers.features.upright import notes_on_unknown_time, upright_unknown
from classifiers.features.windows import Windows
from classifiers.methods.base import Prediction
from classifiers.model import Model
from classifiers.model_inputs import needed_rate_hz
from classifiers.notes import Note
from classifiers.outcomes.decoding import decode
from studyapp.services.experiments import evaluation_job, model_tests, staleness, tested_models
from studyapp.services.experiments.inputs import Inputs, load_dataset
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext, waiting_stage

# These speak of training, and of bouts from the labels. A test has neither.
_NOT_FOR_TESTS = (*CLASS_WARNINGS, BOUTS_NOTE.code)


def _test(context: StepContext) -> None:
    evaluation = context.job.evaluation
    tested, model = evaluation.tested_model, tested_models.model_of(evaluation)
    plan, inputs = Plan.from_json(evaluation.plan), staleness.inputs_of(context.job.study, evaluation)
    evaluation.inputs_sha256 = staleness.inputs_sha256(inputs)
    dataset = load_dataset(inputs, plan, context, partial(tested_models.model_windows, model, context))
    scoring = scoring_of(tested["mapping"], dataset.classes, model.classes)
    dataset, numbers = with_scored_classes(dataset, scoring), scoring.numbers(scoring.of_model.values())
    answers = {}
    for position, sequence in enumerate(dataset.sequences):
        context.report()
        if len(sequence.windows):
            answers[position] = _answer(model, sequence.windows, numbers)
    result = report(plan, dataset, answers)
    seconds = {row["class"]: row["seconds"] for row in result["per_class"]}
    result["notes"] = [
        *evaluation.snapshot["notes"],
        *(mapping_notes(scoring, seconds) if plan.target == "class" else ()),
        *(note for note in result["notes"] if Note.from_json(note).code not in _NOT_FOR_TESTS),
    ]
    if model.features and model.features.name == "upright":
        unknown = sum(int(upright_unknown(sequence.windows).sum()) for sequence in dataset.sequences)
        result["notes"] = list(
            dict.fromkeys([*result["notes"], *notes_on_unknown_time(unknown * model.window_s)])
        )
    result |= {
        "model": tested["title"],
        "mapping": tested["mapping"],
        "classes_merged": bool(scoring.merged),
        "training_overlap": "left-out" if tested["origin"] == "trained" else "unknown",
    }
    evaluation_job.store_truth(evaluation, inputs, plan, dataset)
    # A label that the model could never have agreed with is no suspect.
    answerable = {own: name for own, name in scoring.of_study.items() if own not in scoring.model_lacks}
    classes = {activity: answerable.get(name, "") for activity, name in inputs.scheme.classes.items()}
    evaluation.snapshot["scheme"]["classes"] = classes
    evaluation.snapshot |= {"merged": scoring.merged, "resampled_hz": _resampled_hz(model, inputs)}
    evaluation.save(update_fields=["snapshot"])
    evaluation_job.store_result(evaluation, dataset, answers, result)


def _answer(model: Model, windows: Windows, numbers: Ints) -> Answer:
    """Answers every window, and never shows the model the bouts that the labels gave."""
    names = model.feature_names if model.sensors else windows.names
    whole = np.array([[windows.start_s.min(), windows.end_s.max()]])
    stretches = list(decode(model, [replace(windows, names=names, bouts=None)], whole))
    classes, confidence, mets = (
        np.concatenate([getattr(own, name) for own in stretches])
        for name in ("classes", "confidence", "mets")
    )
    prediction = Prediction(numbers[classes], confidence, mets if np.isfinite(mets).any() else None)
    return Answer(prediction, np.ones(len(windows), bool))


def _resampled_hz(model: Model, inputs: Inputs) -> list[float]:
    readers = dict(zip(inputs.sensors, map(model.for_sensor, model.sensors), strict=True))
    rates = {needed_rate_hz(readers.get(r.placement, model), r.source) for r in inputs.recordings}
    return sorted(rate_hz for rate_hz in rates if rate_hz)


JOB = JobKind((waiting_stage(model_tests.settle), Stage("test", "Running the model and scoring it", _test)))
