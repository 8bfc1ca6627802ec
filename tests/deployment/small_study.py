"""A simulated study of three people who sit and then walk, sent to a `Site` through its API."""

import numpy as np

SUBJECTS = ["p1", "p2", "p3"]
RATE_HZ = 30
BOUT_S = 60
WINDOW_S = 4


def recording(subject):
    time_s = np.arange(2 * BOUT_S * RATE_HZ) / RATE_HZ
    xyz = np.random.default_rng(SUBJECTS.index(subject)).normal([0, 0, 1], 0.02, (len(time_s), 3))
    xyz[:, 2] += 0.5 * np.sin(2 * np.pi * 2 * time_s) * (time_s >= BOUT_S)
    rows = (f"{t:.5f},{x:.4f},{y:.4f},{z:.4f}\n" for t, (x, y, z) in zip(time_s, xyz, strict=True))
    return ("time,x,y,z\n" + "".join(rows)).encode()


def create(site):
    site.api("POST", "studies/", json={"name": "Small", "slug": "small", "time_zone": "UTC"}, expect=201)


def upload(site, subject):
    """Returns the id of the job."""
    form = {"subject": subject, "visit": "1", "placement": "wrist"}
    files = {"file": (f"{subject}.csv", recording(subject))}
    return site.api("POST", "studies/small/recordings/", data=form, files=files, expect=202)["job"]


def label(site):
    rows = (f"{s},1,0,{BOUT_S},sitting\n{s},1,{BOUT_S},{2 * BOUT_S},walking\n" for s in SUBJECTS)
    sheet = "subject,visit,start,end,activity\n" + "".join(rows)
    site.api("POST", "studies/small/labels/import/", files={"file": ("labels.csv", sheet)}, expect=201)


def succeed(site, job_id):
    job = site.wait_for_job(job_id)
    assert job["status"] == "succeeded", job


def load(site):
    create(site)
    for job_id in [upload(site, subject) for subject in SUBJECTS]:
        succeed(site, job_id)
    label(site)


def launch(site):
    """Returns the `id` and the `job` of a new evaluation."""
    request = {"method": "svm", "scheme": "activity", "placement": "wrist", "features": "mannini"}
    request |= {"window": WINDOW_S, "validation": "loso"}
    return site.api("POST", "studies/small/evaluations/", json=request, expect=202)


def result(site, evaluation):
    """Waits for the evaluation, and checks that it scored everyone and learned the obvious."""
    succeed(site, evaluation["job"])
    result = site.api("GET", f"studies/small/evaluations/{evaluation['id']}/")["result"]
    assert sorted(row["subject"] for row in result["subjects"]) == SUBJECTS
    assert 0 < result["windows"] <= len(SUBJECTS) * 2 * BOUT_S / WINDOW_S
    assert result["accuracy"] > 0.9
    return result
