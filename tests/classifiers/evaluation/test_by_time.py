from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics as reference

import classifiers
from classifiers.evaluation.folds import Answer
from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.report import report
from classifiers.evaluation.truth import Observation, Scheme, build_dataset
from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.methods.base import Prediction
from classifiers.outcomes.suitability import notes_on
from tests.classifiers.built import person

SCHEME = Scheme({"a": "a", "b": "b", "c": "c", "idle": ""})


def scored(*recordings, untested=(), **choices):
    """The result of recordings given as subject, visit, labels, and the answer at each 4 s window's start."""
    plan = make_plan("movelets", [SignalLayout("raw", 30)], **{"validation": "loso"} | choices)
    plan = replace(plan, window_s=4)
    seen = [
        Observation(subject, visit, Windows(list(given), 4, np.empty((len(given), 0)), ()), labels)
        for subject, visit, labels, given in recordings
    ]
    answers = {
        at: Answer(Prediction(np.array([*given.values()]), np.ones(len(given))), ~np.isin([*given], untested))
        for at, (_, _, _, given) in enumerate(recordings)
        if given
    }
    return report(plan, build_dataset(plan, seen, SCHEME), answers)


def test_the_figures_equal_a_count_of_single_seconds():
    random, recordings, truths, guesses = np.random.default_rng(0), [], [], []
    for subject in "pqrs":
        edges = np.cumsum(random.integers(1, 15, 41))
        names = random.integers(4, size=40)
        labels = [(*edges[at : at + 2], [*SCHEME.classes][name]) for at, name in enumerate(names)]
        given = {s: random.integers(-1, 3) for s in range(0, edges[-1] - 20, 4) if random.random() < 0.9}
        recordings.append((subject, "1", labels, given))
        truth = np.repeat(names, np.diff(edges))
        guess = np.array([given.get(s - s % 4, -1) for s in range(edges[0], edges[-1])])
        truths.append(truth[truth < 3])
        guesses.append(guess[truth < 3])
    result, truth, guess = scored(*recordings), np.concatenate(truths), np.concatenate(guesses)
    assert result["time_accuracy"] == pytest.approx(np.mean(truth == guess))
    f1 = reference.f1_score(truth, guess, labels=range(3), average="macro")
    assert result["time_macro_f1"] == pytest.approx(f1)
    assert result["scored_share"] == pytest.approx(4 * result["windows"] / len(truth))
    for at, row in enumerate(result["per_class"]):
        assert row["scored_share"] == pytest.approx(4 * row["windows"] / (truth == at).sum())
    each = [np.mean(t == g) for t, g in zip(truths, guesses, strict=True)]
    assert [row["time_accuracy"] for row in result["subjects"]] == pytest.approx(each)
    errors = np.array([(g == 1).sum() - (t == 1).sum() for t, g in zip(truths, guesses, strict=True)]) / 60
    limits = errors.mean() + np.array([-1.96, 1.96]) * errors.std(ddof=1)
    assert result["minutes"][1]["bias"] == pytest.approx(errors.mean())
    assert result["minutes"][1]["limits_of_agreement"] == pytest.approx(limits)


def test_a_person_without_windows_counts_as_wrong():
    result = scored(("p", "1", [(0, 8, "a")], {0: 0, 4: 0}), ("q", "1", [(0, 2, "a")], {}))
    assert (result["accuracy"], result["time_accuracy"], result["mean_subject_time_accuracy"]) == (
        1,
        0.8,
        0.5,
    )
    assert [(row["subject"], row["time_accuracy"]) for row in result["unscored_subjects"]] == [("q", 0)]
    assert "time-without-windows" in [note.code for note in result["notes"]]


def test_recordings_of_one_visit_share_its_labels_even_where_they_overlap():
    labels = [(0, 12, "a"), (12, 16, "b")]
    result = scored(("p", "1", labels, {0: 0, 4: 0}), ("p", "1", labels, {4: 1, 8: 0}))
    assert (result["labelled_seconds"], result["time_accuracy"]) == (16, 10 / 16)


def test_contradicting_labels_do_not_count_but_trimmed_time_does():
    labels = [(0, 16, "a"), (14, 20, "b")]
    result = scored(("p", "1", labels, dict.fromkeys(range(0, 20, 4), 0)), parameters={"trim_s": 1})
    assert (result["labelled_seconds"], result["time_accuracy"], result["windows"]) == (18, 14 / 18, 2)


def test_time_that_went_to_training_is_not_tested():
    first, later = ("p", "1", [(0, 8, "a")], {}), ("p", "2", [(0, 8, "a")], {0: 0, 4: -1})
    assert scored(first, later, validation="across-visits")["time_accuracy"] == 0.5
    assert scored(later, validation="within-visit", untested=[4])["time_accuracy"] == 1


def test_classes_that_the_windows_lose_get_a_warning():
    labels = [(0, 40, "a"), (40, 44, "b"), *((s, s + 3, "b") for s in range(45, 80, 4)), (80, 83, "c")]
    absent, rare = scored(("p", "1", labels, dict.fromkeys(range(0, 84, 4), 0)))["notes"]
    assert (absent.code, absent.parameters["classes"]) == ("class-without-windows", ["c"])
    assert (rare.code, rare.parameters["shares"]) == ("class-vanishes", ["b (12.9%)"])


def test_the_warning_stays_with_a_saved_model_and_reaches_its_outcomes(tmp_path):
    recording = replace(person(0), labels=[(0, 60, "sitting"), (60, 120, "walking"), (120, 125, "running")])
    classifiers.save_model(classifiers.fit([recording], "svm"), tmp_path / "model.zip")
    model = classifiers.load_model(tmp_path / "model.zip")
    assert "No 12.8 s window is scored as running" in model.notes[0]
    assert model.notes[0] in next(notes_on(model))
