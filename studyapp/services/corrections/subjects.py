"""Merges a subject into the one that was meant, or deletes an empty one. Neither is a withdrawal."""

from collections import Counter
from typing import Any

from django.db import transaction

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.models import Subject, Visit
from studyapp.services import audit
from studyapp.services.corrections import visits
from studyapp.services.corrections.renewal import renew_outcomes
from studyapp.services.corrections.report import (
    Report,
    correcting,
    noting_dates,
    refuse_while_running,
)
from studyapp.services.errors import Conflict
from studyapp.services.groups import blinding, columns
from studyapp.services.recordings import timing
from studyapp.services.trail import scrubbing
from studyapp.services.trail.particulars import counts_in_words, in_words


def merge_subjects(subject: Subject, user: audit.Actor, into: str, preview: bool = False) -> Report:
    """Gives all that a subject holds to the one with this code, and deletes it. Visits of one name merge."""
    study = subject.study
    with correcting(study, preview) as report:
        merged = study.subjects.filter(pk=subject.pk).first()
        kept = study.subjects.exclude(pk=subject.pk).filter(code=into).first()
        if not (merged and kept):
            raise InputError(f"The study has no other subject {into!r}.", field="into")
        refuse_while_running(study, Visit.objects.filter(subject__in=[merged, kept]))
        report.summary = f"Merge {merged} into {kept}"
        dropped = _join_details(kept, merged, user, report)
        with noting_dates(study, report):
            _join_visits(kept, merged, report)
        _hand_over_results(kept, merged)
        details = {"merged": merged.code, "dropped": dropped, **+report.counts}
        merged.delete()
        renew_outcomes(study, list(kept.visits.values_list("pk", flat=True)))
        audit.record(study, user, "subject.merged", kept, kept, **details)
    return report


def _join_details(kept: Subject, merged: Subject, user: audit.Actor, report: Report) -> dict[str, Any]:
    """Fills what the kept subject lacks from the other, and gives the other's values that give way."""
    dropped = {}
    for name in Subject.TRAITS:
        own, other, trait = getattr(kept, name), getattr(merged, name), name.partition("_")[0]
        if other in (None, "", own):
            continue
        if own in (None, ""):
            setattr(kept, name, other)
            report.changes.append(f"{kept} takes the {trait} of {merged}: {in_words(other)}.")
        else:
            dropped[name] = other
            text = "They differ in $trait: $subject keeps $own, and $other goes to the audit trail."
            values = {"trait": trait, "own": in_words(own), "other": in_words(other)}
            report.warnings.append(Note("traits-differ", text, subject=kept.code, **values))
    try:
        groups = columns.merged(kept, merged, user)
    except Conflict as differing:
        report.conflicts.append(Note.from_json(differing.message))
    else:
        taken = [name for name in groups if name not in kept.groups]
        report.changes += [f"{kept} takes the {name} of {merged}: {groups[name]}." for name in taken]
        columns.record_change(kept, user, taken)
        kept.groups = groups
    kept.save()
    return dropped


def _join_visits(kept: Subject, merged: Subject, report: Report) -> None:
    namesakes = {visit.name: visit for visit in kept.visits.all()}
    for visit in merged.visits.all():
        held = visits.holdings(visit)
        what = f"Visit {visit.name} ({counts_in_words(held) or 'empty'})"
        if visit.name in namesakes:
            report.changes.append(f"{what} joins the visit of that name that {kept} has.")
            visits.absorb(namesakes[visit.name], visit, report)
        else:
            report.changes.append(f"{what} moves to {kept}.")
            report.counts.update(held)
            visit.subject = kept
            visit.save(update_fields=["subject"])
            visit.outcomes.update(subject=kept)
            timing.settle(visit)


def _hand_over_results(kept: Subject, merged: Subject) -> None:
    """Makes stored results and the history the kept subject's, so that a withdrawal reaches them."""
    for rows in (merged.predictions, merged.folds, merged.events):
        rows.update(subject=kept)
    kept.trained_models.add(*merged.trained_models.all())
    experiments: Any
    for experiments in (kept.study.evaluations, kept.study.trained_models):
        for pk, ids in experiments.filter(subject_ids__contains=merged.pk).values_list("pk", "subject_ids"):
            experiments.filter(pk=pk).update(subject_ids=sorted({*ids, kept.pk} - {merged.pk}))


def why_not_empty(subject: Subject) -> str:
    """Says what stands in the way of deleting the subject; "" if nothing does."""
    held: Counter[str] = Counter()
    for visit in subject.visits.all():
        held.update(visits.holdings(visit))
    if +held:
        return f"{subject} has {counts_in_words(held)}."
    if subject.predictions.exists():
        return f"Stored evaluations hold predictions for {subject}."
    return ""


@transaction.atomic
def delete_subject(subject: Subject, user: audit.Actor) -> None:
    """Deletes a subject that holds no data, with its empty visits."""
    study = subject.study
    audit.lock_and_bump_revision(study)
    if not study.subjects.filter(pk=subject.pk).exists():
        raise Conflict("Someone has already deleted or merged this subject.")
    blinding.require_sight(subject, user)
    if held := why_not_empty(subject):
        raise Conflict(f"{held} Only an empty subject can be deleted. Merge it into the right one instead.")
    refuse_while_running(study, subject.visits.all())
    scrubbing.follow_files(subject)
    for fold in subject.folds.all():  # Its recordings were moved, and their predictions with them.
        held_out = fold.evaluation.predictions.filter(subject_code=subject.code)
        fold.subject_id = held_out.values_list("subject", flat=True).first()
        fold.save(update_fields=["subject"])
    audit.record(study, user, "subject.deleted", subject, subject, visits=subject.visits.count())
    subject.delete()
