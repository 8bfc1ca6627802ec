"""Starts, advances, cancels and retries jobs. Each change holds the lock on one job's row; a parent is
told only after the commit, so no transaction waits for a parent while it holds a child."""

import logging
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone

from classifiers.errors import InputError
from studyapp.models import Job, Status, Step, Study
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.jobs import broker
from studyapp.services.jobs.kinds import FilesAwaited, kind_named

logger = logging.getLogger(__name__)

# These pass, so they are no reason to fail a job.
DATABASE_TROUBLE = (OperationalError, InterfaceError)
POSTPONED_FOR = timedelta(seconds=20)


def start(
    study: Study, user: audit.Actor, kind: str, title: str, parent: Job | None = None, **arguments: Any
) -> Job:
    """Creates a job in the caller's transaction. It begins on commit, when the rows pointing to it exist."""
    job = Job.objects.create(
        study=study,
        created_by=user,
        kind=kind,
        title=title[:400],
        parent=parent,
        parent_stage=parent.stage if parent else "",
        arguments=arguments,
    )
    _advance_on_commit(job.pk)
    return job


def locked(job_id: int) -> Job | None:
    return Job.objects.select_for_update(no_key=True).filter(pk=job_id).first()


@transaction.atomic
def advance(job_id: int) -> None:
    """Moves a job on as far as its finished work allows. Calling it again changes nothing."""
    if job := locked(job_id):
        advance_locked(job)


def advance_locked(job: Job) -> None:
    """Does the same for a job that the caller has from `locked`."""
    if not job.active:
        return None
    kind = kind_named(job.kind)
    while not (work := _tally(job)).active:
        if job.error:
            return end(job, Status.FAILED)
        if work.stopped_child and not kind.tolerates_children:
            stopped = job.children.get(pk=work.stopped_child)
            job.error = stopped.error or f"“{stopped.title}” was cancelled."
            return end(job, Status.FAILED)
        if not kind.after(job.stage):
            return end(job, Status.SUCCEEDED)
        stage = kind.after(job.stage)[0]
        job.stage = stage.name
        try:
            with transaction.atomic():
                planned = list(stage.steps(job))
        except FilesAwaited as awaited:
            Job.objects.filter(pk=job.pk).update(details={"files_awaited": awaited.count})
            return None
        except DATABASE_TROUBLE:
            raise
        except Exception as error:
            job.error = str(error) if isinstance(error, InputError) else internal_fault(job, error)
            return end(job, Status.FAILED)
        waited = job.details.pop("files_awaited", None)
        job.save(update_fields=["stage", "details"] if waited else ["stage"])
        steps = [Step(job=job, stage=stage.name, queue=stage.queue, arguments=each) for each in planned]
        _send_on_commit(Step.objects.bulk_create(steps))
        if steps:
            return _set_progress(job, 0)
    return _set_progress(job, work.done)


class _Work(NamedTuple):
    """A job's steps and children. stopped_child: the id of the first that did not succeed.

    done: the share of the present stage.
    """

    active: int
    stopped_child: int | None
    done: float


def _tally(job: Job) -> _Work:
    """Asks in one statement, which sees all the work at one instant. It runs twice or more for each step."""
    statement = f"""
        SELECT count(*) FILTER (WHERE status = ANY(%(active)s)),
            min(child) FILTER (WHERE status <> %(succeeded)s),
            coalesce(
                avg(CASE WHEN status = ANY(%(active)s) THEN progress ELSE 1 END)
                FILTER (WHERE stage = %(stage)s), 0)
        FROM (
            SELECT status, stage, progress, NULL AS child FROM {Step._meta.db_table} WHERE job_id = %(job)s
            UNION ALL
            SELECT status, parent_stage, progress, id FROM {Job._meta.db_table} WHERE parent_id = %(job)s
        ) AS work"""
    statuses: dict[str, Any] = {
        "active": [status.value for status in ACTIVE],
        "succeeded": Status.SUCCEEDED.value,
    }
    with connection.cursor() as cursor:
        cursor.execute(statement, {"job": job.pk, "stage": job.stage, **statuses})
        return _Work(*cursor.fetchone())


def note_progress(job: Job) -> None:
    _set_progress(job, _tally(job).done)


def _set_progress(job: Job, done: float) -> None:
    """done: the share of the job's present stage."""
    kind = kind_named(job.kind)
    total = sum(stage.weight for stage in kind.stages)
    left = sum(stage.weight for stage in kind.after(job.stage))
    if job.stage:
        left += kind.stage(job.stage).weight * (1 - done)
    if (progress := 1 - left / total) <= job.progress:
        return
    Job.objects.filter(pk=job.pk, status__in=ACTIVE, progress__lt=progress).update(progress=progress)
    if job.parent_id:
        transaction.on_commit(lambda: note_progress(Job.objects.get(pk=job.parent_id or 0)), robust=True)


