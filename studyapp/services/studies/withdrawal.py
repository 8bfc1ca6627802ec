"""Removes a participant who withdraws: their files, samples, labels and all that was derived from them alone.

Pooled figures and trained models stay, because they may have been published; docs/investigator.md says more.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from studyapp.models import Comparison, Evaluation, Job, Recording, Subject, TrainedModel
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.recordings import originals

GONE = "a withdrawn participant"
NOTE = "Participants have withdrawn. Their own rows are gone, but the pooled figures still count them."


@dataclass(frozen=True)
class WithdrawalImpact:
    """What a withdrawal touches. shared_files: feature tables that also hold other people's rows."""

    recordings: int
    shared_files: list[str]
    evaluations: list[Evaluation]
    models: list[TrainedModel]


def impact_of(subject: Subject) -> WithdrawalImpact:
    own = _recordings(subject)
    shared = _sharing_files(subject).order_by("file_name").values_list("file_name", flat=True).distinct()
    evaluations = Evaluation.objects.filter(pk__in=subject.predictions.values("evaluation"))
    return WithdrawalImpact(own.count(), list(shared), list(evaluations), list(subject.trained_models.all()))


@transaction.atomic
def withdraw(subject: Subject, user: audit.Actor) -> WithdrawalImpact:
    study, own = subject.study, _recordings(subject)
    audit.lock_and_bump_revision(study)
    active = study.jobs.filter(status__in=ACTIVE)
    if active.filter(~Q(kind="ingest") | Q(recording__in=own)).exists():
        raise Conflict(
            "Jobs that may use this participant's data are running. Wait for them, or cancel them."
        )
    found, unname = impact_of(subject), _unnaming(subject.code)
    for evaluation in found.evaluations:
        _leave_evaluation(evaluation, subject, unname)
    for comparison in study.comparisons.exclude(result=None):
        _leave_comparison(comparison, subject, unname)
    _leave_jobs_and_trail(subject, unname)
    originals.discard(own.values_list("original", flat=True))
    _sharing_files(subject).update(original="")
    # The code stays in this one event, as proof that the request was carried out.
    trained = "; ".join(map(str, found.models))
    audit.record(study, user, "subject.withdrawn", subject, recordings=found.recordings, models=trained)
    subject.delete()
    return found


def _recordings(subject: Subject) -> QuerySet[Recording]:
    return Recording.objects.filter(visit__subject=subject)


def _sharing_files(subject: Subject) -> QuerySet[Recording]:
    names = _recordings(subject).exclude(original="").values("original")
    return subject.study.recordings.filter(original__in=names).exclude(visit__subject=subject)


def _unnaming(code: str) -> Callable[[Any], Any]:
    """Replaces the code where our messages put one: quoted, before a visit, or in a list of people."""
    word = re.escape(code)
    places = re.compile(
        rf"(?<=subject ){re.escape(repr(code))}|(?<![\w-]){word}(?=, visit )"
        rf"|(?:(?<=[:,] )|(?<=for )){word}(?=, |\.(?!\w)| and \d)"
    )

    def unname(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: unname(part) for key, part in value.items()}
        if isinstance(value, list):
            return [unname(part) for part in value]
        return places.sub(GONE, value) if isinstance(value, str) else value

    return unname


def _leave_evaluation(evaluation: Evaluation, subject: Subject, unname: Callable[[Any], Any]) -> None:
    result = evaluation.result
    if result is None:
        evaluation.folds.all().delete()  # They still hold everyone's predictions.
    elif result["validation"] in ("loso", "kfold"):
        evaluation.folds.update(details={})  # A pooled dictionary shows pieces of everyone's signal.
    evaluation.snapshot["notes"] = unname(evaluation.snapshot["notes"])
    if result:
        result["notes"] = unname(result["notes"])
        # The codes under which the evaluation knew their recordings.
        for own in set(evaluation.predictions.filter(subject=subject).values_list("subject_code", flat=True)):
            if own in (codes := [row["subject"] for row in result["subjects"]]):
                for values in [
                    result["subjects"],
                    *(r["subject_rmse"] for r in result.get("regressions", ())),
                ]:
                    del values[codes.index(own)]
                _count_withdrawal(result)
    evaluation.save(update_fields=["result", "snapshot"])


def _leave_comparison(comparison: Comparison, subject: Subject, unname: Callable[[Any], Any]) -> None:
    result = comparison.result
    assert result
    had = subject.predictions.filter(evaluation__comparison=comparison).values_list("subject_code", flat=True)
    for own in set(had) or {subject.code}:
        if own in result["subjects"]:
            place = result["subjects"].index(own)
            for values in [result["subjects"], *(entry["values"] for entry in result["entries"])]:
                del values[place]
            _count_withdrawal(result)
        result["left_out"] = [other for other in result["left_out"] if other != own]
    result["notes"] = unname(result["notes"])
    comparison.save(update_fields=["result"])


def _count_withdrawal(result: dict[str, Any]) -> None:
    result["withdrawn"] = result.get("withdrawn", 0) + 1
    result["notes"] = list(dict.fromkeys([*result["notes"], NOTE]))


def _leave_jobs_and_trail(subject: Subject, unname: Callable[[Any], Any]) -> None:
    """A file's name, or a preview of its rows, may be in the job that read it."""
    study = subject.study
    files = subject.events.filter(action="recording.uploaded").values_list("details__file", flat=True)
    removed_earlier = Q(kind="ingest", recording=None, title__in=[f"Read {name}" for name in files])
    study.jobs.filter(Q(recording__visit__subject=subject) | removed_earlier).delete()
    naming = Q(error__contains=subject.code) | Q(details__icontains=subject.code)
    for job in study.jobs.filter(naming):
        Job.objects.filter(pk=job.pk).update(error=unname(job.error), details=unname(job.details))
    subject.events.update(target=GONE, details={})
    in_name = re.compile(rf"(?<![^\W_]){re.escape(subject.code)}(?![^\W_])")
    for event in study.events.filter(action__contains="import", target__contains=subject.code):
        study.events.filter(pk=event.pk).update(target=in_name.sub("withdrawn", event.target)[:400])
    for job in study.jobs.filter(kind="import", title__contains=subject.code):
        if in_name.search(job.title):
            study.jobs.filter(pk=job.pk).update(title="Import a file", arguments={}, details={}, error="")
    for event in study.events.filter(details__icontains=f"{subject.code}, visit "):
        study.events.filter(pk=event.pk).update(details=unname(event.details))
