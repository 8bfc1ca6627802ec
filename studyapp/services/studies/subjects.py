"""Subjects and their visits."""

from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.models import Study, Subject, Visit
from studyapp.services import audit
from studyapp.services.errors import Conflict, check
from studyapp.services.groups import columns
from studyapp.services.recordings import dates, timing
from studyapp.services.studies import withdrawn_codes


@transaction.atomic
def save_subject(subject: Subject, user: audit.Actor, **changes: Any) -> Subject:
    """Creates the subject if it is new. Under `groups`, only the columns that are named change."""
    audit.lock_and_bump_revision(subject.study)
    if subject.pk and not Subject.objects.filter(pk=subject.pk).exists():
        raise Conflict("This subject has just been withdrawn or deleted. Nothing was saved.")
    action = "subject.changed" if subject.pk else "subject.created"
    regrouped = columns.assign(subject, user, changes.pop("groups", {}))
    changed = audit.assign(subject, changes)
    _check_subject(subject)
    subject.save()
    if changed:
        audit.record(subject.study, user, action, subject, subject, **changed)
    columns.record_change(subject, user, regrouped)
    return subject


@transaction.atomic
def enrol_anew(study: Study, user: audit.Actor, code: str) -> Subject:
    """Creates a subject under the code of a participant who withdrew, which nothing else may do."""
    audit.lock_and_bump_revision(study)
    if not withdrawn_codes.forget(study, code):
        raise InputError("No participant with this code has withdrawn from the study.", field="code")
    subject = save_subject(Subject(study=study), user, code=code)
    audit.record(study, user, "subject.enrolled_anew", subject, subject)
    return subject


@transaction.atomic
def save_visit(visit: Visit, user: audit.Actor, **changes: Any) -> Visit:
    """Saves changes of name, time_zone and start. A start of None leaves it to the first recording;
    one without an offset is wall-clock time."""
    audit.lock_and_bump_revision(visit.subject.study)
    new = not visit.pk
    if not new:
        visit.refresh_from_db(fields=["start", "start_source", "time_zone"])
    former_zone, former_start = visit.zone, visit.start
    start: datetime | None = changes.get("start")
    if "start" in changes and start is None:
        visit.start_source = Visit.StartSource.NONE
    if start and not 1970 <= start.year < 2100:
        raise InputError("A visit must start between 1970 and 2099.", field="start")
    changed = audit.assign(visit, {name: value for name, value in changes.items() if name != "start"})
    check(visit, "start")
    if new:
        visit.start = visit.instant(Visit.UNDATED)
    visit.save()
    given = visit.instant(start) if start and start.tzinfo is None else start
    timing.settle(visit, given, former_zone if former_zone != visit.zone else None)
    if visit.start != former_start and visit.dated:
        changed["start"] = [former_start, visit.start]
    if changed:
        action = "visit.created" if new else "visit.changed"
        audit.record(visit.subject.study, user, action, visit, visit.subject, **changed)
    return visit


def adopt_timing(visit: Visit, user: audit.Actor, zone: str | None, start: datetime | None) -> None:
    """Takes what a study folder states. A visit in that zone already goes on following the study's."""
    stated = {"time_zone": zone if zone != visit.zone.key else None, "start": start}
    if any(stated.values()):
        save_visit(visit, user, **{name: value for name, value in stated.items() if value})


@transaction.atomic
def delete_visit(visit: Visit, user: audit.Actor) -> None:
    study = visit.subject.study
    audit.lock_and_bump_revision(study)
    labelled = visit.labels.exists() or visit.energy.exists() or visit.entries.exists()
    if labelled and not study.is_managed_by(user):
        raise PermissionDenied(
            "This visit has labels, METs or a diary, so deleting it takes the role of investigator."
        )
    if visit.recordings.exists():
        raise Conflict("This visit has recordings. Move or remove them first.")
    audit.record(
        visit.subject.study, user, "visit.deleted", visit, visit.subject, labels=visit.labels.count()
    )
    visit.delete()
    dates.review(visit.subject)  # Its given start may have put the other visits in question.


def visit_named(study: Study, code: str, name: str) -> Visit:
    """Creates the subject and the visit if they are new. The caller has called lock_and_bump_revision."""
    subject = study.subjects.filter(code=code).first()
    if subject is None:
        subject = Subject(study=study, code=code)
        _check_subject(subject)
        subject.save()
    visit = subject.visits.filter(name=name).first()
    if visit is None:
        visit = Visit(subject=subject, name=name)
        visit.start = visit.instant(Visit.UNDATED)
        check(visit)
        visit.save()
    return visit


def _check_subject(subject: Subject) -> None:
    """Validates a subject. A code in another case is refused, or one person could be in two folds."""
    check(subject)
    withdrawn_codes.refuse(subject.study, subject.code)
    if subject.study.subjects.filter(pk=subject.pk, code=subject.code).exists():
        return  # It keeps its code, which a subjects' sheet may have stored in two cases.
    if alike := subject.study.subjects.filter(code__iexact=subject.code).exclude(pk=subject.pk).first():
        text = "The study has a subject ${subject_alike!r}. Spell ${subject!r} so, or use another code."
        raise InputError(Note("subject-alike", text, subject=subject.code, subject_alike=alike.code))
