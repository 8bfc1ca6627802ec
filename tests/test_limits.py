"""What every request passes, and how the site answers when something under it fails."""

import errno
import json

import pytest
from django.db import OperationalError
from django.test import Client
from redis import RedisError

from studyapp import middleware
from tests.fixtures import as_file, recording_csv

UPLOAD = "/api/v1/studies/trial/recordings/"


def stating(size, content_type="multipart/form-data; boundary=x"):
    return {"data": b"x", "content_type": content_type, "CONTENT_LENGTH": str(size)}


def test_every_answer_has_a_policy_that_allows_only_our_own_scripts(browser):
    for url in ("/", "/login/", "/nowhere/", "/api/v1/docs/", "/static/studyapp/site.js"):
        policy = browser.get(url).headers["Content-Security-Policy"]
        assert "default-src 'self';" in policy
        assert "script-src" not in policy


def test_too_large_a_body_is_refused_before_it_is_read(api, client, settings):
    refusal = api.generic("POST", UPLOAD, **stating(settings.MAX_UPLOAD_BYTES + 1))
    assert (refusal.status_code, "20 GB" in refusal.json()["detail"]) == (413, True)
    assert (
        api.generic("POST", "/api/v1/studies/", **stating(3_000_000, "application/json")).status_code == 413
    )
    assert api.generic("POST", UPLOAD, **stating("many")).status_code == 400
    assert api.generic("POST", UPLOAD, HTTP_TRANSFER_ENCODING="chunked").status_code == 411
    assert client.generic("POST", "/login/", **stating(10**9)).status_code == 403


def test_too_many_requests_wait_but_other_users_and_the_health_check_do_not(
    browser, people, settings, monkeypatch
):
    settings.REQUESTS_PER_MINUTE = 2
    monkeypatch.setattr(middleware, "time", lambda: 1_800_000_045)
    assert [browser.get("/").status_code for _ in range(3)] == [200, 200, 429]
    assert browser.get("/").headers["Retry-After"] == "15"
    assert browser.get("/healthz").status_code == 200
    other = Client()
    other.force_login(people.viewer)
    assert other.get("/").status_code == 200
    monkeypatch.setattr(middleware, "time", lambda: 1_800_000_060)
    assert browser.get("/").status_code == 200


def test_the_site_answers_without_redis(browser, monkeypatch):
    def down(*_, **__):
        raise RedisError

    monkeypatch.setattr(middleware.cache, "add", down)
    assert browser.get("/").status_code == 200


@pytest.mark.parametrize(
    "body",
    [
        "[" * 100_000,
        '{"a":' * 40 + "1" + "}" * 40,
        '{"name": "\\u0000"}',
        '{"\\ud800": 1}',
        '{"name": 1e999}',
    ],
)
def test_json_that_could_not_be_stored_is_refused(api, body):
    assert api.post("/api/v1/studies/", body, content_type="application/json").status_code == 400
    form = {"file": as_file("x"), "subject": "a", "placement": "hip", "options": body}
    assert api.post(UPLOAD, form, format="multipart").status_code == 400


def test_a_nul_in_an_address_is_refused(api):
    assert api.get("/api/v1/studies/trial/subjects/?code=a%00").status_code == 400


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OSError(errno.ENOSPC, "No space"), 507, "disk is full"),
        (OperationalError(), 503, "database is not available"),
        (ZeroDivisionError("a secret"), 500, "met a fault"),
    ],
)
def test_a_failure_underneath_gets_a_plain_answer_and_stores_nothing(
    api, study, monkeypatch, error, status, words
):
    def fail(*_):
        raise error

    monkeypatch.setattr("django.core.files.storage.FileSystemStorage._save", fail)
    api.raise_request_exception = False
    form = {"file": as_file(recording_csv(1)), "subject": "a", "placement": "hip"}
    answer = api.post(UPLOAD, form, format="multipart")
    assert (answer.status_code, words in json.loads(answer.content)["detail"]) == (status, True)
    assert not study.subjects.exists()
