"""A study with one member in each role, an outsider, small recordings, and a way to run queued jobs."""

import io
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from tests.snapshot import built_once

PASSWORD = "correct horse battery"
RATE_HZ = 20
BOUT_S = 24
# Each activity's movement: frequency in Hz and size in g.
MOVEMENTS = {"sitting": (0.5, 0.01), "walking": (2.0, 0.4), "standing": (0.5, 0.015), "cycling": (1.2, 0.15)}
TYPES = {"sitting": "sedentary", "standing": "sedentary", "walking": "ambulation", "cycling": "cycling"}


def recording_csv(seed, start=None, movements=MOVEMENTS):
    """The bytes of a file that goes through the activities in turn. start: a wall-clock time, as text."""
    random = np.random.default_rng(seed)
    time_s = np.arange(RATE_HZ * BOUT_S * len(movements)) / RATE_HZ
    hz, size = np.repeat(list(movements.values()), RATE_HZ * BOUT_S, axis=0).T
    values = random.normal(0, 0.01, (len(time_s), 3))
    values[:, 1] += 1 + size * random.uniform(0.9, 1.1) * np.sin(2 * np.pi * hz * time_s)
    times = [f"{at:.2f}" for at in time_s]
    if start:
        times = (np.datetime64(start, "ms") + (time_s * 1000).round().astype("timedelta64[ms]")).astype(str)
    rows = (f"{at},{x:.4f},{y:.4f},{z:.4f}\n" for at, (x, y, z) in zip(times, values, strict=True))
    return ("time,x,y,z\n" + "".join(rows)).encode()


def labels_csv(subjects, visit="1"):
    rows = [
        f"{subject},{visit},{at * BOUT_S},{(at + 1) * BOUT_S},{activity}\n"
        for subject in subjects
        for at, activity in enumerate(MOVEMENTS)
    ]
    return ("subject,visit,start,end,activity\n" + "".join(rows)).encode()


def as_file(content, name="file.csv"):
    from django.core.files import File

    return File(io.BytesIO(content.encode() if isinstance(content, str) else content), name)


def run_jobs():
    """Does a worker's job in this process, for tests that are not about workers. Needs no commit."""
    from django.test import TestCase

    from studyapp.models import Job, Step
    from studyapp.models.job import ACTIVE
    from studyapp.services.jobs import control, run_step, running

    jobs, steps = (model.objects.filter(status__in=ACTIVE) for model in (Job, Step))
    for _ in range(100):
        parents = dict(jobs.values_list("pk", "parent"))
        if not parents:
            return
        busy = {*parents.values(), *steps.values_list("job", flat=True)}
        for job_id in (pk for pk in parents if pk not in busy):
            with TestCase.captureOnCommitCallbacks(execute=True):
                control.advance(job_id)
        for step_id in list(steps.values_list("pk", flat=True)):
            # The heartbeat has its own connection, which cannot see a step that was never committed.
            with TestCase.captureOnCommitCallbacks(execute=True), patch.object(running, "HEARTBEAT_S", 3600):
                run_step(step_id)
    raise AssertionError("The jobs never ended.")


def add_people(study, codes, placement="wrist", visit="1"):
    """Uploads, reads and labels a recording for each."""
    import zlib

    from studyapp.services.imports import sheets
    from studyapp.services.recordings import recordings

    for code in codes:
        content = recording_csv(zlib.crc32(f"{code}/{visit}/{placement}".encode()))
        recordings.add_recording(
            study, None, as_file(content, f"{code}_{visit}_{placement}.csv"), code, visit, placement
        )
    run_jobs()
    sheets.import_sheet(study, None, "labels", as_file(labels_csv(codes, visit)))


def add_sensor(study, codes, placement="hip"):
    """Gives each of these subjects, such as s1, a second recording in their first visit."""
    from studyapp.services.recordings import recordings

    for code in codes:
        file = as_file(recording_csv([len(placement), int(code[1:])]), f"{code}_{placement}.csv")
        recordings.add_recording(study, None, file, code, "1", placement)
    run_jobs()


def evaluate(study, method="svm", **choices):
    """A finished evaluation."""
    from studyapp.services.experiments import evaluations

    evaluation = evaluations.launch(
        study, None, evaluations.Request(method, **{"scheme": "type", "window": 4} | choices)
    )
    run_jobs()
    evaluation.refresh_from_db()
    assert evaluation.job.status == "succeeded", evaluation.job.error
    return evaluation


def api_client(user):
    from rest_framework.test import APIClient

    from studyapp.services.site import accounts

    return APIClient(headers={"Authorization": f"Token {accounts.create_token(user)[1]}"})


def log_in(page, user):
    page.goto("/login/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url("**/")


@pytest.fixture
@built_once
def people(db):
    """Users named investigator, coordinator, viewer and outsider. Each may start studies."""
    from studyapp.services.site import accounts

    users = {
        name: accounts.create_user(name) for name in ("investigator", "coordinator", "viewer", "outsider")
    }
    for user in users.values():
        user.set_password(PASSWORD)
        user.save()
    return SimpleNamespace(**users)


@pytest.fixture
def study(request, people):
    """A study with the slug `trial`, empty unless the test asks for `labelled`. The outsider has `other`."""
    from studyapp.models import Study

    (_start_labelled if "labelled" in request.fixturenames else _start_empty)(people=people)
    return Study.objects.get(slug="trial")


@pytest.fixture
def labelled(study):
    """The study with three labelled subjects at the wrist, and the scheme `type`."""
    assert study.subjects.exists(), "Name `labelled` as an argument, so that `study` knows of it."
    return study


@pytest.fixture
@built_once
def evaluation(labelled):
    """What `evaluate(labelled)` gives. Name it before `api`, whose token makes every state a new one."""
    return evaluate(labelled)


@built_once
def _start_empty(people):
    from studyapp.services.studies import studies

    study = studies.create_study(people.investigator, name="Trial", slug="trial", time_zone="Europe/London")
    for role in ("coordinator", "viewer"):
        studies.set_member(study, people.investigator, role, role)
    studies.create_study(people.outsider, name="Other", slug="other")
    return study


@built_once
def _start_labelled(people):
    from studyapp.models import Scheme
    from studyapp.services.labels import schemes

    study = _start_empty(people=people)
    add_people(study, ["s1", "s2", "s3"])
    mets = {"sitting": 1.3, "standing": 1.4, "walking": 3.5, "cycling": 6.8}
    schemes.save_scheme(Scheme(study=study), None, name="type", classes=TYPES, mets=mets)


@pytest.fixture
def api(study, people):
    """The coordinator's API client."""
    return api_client(people.coordinator)


@pytest.fixture
def browser(study, people, client):
    """Django's test client, logged in as the coordinator."""
    client.force_login(people.coordinator)
    return client
