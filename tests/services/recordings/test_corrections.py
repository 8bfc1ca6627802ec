"""Mistakes that are corrected after the data is in."""

import zipfile
from datetime import UTC, datetime, timedelta

import pytest

from classifiers.errors import InputError
from studyapp.models import Label, Prediction, Recording
from studyapp.services.experiments import staleness, training
from studyapp.services.imports import imports, sheets
from studyapp.services.outcomes import outcomes
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects, withdrawal
from tests.fixtures import add_people, as_file, labels_csv, recording_csv, run_jobs
from tests.outcomes import applied, trained, upload

NINE = datetime(2024, 1, 10, 9, tzinfo=UTC)


def sensor(study, seed, start, placement, subject="p1"):
    return upload(study, recording_csv(seed, start), subject, placement=placement)


def label_in_seconds(study):
    sheets.import_sheet(study, None, "labels", as_file(labels_csv(["p1"])))


def test_removing_one_sensor_does_not_slide_the_labels_against_the_others(study):
    hip = sensor(study, 1, "2024-01-10T09:00:00", "hip")
    sensor(study, 2, "2024-01-10T09:00:24", "wrist")
    label_in_seconds(study)
    recordings.delete_recording(hip, None)
    assert Label.objects.first().start == NINE


def test_moving_an_earlier_upload_in_does_not_either(study):
    misfiled = sensor(study, 1, "2024-01-10T08:00:00", "hip", "p2")
    sensor(study, 2, "2024-01-10T09:00:00", "wrist")
    label_in_seconds(study)
    recordings.update_recording(misfiled, None, subject="p1")
    assert Label.objects.first().start == NINE


def test_labels_in_seconds_pass_from_a_misfiled_recording_to_the_right_one(study):
    misfiled = sensor(study, 1, "2023-05-05T15:00:00", "wrist")
    sensor(study, 2, "2024-01-10T09:00:00", "wrist")
    label_in_seconds(study)
    recordings.update_recording(misfiled, None, subject="p2")
    assert Label.objects.first().start == NINE


def test_times_of_day_take_the_date_of_the_corrected_clock(study):
    recordings.update_recording(sensor(study, 1, "2024-01-09T09:00:00", "hip"), None, clock_offset_s=86_400)
    sheets.import_sheet(
        study, None, "labels", as_file("subject,start,end,activity\np1,09:00:00,09:01:00,sitting\n")
    )
    assert Label.objects.get().start == NINE


def test_correcting_the_zone_reads_a_daylight_saving_jump_again(study):
    studies.update_study(study, None, time_zone="UTC")
    minutes = [datetime(2024, 3, 31) + timedelta(minutes=at) for at in (*range(60), *range(120, 240))]
    recording = upload(study, "timestamp,axis1\n" + "".join(f"{at},100\n" for at in minutes))
    assert recording.duration_s == 4 * 3600
    studies.update_study(study, None, time_zone="Europe/London")
    run_jobs()
    recording.refresh_from_db()
    assert (recording.ready, recording.samples, recording.duration_s) == (True, 180, 3 * 3600)


def test_a_moved_recording_takes_its_results_to_its_true_wearer(labelled, evaluation, api):
    model = trained(labelled)
    applied(labelled, model=model.pk, automatic=True)
    moved = recordings.update_recording(
        labelled.recordings.get(visit__subject__code="s3"), None, subject="s4"
    )
    run_jobs()
    assert sorted(outcomes.current(labelled).values_list("subject__code", flat=True)) == ["s1", "s2", "s4"]
    windows = b"".join(api.get("/api/v1/studies/trial/exports/predictions/").streaming_content).splitlines()[
        1:
    ]
    assert {line.split(b",")[0] for line in windows} == {b"s1", b"s2", b"s4"}
    assert withdrawal.withdraw(moved.visit.subject, None).models == [model]
    assert (Prediction.objects.count(), labelled.outcomes.count()) == (2, 2)


def test_a_deleted_model_keeps_its_number_and_stops_being_applied(labelled):
    first = trained(labelled)
    application = applied(labelled, model=first.pk, automatic=True)
    assert training.delete_model(first, None)
    application.refresh_from_db()
    assert (application.automatic, trained(labelled).version) == (False, 2)


def test_renaming_a_subject_puts_results_out_of_date_and_codes_differ_by_more_than_case(labelled, evaluation):
    subject = subjects.save_subject(labelled.subjects.get(code="s3"), None, code="s33")
    staleness.refresh(subject.study, [evaluation])
    assert evaluation.outdated
    with pytest.raises(InputError, match="has a subject 's1'"):
        add_people(labelled, ["S1"], visit="2")


def test_only_an_investigator_deletes_a_visit_with_labels(labelled, api):
    recording = labelled.recordings.first()
    recordings.delete_recording(recording, None)
    assert api.delete(f"/api/v1/studies/trial/visits/{recording.visit_id}/").status_code == 403


def zipped(path, manifest):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.csv", "subject,placement,file,clock_offset_s\n" + manifest)
        for seed, name in enumerate("ab"):
            archive.writestr(f"{name}.csv", recording_csv(seed, "2024-01-10T09:00:00"))
    return path


def load(path, slug=None, user=None):
    loaded = imports.import_path(path, slug, user, imports.ImportChoices(), lambda _: None)
    run_jobs()
    return loaded


def test_a_folder_with_overlapping_files_stores_nothing(db, tmp_path):
    with pytest.raises(InputError, match=r"row 3: b\.csv covers the same time as a\.csv"):
        load(zipped(tmp_path / "x.zip", "p1,hip,a.csv,0\np1,hip,b.csv,0\n"))
    assert not Recording.objects.exists()


def test_importing_again_says_what_it_did_not_apply_and_that_the_study_has_changed(people, tmp_path):
    path = zipped(tmp_path / "x.zip", "p1,hip,a.csv,0\np2,hip,b.csv,0\n")
    study, _ = load(path)
    assert load(path)[1].warnings == []
    assert (
        "keeps its clock offset of 0 s"
        in load(zipped(tmp_path / "y.zip", "p1,hip,a.csv,30\n"), "x")[1].warnings[0]
    )
    withdrawal.withdraw(study.subjects.last(), None)
    assert "has been changed" in load(path)[1].warnings[0]
    assert load(path, user=people.outsider)[0].slug == "x-2"
