"""A whole study goes out as a zip and comes back with the same results."""

import io
import json
import zipfile
from datetime import datetime

import numpy as np
import pytest

from studyapp.models import EnergyMeasurement, Label, Scheme, Study, Visit
from studyapp.services.imports import imports, sheets
from studyapp.services.labels import schemes
from studyapp.services.recordings import recordings, samples
from studyapp.services.studies import studies, subjects
from tests.fixtures import add_people, api_client, as_file, evaluate, recording_csv, run_jobs
from tests.reference import reference_data


@pytest.fixture
def round_trip(study, people):
    def call(change=lambda content: content, into=None):
        answer = api_client(people.investigator).get("/api/v1/studies/trial/exports/study-folder/")
        content = change(b"".join(answer.streaming_content))
        copy = into or studies.create_study(people.investigator, name="Copy", slug="copy")
        job = imports.start_import(
            copy, people.investigator, as_file(content, "trial.zip"), imports.ImportChoices()
        )
        run_jobs()
        job.refresh_from_db()
        return Study.objects.get(pk=copy.pk), job, content

    return call


def described(study):
    spans = {"visit__subject__study": study}
    whose = ("visit__subject__code", "visit__name", "start", "end")
    own = (
        "placement",
        "kind",
        "serial",
        "columns",
        "rate_hz",
        "samples",
        "duration_s",
        "origin",
        "offset_s",
        "quality",
    )
    return {
        "settings": (study.time_zone, study.calibrate, study.rules),
        "subjects": list(study.subjects.values_list("code", "age", "sex", "height_cm", "weight_kg")),
        "recordings": [
            (str(r.visit), r.visit.zone, r.visit.dated, *(getattr(r, name) for name in own))
            for r in study.recordings.in_order()
        ],
        "visits": sorted(
            Visit.objects.filter(subject__study=study).values_list(
                "subject__code", "name", "time_zone", "start", "start_source"
            )
        ),
        "labels": sorted(Label.objects.filter(**spans).values_list(*whose, "track", "activity")),
        "energy": sorted(EnergyMeasurement.objects.filter(**spans).values_list(*whose, "met")),
        "schemes": list(study.schemes.values_list("name", "track", "classes", "mets")),
    }


def same_samples(study, copy):
    for one, other in zip(study.recordings.in_order(), copy.recordings.in_order(), strict=True):
        for ours, theirs in zip(samples.read_chunks(one), samples.read_chunks(other), strict=True):
            np.testing.assert_array_equal(ours.time_us, theirs.time_us)
            np.testing.assert_array_equal(ours.values, theirs.values)
            np.testing.assert_array_equal(ours.held, theirs.held)


def test_an_awkward_study_comes_back_whole(labelled, round_trip):
    studies.update_study(labelled, None, valid_day_h=16, calibrate=False)
    add_people(labelled, ["007", "=1+1"])
    subjects.save_subject(labelled.subjects.get(code="007"), None, age=31.125, sex="female", height_cm=170.5)
    # The hour that occurs twice, in a zone that is not the study's.
    clocked, _ = recordings.add_recording(
        labelled, None, as_file(recording_csv(7, "2024-11-03T01:59:30")), "s1", "2", "wrist"
    )
    subjects.save_visit(clocked.visit, None, time_zone="America/New_York")
    subjects.save_visit(labelled.subjects.get(code="s2").visits.get(), None, start=datetime(2024, 6, 1, 9))
    run_jobs()
    recordings.update_recording(clocked, None, clock_offset_s=-1.25)
    label_rows = (
        "subject,visit,start_s,end_s,activity,track\ns1,2,0.1,60,walking,\ns3,1,-5,1.125,@home,place\n"
    )
    sheets.import_sheet(labelled, None, "labels", as_file(label_rows))
    sheets.import_sheet(
        labelled, None, "energy", as_file("subject,visit,start_s,end_s,met\ns1,2,0,40,1.125\ns3,1,0,9,2.5\n")
    )
    schemes.save_scheme(Scheme(study=labelled), None, name="met", classes={"walking": "on", "sitting": "off"})

    planned = subjects.save_visit(
        Visit(subject=clocked.visit.subject), None, name="3", time_zone="Asia/Tokyo"
    )
    subjects.save_visit(planned, None, start=datetime(2025, 1, 1, 8))
    dated_rows = "subject,visit,start,end,activity\ns2,9,2024-05-01 10:00,2024-05-01 10:05,walking\n"
    sheets.import_sheet(
        labelled, None, "labels", as_file(dated_rows), choices=sheets.Choices(create_subjects=True)
    )

    copy, job, _ = round_trip()

    assert job.status == "succeeded", job.error
    assert described(copy) == described(labelled)
    same_samples(labelled, copy)
    assert evaluate(copy).result == evaluate(labelled).result
    for each in (copy, labelled):
        studies.update_study(each, None, time_zone="Asia/Kolkata")
    assert described(copy) == described(labelled)


