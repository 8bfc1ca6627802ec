"""Applies a model, or cut points, to recordings: checks the request and launches it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.notes import Note, listed
from classifiers.sensors import JOINER, split_placement
from studyapp.models import Application, Job, Recording, Study, TrainedModel
from studyapp.models.job import ACTIVE
from studyapp.models.recording import RecordingQuerySet
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict, check
from studyapp.services.experiments import evaluations, training
from studyapp.services.jobs.kinds import FilesAwaited
from studyapp.services.outcomes import applied_models
from studyapp.services.outcomes.automatic import new_standard
from studyapp.services.recordings.recordings import known_placement
from studyapp.services.run_names import checked_name


class NeedsConfirming(Conflict):
    """It can be done, but the answers may be wrong."""

    def __init__(self, warnings: list[Note]) -> None:
        text = "${warnings: } The answers may be wrong; confirm to apply it all the same."
        super().__init__(
            Note("needs-confirming", text, warnings=warnings, codes=[note.code for note in warnings])
        )
        self.warnings = warnings


@dataclass(frozen=True)
class Request:
    """What a user asks for, under the API's names. Without a model, cut points are applied, and
    features, window and parameters are theirs. subjects, visits and recordings each narrow the choice.
    builtin: the name of a built-in model, in place of one of the study's.
    standard: the placement's built-in model, beside the cut points that the rules choose for each visit."""

    model: int | None = None
    placement: str | None = None
    subjects: Sequence[str] | None = None
    visits: Sequence[str] | None = None
    recordings: Sequence[int] | None = None
    features: str | None = None
    window: float | None = None
    parameters: Mapping[str, Any] | None = None
    confirm: bool = False
    automatic: bool = False
    standard: bool = False
    builtin: str | None = None


@transaction.atomic
def launch(
    study: Study, user: audit.Actor, request: Request, parent: Job | None = None, name: str = ""
) -> Application:
    """Checks a request and queues its job, which waits for any of the files that are still being read.

    A chosen recording brings the others of its visit and placement, since a day can lie across two.
    """
    lock_study(study)
    trained = _trained(study, request)
    chosen = _chosen(study, request)
    sensors = joined_sensors(study, request.placement, trained)
    placement = JOINER.join(sensors) or _placement(study, request, chosen, trained)
    placed = Q(placement__in=sensors or [placement])
    candidates = study.recordings.filter(placed, visit__in=chosen.filter(placed).values("visit"))
    # An automatic application comes to each file as its reading ends, so it need not wait.
    unread = (
        [] if request.automatic else list(candidates.filter(job__status__in=ACTIVE).only("visit", "study"))
    )
    ready = _ready(candidates, placement, required=not (unread or request.automatic))
    application = Application(study=study, placement=placement, sensors=sensors)
    if request.standard:
        application = new_standard(study, placement)
    elif unread and not ready:
        _classifying_unread(application, trained, request)
    else:
        _classifying(application, trained, request, ready)
    application.automatic, application.created_by = request.automatic, user
    if request.automatic:
        study.applications.filter(placement__iexact=placement).update(automatic=False)
    application.name = checked_name(name)
    check(application, "job", "created_by")
    choices = {choice: getattr(request, choice) for choice in ("features", "window", "parameters", "confirm")}
    visits = {recording.visit_id for recording in (*ready, *unread)}
    return start(application, user, visits, parent, choices if unread else None)


def _ready(candidates: RecordingQuerySet, placement: str, required: bool) -> list[Recording]:
    described = ("visit", "placement", "kind", "format", "rate_hz", "columns", "quality", "study")
    ready = list(candidates.usable().only(*described))
    if required and not ready and (questioned := candidates.exclude(date_doubt="").first()):
        raise InputError(str(questioned.date_warning))
    if required and not ready:
        raise InputError(f"No readable {placement} recording is among those chosen.")
    return ready


def settle(job: Job) -> None:
    """Checks an application that waited for its files against what they turned out to hold."""
    application, waiting = job.application, job.arguments["waiting"]
    placements = application.sensors or [application.placement]
    candidates = job.study.recordings.filter(placement__in=placements, visit__in=waiting["visits"])
    if count := candidates.filter(job__status__in=ACTIVE).count():
        raise FilesAwaited(count)
    ready = _ready(candidates, application.placement, required=True)
    if not application.runnable:
        raise applied_models.ModelDeleted(application)
    if not application.standard:
        application.notes = []
        request = Request(builtin=application.builtin, **waiting["choices"])
        try:
            _classifying(application, application.model, request, ready)
        except NeedsConfirming as question:
            text = "${warnings: } The answers may be wrong. To go on, compute the outcomes anew and confirm."
            raise Conflict(Note("needs-confirming", text, warnings=question.warnings)) from question
        application.save(update_fields=["title", "plan", "method", "classes", "notes"])
        job.study.jobs.filter(pk=job.pk).update(title=f"Apply {application.description}")


def _classifying_unread(application: Application, trained: TrainedModel | None, request: Request) -> None:
    """Classifies before any file is read, and so refuses only limits that suit neither ENMO nor counts."""
    try:
        _classifying(application, trained, request, [])
    except NeedsConfirming:
        raise
    except InputError:
        _classifying(application, trained, replace(request, features=request.features or "counts"), [])


