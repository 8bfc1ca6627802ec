import pytest

from classifiers.errors import InputError
from studyapp.services.experiments import evaluations, training
from studyapp.services.outcomes import applications, outcomes
from studyapp.services.outcomes.applications import NeedsConfirming, Request
from studyapp.services.recordings import recordings
from studyapp.web import viewer_bands
from tests.fixtures import add_sensor, run_jobs


def trained_on_both(study, method, **parameters):
    add_sensor(study, ["s1", "s2"])
    request = evaluations.Request(method, "type", "wrist+hip", "mannini", 4, parameters=parameters)
    trained = training.launch(study, None, "both", request, evaluate=False)
    run_jobs()
    return trained.pk


def applied(study, **choices):
    application = applications.launch(study, None, Request(**choices))
    run_jobs()
    application.job.refresh_from_db()
    assert application.job.status == "succeeded", application.job.error
    return current(application)


def current(application):
    return {
        own.subject.code: own for own in outcomes.current(application.study).filter(application=application)
    }


def notes_of(outcome):
    return {note.code: note.parameters for note in outcome.notes}


def test_time_without_a_sensor_that_the_model_needs_is_non_wear(labelled):
    model = trained_on_both(labelled, "svm")
    hip = labelled.recordings.get(placement="hip", visit__subject__code="s2")
    recordings.update_recording(hip, None, clock_offset_s=12)
    made = applied(labelled, model=model, automatic=True)
    assert [60 * made[code].wear_min for code in ("s1", "s2", "s3")] == pytest.approx([96, 84, 0], abs=0.1)
    assert 60 * made["s1"].figures["class_ambulation_min"] == pytest.approx(24, abs=0.1)
    assert (made["s1"].placement, notes_of(made["s1"])["leading-sensor"]["placement"]) == (
        "wrist+hip",
        "wrist",
    )
    assert notes_of(made["s2"])["leading-sensor-missing"]["minutes"] == pytest.approx(0.2)
    assert notes_of(made["s3"])["sensor-missing"]["share"] == 1
    wrist = labelled.recordings.get(placement="wrist", visit__subject__code="s1")
    assert (24, 48, "ambulation") in outcomes.predicted_runs(wrist, 0, 96)
    bands = [band for own in viewer_bands.bands(wrist.visit, None) for band in own["bands"]]
    assert [band["placement"] for band in bands if band.get("predicted")] == ["wrist+hip"]

    recordings.update_recording(hip, None, clock_offset_s=0)
    add_sensor(labelled, ["s3"])
    now = current(made["s1"].application)
    assert [now[code].outdated for code in ("s1", "s2", "s3")] == [False, True, False]
    assert 60 * now["s3"].wear_min == pytest.approx(96, abs=0.1)


def test_the_ensemble_answers_for_a_visit_that_lacks_the_leading_sensor(labelled):
    made = applied(labelled, model=trained_on_both(labelled, "ensemble", trees=3), placement="HIP+wrist")
    assert [notes_of(made[code])["leading-sensor"]["placement"] for code in ("s1", "s3")] == ["hip", "wrist"]
    assert notes_of(made["s3"])["sensor-missing"]["placement"] == "hip"
    assert 60 * made["s3"].wear_min == pytest.approx(96, abs=0.1)
    assert made["s3"].figures["unclassified_min"] == pytest.approx(0, abs=0.01)


def test_a_joined_model_and_a_joined_placement_need_each_other(labelled):
    model = trained_on_both(labelled, "svm")
    add_sensor(labelled, ["s1"], "chest")
    with pytest.raises(InputError, match="reads 2 sensors together"):
        applied(labelled, model=model, placement="wrist")
    with pytest.raises(InputError, match="Only a model of several"):
        applied(labelled, placement="wrist+hip")
    with pytest.raises(NeedsConfirming, match="placement 'hip', not 'chest'"):
        applied(labelled, model=model, placement="chest+wrist")
