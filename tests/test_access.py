"""Walks every address of the site, so that a new page or route cannot forget who may use it."""

import re

import pytest
from django.apps import apps
from django.db import connection
from django.test import Client

from tests.fixtures import api_client
from tests.populated import address, populate, routes, study_routes
from tests.snapshot import built_once

METHODS = ["get", "post", "put", "patch", "delete"]
# Addresses that belong to no study. Any other must start with one of populated.IN_STUDY.
PUBLIC = {
    *("login/", "logout/", "password/", "password/<uidb64>/<token>/", "join/<slug:secret>/"),
    *("help/", "help/<path:name>", "healthz", "api/v1/schema/", "api/v1/docs/"),
}
PERSONAL = {
    *("", "new-study/", "account/", "site/", "site/audit/", "tokens/", "tokens/<slug:key>/revoke/"),
    *("api/v1/studies/", "api/v1/jobs/", "api/v1/methods/", "api/v1/feature-sets/"),
}
# Reading leaves a trace in these, and changes nothing else.
TRACES = {"studyapp_auditevent", "django_session"}


def asking_as(user):
    pages, api = Client(), api_client(user)
    pages.force_login(user)
    return lambda method, url: getattr(api if url.startswith("/api/") else pages, method)(url)


def everything_stored():
    found = {}
    with connection.cursor() as cursor:
        for table in {model._meta.db_table for model in apps.get_models(include_auto_created=True)} - TRACES:
            row = "to_jsonb(t) - 'checked_revision' - 'outdated'"
            cursor.execute(f"SELECT md5(string_agg(({row})::text, '' ORDER BY t::text)) FROM {table} t")
            found[table] = cursor.fetchone()
    return found


@pytest.fixture
@built_once
def full(labelled, people):
    return populate(labelled, people)


def test_every_address_is_public_personal_or_in_a_study():
    assert set(routes()) - set(study_routes()) == PUBLIC | PERSONAL


def test_only_members_reach_a_study_and_a_viewer_changes_nothing(full, people):
    """One test, because filling the study costs more than walking it."""
    outsider, viewer, investigator = (
        asking_as(u) for u in (people.outsider, people.viewer, people.investigator)
    )
    before = everything_stored()
    wrong = []
    for route in study_routes():
        url = address(route, full)
        # Proves that the address is real, so that the 404s below mean something.
        expected = [(investigator, "get", url, {200, 302, 405})]
        expected += [(outsider, method, url, {404}) for method in METHODS]
        expected += [(viewer, method, url, {403, 405}) for method in METHODS[1:]]
        expected += [(viewer, "get", url, {200, 302, 403, 405})]
        if "<int:" in route and "<slug:slug>" in route:
            through_own_study = address(route, full, "other")
            expected += [(outsider, method, through_own_study, {404, 405}) for method in METHODS]
        for ask, method, at, allowed in expected:
            response = ask(method, at)
            if response.streaming:
                b"".join(response.streaming_content)
            if response.status_code not in allowed:
                wrong.append((method, at, response.status_code, allowed))
    assert not wrong
    assert everything_stored() == before


def test_nothing_but_the_public_addresses_answers_without_a_login(study):
    for route in set(routes()) - PUBLIC:
        url = "/" + re.sub(r"<[^>]+>", "1", route.replace("<slug:slug>", study.slug))
        for method in ("get", "post"):
            response = getattr(Client(), method)(url)
            if route.startswith("api/"):
                assert response.status_code == 401, url
            else:
                assert response.headers["Location"].startswith("/login/"), url


def test_lists_show_nothing_of_other_studies(labelled, people):
    outsider = asking_as(people.outsider)
    assert [study["slug"] for study in outsider("get", "/api/v1/studies/").json()["results"]] == ["other"]
    assert outsider("get", "/api/v1/jobs/?study=trial").json()["count"] == 0
    assert b"Trial" not in outsider("get", "/").content


def test_the_original_file_is_for_investigators_only(labelled, people):
    recording = labelled.recordings.first()
    for url in (
        f"/studies/trial/recordings/{recording.pk}/original/",
        f"/api/v1/studies/trial/recordings/{recording.pk}/original/",
    ):
        assert asking_as(people.coordinator)("get", url).status_code == 403
        content = b"".join(asking_as(people.investigator)("get", url).streaming_content)
        assert len(content) == recording.size_bytes


def test_the_admin_is_for_site_administrators_and_shows_every_model(full, people, admin_client):
    from django.contrib import admin

    assert asking_as(people.investigator)("get", "/admin/").status_code == 302
    for model in admin.site._registry:
        if model._meta.app_label == "studyapp":
            url = f"/admin/studyapp/{model._meta.model_name}/"
            assert admin_client.get(url).status_code == 200
            if first := model.objects.first():
                assert admin_client.get(f"{url}{first.pk}/change/").status_code == 200
