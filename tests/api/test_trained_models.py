from dataclasses import replace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from classifiers.model_file import model_from_bytes, model_to_bytes
from studyapp.models import TrainedModel
from studyapp.services.experiments import features, training
from tests.fixtures import api_client, run_jobs

MODELS = "/api/v1/studies/trial/models/"


def train(api, **choices):
    response = api.post(MODELS, {"name": "walker", "method": "svm", "scheme": "type", "window": 4} | choices)
    assert response.status_code == 202, response.json()
    run_jobs()
    return api.get(f"{MODELS}{response.json()['id']}/").json()


def file_of(api, model):
    return b"".join(api.get(f"{MODELS}{model['id']}/file/").streaming_content)


def test_a_model_is_versioned_and_its_card_tells_its_data_and_its_loso_result(labelled, evaluation, api):
    first, second = train(api), train(api, subjects=["s1", "s3"])
    assert (first["version"], second["version"], second["subjects"]) == (1, 2, ["s1", "s3"])
    assert first["evaluation"] == evaluation.pk != second["evaluation"]
    card = first["card"]
    assert (card["placement"], card["rate_hz"], card["subjects"], card["windows"]) == ("wrist", 20, 3, 72)
    assert (card["classes"], card["loso"]["accuracy"]) == (
        evaluation.result["classes"],
        evaluation.result["accuracy"],
    )
    assert second["card"]["loso"]["windows"] == 48


def test_a_downloaded_model_predicts_the_same_in_another_study(labelled, api, people):
    model = train(api, evaluate=False)
    upload = {"file": SimpleUploadedFile("m.zip", file_of(api, model))}
    copy = (
        api_client(people.outsider)
        .post("/api/v1/studies/other/models/import/", upload, format="multipart")
        .json()
    )
    assert (copy["name"], copy["card"], copy["subjects"]) == ("walker", model["card"], [])
    ours, theirs = (training.load_model(TrainedModel.objects.get(pk=found["id"])) for found in (model, copy))
    windows = features.windows_of(labelled.recordings.first(), ours.features, calibrate=False)
    np.testing.assert_array_equal(ours.predict(windows).confidence, theirs.predict(windows).confidence)


@pytest.mark.parametrize(
    "card", [{"rate_hz": "fast"}, {"rate_hz": -1}, {"name": "a\x00b"}, {"kind": "counts"}, None]
)
def test_a_damaged_model_file_is_refused_by_name(labelled, api, card):
    content = file_of(api, train(api, evaluate=False))
    damaged = model_to_bytes(replace(model_from_bytes(content), card=card)) if card else content[:-200]
    response = api.post(
        MODELS + "import/", {"file": SimpleUploadedFile("m.zip", damaged)}, format="multipart"
    )
    assert (response.status_code, response.json()["detail"][:7]) == (400, "m.zip: ")
    assert TrainedModel.objects.count() == 1
