"""The rules of evaluation and the model file, for each method of the registry and each of its targets."""

import io
import json
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.evaluation.folds import make_folds, run_fold
from classifiers.evaluation.run import run_evaluation
from classifiers.methods.registry import METHODS
from classifiers.model_file import model_from_bytes, model_to_bytes
from tests.classifiers.built import person, study

CASES = [(name, target) for name, method in METHODS.items() for target in method.targets]
every_case = pytest.mark.parametrize(("method", "target"), CASES)
PEOPLE = [person(number) for number in range(3)]
# Smaller models, where a method has such a parameter; the rules hold at any size.
SMALL = {"trees": 10, "units": 4, "words": 4, "components": 2}


def planned(recordings, method, target):
    declared = {parameter.name for parameter in METHODS[method].parameters}
    parameters = {name: value for name, value in SMALL.items() if name in declared}
    return study(recordings, method, validation="loso", target=target, parameters=parameters)


def first_fold(plan, dataset):
    return run_fold(plan, dataset, make_folds(plan, [(s.subject, s.visit) for s in dataset.sequences])[0])


@cache
def fitted(method, target):
    plan, dataset = planned(PEOPLE, method, target)
    return dataset, first_fold(plan, dataset)


def assert_same(one, other):
    for field in ("classes", "confidence", "mets", "distances", "regressions"):
        np.testing.assert_equal(getattr(one, field), getattr(other, field), err_msg=field)


@every_case
def test_it_recognises_a_person_it_has_not_seen(method, target):
    dataset, result = fitted(method, target)
    truth, found = dataset.sequences[0], result.answers[0].prediction
    known = truth.classes >= 0
    if METHODS[method].fixed_classes:  # A published rule owes nothing to these made-up METs.
        assert (found.classes[known] == 0).tolist() == (truth.classes[known] == 0).tolist()
    elif target == "met":
        assert np.sqrt(np.mean((found.mets - truth.mets)[known] ** 2)) < truth.mets[known].std() / 2
    else:
        assert (found.classes == truth.classes)[known].mean() > 0.85
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()


@every_case
def test_the_held_out_labels_change_neither_the_model_nor_its_predictions(method, target):
    # Other times, other activities, and a class that nobody else has and that sorts first.
    relabelled = replace(
        PEOPLE[0], labels=[(7, 100, "running"), (100, 170, "archery"), (200, 350, "sitting")]
    )
    _, dataset = after = planned([relabelled, *PEOPLE[1:]], method, target)
    (original, before), changed = fitted(method, target), first_fold(*after)
    assert model_to_bytes(changed.model) == model_to_bytes(before.model)
    one, other = before.answers[0].prediction, changed.answers[0].prediction
    assert [original.classes[at] for at in one.classes] == [dataset.classes[at] for at in other.classes]
    np.testing.assert_equal((one.confidence, one.mets), (other.confidence, other.mets))


@every_case
def test_the_same_seed_gives_the_same_fold(method, target):
    _, before = fitted(method, target)
    np.random.seed(1)  # A method must not draw on the global generator.
    again = first_fold(*planned(PEOPLE, method, target))
    assert model_to_bytes(again.model) == model_to_bytes(before.model)
    assert_same(again.answers[0].prediction, before.answers[0].prediction)


@every_case
def test_a_saved_model_predicts_the_same(method, target):
    dataset, result = fitted(method, target)
    content = model_to_bytes(result.model)
    loaded = model_from_bytes(content)
    windows = dataset.sequences[0].windows
    assert_same(loaded.predict(windows), result.model.predict(windows))
    assert model_to_bytes(loaded) == content


@every_case
def test_it_answers_for_no_window_one_window_and_windows_between_gaps(method, target):
    dataset, result = fitted(method, target)
    windows = dataset.sequences[0].windows
    for part in (windows[:0], windows[:1], windows[np.arange(len(windows)) % 3 == 0]):
        found = result.model.predict(part)
        assert len(found.classes) == len(part) and np.isfinite(found.confidence).all()


@every_case
def test_a_missing_class_a_constant_feature_and_an_unlabelled_person_give_notes(method, target):
    recordings = [PEOPLE[0], person(1, ("sitting", "walking") * 2), replace(PEOPLE[2], labels=[])]
    plan, dataset = planned(recordings, method, target)
    for sequence in dataset.sequences:
        sequence.windows.values[:, 0] = 1
    result = run_evaluation(plan, dataset)
    json.dumps(result, allow_nan=False)
    notes = " ".join(result["notes"])
    assert [row["subject"] for row in result["subjects"]] == ["s0", "s1"]
    assert "No window was scored for s2" in notes
    if not METHODS[method].fixed_classes:
        assert "no window of the class running" in notes
        assert "never vary" in notes and plan.features.names[0] in notes


def rewritten(content, name, array):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as archive:
        for member in source.namelist():
            if member != name:
                archive.writestr(member, source.read(member))
        if array is not None:
            with archive.open(name, "w") as stream:
                np.save(stream, array)
    return buffer.getvalue()


@every_case
def test_a_model_with_any_array_damaged_is_refused_or_still_safe(method, target):
    dataset, result = fitted(method, target)
    content, windows = model_to_bytes(result.model), dataset.sequences[0].windows[:30]
    arrays = {name: value for name, value in result.model.state.items() if isinstance(value, np.ndarray)}
    for name, array in arrays.items():
        wild = np.full_like(array, np.nan) if array.dtype.kind == "f" else array.astype(np.int64) + 10**6
        for damaged in (None, array[:0], array[1:], array[..., None], wild, -1 - np.abs(array * 1)):
            try:
                model = model_from_bytes(rewritten(content, f"arrays/{name}.npy", damaged))
            except InputError:
                continue
            found = model.predict(windows)
            assert ((found.classes >= -1) & (found.classes < len(model.classes))).all(), name
            assert np.isfinite(found.confidence).all(), name
