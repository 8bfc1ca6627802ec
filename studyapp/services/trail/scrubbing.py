"""Takes a participant who withdraws out of the audit trail, the jobs, and others' notes and names."""

import json
import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import Q, QuerySet

from classifiers.notes import Note
from studyapp.models import AuditEvent, Recording, Study, Subject, VisitEntry

GONE = "a withdrawn participant"
_EMPTIED: dict[str, Any] = {"target": GONE, "details": {}, "reason": "", "visit_start": None, "time_zone": ""}


def follow_files(subject: Subject) -> None:
    """Gives the event of each upload that this subject had, or has, to whoever holds the file now."""
    study = subject.study
    files = study.recordings.exclude(kind=Recording.Kind.FEATURES)
    uploads = study.events.filter(action="recording.uploaded")
    had = list(uploads.filter(subject=subject).values_list("details__sha256", flat=True))
    concerned = files.filter(Q(sha256__in=had) | Q(visit__subject=subject))
    for sha256, holder in concerned.values_list("sha256", "visit__subject"):
        uploads.filter(details__sha256=sha256).exclude(subject=holder).update(subject=holder)


def scrub(subject: Subject) -> None:
    """Removes their own jobs and their events' details and reasons, and each of their codes elsewhere."""
    study = subject.study
    follow_files(subject)
    codes = codes_of(subject)
    files = subject.events.filter(action="recording.uploaded").values_list("details__file", flat=True)
    titles = [f"Read {name}" for name in files]
    removed_earlier = Q(kind="ingest", recording=None, title__in=titles)
    study.jobs.filter(Q(recording__visit__subject=subject) | removed_earlier).delete()
    of_jobs = study.events.filter(action__startswith="job.", target__in=titles)
    for events in (subject.events, of_jobs.exclude(target__in=study.jobs.values("title"))):
        events.update(**_EMPTIED)
    for code, until in codes.items():
        _leave_notes(study, code, until)
        _leave_imports(study, code, until)
        _leave_names_of_runs(study, code, until)
        _leave_trail(_before(study.events.all(), until, "at"), code)
        if until is None:
            _rewrite(VisitEntry.objects.filter(visit__subject__study=study), "reason", code, _text_without)


def codes_of(subject: Subject) -> dict[str, datetime | None]:
    """Gives their code, their former ones and those merged in. One that someone else has since taken comes
    with the time until which it was theirs."""
    until: dict[str, datetime | None] = {}
    for event in subject.events.filter(action__in=("subject.changed", "subject.merged")).order_by("id"):
        if former := event.details.get("merged") or event.details.get("code", [""])[0]:
            until[former] = event.at
    taken = set(subject.study.subjects.filter(code__in=until).values_list("code", flat=True))
    return {code: at if code in taken else None for code, at in until.items()} | {subject.code: None}


def _before(rows: QuerySet[Any], until: datetime | None, field: str = "created_at") -> QuerySet[Any]:
    return rows.filter(**{f"{field}__lte": until}) if until else rows


def _leave_notes(study: Study, code: str, until: datetime | None) -> None:
    holders: list[tuple[QuerySet[Any], tuple[str, ...]]] = [
        (study.evaluations.all(), ("snapshot", "result")),
        (study.comparisons.all(), ("result",)),
        (study.jobs.all(), ("error", "details")),
    ]
    for rows, fields in holders:
        for field in fields:
            _rewrite(_before(rows, until), field, code, _notes_without)


def _leave_imports(study: Study, code: str, until: datetime | None) -> None:
    """Scrubs what imports said, which names files and may quote the rows of a sheet."""
    in_name = re.compile(_whole_word(code))
    imports = _before(study.events.filter(action__contains="import"), until, "at")
    _rewrite(imports, "target", code, lambda target, _: in_name.sub("withdrawn", target)[:400])
    jobs = _before(study.jobs.filter(kind="import"), until)
    for job in jobs.filter(details__has_key="preview"):
        jobs.filter(pk=job.pk).update(details=job.details | {"preview": []})
    for field in ("error", "details"):
        _rewrite(jobs, field, code, _any_text_without)
    for job in jobs.filter(title__contains=code):
        if in_name.search(job.title):
            study.jobs.filter(pk=job.pk).update(title="Import a file", arguments={}, details={}, error="")


def _leave_names_of_runs(study: Study, code: str, until: datetime | None) -> None:
    """Scrubs the names that users gave to runs. A model's stays: it is in its file and in its outcomes."""
    for runs in (study.evaluations, study.comparisons, study.applications):
        _rewrite(_before(runs.all(), until), "name", code, _text_without)
    events = _before(study.events.all(), until, "at")
    of_runs = events.filter(action__regex=r"^(evaluation|comparison|application)\.")
    _rewrite(of_runs, "target", code, _text_without)
    _rewrite(events.filter(action="run.renamed"), "details", code, _any_text_without)


def _leave_trail(events: QuerySet[AuditEvent], code: str) -> None:
    """Scrubs the events that are not theirs: those of others, and of a deleted subject with their code."""
    place = f"{code}, visit "
    naming = events.filter(Q(target=code, action__startswith="subject.") | Q(target__startswith=place))
    naming.filter(subject=None).exclude(action="subject.withdrawn").update(**_EMPTIED)
    moved_away = naming.filter(action="recording.uploaded")
    _rewrite(moved_away, "target", code, lambda target, _: (GONE + target.removeprefix(code))[:400])
    _rewrite(events, "details", code, _notes_without)
    _rewrite(events, "reason", code, _text_without)


def _rewrite(rows: QuerySet[Any], field: str, code: str, without: Callable[[Any, str], Any]) -> None:
    in_json = json.dumps(code, ensure_ascii=False)[1:-1]
    naming = rows.filter(Q(**{f"{field}__icontains": code}) | Q(**{f"{field}__icontains": in_json}))
    longest = rows.model._meta.get_field(field).max_length
    for pk, value in naming.values_list("pk", field):
        scrubbed = without(value, code)
        if scrubbed != value or not isinstance(value, str):
            rows.filter(pk=pk).update(**{field: scrubbed[:longest] if longest else scrubbed})


def _whole_word(code: str) -> str:
    return rf"(?<![^\W_]){re.escape(code)}(?![^\W_])"


def _text_without(text: str, code: str) -> str:
    """Replaces the code in free text. A code like 1 or A is also a word, so it must be called a subject."""
    called = r"(?:subject|participant|id)\s+"
    lead = called if len(code) < 2 or re.fullmatch(r"\d\d", code) else f"(?:{called})?"
    return re.sub(rf"(?<![^\W_]){lead}{_whole_word(code)}", GONE, text, flags=re.IGNORECASE)


def _notes_without(value: Any, code: str, key: str = "", any_text: bool = False) -> Any:
    """Replaces the code in notes' parameters whose names begin with "subject", and in free text.

    Free text is a reason, the name in a note, and with any_text every other string too.
    """
    within = partial(_notes_without, code=code, any_text=any_text)
    if isinstance(value, Note):
        parameters = {name: within(part, key=name) for name, part in value.parameters.items()}
        return Note(value.code, value.template, **parameters)
    if isinstance(value, dict):
        return {name: within(part, key="reason" if name == "reason" else "") for name, part in value.items()}
    if isinstance(value, list):
        return [within(part, key=key) for part in value]
    if key.startswith("subject"):
        return GONE if value == code else value
    free_text = isinstance(value, str) and (any_text or key in ("reason", "name"))
    return _text_without(value, code) if free_text else value


_any_text_without = partial(_notes_without, any_text=True)
