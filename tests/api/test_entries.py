"""A diary, corrected nights and exclusions, from entering them to the outcomes that they change."""

import pytest
from django.db.models import Q

from studyapp.models import Study, VisitEntry
from studyapp.services.exports import study_export
from studyapp.services.imports import imports
from studyapp.services.labels.schemes import scheme_names
from studyapp.services.outcomes import applications, outcomes
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects, withdrawal
from tests.fixtures import as_file, run_jobs
from tests.outcomes import applied, counts_csv, sleepers_counts, upload
from tests.snapshot import built_once

STUDY = "/api/v1/studies/trial/"
DIARY = "ID,onset_N1,wakeup_N1,onset_N2,wakeup_N2\np1,23:00,07:00,,\n"
SECOND_NIGHT = {"start": "2024-06-05T00:30", "end": "2024-06-05T06:00"}
IN_THE_POST = {"start": "2024-06-04T10:00", "end": "2024-06-04T12:00", "reason": "=in the post"}


@pytest.fixture
@built_once
def recording(study):
    studies.update_study(study, None, automatic_outcomes=True)
    return upload(study, counts_csv("2024-06-03T12:00", sleepers_counts(3)), placement="wrist")


def post(api, route, **fields):
    return api.post(f"{STUDY}{route}/", {"subject": "p1", **fields}, format="json")


def fresh(study):
    run_jobs()
    return outcomes.current(study).get(Q(outdated=False))


def nights(study):
    return {row["date"][-2:]: row for row in fresh(study).rows["night"]}


def enter_everything(api):
    assert (
        api.post(STUDY + "diary/import/", {"file": as_file(DIARY)}, format="multipart").json()["added"] == 1
    )
    assert post(api, "corrections", **SECOND_NIGHT).json()["night"] == "2024-06-04"
    assert post(api, "corrections", night="2024-06-05", no_sleep=True).status_code == 201
    assert post(api, "exclusions", placement="Wrist", **IN_THE_POST).status_code == 201


def test_entries_change_the_outcome_by_themselves_and_its_old_page_leads_on(study, recording, api, browser):
    first = fresh(study)
    assert [row["found_by"] for row in first.rows["night"]] == ["tudor-locke"] * 3
    enter_everything(api)
    assert api.get(STUDY + "outcomes/?outdated=true").json()["count"] == 1
    found, last = nights(study), fresh(study)
    assert {day: row["found_by"] for day, row in found.items()} == {"03": "diary", "04": "corrected"}
    assert (found["04"]["onset"][11:16], found["04"]["period_min"]) == ("00:30", 330)
    assert first.by_day[1]["wear_min"] - last.by_day[1]["wear_min"] == pytest.approx(120)
    assert browser.get(first.get_absolute_url()).url == last.get_absolute_url()
    link = f'href="/studies/trial/visits/{last.visit_id}/?night=2024-06-04">Correct'
    assert link in browser.get(last.get_absolute_url()).content.decode()
    assert not scheme_names(study) and not recording.visit.labels.exists()
    trail = set(study.events.values_list("action", flat=True))
    assert {"diary.imported", "night.created", "exclusion.created"} <= trail

    for route in ("diary", "corrections", "exclusions"):
        for entry in api.get(f"{STUDY}{route}/").json()["results"]:
            assert api.delete(f"{STUDY}{route}/{entry['id']}/").status_code == 204
    assert fresh(study).figures == first.figures


def test_a_preview_stores_and_starts_nothing_and_a_second_import_adds_nothing(study, recording, api):
    def send(text, **choices):
        return api.post(STUDY + "diary/import/", {"file": as_file(text), **choices}, format="multipart")

    jobs = study.jobs.count()
    assert send(DIARY, preview=True).json()["added"] == 1
    assert (VisitEntry.objects.count(), study.jobs.count()) == (0, jobs)
    assert [send(DIARY).json()["added"] for _ in range(2)] == [1, 0]
    assert "overlap" in send(DIARY.replace("23:00", "22:00")).json()["detail"]
    assert send(DIARY.replace("23:00", "22:00"), replace=True).json()["removed"] == 1


