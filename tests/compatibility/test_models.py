"""A model file of a release gives the answers that it gave then."""

import pytest

import classifiers
from tests.compatibility.answers import differences, model_answer
from tests.compatibility.released import RELEASES, recorded

MODELS = {
    f"{release.name}/{name}": (release, name, answer)
    for release in RELEASES
    for name, answer in sorted(recorded(release, "models").items())
}


@pytest.mark.parametrize(("release", "name", "answer"), MODELS.values(), ids=MODELS)
def test_a_released_model_gives_the_same_answers_also_when_saved_again(release, name, answer, tmp_path):
    classifiers.save_model(classifiers.load_model(release / "models" / name), tmp_path / name)
    for file in (release / "models" / name, tmp_path / name):
        assert list(differences(answer, model_answer(file, release / "input.npz")))[:10] == []
