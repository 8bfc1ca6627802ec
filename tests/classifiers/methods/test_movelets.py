from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import classifiers
from classifiers.evaluation.folds import make_folds, run_fold
from classifiers.methods.movelet_chapters import still_at
from classifiers.methods.movelet_matching import chapter_distances, movelets_at, vote
from classifiers.model_file import model_to_bytes
from tests.classifiers.built import person, study

NOISE = np.random.default_rng(0).normal(0, 0.004, (2000, 3))


def tilting(*degrees_and_seconds):
    """A device at 10 Hz that goes from each angle to the next in that many seconds."""
    degrees, seconds = np.transpose(degrees_and_seconds)
    angle = np.radians(np.interp(np.arange(seconds.sum() * 10) / 10, seconds.cumsum(), degrees))
    return np.column_stack([np.sin(angle), np.cos(angle), 0 * angle]) + NOISE[: len(angle)]


LYING_DOWN = classifiers.Recording(
    "s",
    tilting((0, 0), (0, 22), (90, 3), (90, 20)),
    10,
    labels=[(0, 20, "standing"), (20, 25, "lying down"), (25, 45, "lying")],
)


def answers(model, values):
    return set(classifiers.predict(model, classifiers.Recording("s", values, 10))["class"])


@pytest.mark.parametrize("size", [10, 137, 138, 1500])
@pytest.mark.parametrize("drift_g", [0.002, 0.02, 0.3])
def test_distances_equal_equation_1_by_brute_force(size, drift_g):
    """Slow drift lets most movelets be skipped, and fast drift none."""
    random = np.random.default_rng(size)
    samples = random.normal(0, drift_g, (size, 3)).cumsum(axis=0).astype(np.float32)
    dictionary = movelets_at(samples, random.integers(size - 9, size=61), 10)
    dictionary[20:] += random.normal(0, 0.1, (41, 3, 1)) + random.normal(0, 0.03, (41, 3, 10))
    chapters = random.choice([0, 1, 3], 61)
    expected = np.full((size - 9, 4), np.inf)
    for at in range(size - 9):
        distances = np.sqrt(((samples[at : at + 10].T - dictionary.astype(float)) ** 2).sum(axis=2)).mean(
            axis=1
        )
        np.minimum.at(expected[at], chapters, distances)
    np.testing.assert_allclose(chapter_distances(samples, dictionary, chapters, 4), expected, rtol=1e-5)


@pytest.mark.parametrize(("before", "after"), [(9, 0), (0, 10)], ids=["covering", "following"])
def test_the_vote_equals_a_count_of_the_voters(before, after):
    matches = np.random.default_rng(0).integers(3, size=40)
    shares = vote(matches, 3, 49, before, after)
    for at in range(49):
        voters = [m for start, m in enumerate(matches) if at - before <= start <= at + after] or [matches[-1]]
        np.testing.assert_allclose(shares[at], np.bincount(voters, minlength=3) / len(voters), rtol=1e-6)


@pytest.mark.parametrize("length", [9, 10])
def test_stillness_is_judged_on_the_samples_of_each_movelet(length):
    samples = LYING_DOWN.values
    spread = movelets_at(samples, np.arange(len(samples) - length + 1), length).std(axis=2).mean(axis=1)
    assert still_at(samples, length).tolist() == (spread < 0.02).tolist()


def test_pruning_takes_the_lazy_movelets_out_of_a_short_activity():
    for prune, lazy in ((False, True), (True, False)):
        model = classifiers.fit([LYING_DOWN], "movelets", parameters={"prune": prune})
        own = model.state["movelets"][model.state["chapters"] == model.classes.index("lying down")]
        assert len(own) > 20 and (own.std(axis=2).max(axis=1) < 0.01).any() == lazy


def test_a_posture_at_a_new_angle_is_not_taken_for_the_movement_that_passes_through_it():
    reclining = tilting((60, 0), (60, 10))
    assert answers(classifiers.fit([LYING_DOWN], "movelets"), reclining) == {"lying"}
    paper = classifiers.fit([LYING_DOWN], "movelets", parameters={"still": "any"})
    assert answers(paper, reclining) == {"lying down"}


def test_a_brief_rest_is_still_a_posture():
    brief = replace(LYING_DOWN, labels=[(0, 20, "standing"), (24, 30, "lying")])
    assert answers(classifiers.fit([brief], "movelets"), tilting((90, 0), (90, 10))) == {"lying"}


@pytest.mark.parametrize("voters", ["covering", "following"])
def test_a_long_recording_is_labelled_in_pieces_that_change_nothing(voters, monkeypatch):
    model = classifiers.fit([person(0)], "movelets", parameters={"vote": voters})
    whole = classifiers.predict(model, person(1))
    monkeypatch.setattr("classifiers.methods.movelets._SAMPLES_AT_ONCE", 59)
    np.testing.assert_equal(classifiers.predict(model, person(1)), whole)


def test_what_is_far_from_every_chapter_is_unknown():
    model = classifiers.fit([LYING_DOWN], "movelets", parameters={"unknown_above": 0.3})
    assert answers(model, tilting((200, 0), (200, 10))) == {None}
    assert answers(model, tilting((1, 0), (1, 10))) == {"standing"}


def test_within_a_visit_nothing_that_is_scored_shapes_the_dictionary():
    plan, dataset = study([LYING_DOWN], "movelets")
    [fold] = make_folds(plan, [("s", "1")])
    before = run_fold(plan, dataset, fold)
    tested = before.answers[0].tested
    assert (~tested).sum() == 30 + 50 + 30
    dataset.sequences[0].windows.values[tested] += 0.5
    after = run_fold(plan, dataset, fold).model
    assert model_to_bytes(replace(after, feature_medians=before.model.feature_medians)) == model_to_bytes(
        before.model
    )
    assert "untested: lying down" in classifiers.evaluate([LYING_DOWN], "movelets")["notes"][0]


def test_reorienting_recovers_a_visit_on_which_the_device_sat_differently():
    order = ("sitting", "walking", "running")
    later = person(0, order, visit="2")
    turned = replace(later, values=Rotation.from_euler("zy", [100, 60], degrees=True).apply(later.values))
    plain, corrected = (
        classifiers.evaluate(
            [person(0, order), turned], "movelets", validation="across-visits", parameters=given
        )
        for given in ({}, {"reorient": True})
    )
    assert plain["accuracy"] < 0.7 and corrected["accuracy"] > 0.95
