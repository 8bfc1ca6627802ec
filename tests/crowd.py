"""Grows a small study into a cohort by copying rows, since reading thousands of files takes minutes."""

import random
from copy import copy

from django.db import connection

from studyapp.models import AuditEvent, Coverage, Job, Label, Outcome, Prediction, Recording, Subject, Visit


def _copies(model, rows):
    """rows: pairs of a stored row and the fields that its copy changes."""
    made = []
    for row, changes in rows:
        made.append(copy(row))
        made[-1].pk, made[-1]._state.adding = None, True
        for name, value in changes.items():
            setattr(made[-1], name, value)
    return model.objects.bulk_create(made, batch_size=500)


def crowd(study, count, prefix):
    """Adds subjects with three recordings each. Every tenth has a file that failed and no labels."""
    chance = random.Random(0)
    recording, outcome = study.recordings.first(), study.outcomes.defer(None).first()
    people = [
        Subject(study=study, code=f"{prefix}{at}", age=chance.randint(10, 90), sex=("female", "male")[at % 2])
        for at in range(count)
    ]
    visits = _copies(Visit, ((recording.visit, {"subject": s}) for s in Subject.objects.bulk_create(people)))
    places = [
        (visit, name, at % 10 == 0 and name == "hip")
        for at, visit in enumerate(visits)
        for name in ("wrist", "hip", "ankle")
    ]
    jobs = _copies(
        Job, ((recording.job, {"status": "failed" if bad else "succeeded"}) for _, _, bad in places)
    )
    made = _copies(
        Recording,
        (
            (
                recording,
                {"visit": visit, "placement": name, "ready": not bad, "job": job, "sha256": f"copy {job.pk}"},
            )
            for (visit, name, bad), job in zip(places, jobs, strict=True)
        ),
    )
    _copies(Coverage, ((recording.coverage, {"recording": own}) for own in made))
    _copies(
        Label,
        (
            (label, {"visit": v})
            for label in recording.visit.labels.all()
            for at, v in enumerate(visits)
            if at % 10
        ),
    )
    _copies(AuditEvent, ((event, {"subject": v.subject}) for event in study.events.all()[:1] for v in visits))
    valid = [
        {"visit": v, "subject": v.subject, "valid": True, "weekly_mvpa_min": chance.gammavariate(3, 60)}
        for v in visits
    ]
    _copies(Outcome, ((outcome, changes) for changes in valid))
    for evaluation in study.evaluations.all():
        _score(evaluation, made[::3], chance)
    for comparison in study.comparisons.all():
        for part in filter(None, (comparison.result, comparison.result["by_time"])):
            part["subjects"] += [visit.subject.code for visit in visits]
            for entry in part["entries"]:
                entry["values"] += [chance.betavariate(12, 2) for _ in visits]
        comparison.save()
    for model in study.trained_models.all():
        model.subjects.add(*people)
    # Autovacuum cannot see a test's uncommitted rows. It would record full tables as empty, and the
    # planner would then choose joins that take many minutes.
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE " + ", ".join(connection.introspection.table_names()))


def _score(evaluation, recordings, chance):
    last = evaluation.predictions.last()
    rows = []
    for at, recording in enumerate(recordings, last.position + 1):
        subject = recording.visit.subject
        rows.append(
            (last, {"position": at, "subject": subject, "subject_code": subject.code, "recording": recording})
        )
        figures = {"subject": subject.code, "time_accuracy": chance.betavariate(12, 2)}
        evaluation.result["subjects"].append(evaluation.result["subjects"][0] | figures)
    _copies(Prediction, rows)
    evaluation.save()
