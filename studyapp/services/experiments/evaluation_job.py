"""The evaluation job: extract features, fix the truth, run each fold, sum up."""

from collections import defaultdict
from dataclasses import asdict, replace
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

from classifiers.errors import InputError
from classifiers.evaluation.folds import Answer, combine, make_folds, run_fold
from classifiers.evaluation.folds import Fold as Split
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import report
from classifiers.evaluation.truth import Dataset
from classifiers.features.windows import Windows
from classifiers.methods.base import Sequence
from studyapp.formats.parquet import from_parquet, to_parquet
from studyapp.models import Evaluation, Fold, Job, Prediction
from studyapp.services.experiments import evaluations, predictions, staleness
from studyapp.services.experiments.inputs import Inputs, load_dataset
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext, waiting_stage
from studyapp.services.recordings import samples

_REMOVED = "A recording was removed while this evaluation ran. Launch it again."


def _features(job: Job) -> list[dict[str, Any]]:
    evaluation = job.evaluation
    evaluations.start_features(
        job, staleness.inputs_of(job.study, evaluation), Plan.from_json(evaluation.plan)
    )
    return []


def _prepare(context: StepContext) -> None:
    """Stores each window's truth, so that every fold sees the same labels whatever is edited meanwhile."""
    evaluation = context.job.evaluation
    plan, inputs = Plan.from_json(evaluation.plan), staleness.inputs_of(context.job.study, evaluation)
    # Hashed first: an edit that slips in before the labels are read makes the result out of date.
    evaluation.inputs_sha256 = staleness.inputs_sha256(inputs)
    store_truth(evaluation, inputs, plan, load_dataset(inputs, plan, context))


def store_truth(evaluation: Evaluation, inputs: Inputs, plan: Plan, dataset: Dataset) -> None:
    """Stores a prediction without answers for each sequence, and what the evaluation is made from."""
    for position, (group, sequence) in enumerate(zip(inputs.groups, dataset.sequences, strict=True)):
        recording = group[0]
        Prediction.objects.create(
            evaluation=evaluation,
            position=position,
            subject=recording.visit.subject,
            recording=recording,
            subject_code=sequence.subject,
            visit_name=sequence.visit,
            visit_start=recording.visit.start if recording.visit.dated else None,
            offset_s=recording.offset_s,
            joined=predictions.describe_joined(group) if plan.sensors else [],
            data=to_parquet(predictions.truth_columns(sequence)),
            labelled=predictions.pack_labelled(dataset.labelled[position]),
        )
    evaluation.software = staleness.software_versions()
    evaluation.snapshot = {
        "classes": dataset.classes,
        "activities": dataset.activities,
        "notes": dataset.notes,
        "track": inputs.track,
        "scheme": asdict(inputs.scheme),
        "recordings": len(dataset.sequences),
        "files": len(inputs.recordings),
        "calibrated": sum(plan.calibrate and bool(samples.calibration_of(r)) for r in inputs.recordings),
        "kinds": sorted({recording.kind for recording in inputs.recordings}),
        "rates_hz": sorted({round(recording.rate_hz or 0, 4) for recording in inputs.recordings}),
    }
    evaluation.save(update_fields=["inputs_sha256", "software", "snapshot"])


def _splits(evaluation: Evaluation) -> list[Split]:
    visits = list(evaluation.predictions.values_list("subject_code", "visit_name"))
    return make_folds(Plan.from_json(evaluation.plan), visits)


def _fold_steps(job: Job) -> list[dict[str, Any]]:
    return [{"position": at} for at in range(len(_splits(job.evaluation)))]


def _fold(context: StepContext, position: int) -> None:
    evaluation = context.job.evaluation
    plan, dataset, splits = _loaded(evaluation, evaluation.created_at)
    split = splits[position]
    result = run_fold(plan, dataset, split)
    held_out = evaluation.predictions.filter(position=split.test[0]).values_list("subject", flat=True)
    Fold.objects.create(
        evaluation=evaluation,
        position=position,
        name=split.name,
        subject_id=held_out.first() if split.part is None else None,
        notes=result.notes,
        details=result.details,
        answers=predictions.pack_answers(result.answers),
    )


@lru_cache(maxsize=1)
def _loaded(evaluation: Evaluation, created_at: datetime) -> tuple[Plan, Dataset, list[Split]]:
    """Reads the windows, once for all the folds that a worker runs.
    A restored database may reuse an id, so the time is part of the key."""
    return (
        Plan.from_json(evaluation.plan),
        stored_dataset(evaluation, with_features=True),
        _splits(evaluation),
    )


def stored_dataset(evaluation: Evaluation, with_features: bool) -> Dataset:
    """Gives the data set as the evaluation fixed it."""
    plan, snapshot = Plan.from_json(evaluation.plan), evaluation.snapshot
    sequences, labelled = [], []
    for stored in evaluation.predictions.select_related("recording"):
        columns = {name: values.copy() for name, values in from_parquet(stored.data).items()}
        windows = Windows(columns["start_s"], plan.window_s, np.empty((len(columns["start_s"]), 0)), ())
        if with_features:
            if (cached := predictions.features_of(stored, plan)) is None:
                raise InputError(_REMOVED)
            windows = replace(windows, values=cached.values, names=cached.names, bouts=columns.get("bout"))
        truth = (columns["truth"], columns["true_mets"], columns["activity"])
        sequences.append(Sequence(stored.subject_code, stored.visit_name, windows, *truth))
        labelled.append(predictions.labelled_of(stored))
    if len(sequences) != snapshot["recordings"]:
        raise InputError(_REMOVED)
    classes, activities, notes = (tuple(snapshot[key]) for key in ("classes", "activities", "notes"))
    return Dataset(tuple(sequences), classes, activities, notes, tuple(labelled))


def _finish(context: StepContext) -> None:
    evaluation = context.job.evaluation
    dataset, splits = stored_dataset(evaluation, with_features=False), _splits(evaluation)
    parts: dict[int, list[Answer]] = defaultdict(list)
    notes: list[tuple[str, str]] = []
    for fold in evaluation.folds.iterator(chunk_size=16):
        notes += [(splits[fold.position].name, note) for note in fold.notes]
        for position, answer in predictions.unpack_answers(fold.answers).items():
            parts[position].append(answer)
    answers = {position: combine(own) for position, own in parts.items()}
    result = report(Plan.from_json(evaluation.plan), dataset, answers, notes)
    store_result(evaluation, dataset, answers, result)


def store_result(
    evaluation: Evaluation, dataset: Dataset, answers: dict[int, Answer], result: dict[str, Any]
) -> None:
    for position, answer in answers.items():
        columns = predictions.truth_columns(dataset.sequences[position]) | predictions.answer_columns(answer)
        evaluation.predictions.filter(position=position).update(data=to_parquet(columns))
    evaluation.folds.update(answers=b"")
    evaluation.result = result | {"scheme": evaluation.scheme, "placement": evaluation.placement}
    evaluation.save(update_fields=["result"])


_STAGES = (
    waiting_stage(evaluations.settle_evaluation),
    Stage("features", "Extracting features", steps=_features, weight=2),
    Stage("prepare", "Matching labels to windows", _prepare, weight=0.5),
    Stage("folds", "Training and testing", _fold, _fold_steps, weight=7),
    Stage("finish", "Summing up", _finish, weight=0.5),
)
JOB = JobKind(_STAGES)
