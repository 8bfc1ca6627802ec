import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import classifiers
from tests.classifiers.built import person
from tests.reference import ROOT

GUIDE = (ROOT / "docs" / "python.md").read_text()
SOMEONE = person(0, ("sitting", "walking"))


def test_the_example_of_the_guide_runs_and_the_guide_names_all_that_is_public(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)), names)
    assert names["result"]["accuracy"] > 0.9 and len(names["result"]["subjects"]) == 4
    assert set(names["answers"]["class"]) == {"sitting", "walking", "running"}
    assert all(f"`{name}" in GUIDE and getattr(classifiers, name) for name in classifiers.__all__)


def test_importing_the_package_loads_none_of_the_science():
    code = "import sys, classifiers.errors; sys.exit(bool({'numpy', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_origin_of_the_times_does_not_matter_and_missing_values_are_a_gap():
    values, origin_s = SOMEONE.values.copy(), 1.7e9
    values[30 * 20 : 30 * 45] = np.nan
    plain = classifiers.extract_features(replace(SOMEONE, values=values), "mannini", window_s=10)
    dated = replace(SOMEONE, values=values, time_s=origin_s + np.arange(len(values)) / 30)
    shifted = classifiers.extract_features(dated, "mannini", window_s=10)
    assert plain["start_s"][:4].tolist() == (shifted["start_s"][:4] - origin_s).tolist() == [0, 10, 45, 55]
    np.testing.assert_allclose(shifted["sd"], plain["sd"])


def test_raw_data_is_calibrated_unless_that_is_switched_off():
    gravity = np.random.default_rng(0).normal(size=(60, 3))
    gravity /= np.linalg.norm(gravity, axis=1, keepdims=True)
    resting = classifiers.Recording("s", np.repeat(1.05 * gravity, 100, axis=0), 10)
    assert classifiers.extract_features(resting, "enmo")["enmo_mg"].max() < 1
    assert classifiers.extract_features(resting, "enmo", calibrate=False)["enmo_mg"].min() > 49
    for calibrate, level in ((True, "sedentary"), (False, "light")):
        model = classifiers.fit([resting], "cut-points", features="enmo", parameters={"calibrate": calibrate})
        assert set(classifiers.predict(model, resting)["class"]) == {level}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": SOMEONE.values.T}, "3600 columns"),
        ({"values": SOMEONE.values * 9.81}, "too large to be in g"),
        ({"values": [["a", "b", "c"]]}, "array of numbers"),
        ({"rate_hz": 0}, "above zero"),
        ({"kind": "gyroscope"}, "kind must be"),
        ({"time_s": np.arange(5)}, "3600 numbers"),
        ({"time_s": np.zeros(3600)}, "must rise"),
        ({"time_s": np.arange(3600) * 1000 / 30}, "not rate_hz"),
        ({"labels": [(5, 5, "sitting")]}, "end after it starts"),
        ({"labels": ["sitting"]}, "a start, an end"),
        ({"energy": [1.0, 2.0]}, "a start, an end"),
    ],
)
def test_bad_arrays_are_refused_with_the_subject_and_the_cause(changes, message):
    with pytest.raises(classifiers.InputError, match=f"Subject s0, visit 1: .*{message}"):
        classifiers.fit([replace(SOMEONE, **changes)], "svm")


@pytest.mark.parametrize(
    ("method", "choices", "message"),
    [
        ("tea-leaves", {}, "Choose from"),
        ("svm", {"parameters": {"gama": 1}}, "no parameter 'gama'"),
        ("svm", {"parameters": {"ankle_correction": True}}, "needs a study"),
        ("svm", {"scheme": {"swimming": "sport"}}, "No label has a class"),
        ("bag-of-words", {"target": "met"}, "no METs"),
    ],
)
def test_choices_that_cannot_be_honoured_are_refused(method, choices, message):
    with pytest.raises(classifiers.InputError, match=message):
        classifiers.fit([SOMEONE], method, **choices)


def test_a_model_of_raw_data_refuses_counts():
    counts = classifiers.Recording("s", np.zeros(100), 1, kind="counts")
    with pytest.raises(classifiers.InputError, match="need raw acceleration"):
        classifiers.predict(classifiers.fit([SOMEONE], "svm"), counts)


@pytest.mark.parametrize(
    ("placement", "level"), [("left hip", "moderate"), ("wrist", "light"), ("", "light"), ("A", "light")]
)
def test_cut_points_on_enmo_are_those_of_the_placement(placement, level):
    values = np.tile([0, 1.08, 0], (600, 1))
    worn = classifiers.Recording("s", values, 10, placement=placement, labels=[(0, 60, level)])
    assert classifiers.evaluate([worn], "cut-points", features="enmo")["accuracy"] == 1
    model = classifiers.fit([worn], "cut-points", features="enmo")
    assert set(classifiers.predict(model, worn)["class"]) == {level}


@pytest.mark.parametrize(("placement", "mets"), [("hip", 3.824008), ("", 3.824008), ("wrist", np.nan)])
def test_cut_points_on_counts_give_the_same_mets_before_and_after_saving(placement, mets, tmp_path):
    worn = classifiers.Recording("s", np.full(3, 3000), 1 / 60, kind="counts", placement=placement)
    model = classifiers.fit([worn], "cut-points")
    classifiers.save_model(model, tmp_path / "model.zip")
    for own in (model, classifiers.load_model(tmp_path / "model.zip")):
        np.testing.assert_allclose(classifiers.predict(own, worn)["mets"], [mets] * 3)
