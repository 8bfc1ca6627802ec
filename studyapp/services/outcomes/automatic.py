"""Computes outcomes without being asked: for a new upload, and after staff correct a visit."""

from django.db.models import QuerySet

from classifiers.outcomes import standard
from studyapp.models import Application, Job, Recording, Status, Step, Study, Visit
from studyapp.models.job import ACTIVE
from studyapp.models.outcome import STANDARD_METHOD
from studyapp.services import jobs
from studyapp.services.jobs import control
from studyapp.services.outcomes import outcomes


def apply_to_upload(recording: Recording) -> None:
    """Queues the placement's standing application or, if the study wants them, the standard outcomes.

    Call it in the transaction that makes the recording ready, with the study locked. The job is apart from
    the reading, so a file that the model cannot use is kept all the same.
    """
    study = recording.study
    for joined in study.applications.filter(automatic=True, sensors__contains=[recording.placement]):
        if joined.runnable:
            _queue(joined, recording.visit_id, "to a new upload")
    placed = study.applications.filter(sensors=[], placement__iexact=recording.placement)
    standing = placed.filter(automatic=True).first()
    if not (standing and standing.runnable) and study.automatic_outcomes:
        standing = placed.filter(method=STANDARD_METHOD).first() or new_standard(study, recording.placement)
    if standing and not standing.pk:
        standing.job = jobs.start(
            study, None, "application", f"Apply {standing}", visits=[recording.visit_id]
        )
        standing.save()
    elif standing and standing.runnable:
        _queue(standing, recording.visit_id, "to a new upload")


def new_standard(study: Study, placement: str) -> Application:
    """Gives an unsaved application that chooses for each visit by the study's rules."""
    return Application(
        study=study,
        placement=placement,
        title=standard.TITLE,
        method=STANDARD_METHOD,
        classes=list(standard.classes_at(placement)),
    )


def recompute(visit: Visit) -> list[Job]:
    """Queues the visit's current outcomes again. Each is replaced if it is out of date by then."""
    current = outcomes.current(visit.subject.study).filter(visit=visit).select_related("application__study")
    made_by = {outcome.placement.lower(): outcome.application for outcome in current}
    for job in computing(visit).order_by("id"):  # It may have read the visit before the change.
        if running := application_of(job):
            made_by[running.placement.lower()] = running
    return [_queue(each, visit.pk, "again") for each in dict.fromkeys(made_by.values()) if each.runnable]


def application_of(job: Job) -> Application | None:
    """Finds what a job applies: the application that it names, or else the one that it was launched for."""
    named = job.arguments.get("application")
    return job.study.applications.filter(**{"pk": named} if named else {"job": job}).first()


def computing(visit: Visit) -> QuerySet[Job]:
    """Finds the jobs that are making outcomes for the visit, or wait to."""
    return jobs_for(visit).filter(status__in=ACTIVE)


def jobs_for(visit: Visit) -> QuerySet[Job]:
    return visit.subject.study.jobs.filter(kind="application", arguments__visits__contains=[visit.pk])


def is_automatic(job: Job) -> bool:
    """Tells whether a job is one of those that this module starts, each for one visit."""
    unasked = job.kind == "application" and not (job.created_by_id or job.parent_id)
    return unasked and "waiting" not in job.arguments and len(job.arguments["visits"]) == 1


def hold_back(automatic_jobs: list[Job]) -> None:
    """Makes these jobs read nothing from before the caller's transaction. Call it with the study locked.

    A worker cannot claim a step whose row is locked. A job that is under way gives way to a new one.
    """
    active = Job.objects.filter(pk__in=[job.pk for job in automatic_jobs], status__in=ACTIVE)
    held = list(active.select_for_update(no_key=True).order_by("id"))
    steps = Step.objects.filter(job__in=held, status__in=ACTIVE).select_for_update(no_key=True)
    under_way = {step.job_id for step in steps if step.status == Status.RUNNING}
    for job in held:
        if job.pk in under_way:
            control.end(job, Status.CANCELLED)
            again = jobs.start(job.study, None, job.kind, job.title, **job.arguments)
            Application.objects.filter(job=job).update(job=again)


def _queue(application: Application, visit_id: int, why: str) -> Job:
    title = f"Apply {application} {why}"
    return jobs.start(
        application.study, None, "application", title, application=application.pk, visits=[visit_id]
    )
