"""Runs one step on a worker.

The worker holds a PostgreSQL advisory lock on the step, on the very connection that writes its results.
So a second copy of the message finds the lock taken, a dead worker's lock is free at once, and a worker
that has lost its lock has lost its transaction too.
"""

import errno
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from celery.exceptions import SoftTimeLimitExceeded
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import F
from django.db.models.functions import Coalesce, Now
from psycopg.errors import DiskFull

from classifiers.errors import InputError
from studyapp.formats.errors import AmbiguousFile
from studyapp.models import Job, Status, Step
from studyapp.models.job import ACTIVE
from studyapp.services.jobs import control
from studyapp.services.jobs.kinds import Cancelled, StepContext, kind_named
from studyapp.storage import is_storage_down

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
HEARTBEAT_S = 2.0
# Keeps these locks apart from any others on the server.
LOCK_SPACE = 0x5354
GAVE_UP = (
    f"The work was interrupted {MAX_ATTEMPTS} times, so it was given up. "
    "The worker may be running out of memory; ask the site's administrator."
)
DISK_FULL = "The server's disk is full. Nothing was lost; try again when an administrator has made room."
WAITING_FOR_ROOM = "The server's disk is full. This job goes on when an administrator has made room."
WAITING_FOR_STORAGE = "The storage of files is not available. This job goes on when it is back."


def run_step(step_id: int) -> None:
    try:
        with step_lock(step_id) as ours:
            if ours and (step := _claim(step_id)):
                try:
                    _run(step)
                except Cancelled:
                    logger.info("%s was cancelled", step)
                except Exception as error:
                    _handle(step, error)
    except control.DATABASE_TROUBLE as error:
        logger.warning("Step %d is left to the sweep: %s", step_id, str(error).partition("\n")[0])


@contextmanager
def step_lock(step_id: int) -> Iterator[bool]:
    key = [LOCK_SPACE, step_id % 2**31]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
        [ours] = cursor.fetchone()
    try:
        yield ours
    finally:
        if ours:
            with suppress(DatabaseError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)


def is_disk_full(error: BaseException) -> bool:
    full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    return full or isinstance(error.__cause__, DiskFull)


def _claim(step_id: int) -> Step | None:
    """Marks the step as running. We hold its lock, so one already marked has lost its worker."""
    waiting = Step.objects.filter(pk=step_id, status__in=ACTIVE)
    claimed = waiting.filter(attempts__lt=MAX_ATTEMPTS).update(
        status=Status.RUNNING, attempts=F("attempts") + 1, heartbeat_at=Now()
    )
    step = waiting.select_related("job__study").first()
    if step and not claimed:
        control.fail_step(step, GAVE_UP)
        return None
    job = step.job if step else None
    if job and job.details.get("warnings") in ([WAITING_FOR_ROOM], [WAITING_FOR_STORAGE]):
        job.details = {}
        job.save(update_fields=["details"])
    while job:
        if job.status == Status.QUEUED:
            queued = Job.objects.filter(pk=job.pk, status=Status.QUEUED)
            queued.update(status=Status.RUNNING, started_at=Coalesce("started_at", Now()))
        job = job.parent
    return step


def _run(step: Step) -> None:
    context = StepContext(step.job)
    run = kind_named(step.job.kind).stage(step.stage).run
    assert run, "a stage without work has no steps"
    with transaction.atomic():
        with _heartbeat(step, context):
            run(context, **step.arguments)
        job, running = control.locked(step.job_id), Step.objects.filter(pk=step.pk, status=Status.RUNNING)
        if job is None or not running.update(status=Status.SUCCEEDED):
            raise Cancelled
        if context.details:
            job.details = context.details
            job.save(update_fields=["details"])
        control.advance_locked(job)


def _handle(step: Step, error: Exception) -> None:
    """Tells an expected failure from a passing one and from a bug."""
    if isinstance(error, AmbiguousFile):
        control.fail_step(step, str(error), {"options": error.options, "preview": error.preview})
    elif isinstance(error, InputError):
        control.fail_step(step, str(error))
    elif is_disk_full(error):
        logger.error("%s found the disk full", step)
        if kind_named(step.job.kind).retryable:
            control.fail_step(step, DISK_FULL)
        else:  # failing would discard its upload
            control.postpone(step, WAITING_FOR_ROOM)
    elif is_storage_down(error):
        logger.warning("%s waits for the storage: %s", step, error)
        control.postpone(step, WAITING_FOR_STORAGE)
    elif isinstance(error, control.DATABASE_TROUBLE):
        raise error
    elif isinstance(error, SoftTimeLimitExceeded):
        control.fail_step(step, "The work passed the time limit. Use fewer subjects or longer windows.")
    elif isinstance(error, MemoryError):
        control.fail_step(step, "The worker ran out of memory. Use fewer subjects or longer windows.")
    else:
        control.fail_step(step, control.internal_fault(step, error))


@contextmanager
def _heartbeat(step: Step, context: StepContext) -> Iterator[None]:
    """Reports progress from a thread, whose own connection is seen outside the step's transaction."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(HEARTBEAT_S):
            try:
                running = Step.objects.filter(pk=step.pk, status=Status.RUNNING)
                context.cancelled = not running.update(heartbeat_at=Now(), progress=context.progress)
                control.note_progress(step.job)
            except DatabaseError:
                connection.close()
        connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
