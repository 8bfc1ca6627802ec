from pathlib import Path

import pytest

from studyapp.models import Fold, Step
from studyapp.services import jobs
from studyapp.services.errors import Conflict
from studyapp.services.experiments import evaluation_job, evaluations
from studyapp.services.jobs import control, running
from tests.fixtures import evaluate, run_jobs
from tests.snapshot import built_once


@pytest.fixture
@built_once
def at_the_folds(labelled):
    """An evaluation whose first fold is done and whose others wait."""
    evaluate(labelled)
    evaluation = evaluations.launch(labelled, None, evaluations.Request("svm", "type", window=4))
    control.advance(evaluation.job_id)
    for stage in ("prepare", "folds"):
        jobs.run_step(evaluation.job.steps.filter(stage=stage).first().pk)
    evaluation.job.refresh_from_db()
    return evaluation


def finished(evaluation):
    run_jobs()
    evaluation.refresh_from_db()
    evaluation.job.refresh_from_db()
    return evaluation.job


def test_progress_counts_the_finished_folds(at_the_folds):
    assert at_the_folds.job.status == "running"
    assert at_the_folds.job.progress == pytest.approx((2.5 + 7 / 3) / 10)


def test_running_a_step_twice_does_nothing(at_the_folds):
    jobs.run_step(at_the_folds.job.steps.filter(stage="folds").first().pk)
    assert at_the_folds.folds.count() == 1


def test_a_cancelled_job_stops_and_a_retry_keeps_the_folds_that_were_done(at_the_folds):
    done = at_the_folds.folds.get().pk
    jobs.cancel(at_the_folds.job, None)
    for step in at_the_folds.job.steps.all():
        jobs.run_step(step.pk)
    assert (finished(at_the_folds).status, at_the_folds.folds.count()) == ("cancelled", 1)
    jobs.retry(at_the_folds.job, None)
    assert finished(at_the_folds).status == "succeeded"
    assert at_the_folds.folds.first().pk == done
    assert at_the_folds.result == at_the_folds.study.evaluations.last().result


def test_a_bug_fails_the_job_with_a_plain_message(at_the_folds, monkeypatch):
    monkeypatch.setattr(evaluation_job, "run_fold", lambda *_: 1 / 0)
    job = finished(at_the_folds)
    assert (job.status, job.error[:50]) == ("failed", "ActiStudy met an internal fault (ZeroDivisionError")
    assert Fold.objects.filter(evaluation=at_the_folds).count() == 1


def test_the_sweep_queues_a_step_whose_worker_is_gone_until_the_attempts_run_out(at_the_folds):
    step = Step.objects.filter(pk=at_the_folds.job.steps.last().pk)
    step.update(status="running", attempts=1)
    jobs.sweep()
    assert step.get().status == "queued"
    step.update(status="running", attempts=running.MAX_ATTEMPTS)
    jobs.sweep()
    assert finished(at_the_folds).error == running.GAVE_UP


def test_a_job_that_succeeded_can_be_neither_cancelled_nor_retried(at_the_folds):
    for steer in (jobs.cancel, jobs.retry):
        with pytest.raises(Conflict):
            steer(finished(at_the_folds), None)


def test_a_bug_in_planning_a_stage_fails_the_job_instead_of_stranding_it(labelled, monkeypatch):
    evaluation = evaluations.launch(labelled, None, evaluations.Request("svm", "type", window=4))
    monkeypatch.setattr(evaluations, "start_features", lambda *_: 1 / 0)
    jobs.sweep()
    evaluation.job.refresh_from_db()
    assert evaluation.job.status == "failed"
    assert "ZeroDivisionError" in evaluation.job.error


def test_a_full_disk_fails_the_job_with_a_plain_message(at_the_folds, monkeypatch):
    monkeypatch.setattr(evaluation_job, "run_fold", lambda *_: Path("/dev/full").write_text("x"))
    assert finished(at_the_folds).error == running.DISK_FULL