def test_codes_with_direction_characters_and_the_highest_mets_come_back(study, round_trip):
    code = "\u202bs\u200f1\u202c"
    recordings.add_recording(study, None, as_file(recording_csv(7)), code, "\u2066a\u2069", "hip\u202e")
    run_jobs()
    subjects.visit_named(study, code, "not\u2028recorded")
    schemes.save_scheme(Scheme(study=study), None, name="pace", classes={"run": "fast"}, mets={"run": 40})

    copy, job, _ = round_trip()

    assert job.status == "succeeded", job.error
    assert described(copy) == described(study)


def test_feature_tables_come_back_whole(study, round_trip):
    random = np.random.default_rng(0)
    rows = [
        f"{who},{at + 3 + at // 9},{'ab'[at // 4 % 2]},{random.normal(at // 4 % 2)},"
        f"{'' if who == 's2' else random.normal() * 1e-9}\n"
        for who in ("s1", "s2", "s3")
        for at in range(16)
    ]
    imports.start_import(
        study, None, as_file("subject,window,type,f,g\n" + "".join(rows), "hip.csv"), imports.ImportChoices()
    )
    run_jobs()
    copy, job, _ = round_trip()
    assert job.status == "succeeded", job.error
    assert described(copy) == described(study)
    same_samples(study, copy)
    assert evaluate(copy, window=None).result == evaluate(study, window=None).result


@pytest.mark.slow
def test_real_device_files_come_back_whole_without_their_headers(study, round_trip):
    folder = reference_data("devices")
    names = [
        name
        for name in json.loads((folder / "expected.json").read_text())
        if (folder / name).stat().st_size < 10**6
    ]
    for at, name in enumerate(names):
        recordings.add_recording(
            study, None, as_file((folder / name).read_bytes(), "private name"), f"p{at}", "1", "hip"
        )
    run_jobs()
    copy, job, content = round_trip()
    assert job.status == "succeeded", job.error
    assert described(copy) == described(study)
    same_samples(study, copy)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(b"private name" in archive.read(name) for name in archive.namelist())


def test_a_study_with_data_keeps_its_own_settings_and_is_told(labelled, people, round_trip):
    other = studies.create_study(people.investigator, name="Busy", slug="busy", time_zone="Asia/Tokyo")
    add_people(other, ["t1"])
    copy, job, _ = round_trip(into=other)
    assert copy.time_zone == "Asia/Tokyo"
    assert "time_zone = Europe/London" in job.details["warnings"][0]


@pytest.mark.parametrize(
    ("member", "damage", "words"),
    [
        (".parquet", lambda data: data[:200] + bytes(50) + data[250:], "damaged"),
        (".parquet", lambda data: data[:-9], "damaged"),
        ("study.json", lambda data: data.replace(b'"version": 1', b'"version": 2'), "later version"),
        ("study.json", lambda data: data.replace(b"Europe/London", b"Nowhere"), "time_zone"),
        ("study.json", lambda data: data.replace(b"calibrate", b"slug"), "no setting 'slug'"),
        ("study.json", lambda data: b"[" * 10**5, "not as ActiStudy exports it"),
    ],
)
def test_a_damaged_export_is_refused_and_stores_nothing(study, round_trip, member, damage, words):
    def change(content):
        changed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(changed, "w") as target:
            for name in source.namelist():
                target.writestr(
                    name, damage(source.read(name)) if name.endswith(member) else source.read(name)
                )
        return changed.getvalue()

    add_people(study, ["s1"])
    copy, job, _ = round_trip(change)
    assert words in job.error
    assert (copy.subjects.count(), copy.time_zone) == (0, "UTC")
