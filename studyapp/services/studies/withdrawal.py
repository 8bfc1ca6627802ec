"""Removes a participant who withdraws: their files, samples, labels and all that was derived from them alone.

Pooled figures and trained models stay, because they may have been published; docs/investigator.md says more.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from classifiers.notes import Note
from studyapp.models import Comparison, Evaluation, Prediction, Recording, Subject, TrainedModel
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.experiments.predictions import made_from
from studyapp.services.recordings import originals
from studyapp.services.studies import withdrawn_codes
from studyapp.services.trail import scrubbing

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
    evaluations = Evaluation.objects.filter(pk__in=_predictions(subject).values("evaluation"))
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
    impact = impact_of(subject)
    _predictions(subject).update(subject=subject)
    codes = scrubbing.codes_of(subject)
    for at, (code, until) in enumerate(reversed(codes.items())):
        stand_in = f"former subject {subject.pk}" + (f"-{at}" if at else "")
        _rename_moved(subject, code, until, stand_in)
    for evaluation in impact.evaluations:
        evaluation.refresh_from_db(fields=["result"])
        _leave_evaluation(evaluation, subject)
    for comparison in study.comparisons.exclude(result=None):
        _leave_comparison(comparison, subject)
    # A pipeline that runs again may still know them by a code from before a renaming or a merge.
    for code, until in codes.items():
        if until is None:
            withdrawn_codes.remember(study, code)
    scrubbing.scrub(subject)
    originals.discard(own.values_list("original", flat=True))
    _sharing_files(subject).update(original="")
    # The code stays in this one event, with its reason, as proof that the request was carried out.
    trained = "; ".join(map(str, impact.models))
    audit.record(study, user, "subject.withdrawn", subject, recordings=impact.recordings, models=trained)
    subject.delete()
    return impact


def _recordings(subject: Subject) -> QuerySet[Recording]:
    return Recording.objects.filter(visit__subject=subject)


def _predictions(subject: Subject) -> QuerySet[Prediction]:
    """Finds theirs, and those that joined one of their recordings with one since given to someone else."""
    own = subject.predictions.all() | made_from(_recordings(subject).values_list("pk", flat=True))
    return own.filter(evaluation__study=subject.study)


def _sharing_files(subject: Subject) -> QuerySet[Recording]:
    names = _recordings(subject).exclude(original="").values("original")
    return subject.study.recordings.filter(original__in=names).exclude(visit__subject=subject)


def _rename_moved(subject: Subject, code: str, until: datetime | None, stand_in: str) -> None:
    """Replaces one of their codes in the results that knew someone else's recording by it.

    Those figures are the true wearer's, whose own code may have another row in the same result.
    """
    others = Prediction.objects.filter(evaluation__study=subject.study, subject_code=code).exclude(
        subject=subject
    )
    if until:
        others = others.filter(evaluation__created_at__lte=until)
    wearers = Subject.objects.filter(pk__in=others.values("subject"))
    moved = others.filter(subject__in=[other for other in wearers if code not in scrubbing.codes_of(other)])
    evaluations = list(Evaluation.objects.filter(pk__in=moved.values("evaluation")))
    for evaluation in evaluations:
        evaluation.predictions.filter(subject_code=code).update(subject_code=stand_in)
        evaluation.folds.filter(Q(name=code) | Q(name__startswith=f"{code}, visit ")).update(name=stand_in)
        result = evaluation.result or {}
        for row in (*result.get("subjects", ()), *result.get("unscored_subjects", ())):
            if row["subject"] == code:
                row["subject"] = stand_in
        evaluation.save(update_fields=["result"])
    for comparison in Comparison.objects.filter(evaluations__in=evaluations).exclude(result=None).distinct():
        for part in _parts(comparison):
            for key in ("subjects", "left_out"):
                part[key] = [stand_in if other == code else other for other in part[key]]
        comparison.save(update_fields=["result"])


def _parts(comparison: Comparison) -> list[dict[str, Any]]:
    """Gives its rankings, by windows and by time."""
    result = comparison.result or {}
    return [part for part in (result, result.get("by_time")) if part]


def _leave_evaluation(evaluation: Evaluation, subject: Subject) -> None:
    result = evaluation.result
    if result is None:
        evaluation.folds.all().delete()  # They still hold everyone's predictions.
        return
    if result["validation"] in ("loso", "kfold"):
        evaluation.folds.update(details={})  # A pooled dictionary shows pieces of everyone's signal.
    # The codes under which the evaluation knew their recordings.
    for own in set(evaluation.predictions.filter(subject=subject).values_list("subject_code", flat=True)):
        if own in (codes := [row["subject"] for row in result["subjects"]]):
            for values in [result["subjects"], *(r["subject_rmse"] for r in result.get("regressions", ()))]:
                del values[codes.index(own)]
            _count_withdrawal(result)
        elif own in (codes := [row["subject"] for row in result.get("unscored_subjects", ())]):
            del result["unscored_subjects"][codes.index(own)]
            _count_withdrawal(result)
    evaluation.save(update_fields=["result"])


def _leave_comparison(comparison: Comparison, subject: Subject) -> None:
    result = comparison.result
    assert result
    had = subject.predictions.filter(evaluation__comparison=comparison).values_list("subject_code", flat=True)
    for own in set(had) or {subject.code}:
        parts = _parts(comparison)
        if any(own in part["subjects"] for part in parts):
            _count_withdrawal(result)
        for part in parts:
            if own in part["subjects"]:
                place = part["subjects"].index(own)
                for values in [part["subjects"], *(entry["values"] for entry in part["entries"])]:
                    del values[place]
            part["left_out"] = [other for other in part["left_out"] if other != own]
    comparison.save(update_fields=["result"])


def _count_withdrawal(result: dict[str, Any]) -> None:
    result["withdrawn"] = result.get("withdrawn", 0) + 1
    result["notes"] = list(dict.fromkeys([*result["notes"], Note("withdrawn", NOTE)]))
