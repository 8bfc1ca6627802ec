"""A slip is seen just after the upload, while its automatic outcomes are still to come."""

import pytest

from studyapp.models import Job, Status, Step
from studyapp.services.corrections.placements import rename_placement
from studyapp.services.corrections.subjects import merge_subjects
from studyapp.services.corrections.visits import rename_visits
from studyapp.services.errors import Conflict
from studyapp.services.jobs import control
from studyapp.services.outcomes import applications, automatic, outcomes
from studyapp.services.studies import studies
from tests.fixtures import run_jobs
from tests.services.recordings.test_dates import upload
from tests.snapshot import built_once


def merge(study):
    merge_subjects(study.subjects.get(code="s2"), None, "s1")


CORRECTIONS = [
    (lambda study: rename_placement(study, None, "hip", "waist"), {"s1 1 waist": 30, "s2 1 waist": 50}),
    (lambda study: rename_visits(study, None, "1", "pre"), {"s1 pre hip": 30, "s2 pre hip": 50}),
    (merge, {"s1 1 hip": 80}),
]


@pytest.fixture
@built_once
def queued(study):
    upload(study, "2024-03-01"), upload(study, "2024-03-02", minutes=50, subject="s2")
    studies.update_study(study, None, automatic_outcomes=False)
    run_jobs()
    study = studies.update_study(study, None, automatic_outcomes=True)
    for recording in study.recordings.all():
        automatic.apply_to_upload(recording)
    for job in study.jobs.filter(kind="application"):
        control.advance(job.pk)
    return study


def mvpa(study):
    run_jobs()
    assert not Job.objects.filter(status=Status.FAILED).exists()
    current = [outcome for outcome in outcomes.current(study) if not outcome.outdated]
    return {f"{o.subject.code} {o.visit.name} {o.placement}": round(o.figures["mvpa_min"]) for o in current}


@pytest.mark.parametrize(("correct", "expected"), CORRECTIONS)
def test_automatic_outcomes_follow_the_correction(queued, correct, expected):
    begun = Step.objects.filter(status=Status.QUEUED).earliest("id")
    Step.objects.filter(pk=begun.pk).update(status=Status.RUNNING)
    correct(queued)
    assert Step.objects.get(pk=begun.pk).status == Status.CANCELLED
    assert mvpa(queued) == expected


def test_queued_outcomes_are_made_for_the_site_that_was_meant(queued):
    queued.recordings.update(placement="wiast")
    queued.applications.update(placement="wiast")
    rename_placement(queued, None, "wiast", "waist")
    assert mvpa(queued) == {"s1 1 waist": 30, "s2 1 waist": 50}


def test_a_preview_stops_no_job_and_a_launched_one_is_waited_for(queued, people):
    Step.objects.filter(status=Status.QUEUED).update(status=Status.RUNNING)
    rename_placement(queued, None, "hip", "waist", preview=True)
    assert not Job.objects.filter(status=Status.CANCELLED).exists()
    applications.launch(queued, people.coordinator, applications.Request(placement="hip"))
    with pytest.raises(Conflict, match="Wait for it"):
        rename_placement(queued, None, "hip", "waist")
