import io
from importlib import import_module
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.files.storage import default_storage

from studyapp.models import Subject, WithdrawnCode
from studyapp.services.errors import Conflict
from studyapp.services.imports import device_files, imports, sheets
from studyapp.services.recordings import deletions
from studyapp.services.studies import studies, subjects, withdrawal
from tests.fixtures import api_client, as_file, labels_csv, recording_csv, run_jobs
from tests.snapshot import built_once

CODE = "Leaver-9"
ROUTE = "/api/v1/studies/trial/"
TABLE = "subject,type,f\n" + "".join(f"{who},a,{at}\n" for who in ("s1", CODE, "s2") for at in range(4))
FOLDER = {
    "manifest.csv": f"subject,visit,placement,file\ns1,1,wrist,a.csv\n{CODE.upper()},1,wrist,b.csv\n",
    "a.csv": recording_csv(1),
    "b.csv": recording_csv(2),
}


@pytest.fixture
@built_once
def left(study):
    """The study, with the subject s1, after CODE has withdrawn."""
    subjects.visit_named(study, "s1", "1")
    withdrawal.withdraw(subjects.visit_named(study, CODE, "1").subject, None)
    return study


def codes(study):
    return list(study.subjects.values_list("code", flat=True))


def stored_files(study):
    folder = deletions.folder_of(study)
    return default_storage.listdir(folder)[1] if default_storage.exists(folder) else []


def upload(api, code):
    form = {"file": as_file(recording_csv(1)), "subject": code, "visit": "1", "placement": "wrist"}
    return api.post(f"{ROUTE}recordings/", form, format="multipart")


def zipped(files):
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return as_file(content.getvalue(), "study.zip")


def test_the_code_is_refused_in_any_case_by_uploads_new_subjects_and_renaming(left, api):
    other = left.subjects.get()
    moved = upload(api, "s1").json()["id"]
    for code in (CODE, CODE.lower(), CODE.upper()):
        for answer in (
            upload(api, code),
            api.post(f"{ROUTE}subjects/", {"code": code}),
            api.patch(f"{ROUTE}subjects/{other.pk}/", {"code": code}),
            api.patch(f"{ROUTE}recordings/{moved}/", {"subject": code}),
        ):
            assert (answer.status_code, answer.json()["code"]) == (409, "subject-withdrawn")
    assert (codes(left), len(stored_files(left))) == (["s1"], 1)


@pytest.mark.parametrize("create", [False, True])
def test_a_sheet_is_refused_with_the_code_and_its_row(left, api, create):
    for kind, sheet, row in [
        ("labels", labels_csv(["s1", CODE.lower(), "s3"]), 6),
        ("subjects", f"subject,age\ns1,30\n{CODE.lower()},40\ns3,50\n", 3),
    ]:
        answer = api.post(
            f"{ROUTE}{kind}/import/", {"file": as_file(sheet), "create_subjects": create}, format="multipart"
        )
        assert answer.status_code == 409
        [problem] = answer.json()["problems"]
        assert (problem["row"], problem["parameters"]) == (row, {"subject": CODE.lower()})
    assert codes(left) == ["s1"]


def test_a_diary_that_may_hold_strangers_leaves_their_rows_out(left):
    subjects.save_visit(left.subjects.get().visits.get(), None, time_zone="UTC")
    rows = "".join(f"{who},2024-06-03 23:00,2024-06-04 07:00\n" for who in ("s1", CODE))
    choices = sheets.Choices(skip_strangers=True)
    report = sheets.import_sheet(left, None, "diary", as_file(f"subject,bed,wake\n{rows}"), None, choices)
    assert (report.added, codes(left)) == (1, ["s1"])


@pytest.mark.parametrize(
    ("file", "told"),
    [
        (lambda: as_file(TABLE, "hip.csv"), f"hip.csv: {CODE!r}"),
        (lambda: zipped(FOLDER), f"manifest.csv: row 3: {CODE.upper()!r}"),
        (
            lambda: zipped(
                FOLDER
                | {"manifest.csv": "subject,visit,placement,file\ns2,1,hip,a.csv\n"}
                | {"labels.csv": labels_csv([CODE])}
            ),
            f"labels.csv: row 2: {CODE!r}",
        ),
    ],
)
def test_an_import_names_the_one_code_and_keeps_no_file(left, file, told):
    job = imports.start_import(left, None, file(), imports.ImportChoices())
    run_jobs()
    job.refresh_from_db()
    assert f"{told} is the code of a participant who withdrew" in job.error
    assert (codes(left), stored_files(left)) == (["s1"], [])


