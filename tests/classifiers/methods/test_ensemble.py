from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import log_softmax

from classifiers.errors import InputError
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.methods import ensemble, ensemble_context
from classifiers.methods.chains import forward_backward
from classifiers.methods.ensemble_breaks import smooth_between_breaks
from classifiers.methods.ensemble_classes import kinds_of
from classifiers.methods.ensemble_context import fit_normal_scores, normal_scores, weighted_mean
from classifiers.methods.ensemble_network import gradients, personal_shifts
from classifiers.methods.reordering import shuffled_pieces
from classifiers.model_file import model_from_bytes, model_to_bytes
from tests.classifiers.built import windows
from tests.classifiers.methods.sequences import accuracy, bouts, trained

PEOPLE = [bouts(seed) for seed in range(4)]
UNSEEN = bouts(9, 600)


def small(sequences, target="class", **choices):
    return trained("ensemble", sequences, target, trees=8, **choices)


@cache
def usual():
    return small(PEOPLE, "met")


def test_it_beats_a_forest_that_sees_single_windows():
    assert accuracy(usual(), UNSEEN) > 0.96 > 0.9 > accuracy(trained("rf", PEOPLE, trees=20), UNSEEN)


def test_a_saved_model_predicts_the_same_and_the_seed_decides_the_model():
    content = model_to_bytes(usual())
    one, other = model_from_bytes(content).predict(UNSEEN.windows), usual().predict(UNSEEN.windows)
    np.testing.assert_equal(vars(one), vars(other))
    assert model_to_bytes(small(PEOPLE, "met")) == content != model_to_bytes(small(PEOPLE, "met", seed=1))


def test_nothing_reaches_across_a_gap():
    broken = usual().predict(UNSEEN.windows[np.arange(600) != 50])
    for part, rows in ((slice(50), slice(50)), (slice(51, None), slice(50, None))):
        alone = usual().predict(UNSEEN.windows[part])
        np.testing.assert_allclose(broken.confidence[rows], alone.confidence, atol=1e-5)
        np.testing.assert_allclose(broken.mets[rows], alone.mets, atol=1e-5)


def test_mets_follow_an_uptake_that_lags_movement():
    def lagging(seed):
        movement = np.repeat(np.random.default_rng(seed).uniform(0, 6, 20), 30)
        mets = 1 + np.convolve(
            np.append(np.full(120, movement[0]), movement), np.exp(-np.arange(121) / 30) / 30, "valid"
        )
        nothing = np.full(600, -1)
        return replace(UNSEEN, windows=windows(movement), classes=nothing, activities=nothing, mets=mets)

    unseen = lagging(9)
    found = small([lagging(seed) for seed in range(3)], "met").predict(unseen.windows)
    assert np.sqrt(np.mean((found.mets - unseen.mets) ** 2)) < unseen.mets.std() / 4
    assert (found.classes == -1).all()


def test_one_forest_reads_nothing_that_a_flipped_sensor_changes():
    names = ("x_mean", "vm_mean", "y_total_power", "phi_mean")
    tested = small([bouts(seed, names=names) for seed in range(2)]).state["steady_tree_features"]
    assert {names[column % 4] for column in tested if 0 <= column < 16} == {"vm_mean", "y_total_power"}


def test_finding_breaks_keeps_short_bouts_better_answered_than_by_a_forest_that_ignores_order():
    names = tuple("abcdefghijklmnop")

    def routine(seed):
        """Long bouts in a fixed order. Each keeps an offset of its own, as people's movements do."""
        random, classes = np.random.default_rng(seed), np.repeat(np.arange(12) % 3, 40)
        offsets = np.repeat(random.normal(0, 1, (12, 16)), 40, axis=0)
        values = (
            2.5 * np.eye(3, 16)[classes]
            + 0.5 * offsets
            + random.normal(0, 1, (480, 16)) * np.where(np.arange(16) < 3, 1, 0.1)
        )
        return replace(
            bouts(seed, 480), windows=windows(values, names=names), classes=classes, activities=classes
        )

    people, unseen = [routine(seed) for seed in range(8)], routine(9)
    order = shuffled_pieces(unseen.windows, 4, 4, np.random.default_rng(0))
    unseen = replace(
        unseen, windows=windows(unseen.windows.values[order], names=names), classes=unseen.classes[order]
    )
    model = small(people)
    blind = replace(model, state=model.state | {"break_weights": np.append(np.zeros(23), -20.0)})
    assert accuracy(model, unseen) > accuracy(blind, unseen) + 0.05
    assert accuracy(model, unseen) > accuracy(trained("rf", people, trees=16), unseen)