def test_contradictions_are_refused_when_they_are_entered(recording, api):
    first = post(api, "corrections", **SECOND_NIGHT).json()
    overlapping = {"start": "2024-06-05T05:00", "end": "2024-06-05T14:00", "night": "2024-06-05"}
    for route, fields, status, cause in (
        ("corrections", overlapping, 409, "overlap"),
        ("corrections", {"night": "2024-06-04", "no_sleep": True}, 409, "corrected already"),
        ("corrections", SECOND_NIGHT | {"night": "2024-06-03"}, 400, "night of 2024-06-04"),
        ("corrections", SECOND_NIGHT | {"start": "2024-06-04T00:30"}, 400, "at most 18 hours"),
        ("corrections", {"night": "2023-06-04", "no_sleep": True}, 400, "Nothing was recorded"),
        ("exclusions", IN_THE_POST | {"end": "2024-06-04T09:00"}, 400, "after the start"),
        ("exclusions", IN_THE_POST | {"reason": " "}, 400, "blank"),
        ("exclusions", IN_THE_POST | {"placement": "hip"}, 400, "no recording"),
    ):
        answer = post(api, route, **fields)
        assert (answer.status_code, cause in answer.content.decode()) == (status, True), answer.content
    assert (
        post(api, "corrections", night="2024-06-04", no_sleep=True, replaces=first["id"]).status_code == 201
    )
    assert VisitEntry.objects.get().kind == "no-sleep"


def test_entries_follow_a_zone_and_a_renamed_placement_and_go_with_a_withdrawal(study, recording, api):
    enter_everything(api)
    before = fresh(study)
    subjects.save_visit(recording.visit, None, time_zone="Asia/Tokyo")
    recordings.update_recording(recording, None, placement="left wrist")
    after = fresh(study)
    assert (after.time_zone, after.placement) == ("Asia/Tokyo", "left wrist")
    assert (after.wear_min, after.figures["nightly_onset_h"]) == (
        before.wear_min,
        before.figures["nightly_onset_h"],
    )
    withdrawal.withdraw(recording.visit.subject, None)
    assert not VisitEntry.objects.exists()
    assert "post" not in str(list(study.events.values("target", "details")))


@pytest.mark.slow
def test_an_exported_study_imports_with_the_same_outcome(study, recording, api, people):
    enter_everything(api)
    before = fresh(study)
    other = Study.objects.get(slug="other")
    name, parts = study_export.export_study(study, None)
    imports.start_import(other, None, as_file(b"".join(parts), name), imports.ImportChoices())
    run_jobs()
    other.refresh_from_db()
    applied(other, standard=True)
    assert (fresh(other).figures, fresh(other).rows) == (before.figures, before.rows)
    assert other.subjects.get().visits.get().entries.get(kind="excluded").reason == "=in the post"


def test_an_entry_made_while_the_first_outcome_waits_gets_a_job_of_its_own(study, api):
    upload(study, counts_csv("2024-06-03T12:00", sleepers_counts(2)), placement="wrist")
    applications.launch(study, None, applications.Request(standard=True))
    assert len(post(api, "corrections", **SECOND_NIGHT).json()["jobs"]) == 1
    assert nights(study)["04"]["found_by"] == "corrected"


def test_the_page_asks_what_a_date_is_then_previews_and_imports(study, recording, browser):
    def send(**fields):
        file = as_file("subject,date,bed,wake\np1,2024-06-04,23:00,07:00")
        return browser.post("/studies/trial/labels/import/", {"kind": "diary", "file": file, **fields})

    assert b"could be the date of the evening" in send().content
    answer = {"option-diary_date": "morning"}
    assert b"Mon 2024-06-03 23:00" in send(**answer).content
    assert send(store="yes", **answer).url == "/studies/trial/outcomes/"
    assert nights(study)["03"]["found_by"] == "diary"
