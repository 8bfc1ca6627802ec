from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal, poisson

import classifiers
from classifiers.evaluation.report import BOUTS_NOTE
from classifiers.methods.bag_of_words import LINEAR, NETWORK, bouts_of
from classifiers.methods.poisson_hmm import baum_welch, posterior
from tests.classifiers.built import windows


def counted(rates, seed=0, bout_s=600):
    counts = np.random.default_rng(seed).poisson(np.repeat(list(rates.values()), bout_s))
    labels = [(at * bout_s, (at + 1) * bout_s, name) for at, name in enumerate(rates)]
    return classifiers.Recording(f"s{seed}", counts, 1, kind="counts", labels=labels)


@pytest.mark.parametrize("vector", ["mean-sd", "counts"])
def test_qda_gives_the_probabilities_of_the_appendix_with_equal_priors(vector):
    recording = replace(counted({"a": 20, "b": 22}), labels=[(0, 600, "a"), (600, 900, "b")])
    model = classifiers.fit([recording], "qda", parameters={"vector": vector, "ridge": 1e-6})
    rows = recording.values.reshape(80, 15).astype(float)
    if vector == "mean-sd":
        rows = np.column_stack([rows.mean(axis=1), rows.std(axis=1, ddof=1)])
    densities = np.array(
        [multivariate_normal(g.mean(0), np.cov(g.T)).pdf(rows) for g in (rows[:40], rows[40:60])]
    )
    found = classifiers.predict(model, recording)
    assert found["class"].tolist() == ["ab"[at] for at in densities.argmax(axis=0)]
    np.testing.assert_allclose(found["confidence"], densities.max(axis=0) / densities.sum(axis=0), atol=1e-3)


def test_qda_learns_rest_without_variance_and_says_unknown_when_unsure():
    recording = counted({"rest": 0, "a": 20, "b": 21})
    model = classifiers.fit([recording], "qda", parameters={"unknown_below": 0.9})
    found = classifiers.predict(model, recording)
    assert set(found["class"][:40]) == {"rest"} and None in set(found["class"])
    assert [name is None for name in found["class"]] == (found["confidence"] < 0.9).tolist()


def test_the_poisson_posterior_equals_an_enumeration_of_the_paths():
    counts, rates = np.array([0.0, 3, 9, 3, 14]), np.array([0.5, 4, 10])
    transition = np.random.default_rng(0).dirichlet(np.ones(3), 3)
    expected = np.zeros((5, 3))
    for path in map(np.array, product(range(3), repeat=5)):
        expected[range(5), path] += (
            poisson.pmf(counts, rates[path]).prod() * transition[path[:-1], path[1:]].prod()
        )
    np.testing.assert_allclose(posterior(counts, rates, transition).states, expected / expected[0].sum())


def test_baum_welch_recovers_known_rates_and_transitions():
    random, rates = np.random.default_rng(0), np.array([2.0, 15, 40])
    states = np.cumsum(random.choice(3, 5000, p=[0.8, 0.15, 0.05])) % 3
    found, transition = baum_welch(random.poisson(rates[states]).astype(float), np.array([0, 5000]), 3)
    np.testing.assert_allclose(found, rates, rtol=0.05)
    np.testing.assert_allclose(transition, [np.roll([0.8, 0.15, 0.05], at) for at in range(3)], atol=0.03)


def test_each_move_between_activities_weighs_one_hundredth_before_renormalising():
    model = classifiers.fit([counted({"rest": 0, "walk": 60})], "poisson-hmm")
    np.testing.assert_allclose(model.state["transition"][:3, 3:], 0.01 / 1.03)
    np.testing.assert_allclose(model.state["transition"].sum(axis=1), 1)
    wild = classifiers.predict(model, classifiers.Recording("s", [0, 0, 30_000, 0], 1, kind="counts"))
    assert wild["class"].tolist() == ["rest", "rest", "walk", "rest"]


@pytest.mark.parametrize("epoch_s", [60, 15])
def test_cut_points_follow_freedson_at_any_epoch(epoch_s):
    per_minute = np.array([99, 100, 1951, 1952, 5724, 5725])
    recording = classifiers.Recording("s", per_minute * epoch_s / 60, 1 / epoch_s, kind="counts")
    found = classifiers.predict(classifiers.fit([recording], "cut-points", window_s=epoch_s), recording)
    assert found["class"].tolist() == ["sedentary", "light", "light", "moderate", "moderate", "vigorous"]
    np.testing.assert_allclose(found["mets"], 1.439008 + 0.000795 * per_minute)


@pytest.mark.parametrize(
    ("site", "limits_mg"), [("wrist", [44.8, 100.6, 428.8]), ("hip", [47.4, 69.1, 258.7])]
)
def test_cut_points_on_enmo_follow_hildebrand(site, limits_mg):
    enmo_mg = np.add.outer(limits_mg, [-0.05, 0.05]).ravel()
    recording = classifiers.Recording("s", np.repeat(1 + enmo_mg / 1000, 50)[:, None] * [0, 0, 1], 10)
    model = classifiers.fit([recording], "cut-points", features="enmo", parameters={"site": site})
    found = classifiers.predict(model, recording)["class"].tolist()
    assert found == ["sedentary", "light", "light", "moderate", "moderate", "vigorous"]


def test_a_result_of_cut_points_says_for_whom_the_limits_hold():
    mets = {"rest": 1, "walk": 4}
    result = classifiers.evaluate([counted({"rest": 0, "walk": 60})], "cut-points", mets=mets)
    assert result["accuracy"] == 1 and [row["predicted_minutes"] for row in result["intensity"]] == [
        10,
        0,
        10,
        0,
    ]
    assert "100 / 1952 / 5725" in result["notes"][0] and "at the hip" in result["notes"][0]


def test_blocks_have_a_fixed_length_and_end_at_a_gap():
    atoms = windows(np.zeros(12), 12)[np.arange(12) != 7]
    assert bouts_of(atoms, {"bouts": "blocks", "block_s": 60}).tolist() == [0] * 5 + [1, 1, 2, 2, 3, 3]


def test_the_class_helps_the_regression_where_mets_do_not_rise_with_counts():
    people = [counted({"rest": 0, "cycling": 15, "walking": 80}, seed) for seed in range(3)]
    choices = {"mets": {"rest": 1, "cycling": 7, "walking": 3}, "target": "met"}
    result = classifiers.evaluate(people, "bag-of-words", **choices, parameters={"units": 4, "words": 5})
    rmse = {row["name"]: row["rmse"] for row in result["regressions"]}
    assert list(rmse) == [*LINEAR.values(), NETWORK] and result["rmse"] == rmse[LINEAR["linear_words"]]
    assert rmse[LINEAR["linear_class"]] < 0.1 and rmse[LINEAR["linear_features"]] > 1
    assert BOUTS_NOTE not in result["notes"]


def test_labelled_bouts_follow_short_activities_and_the_result_says_so():
    people = [counted({"rest": 0, "walking": 80, "running": 200}, seed, bout_s=84) for seed in range(4)]
    small = {"units": 4, "words": 3, "history": False, "penalty": 0.01}
    blocks, labels = (
        classifiers.evaluate(people, "bag-of-words", parameters={"bouts": bouts, **small})
        for bouts in ("blocks", "labels")
    )
    assert blocks["accuracy"] < labels["accuracy"] == 1 and BOUTS_NOTE in labels["notes"]