def test_a_sure_break_is_a_gap_and_no_break_is_an_ordinary_chain():
    random, even = np.random.default_rng(0), np.full(3, 1 / 3)
    likelihood, transition = random.random((12, 3)), random.dirichlet(even, 3)
    ours = smooth_between_breaks(
        likelihood, transition, even, 1.0 * (np.arange(12) == 5), np.array([0, 9, 12])
    )
    theirs = forward_backward(np.log(likelihood), transition, even, np.array([0, 5, 9, 12])).states
    np.testing.assert_allclose(ours, theirs)


def test_a_long_recording_is_answered_in_stretches_as_if_whole(monkeypatch):
    long = bouts(9, 3000).windows
    whole = usual().predict(long)
    monkeypatch.setattr(ensemble, "_STRETCH", 1300)
    for name in ("classes", "confidence", "mets"):
        np.testing.assert_allclose(getattr(usual().predict(long), name), getattr(whole, name), atol=1e-5)


def test_running_keeps_its_own_mets_in_a_class_with_walking():
    def mixed(seed):
        person = bouts(seed, noise=0.5)
        return replace(
            person, classes=person.classes.clip(0, 1), mets=np.array([1.3, 2.8, 8.3])[person.classes]
        )

    model = model_from_bytes(model_to_bytes(small([mixed(0), mixed(1)], classes=("rest", "ambulation"))))
    assert (model.predict(mixed(9).windows).mets == mixed(9).mets).mean() > 0.97


def test_measured_mets_give_each_level_about_its_true_time():
    def measured(seed):
        random = np.random.default_rng(seed)
        effort = random.normal(3.8, 1.1, 1500)
        mets = (effort + random.normal(0, 0.7, 1500)).clip(0.8)
        return replace(
            bouts(seed, 1500),
            windows=windows(effort),
            classes=level_of_mets(mets),
            mets=mets,
            activities=np.full(1500, -1),
        )

    model = model_from_bytes(model_to_bytes(small([measured(seed) for seed in range(4)], classes=LEVELS)))
    unseen = [measured(seed) for seed in range(5, 9)]
    answers = [model.predict(person.windows) for person in unseen]
    true, estimated = (sum((own.mets >= 6).sum() for own in side) for side in (unseen, answers))
    assert estimated == pytest.approx(true, rel=0.2)
    np.testing.assert_array_equal(answers[0].classes, level_of_mets(answers[0].mets))


def test_a_sensor_without_any_variance_rests_in_a_posture_seen_only_in_activity():
    names = ("vm_total_power", "x_mean", "y_mean", "x_entropy")

    def worn(seed):
        person = bouts(seed, noise=0.1, names=names)
        values, active = person.windows.values, person.classes > 0
        values[:, 0] = np.exp(values[:, 3] * 10) * np.where(active, 0.1, 1e-4)
        values[:, 3] = 3.0 - person.classes
        return person

    asleep = windows(np.tile([0, 0, 2, 0], (60, 1)), names=names)
    assert (small([worn(seed) for seed in range(3)]).predict(asleep).classes == 0).all()


def test_a_tables_standardised_sd_is_not_taken_for_a_frozen_sensor():
    names = ("a", "b", "c", "sd")
    assert accuracy(small([bouts(seed, names=names) for seed in range(4)]), bouts(9, names=names)) > 0.93


@pytest.mark.parametrize("target", ["class", "met"])
def test_the_features_that_are_left_answer_where_a_sensor_or_its_directions_are_missing(target):
    names = tuple(
        f"{placement}:{name}" for placement in ("thigh", "back") for name in ("a", "b", "body_c", "d")
    )

    def joined(seed):
        thigh, back = bouts(seed, noise=0.1), bouts(seed + 3, noise=0.6)
        return replace(
            thigh, windows=windows(np.hstack([thigh.windows.values, back.windows.values]), names=names)
        )

    model = model_from_bytes(model_to_bytes(small([joined(seed) for seed in range(3)], target)))
    for lost in ([0, 1, 2, 3], [4, 5, 6, 7], [2, 6]):
        unseen = joined(9)
        unseen.windows.values[60:, lost] = np.nan
        assert accuracy(model, unseen) > 0.95
        assert np.abs(model.predict(unseen.windows).mets - unseen.mets).mean() < 0.4


