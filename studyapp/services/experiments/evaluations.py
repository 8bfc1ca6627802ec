"""Checks and launches evaluations."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db import transaction
from django.db.models import Min

from classifiers.errors import InputError
from classifiers.evaluation import ankle, truth
from classifiers.evaluation.folds import make_folds
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.features.base import SignalLayout
from classifiers.methods.registry import method_named
from classifiers.notes import Note, listed
from classifiers.outcomes.cut_points import plan_for_experiment
from classifiers.sensors import JOINER, split_placement
from studyapp.models import Comparison, Evaluation, Job, Study
from studyapp.models.evaluation import Experiment
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict
from studyapp.services.experiments import features, staleness
from studyapp.services.experiments.inputs import Inputs
from studyapp.services.jobs.kinds import FilesAwaited
from studyapp.services.labels.schemes import scheme_names
from studyapp.services.run_names import checked_name

LONGEST_PLACEMENT = 64
_USUAL_RAW, _USUAL_COUNTS = SignalLayout("raw", 100), SignalLayout("counts", 1, ("axis1", "axis2", "axis3"))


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
    usable = study.recordings.read_or_queued()
    return list(usable.order_by("placement").values_list("placement", flat=True).distinct())


def joined_placements(study: Study) -> list[str]:
    """Lists the placements that were worn together, joined: every choice of them, or of many just the pairs
    and all. Each begins with the placement that was uploaded first."""
    signals = study.recordings.filter(ready=True).exclude(kind="features").order_by()
    order = list(
        signals.values("placement")
        .annotate(first=Min("id"))
        .order_by("first")
        .values_list("placement", flat=True)
    )
    worn = signals.values("visit").annotate(names=ArrayAgg("placement", distinct=True))
    choices: set[tuple[str, ...]] = set()
    for names in set(map(frozenset, worn.values_list("names", flat=True))):
        sizes = range(2, len(names) + 1) if len(names) <= 4 else (2, len(names))
        choices.update(*(combinations([name for name in order if name in names], size) for size in sizes))
    joined = [JOINER.join(names) for names in sorted(choices, key=lambda names: (len(names), names))]
    return [name for name in joined if name not in order and len(name) <= LONGEST_PLACEMENT]


def resolve(study: Study, request: Request) -> tuple[Inputs, Plan]:
    """Chooses the inputs and the plan. Raises InputError unless the method can be fitted on them.

    While files are being read the plan is provisional, and `settle` makes it again.
    """
    inputs = choose_inputs(study, request)
    sources = [recording.source for recording in inputs.recordings or inputs.with_truth if recording.ready]
    plan = _plan(request, inputs, sources) if sources else _provisional_plan(request, inputs)
    require_every_sensor(inputs)
    truth.scoring_scheme(plan, inputs.scheme, inputs.activities, inputs.measured)
    if plan.ankle_correction:
        inputs = with_ankles(inputs)
    return inputs, replace(plan, calibrate=plan.calibrate and study.calibrate)


def _plan(request: Request, inputs: Inputs, sources: list[SignalLayout]) -> Plan:
    choices = (request.features, request.window, request.validation, request.target, request.parameters)
    plan = make_plan(request.method, sources, *choices, inputs.placement, inputs.sensors)
    return plan_for_experiment(plan, sources)


def _provisional_plan(request: Request, inputs: Inputs) -> Plan:
    """Plans before any file is read, and so refuses only what suits neither raw data nor counts."""
    try:
        return _plan(request, inputs, [_USUAL_RAW])
    except InputError:
        with suppress(InputError):
            return _plan(request, inputs, [_USUAL_COUNTS])
        raise


def choose_inputs(study: Study, request: Request) -> Inputs:
    """Chooses the recordings and the scheme. Raises InputError unless some have a truth."""
    method, named = method_named(request.method), _placements_asked(study, request)
    scheme, chosen = _scheme(study, request), subject_ids(study, request.subjects)
    sensors = named if len(named) > 1 else ()
    inputs = Inputs(
        study, JOINER.join(named), scheme, chosen, sensors, method.missing_sensors, with_unread=True
    )
    if not inputs.with_truth:
        raise InputError(
            f"No readable {inputs.placement} recording has labels or measured METs. Import some first."
        )
    return inputs


def require_every_sensor(inputs: Inputs) -> None:
    if inputs.sensors and {recording.visit for recording in inputs.with_truth} <= inputs.lacking.keys():
        raise InputError(
            f"No labelled visit has a readable recording at each of {listed(inputs.sensors)}. "
            "Sensors that were worn together must be in one visit."
        )


@transaction.atomic
def launch(
    study: Study,
    user: audit.Actor,
    request: Request,
    parent: Job | None = None,
    comparison: Comparison | None = None,
    name: str = "",
) -> Evaluation:
    """Checks a request and queues its job, which waits for any files that are still being read."""
    inputs, plan = resolve(study, request)
    check_folds(inputs, plan)
    fields = experiment_fields(inputs, plan)
    evaluation = Evaluation(
        study=study, created_by=user, comparison=comparison, name=checked_name(name), **fields
    )
    evaluation.job = jobs.start(
        study, user, "evaluation", _job_title(evaluation), parent, **waiting(inputs, request)
    )
    evaluation.save()
    audit.record(study, user, "evaluation.launched", evaluation, id=evaluation.pk)
    return evaluation


def _job_title(evaluation: Evaluation) -> str:
    return f"Evaluate: {evaluation.description}"


def check_folds(inputs: Inputs, plan: Plan) -> None:
    make_folds(plan, [(r.visit.subject.code, r.visit.name) for r, *_ in inputs.groups])


def waiting(inputs: Inputs, request: Request) -> dict[str, Any]:
    """Gives the arguments of a job that must wait for files: the choices whose defaults follow the files."""
    if not inputs.is_provisional:
        return {}
    return {"waiting": {name: getattr(request, name) for name in ("features", "window", "parameters")}}


def require_read(inputs: Inputs) -> None:
    if inputs.is_provisional:
        raise FilesAwaited(max(1, inputs.being_read))


def settle(job: Job, experiment: Experiment) -> tuple[Inputs, Plan]:
    """Gives an experiment that waited the plan that it would have had if launched after the reading."""
    require_read(staleness.inputs_of(job.study, experiment))
    inputs, plan = resolve(job.study, replace(request_of(job.study, experiment), **job.arguments["waiting"]))
    require_read(inputs)  # Another may just have been uploaded.
    experiment.plan = plan.to_json()
    experiment.save(update_fields=["plan"])
    return inputs, plan


def settle_evaluation(job: Job) -> None:
    check_folds(*settle(job, job.evaluation))
    job.study.jobs.filter(pk=job.pk).update(title=_job_title(job.evaluation)[:400])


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
        (inputs.recordings, plan.features, bool(plan.sensors)),
        (inputs.ankles if plan.ankle_correction else [], ankle.MOVEMENT, False),
    ]
    for recordings, spec, on_grid in wanted:
        if spec and (missing := features.uncached(recordings, spec, plan.calibrate, on_grid)):
            features.start_extraction(job.study, job.created_by, missing, spec, plan.calibrate, job, on_grid)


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


def _placements_asked(study: Study, request: Request) -> tuple[str, ...]:
    known = placements(study)
    if not known:
        raise InputError("The study has no recordings yet. Upload some first.")
    asked = request.placement
    named = split_placement(asked, known) if asked else tuple(known) if len(known) == 1 else ()
    if not named:
        lead = f"There is no placement {asked!r}." if asked else "There are several placements."
        together = f" Join several with {JOINER}." * (len(known) > 1)
        raise InputError(f"{lead} Choose from: {', '.join(known)}.{together}")
    if len(JOINER.join(named)) > LONGEST_PLACEMENT:
        raise InputError(
            f"Together, the placements' names may have {LONGEST_PLACEMENT} characters. Shorten them."
        )
    return named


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


def with_ankles(inputs: Inputs) -> Inputs:
    """Adds the ankle files to the inputs. Raises InputError unless the ankle correction can be made."""
    inputs = replace(inputs, with_ankles=True)
    if not inputs.ankles:
        raise InputError("The ankle correction needs raw recordings with 'ankle' in their placement.")
    names = [*inputs.activities, *(inputs.scheme.classes.get(name, "") for name in inputs.activities)]
    if not any(map(ankle.is_ambulation, names)):
        raise InputError(
            "The ankle correction needs a class or an activity named like 'ambulation' or 'walking'."
        )
    return inputs