def _classifying(
    application: Application, trained: TrainedModel | None, request: Request, ready: list[Recording]
) -> Application:
    """Gives the unsaved application its model or its cut points, unless something needs confirming."""
    sources = {recording.source for recording in ready}
    if trained:
        model = applied_models.use_model(application, trained)
    elif request.builtin:
        model = applied_models.use_builtin(application, request.builtin)
    else:
        model = applied_models.use_cut_points(
            application, sources, request.features, request.window, request.parameters
        )
    warnings = applied_models.applicability_warnings(application, model, ready)
    if warnings and not request.confirm:
        raise NeedsConfirming(warnings)
    application.method, application.classes = model.method, list(model.classes)
    application.notes = [*warnings, *application.notes]
    return application


def lock_study(study: Study) -> None:
    """Takes the lock under which reading a file ends, so no upload slips between a launch and its choice."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)


def _trained(study: Study, request: Request) -> TrainedModel | None:
    modelled = request.model is not None or request.builtin
    own_limits = request.features or request.window is not None or request.parameters
    if request.standard and (modelled or own_limits):
        raise InputError(
            "Standard outcomes follow the study's rules, and take no model or limits of their own."
        )
    if modelled and own_limits:
        raise InputError("A model brings its own features, window and parameters. Those are for cut points.")
    if request.model is None:
        return None
    if request.builtin:
        raise InputError("Choose either a model of the study or a built-in one.", field="builtin")
    trained = study.trained_models.filter(pk=request.model).first()
    if trained is None:
        raise InputError(f"The study has no model {request.model}.", field="model")
    return trained


def _chosen(study: Study, request: Request) -> QuerySet[Recording]:
    chosen = study.recordings.all()
    if request.recordings is not None:
        chosen = chosen.filter(pk__in=request.recordings)
        if unknown := set(request.recordings) - set(chosen.values_list("pk", flat=True)):
            raise InputError(f"The study has no recording {min(unknown)}.")
    if request.visits is not None:
        known = study.subjects.filter(visits__name__in=request.visits).values_list("visits__name", flat=True)
        if strangers := set(request.visits) - set(known):
            raise InputError(f"The study has no visit {min(strangers)!r}.")
        chosen = chosen.filter(visit__name__in=request.visits)
    if request.subjects is not None:
        chosen = chosen.filter(visit__subject__in=evaluations.subject_ids(study, request.subjects) or ())
    return chosen


def joined_sensors(study: Study, asked: str | None, trained: TrainedModel | None) -> list[str]:
    """Gives the placements to apply a model of several sensors to, by default its own; none for any other."""
    known = list(study.recordings.order_by("placement").values_list("placement", flat=True).distinct())
    own = training.load_model(trained).sensors if trained and JOINER in trained.placement else ()
    if not own:
        if len(named := split_placement(asked or "", known)) > 1:
            text = f"Only a model of several sensors can join them. Choose one of: {listed(named)}."
            raise InputError(text, field="placement")
        return []
    # The model's own names count as well: a study may have yet to upload one of its sensors.
    spelt = {name.lower(): name for name in (*own, *known)}
    names = [name for key, name in spelt.items() if key != (asked or JOINER.join(own)).lower()]
    named = split_placement(asked or JOINER.join(own), names)
    if len(named) != len(own):
        text = f"The model reads {len(own)} sensors together. Name as many, as in {JOINER.join(own)}."
        raise InputError(text, field="placement")
    return list(named)


def _placement(
    study: Study, request: Request, chosen: QuerySet[Recording], trained: TrainedModel | None
) -> str:
    present = list(chosen.order_by("placement").values_list("placement", flat=True).distinct())
    asked = request.placement and known_placement(study, request.placement)
    if request.recordings is not None and len({*present, *([asked] if asked else [])}) > 1:
        raise InputError(
            f"An application is for one placement, and these recordings are at {listed(present)}."
        )
    if asked:
        return asked
    own = [name for name in present if trained and name.lower() == trained.placement.lower()]
    own += [name for name in present if request.builtin and builtin.name_for(name) == request.builtin]
    if len(own or present) != 1:
        raise InputError(
            f"Choose one of: {listed(present)}." if present else "There are no recordings to apply it to.",
            field="placement" if present else None,
        )
    return (own or present)[0]


def start(
    application: Application,
    user: audit.Actor,
    visits: Collection[int],
    parent: Job | None = None,
    waits_with: dict[str, Any] | None = None,
) -> Application:
    """Saves an application that has been checked, and queues it for these visits.

    waits_with: the request's choices, if it must wait for files.
    """
    study, title = application.study, f"Apply {application.description}"
    arguments: dict[str, Any] = {"visits": sorted(visits)}
    if waits_with is not None:
        arguments = {"visits": [], "waiting": {**arguments, "choices": waits_with}}
    application.job = jobs.start(study, user, "application", title, parent, **arguments)
    application.save()
    details = {"id": application.pk, "visits": len(visits), "automatic": application.automatic}
    audit.record(study, user, "application.launched", application, **details)
    return application
