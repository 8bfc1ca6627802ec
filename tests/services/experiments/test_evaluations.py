from datetime import datetime

import numpy as np
import pytest

from classifiers.errors import InputError
from studyapp.models import FeatureCache, Job, Label, Visit
from studyapp.services.experiments import evaluations, staleness
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.imports import sheets
from studyapp.services.jobs import control, run_step
from studyapp.services.labels import schemes
from studyapp.services.recordings import recordings
from studyapp.services.studies import subjects
from tests.fixtures import MOVEMENTS, TYPES, add_people, as_file, evaluate, recording_csv, run_jobs


def is_outdated(evaluation):
    evaluation.study.refresh_from_db()
    staleness.refresh(evaluation.study, [evaluation])
    return evaluation.outdated


def relabel(study, text):
    sheet = as_file("subject,visit,start,end,activity\n" + text)
    sheets.import_sheet(study, None, "labels", sheet, choices=sheets.Choices(replace=True))


def test_an_evaluation_scores_every_labelled_window_of_every_person(labelled):
    result = evaluate(labelled).result
    assert result["classes"] == ["sedentary", "ambulation", "cycling"]
    assert [(row["subject"], row["windows"]) for row in result["subjects"]] == [
        ("s1", 24),
        ("s2", 24),
        ("s3", 24),
    ]
    assert np.trace(result["confusion"]) / 72 == result["accuracy"] > 0.9
    assert {row["activity"] for row in result["activities"]} == set(MOVEMENTS)


def test_features_are_extracted_once_by_a_job_of_their_own(labelled):
    first = evaluate(labelled)
    cached = list(FeatureCache.objects.values_list("pk", flat=True))
    second = evaluate(labelled, parameters={"c": 1})
    assert [job.kind for job in first.job.children.all()] == ["features"]
    assert not second.job.children.exists()
    assert list(FeatureCache.objects.values_list("pk", flat=True)) == cached


def test_the_held_out_persons_labels_do_not_reach_their_predictions(labelled):
    def answers():
        evaluation = evaluate(labelled, scheme="activity")
        found = timeline_of(evaluation.predictions.get(subject_code="s1")).answer.prediction
        return [evaluation.result["classes"][at] for at in found.classes], found.confidence.tolist()

    before = answers()
    relabel(labelled, "s1,1,0,40,walking\ns1,1,50,96,abseiling\n")
    assert answers() == before


def test_labels_edited_while_the_folds_run_do_not_reach_them(labelled):
    clean = evaluate(labelled).result
    evaluation = evaluations.launch(labelled, None, evaluations.Request("svm", "type", window=4))
    control.advance(evaluation.job_id)
    run_step(evaluation.job.steps.get().pk)
    relabel(labelled, "s2,1,0,96,walking\n")
    run_jobs()
    evaluation.refresh_from_db()
    assert evaluation.result == clean
    assert is_outdated(evaluation)


@pytest.mark.parametrize(
    "change",
    [
        lambda study: relabel(study, "s1,1,0,20,sitting\n"),
        lambda study: schemes.save_scheme(study.schemes.get(), None, classes=TYPES | {"standing": "upright"}),
        lambda study: recordings.update_recording(study.recordings.first(), None, clock_offset_s=2),
        lambda study: recordings.delete_recording(study.recordings.first(), None),
        lambda study: add_people(study, ["s4"]),
    ],
)
def test_a_change_to_the_inputs_marks_a_result_and_leaves_its_figures(labelled, evaluation, change):
    result = evaluation.result
    assert not is_outdated(evaluation)
    change(labelled)
    evaluation.refresh_from_db()
    assert is_outdated(evaluation)
    assert (evaluation.result, evaluation.predictions.count()) == (result, 3)


def test_changes_that_cannot_alter_a_result_do_not_mark_it(labelled, evaluation):
    add_people(labelled, ["s1"], placement="hip")
    subjects.save_visit(Visit.objects.first(), None, start=datetime(2024, 6, 1, 9))
    assert not is_outdated(evaluation)


def test_a_person_without_labels_gets_a_note(labelled):
    Label.objects.filter(visit__subject__code="s3").delete()
    assert "Left out, for having no labels: s3." in evaluate(labelled).result["notes"]


def test_kfold_tests_each_window_once_and_says_that_it_is_optimistic(labelled):
    result = evaluate(labelled, validation="kfold", parameters={"folds": 3}).result
    assert (result["windows"], result["optimistic"]) == (72, True)
    assert "optimistic" in result["notes"][0]


def test_a_still_ankle_discards_walking_for_the_wrist_too(labelled):
    standing_about = recording_csv(9, movements=MOVEMENTS | {"walking": (2.0, 0.01)})
    recordings.add_recording(labelled, None, as_file(standing_about), "s1", "1", "ankle")
    run_jobs()
    result = evaluate(labelled, placement="wrist", parameters={"ankle_correction": True}).result
    assert [row["windows"] for row in result["subjects"]] == [18, 24, 24]
    assert "The ankle correction discarded 24 s of ambulation." in result["notes"]


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({"scheme": "posture"}, "no scheme 'posture'. Choose from: type, activity"),
        ({"placement": "hip"}, "no placement 'hip'. Choose from: wrist"),
        ({"window": 0.2}, "too few samples"),
        ({"subjects": ["s1"]}, "at least two subjects"),
        ({"parameters": {"gama": 1}}, "no parameter 'gama'"),
        ({"parameters": {"ankle_correction": True}}, "'ankle' in their placement"),
        ({"validation": "across-visits"}, "at least two visits"),
        ({"target": "met"}, "svm has no target 'met'"),
    ],
)
def test_what_cannot_run_is_refused_before_it_is_queued(labelled, choices, reason):
    with pytest.raises(InputError, match=reason):
        evaluations.launch(labelled, None, evaluations.Request("svm", **choices))
    assert not Job.objects.filter(kind="evaluation").exists()


def test_cut_points_take_the_site_of_the_placement(labelled):
    add_people(labelled, ["s1", "s2"], "left hip")
    for placement, site in (("wrist", "wrist"), ("left hip", "hip")):
        request = evaluations.Request("cut-points", "type", placement, "enmo")
        assert evaluations.resolve(labelled, request)[1].parameters["site"] == site


def test_the_page_warns_of_an_optimistic_result_by_the_notes_code(labelled, browser):
    evaluation = evaluate(labelled, validation="kfold", parameters={"folds": 2})
    assert '"notice warning">k-fold is optimistic' in browser.get(evaluation.get_absolute_url()).text
