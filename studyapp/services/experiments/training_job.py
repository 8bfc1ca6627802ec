"""The training job: extract features, leave each subject out for the card, then fit on everyone."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.run import final_model
from classifiers.evaluation.truth import Dataset
from classifiers.model import scored
from classifiers.model_file import model_to_bytes
from classifiers.model_inputs import usual_layouts
from studyapp.formats.model_card import card_from_model
from studyapp.models import Job, TrainedModel
from studyapp.services.experiments import evaluations, staleness
from studyapp.services.experiments.inputs import Inputs, load_dataset
from studyapp.services.experiments.training import MAX_MODEL_BYTES
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext, waiting_stage

_ACCURACIES = ("accuracy", "accuracy_interval", "mean_subject_accuracy", "short_bout_accuracy")
_BY_TIME = ("time_accuracy", "time_accuracy_interval", "time_macro_f1", "scored_share")
_LOSO_FIGURES = (*_BY_TIME, "windows", *_ACCURACIES, "macro_f1", "kappa", "rmse")


def _settle(job: Job) -> None:
    evaluations.settle(job, job.trained_model)


def _features(job: Job) -> list[dict[str, Any]]:
    trained = job.trained_model
    evaluations.start_features(job, staleness.inputs_of(job.study, trained), Plan.from_json(trained.plan))
    return []


def _validate(context: StepContext) -> None:
    """Launches LOSO for the card, or reuses an evaluation with the same plan and inputs."""
    job, trained = context.job, context.job.trained_model
    inputs = staleness.inputs_of(job.study, trained)
    if not job.arguments["evaluate"] or len({visit.subject_id for visit in inputs.visits.values()}) < 2:
        return
    current = staleness.inputs_sha256(inputs)
    same = job.study.evaluations.filter(
        plan=trained.plan, inputs_sha256=current, software=staleness.software_versions()
    )
    earlier = same.exclude(result=None).first()
    trained.evaluation = earlier or evaluations.launch(
        job.study, job.created_by, evaluations.request_of(job.study, trained), job
    )
    trained.save(update_fields=["evaluation"])


def _fit(context: StepContext) -> None:
    trained = context.job.trained_model
    plan, inputs = Plan.from_json(trained.plan), staleness.inputs_of(context.job.study, trained)
    trained.inputs_sha256 = staleness.inputs_sha256(inputs)
    trained.software = staleness.software_versions()
    dataset = load_dataset(inputs, plan, context)
    model = final_model(plan, dataset)
    trained.card = model.card | card_from_model(model) | _provenance(trained, plan, inputs, dataset)
    trained.content, trained.ready = model_to_bytes(replace(model, card=trained.card)), True
    if len(trained.content) > MAX_MODEL_BYTES:
        raise InputError(
            f"The model is larger than {MAX_MODEL_BYTES >> 20} MB. Use longer windows or fewer subjects."
        )
    trained.save(update_fields=["inputs_sha256", "software", "card", "content", "ready"])
    trained.subjects.set({visit.subject_id for visit in inputs.visits.values()})


def _provenance(trained: TrainedModel, plan: Plan, inputs: Inputs, dataset: Dataset) -> dict[str, Any]:
    """Says how the model was made. This travels with the file, so it names no participant."""
    [(source, _)] = Counter(recording.source for recording in inputs.recordings).most_common(1)
    evaluation, loso = trained.evaluation, None
    if evaluation and evaluation.result and evaluation.inputs_sha256 == trained.inputs_sha256:
        loso = {name: evaluation.result.get(name) for name in _LOSO_FIGURES}
    layouts = usual_layouts((recording.placement, recording.source) for recording in inputs.recordings)
    return ({"sensors": layouts} if plan.sensors else {}) | {
        "name": trained.name,
        "version": trained.version,
        "study": trained.study.name,
        "simulated": trained.study.simulated,
        "trained_at": trained.created_at.isoformat(timespec="seconds"),
        "placement": trained.placement,
        "scheme": trained.scheme,
        "kind": source.kind,
        "rate_hz": source.rate_hz,
        "columns": list(source.columns),
        "counts_maker": None if plan.sensors else source.counts_maker,
        "calibrated": plan.calibrate,
        "subjects": len({sequence.subject for sequence in dataset.sequences}),
        "recordings": len(inputs.recordings),
        "windows": int(
            sum(np.count_nonzero(scored(sequence, plan.target)) for sequence in dataset.sequences)
        ),
        "parameters": plan.all_parameters,
        "software": trained.software,
        "loso": loso,
    }


_STAGES = (
    waiting_stage(_settle),
    Stage("features", "Extracting features", steps=_features, weight=2),
    Stage("validate", "Leaving each subject out, for the card", _validate, weight=7),
    Stage("fit", "Training", _fit),
)
JOB = JobKind(_STAGES)
