import csv
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from studyapp.models import AuditEvent, Recording
from tests.fixtures import TYPES, api_client, evaluate, labels_csv, recording_csv, run_jobs
from tests.reference import reference_data

TRIAL = "/api/v1/studies/trial/"


def send(api, route, content, name="file.csv", **fields):
    return api.post(TRIAL + route, {"file": SimpleUploadedFile(name, content), **fields}, format="multipart")


def test_a_pipeline_goes_from_uploads_to_a_result(people):
    api = api_client(people.investigator)
    assert (
        api.post(
            "/api/v1/studies/", {"name": "Trial", "slug": "trial", "time_zone": "Asia/Tokyo"}
        ).status_code
        == 201
    )
    uploads = [
        send(api, "recordings/", recording_csv(n), subject=f"00{n}", visit="1", placement="hip")
        for n in (1, 2)
    ]
    assert [response.status_code for response in uploads] == [202, 202]
    assert send(api, "labels/import/", labels_csv(["001", "002"])).status_code == 201
    assert api.post(TRIAL + "schemes/", {"name": "type", "classes": TYPES}).status_code == 201
    run_jobs()
    assert api.get(f"/api/v1/jobs/{uploads[0].json()['job']}/").json()["status"] == "succeeded"

    launched = api.post(
        TRIAL + "evaluations/", {"method": "svm", "scheme": "type", "window": 4, "parameters": {"c": 10}}
    )
    assert (launched.status_code, launched.json()["result"]) == (202, None)
    run_jobs()
    job = api.get(f"/api/v1/jobs/{launched.json()['job']}/").json()
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, "")
    evaluation = api.get(f"{TRIAL}evaluations/{launched.json()['id']}/").json()
    assert (evaluation["parameters"]["c"], evaluation["outdated"], evaluation["result"]["windows"]) == (
        10,
        False,
        48,
    )
    assert [row["subject"] for row in evaluation["result"]["subjects"]] == ["001", "002"]
    actions = set(AuditEvent.objects.filter(username="investigator").values_list("action", flat=True))
    assert actions >= {
        "study.created",
        "recording.uploaded",
        "labels.imported",
        "scheme.created",
        "evaluation.launched",
    }


def test_a_bad_sheet_is_answered_with_its_rows(labelled, api):
    response = send(api, "labels/import/", b"subject,visit,start,end,activity\ns1,1,5,2,x\ns1,1,soon,9,y\n")
    assert response.status_code == 400
    assert [problem["row"] for problem in response.json()["problems"]][-1] == 3


def test_a_refusal_gives_its_code_field_and_parameters_beside_the_text(labelled, api):
    sheet = b"subject,visit,start,end,activity\nS1,1,2,5,x\n"
    refusal = send(api, "labels/import/", sheet).json()
    [problem] = refusal["problems"]
    assert problem["message"].startswith("unknown subject 'S1' (is it 's1'?); correct it")
    assert refusal["detail"].endswith(f": row 2: {problem['message']}")
    assert (problem["code"], problem["parameters"]) == (
        "no-subject",
        {"subject": "S1", "subject_alike": "s1"},
    )
    refusal = api.post(
        "/api/v1/studies/trial/evaluations/", {"method": "svm", "subjects": ["s7"]}, format="json"
    )
    assert (refusal.json()["code"], refusal.json()["parameters"]) == ("no-subject", {"subject": "s7"})
    url = f"/api/v1/studies/trial/visits/{labelled.recordings.first().visit_id}/"
    refusal = api.patch(url, {"start": "1950-01-01T00:00:00Z"}, format="json").json()
    assert (refusal["detail"], refusal["field"]) == (
        "start: A visit must start between 1970 and 2099.",
        "start",
    )


def test_a_misspelt_field_is_refused(labelled, api):
    response = api.post(TRIAL + "evaluations/", {"method": "svm", "windows": 4})
    assert (response.status_code, response.json()["detail"]) == (400, "windows: There is no such field.")


def test_lists_are_paged_and_filtered(labelled, api):
    page = api.get(TRIAL + "labels/?subject=s2&page_size=3").json()
    assert (page["count"], len(page["results"]), page["results"][1]["start_s"]) == (4, 3, 24)
    assert api.get(page["next"]).json()["results"][0]["activity"] == "cycling"


def test_the_downloaded_predictions_give_the_reported_accuracy(labelled, api):
    evaluation = evaluate(labelled, scheme="activity")
    response = api.get(f"{TRIAL}evaluations/{evaluation.pk}/tables/predictions/")
    rows = list(csv.DictReader(b"".join(response.streaming_content).decode().splitlines()))
    right = [row["truth"] == row["predicted"] for row in rows if row["scored"] == "True"]
    assert sum(right) / len(right) == evaluation.result["accuracy"]


def test_a_visit_takes_a_start_in_its_own_zone(labelled, api):
    response = api.post(TRIAL + "visits/", {"subject": "s1", "name": "2", "start": "2024-06-01T09:00:00"})
    assert (response.status_code, response.json()["start"]) == (201, "2024-06-01T08:00:00Z")


def test_the_last_investigator_cannot_leave(study, people):
    api = api_client(people.investigator)
    own = study.memberships.get(user=people.investigator)
    assert api.delete(f"{TRIAL}members/{own.pk}/").status_code == 409


def test_deleting_a_study_leaves_only_its_audit_trail(labelled, evaluation, people):
    assert api_client(people.investigator).delete(TRIAL).status_code == 204
    assert not Recording.objects.exists()
    assert AuditEvent.objects.filter(study_slug="trial", action="study.deleted").exists()


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/studies/{slug}/evaluations/{id}/:" in (tmp_path / "schema.yml").read_text()


def test_every_real_device_file_goes_in_through_the_upload_route(api):
    folder = reference_data("devices")
    expected = json.loads((folder / "expected.json").read_text())
    ids = {
        name: send(
            api, "recordings/", (folder / name).read_bytes(), "renamed.bin", subject=f"p{at}", placement="hip"
        ).json()["id"]
        for at, name in enumerate(expected)
    }
    run_jobs()
    for name, pk in ids.items():
        stored = api.get(f"{TRIAL}recordings/{pk}/").json()
        assert (stored["status"], stored["error"], stored["format"]) == (
            "ready",
            "",
            expected[name]["format"],
        ), name
        assert stored["rate_hz"] == pytest.approx(
            expected[name]["sample_rate_hz"] or 1 / expected[name]["epoch_s"]
        )
