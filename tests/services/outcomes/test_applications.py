import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from django.db import connection

import classifiers
from classifiers.errors import InputError
from classifiers.model_file import model_from_bytes, model_to_bytes
from classifiers.notes import Note
from classifiers.outcomes.compute import compute_outcome
from studyapp.models import Application, Outcome, PredictionBlock, Scheme
from studyapp.services import jobs
from studyapp.services.errors import Conflict
from studyapp.services.experiments import training
from studyapp.services.imports import imports
from studyapp.services.labels import schemes
from studyapp.services.outcomes import application_job, applications, outcomes, tables, upkeep
from studyapp.services.outcomes.applications import NeedsConfirming, Request
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects
from tests.fixtures import add_people, recording_csv, run_jobs
from tests.outcomes import applied, counts_csv, joined, ordinary_days, trained, upload
from tests.snapshot import built_once


@pytest.fixture
@built_once
def week(study):
    return upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4)))


def outdated(study):
    study.refresh_from_db()
    return outcomes.current(study).get().outdated


def test_another_placement_needs_confirming_and_another_kind_of_data_is_refused(labelled, week):
    model = trained(labelled)
    upload(labelled, recording_csv(1), placement="ankle")
    with pytest.raises(NeedsConfirming, match="trained on the placement 'wrist', not 'ankle'"):
        applied(labelled, model=model.pk, placement="ankle")
    with pytest.raises(InputError, match="need raw acceleration, but this is activity counts"):
        applied(labelled, model=model.pk, placement="hip", confirm=True)
    assert not Application.objects.exists()
    assert "not 'ankle'" in applied(labelled, model=model.pk, placement="Ankle", confirm=True).notes[0]
    assert applied(labelled, model=model.pk).outcomes.count() == 3


def test_a_model_of_counts_from_raw_data_reads_a_counts_file_once_confirmed(labelled):
    model = trained(labelled, "ensemble", features="counts", window=12)
    counts = "timestamp,axis1\n" + "".join(f"2024-06-03T10:00:{at:02},{at}\n" for at in range(60))
    upload(labelled, counts, placement="wrist")
    with pytest.raises(NeedsConfirming, match="trained on raw acceleration, not activity counts"):
        applied(labelled, model=model.pk)
    assert applied(labelled, model=model.pk, confirm=True).outcomes.get(subject__code="p1").wear_min == 1


def test_a_model_of_a_feature_table_is_applied_to_that_table(study, tmp_path):
    rows = [f"{person},{'ab'[at > 9]},{(at > 9) + at / 100}" for person in (1, 2) for at in range(25)]
    (tmp_path / "t.csv").write_text("\n".join(["subject,type,size", *rows]))
    imports.import_path(
        tmp_path / "t.csv", study.slug, None, imports.ImportChoices(window_s=60), lambda done: None
    )
    application = applied(study, model=trained(study, placement=None, window=None).pk)
    figures = application.outcomes.first().figures
    assert (figures["class_a_min"], figures["class_b_min"], figures["mvpa_min"]) == (10, 15, None)
    assert "knows no METs" in application.notes[0]
    with pytest.raises(InputError, match="feature table"):
        applied(study, parameters={"site": "hip"})


def test_each_placement_has_its_own_outcome_and_a_recording_brings_its_whole_visit(study, week):
    upload(study, counts_csv("2024-06-07T00:00", ordinary_days(1)))
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4, 5)), placement="waist")
    with pytest.raises(InputError, match="Choose one of: hip, waist"):
        applied(study)
    applied(study, recordings=[week.pk])
    applied(study, placement="waist")
    found = outcomes.current(study).values_list(
        "placement", "valid_days", "weekly_mvpa_min", "meets_guideline"
    )
    assert sorted(found) == [("hip", 5, 210, True), ("waist", 4, 35, False)]


def test_the_current_outcome_is_the_last_asked_for_whichever_ends_last(study, week):
    first = applications.launch(study, None, Request())
    with patch.object(application_job, "compute_outcome", side_effect=InputError("Not now.")):
        run_jobs()
    second = applied(study, parameters={"moderate_from": 400})
    jobs.retry(first.job, None)
    run_jobs()
    assert (Outcome.objects.count(), outcomes.current(study).get().application) == (2, second)
    upkeep.delete_application(second, None)
    assert outcomes.current(study).get().application == first


