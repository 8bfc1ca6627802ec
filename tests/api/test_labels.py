import pytest

from studyapp.models import Label
from tests.fixtures import add_people
from tests.snapshot import built_once

STUDY = "/api/v1/studies/trial/"
NEW = {"subject": "s1", "visit": "1", "activity": "lying", "start_s": 100, "end_s": 110.25}


@pytest.fixture(autouse=True)
@built_once
def _one_person(study):
    add_people(study, ["s1"])


def test_a_label_is_created_changed_and_deleted_by_its_version(api):
    created = api.post(STUDY + "labels/", NEW)
    assert created.status_code == 201
    assert created.json().items() >= (NEW | {"track": "activity", "version": 1}).items()
    url = f"{STUDY}labels/{created.json()['id']}/"

    changed = api.patch(url, {"version": 1, "end": "2000-01-01T00:02:00"})
    assert (changed.status_code, changed.json()["end_s"], changed.json()["version"]) == (200, 120, 2)
    assert api.patch(url, {"version": 1, "activity": "sitting"}).status_code == 409
    assert api.delete(url + "?version=1").status_code == 409
    assert api.patch(url, {"activity": "sitting"}).status_code == api.delete(url).status_code == 400
    assert api.get(url).json() == changed.json()

    assert api.delete(url + "?version=2").status_code == 204
    assert api.get(url).status_code == 404


def test_a_refusal_names_its_cause(api):
    for change, status, cause in [
        ({"start_s": 90}, 409, "would overlap 'cycling' from 72 s to 96 s"),
        ({"end_s": 99}, 400, "end must come after"),
        ({"end_s": "inf"}, 400, "end_s"),
        ({"start": "2000-01-01T00:02:00Z"}, 400, "not both"),
        ({"subject": "s2"}, 400, "no such subject"),
        ({"activty": "lying"}, 400, "no such field"),
    ]:
        response = api.post(STUDY + "labels/", NEW | change)
        assert (response.status_code, cause in response.json()["detail"]) == (status, True), change
    assert Label.objects.count() == 4


def test_a_suspect_leads_to_its_place(api, browser):
    label = Label.objects.get(activity="sitting")
    api.patch(f"{STUDY}labels/{label.pk}/", {"version": 1, "activity": "walking"})
    [visit] = api.get(STUDY + "suspects/?subject=s1&visit=1").json()["results"]
    [suspect] = visit["suspects"]
    assert (suspect["kind"], suspect["label_id"], suspect["end_s"]) == ("still", label.pk, 24)
    assert suspect["page"] == f"/studies/trial/visits/{label.visit_id}/?from=0.0&to=24.0"
    assert browser.get(suspect["page"]).status_code == 200


def test_traces_come_as_pixels_or_as_samples(api):
    [wide] = api.get(STUDY + "traces/?subject=s1&pixels=48").json()["results"]
    assert (wide["pixel_s"], len(wide["maximum"][1]), wide["axes"]) == (pytest.approx(2), 48, ["x", "y", "z"])
    [close] = api.get(STUDY + "traces/?from_s=30&to_s=31").json()["results"]
    assert (close["pixel_s"], {30, 30.05, 30.95} <= set(close["time_s"])) == (0, True)
    for query in ("from_s=5&to_s=5", "from_s=nan", "to_s=1e300", "pixels=0", "pixels=99999"):
        assert api.get(f"{STUDY}traces/?{query}").status_code == 400
