import io
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from classifiers.errors import InputError
from classifiers.model_file import model_to_bytes
from studyapp.management import loading
from studyapp.management.commands import evaluate as command
from studyapp.services.errors import Conflict
from studyapp.services.experiments import evaluations, model_tests, staleness, training
from studyapp.services.experiments.methods_paragraph import methods_paragraph
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.exports import evaluation_tables
from studyapp.services.outcomes import applications, outcomes
from studyapp.services.studies import withdrawal
from studyapp.services.studies.dashboard import best
from tests.fixtures import add_people, add_sensor, as_file, run_jobs

API = "/api/v1/studies/trial/"


def train(study, subjects=("s1",), **choices):
    """Its classes are ambulation, cycling and sedentary, which holds sitting and standing."""
    request = evaluations.Request("svm", "type", window=4, subjects=subjects, **choices)
    trained = training.launch(study, None, "mine", request, evaluate=False)
    run_jobs()
    trained.refresh_from_db()
    return trained


def run(study, trained, **choices):
    evaluation = model_tests.launch(study, None, model_tests.Request(trained.pk, **choices))
    run_jobs()
    evaluation.refresh_from_db()
    assert evaluation.job.status == "succeeded", evaluation.job.error
    return evaluation


def notes_of(result):
    return {note.code: note for note in result["notes"]}


def test_it_leaves_out_whom_it_learnt_from_and_counts_what_it_lacks_as_wrong(labelled, api, browser):
    trained = train(labelled)
    evaluation = run(labelled, trained, mapping={"sitting": ["sedentary"], "standing": []})
    result, notes = evaluation.result, notes_of(evaluation.result)
    assert [row["subject"] for row in result["subjects"]] == ["s2", "s3"]
    assert result["time_accuracy"] == pytest.approx(0.75)
    assert notes["classes-model-lacks"].parameters == {"classes": ["standing"], "share": pytest.approx(0.25)}
    assert notes["trained-on"].parameters["subjects"] == ["s1"]
    paragraph = methods_paragraph(evaluation)
    assert "standing counted as wrong" in paragraph and "left out in turn" not in paragraph
    for table in evaluation_tables.TABLES:
        assert api.get(f"{API}evaluations/{evaluation.pk}/tables/{table}/").status_code == 200
    assert best.questions(labelled) == []

    withdrawal.withdraw(labelled.subjects.get(code="s1"), None)
    labelled.refresh_from_db()
    evaluation.refresh_from_db()
    staleness.refresh(labelled, [evaluation])
    assert "s1" not in " ".join([*evaluation.result["notes"], *evaluation.snapshot["notes"]])
    assert not evaluation.outdated
    add_people(labelled, ["s4"])
    assert "Out of date" in browser.get(evaluation.get_absolute_url()).text

    assert browser.post(f"{evaluation.get_absolute_url()}again/").status_code == 302
    with pytest.raises(Conflict, match="being tested"):
        training.delete_model(trained, None)
    run_jobs()
    again = labelled.evaluations.first().result
    assert (len(again["subjects"]), again["mapping"]) == (3, result["mapping"])
    training.delete_model(trained, None)
    page = browser.get(evaluation.get_absolute_url()).text
    assert "has since been deleted" in page and "Run again" not in page and "mine, version 1" in page


def test_an_upload_gets_its_input_as_when_applied_and_its_people_are_in_doubt(labelled):
    model = training.load_model(train(labelled))
    faster = replace(model, card=model.card | {"rate_hz": 50, "name": "theirs"})
    uploaded = training.upload(labelled, None, as_file(model_to_bytes(faster)))
    evaluation = run(labelled, uploaded, scheme="type")
    assert "unknown-training-data" in notes_of(evaluation.result) and len(evaluation.result["subjects"]) == 3
    assert "resampled to 50 Hz" in methods_paragraph(evaluation)
    applications.launch(labelled, None, applications.Request(uploaded.pk, subjects=["s2"]))
    run_jobs()
    stored = evaluation.predictions.get(subject_code="s2")
    start_s, _, names = zip(*outcomes.predicted_runs(stored.recording, -np.inf, np.inf), strict=True)
    timeline = timeline_of(stored)
    applied = np.array(names)[np.searchsorted(start_s, timeline.start_s + 1) - 1]
    assert np.array(evaluation.result["classes"])[timeline.answer.prediction.classes].tolist() == list(
        applied
    )


