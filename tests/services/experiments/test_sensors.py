import numpy as np
import pytest

from studyapp.models import Prediction
from studyapp.services.errors import Conflict
from studyapp.services.experiments import comparisons, evaluations, staleness, training
from studyapp.services.exports import evaluation_tables
from studyapp.services.recordings import recordings
from studyapp.services.studies import withdrawal
from studyapp.web import viewer_bands
from tests.fixtures import add_sensor, evaluate, run_jobs
from tests.snapshot import built_once

BOTH = {"placement": "wrist+hip", "features": "mannini"}


def hip_of(study, code):
    return study.recordings.get(placement="hip", visit__subject__code=code)


@pytest.fixture
@built_once
def paired(labelled):
    """s1 and s2 also wear a hip sensor, and s2's starts 9 s late. s3 has none."""
    add_sensor(labelled, ["s1", "s2"])
    recordings.update_recording(hip_of(labelled, "s2"), None, clock_offset_s=9)
    return labelled


def notes_of(evaluation):
    return {note.code: note for note in evaluation.result["notes"]}


def test_the_ensemble_scores_the_time_and_the_people_that_lack_a_sensor(paired):
    evaluation = evaluate(paired, "ensemble", parameters={"trees": 3}, **BOTH)
    assert [row["windows"] for row in evaluation.result["subjects"]] == [24, 24, 24]
    assert notes_of(evaluation)["sensor-missing"].parameters["minutes"] == pytest.approx((12 + 96) / 60)
    assert "s3, visit 1 (no hip)" in notes_of(evaluation)["visits-lack-sensor"]
    withdrawal.withdraw(paired.subjects.get(code="s3"), None)
    evaluation.refresh_from_db()
    assert "s3" not in " ".join(evaluation.result["notes"])


def test_exports_and_bands_follow_the_joined_windows(paired):
    evaluation = evaluate(paired, **BOTH)
    assert [(row["subject"], row["windows"]) for row in evaluation.result["subjects"]] == [
        ("s1", 24),
        ("s2", 21),
    ]
    assert "visits-left-out" in notes_of(evaluation)
    features, predicted = (
        list(evaluation_tables.export_table(evaluation, None, name)[1])[1]
        for name in ("features", "predictions")
    )
    assert features["start_s"].tolist() == predicted["start_s"].tolist() == list(range(12, 96, 4))
    assert np.isfinite([features["wrist:mean"], features["hip:mean"]]).all()
    shown = viewer_bands.bands(hip_of(paired, "s2").visit, evaluation)
    [band] = [band for own in shown for band in own["bands"] if band.get("placement") == "wrist+hip"]
    assert (band["start_s"][0], band["end_s"][-1]) == (12, 96)
    recordings.delete_recording(hip_of(paired, "s2"), None)
    with pytest.raises(Conflict, match="removed"):
        evaluation_tables.export_table(evaluation, None, "features")


def test_the_second_sensor_counts_for_staleness_and_for_withdrawal(paired):
    trained = training.launch(paired, None, "both", evaluations.Request("svm", "type", window=4, **BOTH))
    run_jobs()
    trained.refresh_from_db()
    assert training.load_model(trained).sensors == ("wrist", "hip")
    assert "Visits left out of training, for lacking a sensor: 1." in trained.card["notes"]
    assert "s2" not in " ".join(trained.card["notes"])
    assert sorted(subject.code for subject in trained.subjects.all()) == ["s1", "s2"]
    for offset_s, outdated in ((1, True), (0, False)):
        recordings.update_recording(hip_of(paired, "s1"), None, clock_offset_s=offset_s)
        paired.refresh_from_db()
        staleness.refresh(paired, [trained])
        assert trained.outdated is outdated
    recordings.update_recording(hip_of(paired, "s1"), None, subject="s9")
    assert withdrawal.impact_of(paired.subjects.get(code="s9")).models == [trained]
    assert withdrawal.impact_of(paired.subjects.get(code="s9")).evaluations == [trained.evaluation]
    withdrawal.withdraw(paired.subjects.get(code="s1"), None)
    assert [row.subject_code for row in Prediction.objects.all()] == ["s2"]


def test_a_comparison_says_whether_the_second_sensor_is_worth_it(paired, browser):
    comparison = comparisons.launch(
        paired, None, comparisons.Grid(["svm"], ["wrist", "wrist+hip"], [4], "type")
    )
    run_jobs()
    page = browser.get(comparison.get_absolute_url()).text
    assert "No clear gain: svm does not clearly differ between wrist+hip and wrist" in page
    assert "Not tried alone, and perhaps as good: hip." in page
    assert "Support vector machine at the wrist+hip: The hip sensor is missing for 0.20 min" in page


def test_a_placement_with_a_plus_in_its_name_is_one_sensor(paired):
    add_sensor(paired, ["s1", "s2"], "wrist+hip")
    inputs, plan = evaluations.resolve(paired, evaluations.Request("svm", "type", "wrist+hip"))
    assert not plan.sensors
    assert {recording.placement for recording in inputs.recordings} == {"wrist+hip"}


def test_the_forms_and_the_api_take_joined_placements(paired, browser, api):
    for page in ("evaluations/new", "comparisons/new", "models/new"):
        assert b'value="wrist+hip"' in browser.get(f"/studies/trial/{page}/").content
    chosen = {"method": "svm", "scheme": "type", "placement": "hip+wrist"}
    assert browser.post("/studies/trial/evaluations/new/", chosen).status_code == 302
    assert paired.evaluations.get().plan["sensors"] == ["hip", "wrist"]
    refusal = api.post("/api/v1/studies/trial/evaluations/", chosen | {"method": "qda"}, format="json")
    assert (refusal.status_code, "qda reads one sensor" in refusal.text) == (400, True)
