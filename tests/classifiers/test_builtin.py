import numpy as np
import pytest

import classifiers
from benchmarks.builtin.measure import put_back, resampled
from benchmarks.builtin.recipes import RECIPES
from benchmarks.builtin.scores import score
from benchmarks.builtin.studies import HAPT, recordings_of
from classifiers import builtin
from studyapp.formats.model_card import checked_card
from tests.reference import reference_data

# Stored outcomes refer to these by their places, so a rebuild must keep them in order.
CLASSES = {
    "thigh": ("sedentary", "cycling", "running", "stairs", "standing", "walking"),
    "trunk": ("sedentary", "cycling", "lying", "running", "stairs", "walking"),
    "wrist": ("sedentary", "other", "running", "walking"),
}


@pytest.mark.parametrize("name", builtin.SITES)
def test_each_is_an_ordinary_model_file_whose_card_follows_its_recipe(name):
    model = classifiers.load_model(builtin.path_of(name))
    assert model.classes == CLASSES[name] == classifiers.builtin_model(name).classes
    assert builtin.path_of(name).stat().st_size < 5e6
    assert model.card["limits"] == list(RECIPES[name].limits)
    assert all(study.credit in " ".join(checked_card(model)["notes"]) for study in RECIPES[name].studies)
    assert not any(test["study"] in test["learnt_from"] for test in model.card["tests"])


@pytest.mark.parametrize("name", builtin.SITES)
@pytest.mark.parametrize("rate_hz", [12.5, 100])
def test_a_sensor_that_never_moves_is_not_active(name, rate_hz):
    still = classifiers.Recording("s", np.tile([0.6, 0, 0.8], (round(120 * rate_hz), 1)), rate_hz)
    answers = classifiers.predict(classifiers.builtin_model(name), still)
    assert len(answers["class"]) == 120 and set(answers["class"]) <= {"sedentary", "lying", "standing"}


def test_placements_find_their_model_and_an_unknown_name_is_refused():
    placements = ("Left Thigh", "waist", "lower-back", "chest", "right_wrist", "ankle", "")
    assert list(map(builtin.name_for, placements)) == ["thigh", *["trunk"] * 3, "wrist", None, None]
    with pytest.raises(classifiers.InputError, match="thigh, trunk, wrist"):
        classifiers.builtin_model("hip")


def test_trunk_holds_on_another_study_at_a_low_rate_and_when_put_back_on_another_way():
    reference_data("hapt")
    recordings, types = recordings_of(HAPT)
    changed = [put_back(resampled(own)) for own in recordings[::10]]
    model = classifiers.builtin_model("trunk")
    assert (
        score(RECIPES["trunk"], changed, types, lambda own: classifiers.predict(model, own)).accuracy > 0.95
    )