def test_an_outcome_is_out_of_date_while_what_made_it_differs(study, week):
    applied(study)
    for change, undo in (
        ({"valid_day_h": 16}, {"valid_day_h": 10}),
        ({"time_zone": "Asia/Tokyo"}, {"time_zone": "Europe/London"}),
    ):
        studies.update_study(study, None, **change)
        assert outdated(study)
        studies.update_study(study, None, **undo)
        assert not outdated(study)
    subjects.save_visit(week.visit, None, name="baseline")
    assert not outdated(study)
    recordings.update_recording(week, None, clock_offset_s=0.5)
    assert outdated(study)
    recordings.update_recording(week, None, clock_offset_s=0)
    later = upload(study, counts_csv("2024-06-07T00:00", ordinary_days(1)), visit="baseline")
    assert outdated(study)
    recordings.delete_recording(later, None)
    assert not outdated(study)
    recordings.delete_recording(week, None)
    assert not outcomes.current(study).exists()


def test_renewing_uses_the_new_rules_and_keeps_the_old_outcome_with_its_own(study, week):
    applied(study)
    studies.update_study(study, None, valid_day_h=17)
    upkeep.renew_outdated(study, None)
    run_jobs()
    assert [(o.rules["valid_day_h"], o.valid_days) for o in Outcome.objects.all()] == [(10, 4), (17, 0)]
    assert not outdated(study)
    with pytest.raises(Conflict, match="No outcome is out of date"):
        upkeep.renew_outdated(study, None)


def test_each_new_upload_is_applied_and_a_second_file_replaces_its_visits_outcome(study):
    application = applied(study, placement="Hip", features="counts", automatic=True)
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(2)))
    upload(study, counts_csv("2024-06-05T00:00", ordinary_days(3)))
    upload(study, counts_csv("2024-06-05T00:00", ordinary_days(1)), placement="ankle")
    assert (Outcome.objects.get().valid_days, outdated(study)) == (5, False)
    upkeep.set_automatic(application, None, False)
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), "p2")
    assert Outcome.objects.count() == 1


def test_an_upload_that_the_model_cannot_use_is_kept_and_its_job_says_why(labelled):
    model = trained(labelled)
    application = applied(labelled, model=model.pk, automatic=True)
    recording = upload(labelled, counts_csv("2024-06-03T00:00", ordinary_days(1)), placement="wrist")
    assert labelled.jobs.first().error.startswith(f"Recording {recording.pk} is stored, but has no outcome.")
    training.delete_model(model, None)
    upload(labelled, recording_csv(1), "p2", placement="wrist")
    assert application.outcomes.count() == 3


@pytest.mark.django_db(transaction=True)
def test_a_recording_that_is_removed_meanwhile_is_left_out(study, week):
    later = upload(study, counts_csv("2024-06-07T00:00", ordinary_days(1)))

    def remove():
        if later.pk:
            recordings.delete_recording(later, None)
        connection.close()

    def interrupted(*arguments):
        with ThreadPoolExecutor(1) as someone_else:
            someone_else.submit(remove).result(30)
        return compute_outcome(*arguments)

    with patch.object(application_job, "compute_outcome", interrupted):
        applied(study)
    assert (Outcome.objects.get().valid_days, PredictionBlock.objects.count()) == (4, 1)


def test_removing_a_subject_leaves_nothing_of_their_outcomes(study):
    recording = upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), "Zq9")
    applied(study, automatic=True)
    upload(study, counts_csv("2024-06-04T00:00", ordinary_days(1)), "Zq9")
    recording.visit.subject.delete()
    assert not Outcome.objects.exists() and not PredictionBlock.objects.exists()
    assert "Zq9" not in str([*Application.objects.values(), *study.jobs.filter(kind="application").values()])


def test_runs_are_timed_from_the_visits_start_and_move_with_their_recording(study, week):
    assert outcomes.predicted_runs(week, 0, 1e6) == []
    applied(study)
    assert outcomes.predicted_runs(week, 0, 66_000) == [
        (28_800, 64_800, "sedentary"),
        (64_800, 66_600, "moderate"),
    ]
    recordings.update_recording(week, None, clock_offset_s=-30)
    assert outcomes.predicted_runs(week, 65_000, 66_000) == [(64_770, 66_570, "moderate")]