def end(job: Job, status: Status) -> None:
    """Gives a job its final status and tells its parent. The caller holds the job's lock."""
    job.status, job.finished_at = status, timezone.now()
    job.details.pop("files_awaited", None)
    if status == Status.SUCCEEDED:
        job.progress = 1.0
    else:
        job.steps.filter(status__in=ACTIVE).update(status=Status.CANCELLED)
    job.save(update_fields=["status", "finished_at", "progress", "error", "details"])
    if ended := kind_named(job.kind).ended:
        ended(job)
    if job.parent_id:
        _advance_on_commit(job.parent_id)
    if job.kind == "ingest":
        transaction.on_commit(lambda: _wake_waiting(job.study_id), robust=True)


def _wake_waiting(study_id: int) -> None:
    """Advances the jobs that wait for files, in the order of their launch. The sweep would too, but later."""
    unbegun = Job.objects.filter(study=study_id, status__in=ACTIVE, stage="", arguments__has_key="waiting")
    for job_id in unbegun.order_by("id").values_list("pk", flat=True):
        advance(job_id)


@transaction.atomic
def fail_step(step: Step, message: str, details: dict[str, Any] | None = None) -> None:
    job = locked(step.job_id)
    if job is None or not Step.objects.filter(pk=step.pk, status__in=ACTIVE).update(status=Status.FAILED):
        return
    job.error = job.error or message
    job.details |= details or {}
    job.save(update_fields=["error", "details"])
    if kind_named(job.kind).independent_steps:
        advance_locked(job)
    else:
        end(job, Status.FAILED)


def internal_fault(where: Job | Step, error: Exception) -> str:
    """Logs a bug, and gives the message for the user."""
    logger.error("%s %d failed", type(where).__name__, where.pk, exc_info=error)
    return f"ActiStudy met an internal fault ({type(error).__name__}). The log has the details."


@transaction.atomic
def postpone(step: Step, reason: str) -> None:
    """Gives the attempt back. The sweep takes the step's message for lost, but only after the delay."""
    locked(step.job_id)
    if Step.objects.filter(pk=step.pk, status=Status.RUNNING).update(
        status=Status.QUEUED, attempts=F("attempts") - 1, sent_at=Now() + POSTPONED_FOR
    ):
        Job.objects.filter(pk=step.job_id).update(status=Status.QUEUED, details={"warnings": [reason]})


@transaction.atomic
def cancel(job: Job, user: audit.Actor) -> Job:
    """Cancels a job and its children. A running step stops at its next check, and is rolled back."""
    current = locked(job.pk)
    if current is None or not current.active:
        raise Conflict("This job has already ended.")
    _cancel(current)
    audit.record(job.study, user, "job.cancelled", job)
    return current


def _cancel(job: Job) -> None:
    end(job, Status.CANCELLED)
    for child in job.children.filter(status__in=ACTIVE).select_for_update(no_key=True):
        _cancel(child)


@transaction.atomic
def retry(job: Job, user: audit.Actor) -> Job:
    """Runs again what did not succeed, and keeps what did."""
    current = locked(job.pk)
    if current is None or not current.stopped:
        raise Conflict("Only a failed or cancelled job can be tried again.")
    if not kind_named(job.kind).retryable:
        raise Conflict("This job no longer has its file. Upload the file again.")
    _retry(current)
    audit.record(job.study, user, "job.retried", job)
    return current


def _retry(job: Job) -> None:
    job.status, job.error, job.details, job.finished_at = Status.QUEUED, "", {}, None
    job.save(update_fields=["status", "error", "details", "finished_at"])
    job.steps.exclude(status=Status.SUCCEEDED).update(
        status=Status.QUEUED, attempts=0, progress=0, sent_at=None
    )
    stopped = job.children.filter(status__in=(Status.FAILED, Status.CANCELLED))
    for child in stopped.select_for_update(no_key=True):
        _retry(child)
    _send_on_commit(list(job.steps.filter(status=Status.QUEUED)))
    _advance_on_commit(job.pk)


def _advance_on_commit(job_id: int) -> None:
    # If this is lost, the sweep does it.
    transaction.on_commit(lambda: advance(job_id), robust=True)


def _send_on_commit(steps: list[Step]) -> None:
    if steps:
        transaction.on_commit(lambda: broker.send(steps), robust=True)
