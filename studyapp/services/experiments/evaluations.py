"""Checks and launches evaluations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction
from django.db.models import Q

from classifiers.errors import InputError
from classifiers.evaluation import ankle, truth
from classifiers.evaluation.folds import make_folds
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.methods.registry import method_named
from classifiers.notes import Note
from studyapp.models import Comparison, Evaluation, Job, Study
from studyapp.models.evaluation import Experiment
from studyapp.models.job import ACTIVE
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict
from studyapp.services.experiments import features
from studyapp.services.experiments.inputs import Inputs
from studyapp.services.labels.schemes import scheme_names


@dataclass(frozen=True)
class Request:
    """What a user asks for, under the API's names. Whatever is empty takes its default."""

    method: str
    scheme: str | None = None
    placement: str | None = None
    features: str | None = None
    window: float | None = None
    validation: str | None = None
    target: str | None = None
    parameters: Mapping[str, Any] | None = None
    subjects: Sequence[str] | None = None


def placements(study: Study) -> list[str]:
    """Lists the placements with a recording that is read, or is being read."""
    usable = study.recordings.filter(Q(ready=True) | Q(job__status__in=ACTIVE))
    return list(usable.order_by("placement").values_list("placement", flat=True).distinct())


def resolve(study: Study, request: Request) -> tuple[Inputs, Plan]:
    """Chooses the inputs and the plan. Raises InputError unless the method can be fitted on them."""
    method_named(request.method)
    inputs = Inputs(
        study, _placement(study, request), _scheme(study, request), subject_ids(study, request.subjects)
    )
    if waiting := inputs.candidates.filter(job__status__in=ACTIVE).count():
        raise Conflict(f"{waiting} of the recordings are still being read. Launch this when they are ready.")
    if not inputs.recordings:
        raise InputError(
            f"No readable {inputs.placement} recording has labels or measured METs. Import some first."
        )
    sources = (recording.source for recording in inputs.recordings)
    choices = (request.features, request.window, request.validation, request.target, request.parameters)
    plan = make_plan(request.method, sources, *choices, inputs.placement)
    truth.scoring_scheme(plan, inputs.scheme, inputs.activities, inputs.measured)
    if plan.ankle_correction:
        _check_ankle_correction(inputs)
    return inputs, replace(plan, calibrate=plan.calibrate and study.calibrate)


@transaction.atomic
def launch(
    study: Study,
    user: audit.Actor,
    request: Request,
    parent: Job | None = None,
    comparison: Comparison | None = None,
) -> Evaluation:
    inputs, plan = resolve(study, request)
    make_folds(plan, [(r.visit.subject.code, r.visit.name) for r in inputs.recordings])
    fields = experiment_fields(inputs, plan)
    evaluation = Evaluation(study=study, created_by=user, comparison=comparison, **fields)
    evaluation.job = jobs.start(study, user, "evaluation", f"Evaluate {evaluation}", parent)
    evaluation.save()
    audit.record(study, user, "evaluation.launched", evaluation, id=evaluation.pk)
    return evaluation


def experiment_fields(inputs: Inputs, plan: Plan) -> dict[str, Any]:
    """The fields that an evaluation and a trained model share."""
    scope = {"placement": inputs.placement, "scheme": inputs.scheme_name, "subject_ids": inputs.subject_ids}
    return {"method": plan.method, "plan": plan.to_json(), **scope}


def request_of(study: Study, experiment: Experiment) -> Request:
    """The request that would run it again."""
    plan = Plan.from_json(experiment.plan)
    chosen = study.subjects.filter(pk__in=experiment.subject_ids or ()).values_list("code", flat=True)
    return Request(
        method=plan.method,
        scheme=experiment.scheme,
        placement=experiment.placement,
        features=plan.features.name if plan.features else None,
        window=plan.window_s,
        validation=plan.validation,
        target=plan.target,
        parameters=plan.all_parameters,
        subjects=None if experiment.subject_ids is None else list(chosen),
    )


def start_features(job: Job, inputs: Inputs, plan: Plan) -> None:
    """Starts child jobs for the windows that are not cached yet."""
    wanted = [
        (inputs.recordings, plan.features),
        (inputs.ankles if plan.ankle_correction else [], ankle.MOVEMENT),
    ]
    for recordings, spec in wanted:
        if spec and (missing := features.uncached(recordings, spec, plan.calibrate)):
            features.start_extraction(job.study, job.created_by, missing, spec, plan.calibrate, job)


@transaction.atomic
def delete_evaluation(evaluation: Evaluation, user: audit.Actor) -> None:
    job = evaluation.job
    if job.active or (job.parent and job.parent.active):
        raise Conflict("This evaluation is part of a job that is still running. Cancel that first.")
    if evaluation.comparison_id:
        raise Conflict("This evaluation belongs to a comparison. Delete the comparison first.")
    audit.record(evaluation.study, user, "evaluation.deleted", evaluation, id=evaluation.pk)
    evaluation.delete()
    job.delete()


def subject_ids(study: Study, codes: Sequence[str] | None) -> tuple[int, ...] | None:
    if codes is None:
        return None
    known = dict(study.subjects.filter(code__in=codes).values_list("code", "pk"))
    if unknown := [code for code in codes if code not in known]:
        raise InputError(Note("no-subject", "The study has no subject ${subject!r}.", subject=unknown[0]))
    return tuple(sorted(known.values()))


def _placement(study: Study, request: Request) -> str:
    known = placements(study)
    if not known:
        raise InputError("The study has no recordings yet. Upload some first.")
    matching = [name for name in known if not request.placement or name.lower() == request.placement.lower()]
    if len(matching) != 1:
        asked = request.placement
        lead = f"There is no placement {asked!r}." if asked else "There are several placements."
        raise InputError(f"{lead} Choose from: {', '.join(known)}.")
    return matching[0]


def _scheme(study: Study, request: Request) -> str:
    known = scheme_names(study)
    if request.scheme in known:
        return request.scheme or ""
    if not request.scheme and (DEFAULT_TRACK in known or len(known) <= 1):
        return DEFAULT_TRACK if DEFAULT_TRACK in known else "".join(known)
    lead = f"There is no scheme {request.scheme!r}." if request.scheme else "There are several schemes."
    raise InputError(
        f"{lead} Choose from: {', '.join(known)}." if known else f"{lead} The study has no labels."
    )


def _check_ankle_correction(inputs: Inputs) -> None:
    if not inputs.ankles:
        raise InputError("The ankle correction needs raw recordings with 'ankle' in their placement.")
    names = [*inputs.activities, *(inputs.scheme.classes.get(name, "") for name in inputs.activities)]
    if not any(map(ankle.is_ambulation, names)):
        raise InputError(
            "The ankle correction needs a class or an activity named like 'ambulation' or 'walking'."
        )
