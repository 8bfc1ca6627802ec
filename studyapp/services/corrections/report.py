"""What all corrections share. A preview is the correction itself, rolled back, so the two cannot differ."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.formats.names import is_one_line, normalised
from studyapp.models import Job, Study, Visit
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.outcomes import automatic
from studyapp.services.trail.particulars import counts_in_words

MOST_CONFLICTS = 20


@dataclass
class Report:
    """What a correction does, or would do.

    counts: of what moves or is renamed, by plural nouns. warnings: what goes ahead, but should be known.
    conflicts: what stops it.
    """

    summary: str = ""
    counts: Counter[str] = field(default_factory=Counter)
    changes: list[str] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    conflicts: list[Note] = field(default_factory=list)

    @property
    def counted(self) -> str:
        return counts_in_words(self.counts)


@contextmanager
def correcting(study: Study, preview: bool) -> Iterator[Report]:
    """Locks the study, and keeps what is done within only if it is no preview and met no conflict."""
    report = Report()
    with transaction.atomic():
        audit.lock_and_bump_revision(study)
        yield report
        report.counts = +report.counts
        if (more := len(report.conflicts) - MOST_CONFLICTS) > 0:
            report.conflicts[MOST_CONFLICTS:] = [Note("more", "There are $more more conflicts.", more=more)]
        if report.conflicts and not preview:
            raise Conflict(
                Note("conflicts", "Nothing was changed. ${conflicts: }", conflicts=report.conflicts)
            )
        transaction.set_rollback(preview)
    study.refresh_from_db(fields=["revision", "off_at_night"])


def refuse_while_running(study: Study, visits: QuerySet[Visit]) -> None:
    """Refuses while a job may read these visits. Reading and outcomes of other visits do not matter.

    Automatic outcomes do not stop a correction: they wait for it.
    """
    ids = set(visits.values_list("pk", flat=True))
    active = study.jobs.filter(~Q(kind="ingest") | Q(recording__visit__in=ids), status__in=ACTIVE)
    using = [job for job in active.order_by("id") if job.kind != "application" or ids & _visits_of(job)]
    if awaited := [job for job in using if not automatic.is_automatic(job)]:
        text = "The job “$job” may be using this data. Wait for it to end, or cancel it."
        if len(awaited) > 1:
            text += " In all, $jobs jobs have to end first. The Jobs page shows how far they are."
        raise Conflict(Note("job-running", text, job=awaited[0].title, jobs=len(awaited)))
    automatic.hold_back(using)


def _visits_of(job: Job) -> set[int]:
    return {*job.arguments["visits"], *job.arguments.get("waiting", {}).get("visits", ())}


def require_say_over_schedule(study: Study, user: audit.Actor, name: str) -> None:
    if not study.is_managed_by(user):
        raise PermissionDenied(f"“{name}” is in the schedule, so renaming it takes the role of investigator.")


def new_name(former: str, typed: str, longest: int) -> str:
    name = normalised(typed.strip())
    if not (0 < len(name) <= longest and is_one_line(name)):
        raise InputError(f"A name has 1 to {longest} characters, on one line.", field="to")
    if name == former:
        raise InputError("That is its name already.", field="to")
    return name


@contextmanager
def noting_dates(study: Study, report: Report) -> Iterator[None]:
    """Warns of each file whose dates come to be questioned within it."""
    questioned = study.recordings.in_order().exclude(date_doubt="")
    before = list(questioned.values_list("pk", flat=True))
    yield
    text = "The dates of $file do not fit $visit. No result uses it until that is answered, on its page."
    for recording in questioned.exclude(pk__in=before)[:MOST_CONFLICTS]:
        report.warnings.append(
            Note("dates-unfit", text, file=recording.file_name, visit=str(recording.visit))
        )