def test_an_ensemble_of_a_later_version_is_refused():
    with pytest.raises(InputError, match="unknown version"):
        model_from_bytes(model_to_bytes(replace(usual(), state=usual().state | {"version": 3})))


def test_two_labelled_windows_give_a_model():
    classes = np.full(240, -1)
    classes[[5, 25]] = 0, 1
    model = model_from_bytes(model_to_bytes(small([replace(bouts(0, noise=0.1), classes=classes)])))
    assert model.predict(bouts(0, noise=0.1).windows).classes[[5, 25]].tolist() == [0, 1]


def test_a_large_study_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(ensemble_context, "MOST_WINDOWS", 300)
    model = small(PEOPLE, "met")
    assert model.notes == ("The trees and the network learnt from 300 of the labelled windows.",)
    assert accuracy(model, UNSEEN) > 0.95


def test_an_activity_is_its_own_kind_only_if_enough_people_show_it():
    classes, activities = np.repeat([[1, 1, 1, 1, 0], [7, 2, 3, -1, 7]], [60, 60, 60, 5, 60], axis=1)
    people = np.where(activities == 3, 0, np.arange(245) % 3)
    kinds, owners = kinds_of(classes, activities, people)
    assert kinds.tolist() == [0] * 60 + [1] * 60 + [2] * 65 + [3] * 60
    assert owners.tolist() == [1, 1, 1, 0]


def test_shifts_are_between_people_and_not_between_kinds():
    kinds, people = np.tile([0, 1], 20), np.repeat([0, 1], 20)
    shifts, chances = personal_shifts(np.column_stack([10.0 * kinds, 2.0 * people]), kinds, people)
    np.testing.assert_allclose(shifts, [[0, -1], [0, 1]] * 2, atol=1e-12)
    np.testing.assert_allclose(chances, 0.25)


@pytest.mark.parametrize("part", range(4))
def test_the_networks_gradient_equals_finite_differences(part):
    random = np.random.default_rng(0)
    parts = [random.normal(size=shape) for shape in ((3, 5), 5, (5, 2), 2)]
    values, kinds = random.normal(size=(6, 3)), np.arange(6) % 2

    def loss(flat):
        a, b, c, d = (flat.reshape(own.shape) if at == part else own for at, own in enumerate(parts))
        return -log_softmax(np.maximum(values @ a + b, 0) @ c + d, axis=1)[np.arange(6), kinds].sum()

    numeric = approx_fprime(parts[part].ravel(), loss)
    np.testing.assert_allclose(gradients(parts, values, kinds)[part].ravel(), numeric, atol=1e-5)


def test_a_weighted_mean_repeats_the_ends_of_each_sequence():
    values = np.array([[0], [4], [8], [100], [200]], np.float32)
    found = weighted_mean(values, np.array([0, 3, 5]), -1, np.array([1.0, 2.0, 1.0]))
    assert found.ravel().tolist() == [1, 4, 7, 125, 175]


@pytest.mark.parametrize("ahead", [-700, -4, 0, 3, 700])
def test_a_weighted_mean_holds_for_sequences_longer_than_a_batch_and_shorter_than_its_reach(ahead):
    values = np.random.default_rng(0).normal(size=(900, 5)).astype(np.float32)[:, ::2]
    edges, weights = np.array([0, 1, 3, 600, 900]), np.arange(1.0, 6)
    expected = [
        np.average(own[np.clip(row + ahead + np.arange(5), 0, len(own) - 1)], axis=0, weights=weights)
        for own in np.split(values, edges[1:-1])
        for row in range(len(own))
    ]
    np.testing.assert_allclose(weighted_mean(values, edges, ahead, weights), expected, atol=1e-6)


def test_normal_scores_interpolate_as_numpy_does_at_ties_and_beyond_the_ends():
    values = np.random.default_rng(0).normal(size=(600, 3)).astype(np.float32)
    values[:, 1], values[:, 2] = values[:, 1].round(), 1
    state = fit_normal_scores(values)
    asked = np.vstack([values, 3 * values, np.float32([[np.inf] * 3, [-np.inf] * 3])])
    expected = list(map(np.interp, asked.T, state["knots"], state["knot_scores"]))
    np.testing.assert_array_equal(normal_scores(state, asked), np.float32(expected).T)