def test_a_model_that_learnt_from_everyone_is_refused_also_as_an_upload(labelled):
    trained = train(labelled, None)
    for own in (trained, training.upload(labelled, None, as_file(training.model_content(trained)))):
        with pytest.raises(InputError, match="trained on every labelled subject"):
            model_tests.launch(labelled, None, model_tests.Request(own.pk))


def test_a_model_of_two_sensors_reads_them_in_its_own_order(labelled):
    add_sensor(labelled, ["s1", "s2"])
    trained = train(labelled, placement="wrist+hip", features="mannini")
    evaluation = run(labelled, trained, scheme="type", placement="hip+wrist")
    assert (evaluation.placement, evaluation.result["windows"]) == ("wrist+hip", 24)
    assert "visits-left-out" in notes_of(evaluation.result)
    [batch] = evaluation_tables.export_table(evaluation, None, "features")[1]
    assert len(batch["hip:mean"]) == 24


def test_beside_a_model_every_method_is_ranked_on_its_merged_classes_and_people(labelled, api, browser):
    mapping = {"sitting": ["sedentary"], "standing": ["sedentary"]}
    grid = {"methods": ["mlr"], "windows": [4], "models": [{"model": train(labelled).pk, "mapping": mapping}]}
    assert api.post(f"{API}comparisons/", grid, format="json").status_code == 202
    run_jobs()
    comparison = labelled.comparisons.get()
    ranked = comparison.result["by_time"]
    assert {entry["name"]: entry["mean"] for entry in ranked["entries"]} == {"mlr": 1, "mine, version 1": 1}
    assert ranked["left_out"] == ["s1"]
    assert "sitting + standing" in browser.get(comparison.get_absolute_url()).text
    [(method, mean)] = best.ranking(labelled, "activity", "class").entries
    assert mean == pytest.approx(method.result["mean_subject_time_accuracy"]) and method.method == "mlr"


def test_a_built_in_model_through_the_form_the_api_and_a_comparison(labelled, api, browser):
    proposal = api.post(f"{API}evaluations/model-test/proposal/", {"builtin": "wrist"}, format="json").json()
    assert proposal["mapping"]["standing"] == ["sedentary"] and proposal["mapping"]["cycling"] == []
    for body, reason in (
        ({"builtin": "wrist", "mapping": {"flying": []}}, "no class 'flying'"),
        ({"builtin": "wrist", "parameters": {"trees": 3}}, "trees"),
        ({}, "Choose either"),
    ):
        refused = api.post(f"{API}evaluations/model-test/", body, format="json")
        assert refused.status_code == 400 and reason in refused.text
    form, asked = "/studies/trial/models/test/", {"model": "wrist", "scheme": "activity"}
    assert dict(browser.get(form, asked).context["mapping"]) == proposal["mapping"]
    ticks = asked | {"class": ["cycling", "standing"], "answers:cycling": "other"}
    assert browser.post(form, ticks).status_code == 302
    grid = {"methods": "mlr", "models": "wrist", "placements": "wrist", "scheme": "activity"}
    posted = browser.post("/studies/trial/comparisons/new/", grid | {"target": "class", "validation": "loso"})
    assert posted.status_code == 302
    run_jobs()
    listed = [own for own in api.get(f"{API}evaluations/").json()["results"] if own["model"]]
    assert [own["model"]["mapping"] for own in listed] == [
        proposal["mapping"] | {"cycling": ["other"], "standing": []}
    ] * 2
    assert "public-training-data" in [note["code"] for note in listed[0]["result"]["note_codes"]]
    assert "Built-in wrist model" in browser.get(f"/studies/trial/evaluations/{listed[0]['id']}/").text


def test_the_command_takes_a_model_and_a_mapping(labelled, monkeypatch):
    train(labelled)
    monkeypatch.setattr(command, "workers_available", nullcontext)
    monkeypatch.setattr(loading, "wait_for", lambda *_: run_jobs())
    out = io.StringIO()
    call_command(
        "evaluate", "trial", "--model", "mine", "--map", "standing=sedentary", "--map", "cycling=", stdout=out
    )
    assert "Right for cycling: nothing" in out.getvalue() and "sitting + standing" in out.getvalue()
    with pytest.raises(CommandError, match="--window is for --method"):
        call_command("evaluate", "trial", "--model", "mine", "--window", "2")
