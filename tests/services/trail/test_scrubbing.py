import io
from zipfile import ZipFile

import pytest

from studyapp.models import Subject, VisitEntry
from studyapp.services import audit, run_names
from studyapp.services.imports import imports
from studyapp.services.outcomes import applications, entries
from studyapp.services.recordings import recordings
from studyapp.services.studies import subjects, withdrawal
from studyapp.services.trail.sentences import sentence_of
from tests.fixtures import as_file, run_jobs
from tests.outcomes import counts_csv, upload
from tests.services.studies.test_withdrawal import tables_naming


def misfiled(study, moved_by_an_earlier_release):
    recording = upload(study, counts_csv("2024-06-03T00:00", range(9)), "Zq60", name="monday.csv")
    mistyped = recording.visit.subject
    recordings.update_recording(recording, None, subject="Zq06")
    if moved_by_an_earlier_release:
        study.events.filter(action="recording.uploaded").update(subject=mistyped)
    return recording, mistyped


@pytest.mark.parametrize("earlier", [False, True])
def test_a_moved_file_keeps_its_name_and_checksum_when_its_former_subject_withdraws(study, earlier):
    recording, mistyped = misfiled(study, earlier)
    withdrawal.withdraw(mistyped, None)
    event = recording.visit.subject.events.get(action="recording.uploaded")
    assert event.details == {"file": "monday.csv", "sha256": recording.sha256}
    assert sentence_of(event) == "Uploaded a file for a withdrawn participant, visit 1, hip: monday.csv."
    assert tables_naming("Zq60") == ["auditevent"]


@pytest.mark.parametrize("earlier", [False, True])
def test_a_moved_file_leaves_the_trail_with_its_wearer(study, earlier):
    recording, _ = misfiled(study, earlier)
    withdrawal.withdraw(recording.visit.subject, None)
    assert tables_naming("monday") == tables_naming(recording.sha256) == []


def test_reasons_go_or_lose_the_code_and_the_withdrawals_own_stays(study):
    with audit.because("broke her hip"):
        leaver = subjects.save_subject(Subject(study=study), None, code="Zq-old")
    subjects.save_subject(leaver, None, code="Zq7")
    with audit.because("swapped with zq7 (Zq-old), not with Zq77"):
        visit = subjects.visit_named(study, "other", "1")
        entries.change_entry(visit, None, None, entries.Fields("excluded", 0, 9, reason="worn by Zq7"))
    with audit.because("consent withdrawn"):
        withdrawal.withdraw(leaver, None)

    gone = "a withdrawn participant"
    assert [reason for reason in study.events.values_list("reason", flat=True) if reason] == [
        "consent withdrawn",
        f"swapped with {gone} ({gone}), not with Zq77",
    ]
    assert VisitEntry.objects.get().reason == f"worn by {gone}"
    assert study.events.get(action="exclusion.created").details["after"]["reason"] == f"worn by {gone}"
    assert tables_naming("Zq-old") == []


def test_a_code_that_is_a_small_number_leaves_other_numbers_alone(study):
    leaver = subjects.visit_named(study, "1", "1").subject
    with audit.because("1 hour late, like subject 1"):
        subjects.save_subject(Subject(study=study), None, code="2")
    withdrawal.withdraw(leaver, None)
    assert study.events.get(action="subject.created").reason == "1 hour late, like a withdrawn participant"


def test_a_former_code_that_someone_else_now_has_stays_theirs(study):
    leaver = subjects.save_subject(Subject(study=study), None, code="Zq1")
    subjects.save_subject(leaver, None, code="Zq2")
    with audit.because("the real Zq1"):
        upload(study, counts_csv("2024-06-03T00:00", range(9)), "Zq1")
    withdrawal.withdraw(leaver, None)
    event = study.events.get(action="recording.uploaded")
    assert (event.target, event.reason) == ("Zq1, visit 1, hip", "the real Zq1")


def import_zip(study, files):
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    job = imports.start_import(study, None, as_file(content.getvalue(), "all.zip"), imports.ImportChoices())
    run_jobs()
    return study.jobs.get(pk=job.pk)


def test_imports_lose_the_names_of_their_files_and_the_rows_that_a_question_showed(study):
    files = {f"Zq7_{year}.csv": counts_csv(f"{year}-06-03T00:00", range(9)) for year in (2021, 2024)}
    manifest = "subject,visit,placement,file\n" + "".join(f"Zq7,1,hip,{name}\n" for name in files)
    files["manifest.csv"] = manifest
    labels = "subject,start,end,activity\nZq7,03/04/2021 09:00,03/04/2021 09:05,limping\n"
    asking = import_zip(study, files | {"labels.csv": labels})
    warning = import_zip(study, files)
    assert "limping" in str(asking.details["preview"]) and "Zq7_2024" in warning.details["warnings"][0]

    withdrawal.withdraw(study.subjects.get(), None)

    assert tables_naming("Zq7") == ["auditevent"]
    assert tables_naming("limping") == []
    assert study.jobs.get(pk=warning.pk).details["recordings"] == 2


def test_the_names_of_runs_lose_the_code(study):
    leaver = upload(study, counts_csv("2024-06-03T00:00", range(9)), "Zq7").visit.subject
    run = applications.launch(study, None, applications.Request(placement="hip"), name="with Zq7")
    run_jobs()
    run_names.rename(run, None, "all but zq7")
    withdrawal.withdraw(leaver, None)
    assert study.applications.get(pk=run.pk).name == "all but a withdrawn participant"
    assert tables_naming("q7") == ["auditevent"]