def test_tables_describe_every_column_and_hold_the_classes_of_every_model(labelled, week):
    assert len(joined(tables.table(labelled, "day"))["subject"]) == 0
    applied(labelled, placement="hip")
    application = applied(labelled, model=trained(labelled).pk)
    by_level = {level: joined(tables.table(labelled, level)) for level in ("hour", "day", "visit")}
    assert [len(table["subject"]) for table in by_level.values()] == [7 * 24, 7, 4]
    windows, visits = joined(tables.window_table(application)), by_level["visit"]
    for table in (*by_level.values(), windows):
        assert {re.sub(r"class_.+_min", "class_NAME_min", name) for name in table} <= set().union(
            *tables.TABLES.values()
        )
    for table in by_level.values():
        assert np.nansum(table["class_cycling_min"]) == pytest.approx(
            windows["worn_s"][windows["class"] == "cycling"].sum() / 60
        )
    np.testing.assert_equal(visits["class_moderate_min"], [120, np.nan, np.nan, np.nan])
    np.testing.assert_equal(visits["meets_guideline"], [1, np.nan, np.nan, np.nan])
    assert by_level["day"]["date"][3:5].tolist() == ["2024-06-06", ""]
    assert by_level["hour"]["start"][1] == "2024-06-03T01:00:00+01:00"
    assert set(windows["level"][windows["class"] == "cycling"]) == {"vigorous"}


def test_an_outcome_that_a_newer_one_supersedes_stays_within_reach(study, week, browser):
    first, second = applied(study), applied(study, parameters={"moderate_from": 400})
    assert joined(tables.table(study, "visit", first.outcomes.all()))["mvpa_min"].tolist() == [120]
    download = browser.get(f"/studies/trial/exports/outcomes-visit.csv?application={first.pk}")
    assert first.title.encode() in b"".join(download.streaming_content)
    assert (
        first.outcomes.get().get_absolute_url() in browser.get(second.outcomes.get().get_absolute_url()).text
    )


def test_what_was_confirmed_holds_when_its_wording_changes(study):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), placement="wrist")
    application = applied(study, confirm=True, automatic=True)
    application.notes = [Note(application.notes[0].code, "Other words.")]
    application.save()
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1, 5)), "p2", placement="wrist")
    assert application.outcomes.count() == 2


def test_cut_points_give_freedsons_mets_at_the_hip_alone_whichever_way_they_are_made(labelled):
    add_people(labelled, ["s1"], "hip")
    minute = classifiers.Recording("s", [2000], 1 / 60, kind="counts")
    for placement, mets in (("hip", 3.029), ("wrist", np.nan)):
        stored = training.load_model(
            trained(labelled, "cut-points", placement=placement, features="counts", window=60)
        )
        fitted = classifiers.fit([minute], "cut-points", parameters={"site": placement})
        as_first_released = model_from_bytes(model_to_bytes(replace(stored, state={})))
        for model in (stored, fitted, as_first_released):
            assert classifiers.predict(model, minute)["mets"] == pytest.approx([mets], abs=0.001, nan_ok=True)


def test_the_notebook_and_the_site_give_the_same_answers_at_another_rate(labelled):
    rows = recording_csv(7).decode().splitlines()[1:]
    values = np.array([row.split(",")[1:] for row in rows], np.float32)
    upload(
        labelled,
        "time,x,y,z\n" + "".join(f"{at / 25:.2f},{row.partition(',')[2]}\n" for at, row in enumerate(rows)),
        placement="wrist",
    )
    model = trained(labelled, "mlr")
    site = joined(tables.window_table(applied(labelled, model=model.pk, subjects=["p1"])))
    notebook = classifiers.predict(training.load_model(model), classifiers.Recording("p1", values, 25))
    assert site["class"].tolist() == notebook["class"].tolist() and len(set(site["class"])) > 1
    np.testing.assert_allclose(site["confidence"], notebook["confidence"], atol=2e-6)


def test_cut_points_trained_at_the_hip_give_no_mets_at_the_wrist(study):
    add_people(study, ["s1"], "hip")
    upload(study, counts_csv("2024-06-03T00:00", [2000] * 5), placement="wrist")
    schemes.save_scheme(Scheme(study=study), None, name="type", classes={"sitting": "sedentary"})
    model = trained(study, "cut-points", placement="hip", features="counts", window=60)
    figures = applied(study, model=model.pk, placement="wrist", confirm=True).outcomes.get().figures
    assert (figures["mvpa_min"], figures["met_h"]) == (5, None)