def test_a_command_that_runs_again_does_not_bring_them_back(left, tmp_path):
    (tmp_path / "hip.csv").write_text(TABLE)
    with pytest.raises(Conflict, match=CODE):
        imports.import_path(tmp_path / "hip.csv", left.slug, None, imports.ImportChoices(), print)

    path = tmp_path / "P007_wrist.csv"
    path.write_bytes(recording_csv(1))
    made = device_files.import_device_files(path, None, device_files.FileChoices(), print)
    run_jobs()
    withdrawal.withdraw(made.subjects.get(), None)
    with pytest.raises(Conflict, match="P007"):
        device_files.import_device_files(path, None, device_files.FileChoices(), print)
    assert codes(made) == []


def test_an_edit_that_began_before_the_withdrawal_does_not_save_them_again(study):
    edited = subjects.visit_named(study, CODE, "1").subject
    withdrawal.withdraw(study.subjects.get(), None)
    with pytest.raises(Conflict):
        subjects.save_subject(edited, None, age=40)


def test_only_an_investigator_enrols_the_code_anew(left, api, people, client):
    investigator = api_client(people.investigator)
    assert api.post(f"{ROUTE}enrolments/", {"code": CODE}).status_code == 403
    assert investigator.post(f"{ROUTE}subjects/", {"code": CODE}).status_code == 409
    assert investigator.post(f"{ROUTE}enrolments/", {"code": "never"}).status_code == 400
    assert investigator.post(f"{ROUTE}enrolments/", {"code": CODE}).status_code == 201
    assert upload(api, CODE).status_code == 202
    assert left.events.filter(action="subject.enrolled_anew", username="investigator").count() == 1

    run_jobs()
    withdrawal.withdraw(left.subjects.get(code=CODE), None)
    client.force_login(people.investigator)
    assert "Enrol a withdrawn code anew" in client.get("/studies/trial/subjects/").text
    assert client.post("/studies/trial/subjects/enrol/", {"code": CODE}).status_code == 200
    assert codes(left) == ["s1"]
    assert client.post("/studies/trial/subjects/enrol/", {"code": CODE, "consent": "on"}).status_code == 302
    assert codes(left) == [CODE, "s1"]


def test_it_touches_no_other_study_and_no_namesake_in_another_case(left):
    subjects.visit_named(studies.create_study(None, name="Second", slug="second"), CODE, "1")
    Subject.objects.create(study=left, code=CODE.upper())  # A subject sheet may have made both.
    assert subjects.save_subject(left.subjects.get(code=CODE.upper()), None, age=30).age == 30


def test_those_who_withdrew_before_the_upgrade_are_refused_unless_they_are_back(left, api):
    withdrawal.withdraw(subjects.visit_named(left, "back", "1").subject, None)
    WithdrawnCode.objects.all().delete()
    subjects.visit_named(left, "back", "1")
    import_module("studyapp.migrations.0015_withdrawals").remember_earlier_withdrawals(apps, None)
    assert left.withdrawn_codes.count() == 1
    assert upload(api, CODE).status_code == 409


def test_a_code_from_before_a_renaming_is_refused_too_unless_someone_else_has_taken_it(study, api):
    leaver = subjects.visit_named(study, "first", "1").subject
    for code in ("second", "third"):
        subjects.save_subject(leaver, None, code=code)
    other = subjects.visit_named(study, "second", "1").subject
    withdrawal.withdraw(leaver, None)
    subjects.save_subject(other, None, code="other")
    assert [upload(api, code).status_code for code in ("first", "third")] == [409, 409]
    subjects.visit_named(study, "second", "1")
    subjects.enrol_anew(study, None, "first")
    assert codes(study) == ["first", "other", "second"]
