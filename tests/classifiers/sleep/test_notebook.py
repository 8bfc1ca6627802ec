import numpy as np
import pytest

import classifiers
from benchmarks.reference import rows_of
from benchmarks.sleep_data import visits
from classifiers import InputError, Recording
from tests.classifiers.sleep import simulated
from tests.reference import reference_data

NIGHT = {"hours": 5, "asleep": [(1, 4)]}


def recording_of(visit, **changes):
    signal = visit.signal
    given = {"values": signal.values, "rate_hz": signal.rate_hz, "kind": signal.kind, "time_s": signal.time_s}
    return Recording("s1", **given | changes)


def share_asleep(scores, first_h, last_h):
    return scores["asleep"][(scores["start_s"] >= first_h * 3600) & (scores["end_s"] <= last_h * 3600)].mean()


@pytest.mark.parametrize(
    ("method", "epoch_s"), [(None, 30), ("van-hees", 5), ("cole-kripke", 60), ("sadeh", 60), ("oakley", 30)]
)
def test_every_scorer_tells_a_night_from_the_day_in_raw_data(method, epoch_s):
    scores = classifiers.score_sleep(recording_of(simulated.raw(**NIGHT, rate_hz=10)), method)
    assert set(scores["end_s"] - scores["start_s"]) == {epoch_s} and scores["asleep"].dtype == bool
    assert share_asleep(scores, 1.3, 3.9) > 0.8 and share_asleep(scores, 0, 0.9) < 0.4


@pytest.mark.parametrize("method", [None, "cole-kripke", "sadeh", "oakley"])
@pytest.mark.parametrize("epoch_s", [1, 10, 15, 30, 60, 120])
def test_counts_are_scored_at_any_epoch(method, epoch_s):
    recording = recording_of(simulated.counts(**NIGHT, epoch_s=epoch_s), columns=["axis1"])
    scores = classifiers.score_sleep(recording, method)
    assert (scores["start_s"][0], scores["end_s"][-1]) == (0, 5 * 3600)
    assert share_asleep(scores, 1.5, 3.9) > 0.8 and share_asleep(scores, 0, 0.9) == 0


def test_our_scorer_does_not_depend_on_the_scale_of_counts_or_a_small_floor():
    usual = classifiers.score_sleep(recording_of(visit := simulated.counts(**NIGHT)))["asleep"]
    for values in (visit.signal.values / 20, visit.signal.values * 50, visit.signal.values + 2):
        assert np.mean(classifiers.score_sleep(recording_of(visit, values=values))["asleep"] == usual) > 0.94


def test_our_scorer_does_not_depend_on_the_noise_or_the_resolution():
    visit = simulated.raw(**NIGHT, rate_hz=10, noise_g=0)
    usual = classifiers.score_sleep(recording_of(visit))["asleep"]
    noise = np.random.default_rng(0).normal(0, 0.012, visit.signal.values.shape)
    for values in (visit.signal.values + noise, np.round((visit.signal.values + noise / 3) * 32) / 32):
        assert np.mean(classifiers.score_sleep(recording_of(visit, values=values))["asleep"] == usual) > 0.98


def test_steady_small_movement_is_awake():
    visit = simulated.raw(**NIGHT)
    visit.signal.values[2 * 7200 : 3 * 7200] += np.random.default_rng(0).normal(0, 0.025, (7200, 3))
    assert share_asleep(classifiers.score_sleep(recording_of(visit)), 2.1, 2.9) == 0


def test_times_keep_their_origin_and_gaps_have_no_rows():
    visit = simulated.raw(**NIGHT)
    visit.signal.values[7200:14400] = np.nan
    scores = classifiers.score_sleep(recording_of(visit, time_s=visit.signal.time_s + 1001))
    assert scores["start_s"].tolist() == [*range(1001, 4601, 30), *range(8201, 19001, 30)]


def test_only_actigraphs_counts_get_actilifes_scaling():
    recording = Recording("s1", np.full(60, 40), 1 / 60, kind="counts")
    assert not classifiers.score_sleep(recording, "cole-kripke", actigraph_counts=False)["asleep"].any()
    for columns, scaled in ((None, True), (["activity"], False)):
        unsure = Recording("s1", recording.values, 1 / 60, kind="counts", columns=columns)
        with pytest.warns(UserWarning, match="actigraph_counts"):
            assert set(classifiers.score_sleep(unsure, "cole-kripke")["asleep"]) == {scaled}


@pytest.mark.parametrize(
    ("recording", "method", "message"),
    [
        (Recording("s1", np.ones(9), 1 / 60, kind="counts"), "van-hees", "needs raw acceleration"),
        (Recording("s1", np.ones((900, 3)), 5), "sadeh", "at least 10 Hz"),
        (Recording("s1", np.ones((9, 3)), 1 / 60), None, 'kind="counts"'),
        (Recording("s1", np.ones((9, 3)), 30), "webster", "no sleep scorer 'webster'"),
        (Recording("s1", np.ones((9, 3)), 1, kind="features"), None, "table of features"),
        (Recording("s1", np.full((9, 3), np.nan), 30), None, "no samples"),
        (Recording("s1", np.full((9, 3), 9.8), 30), None, "too large to be in g"),
        (Recording("s1", [3, -1], 1 / 60, kind="counts"), None, "negative"),
    ],
)
def test_what_cannot_be_scored_is_refused_with_the_reason(recording, method, message):
    with pytest.raises(InputError, match=message):
        classifiers.score_sleep(recording, method)


@pytest.mark.parametrize("method", ["sadeh", "cole-kripke"])
def test_every_minute_is_scored_as_actilife_scores_it(method):
    folder = reference_data("actilife-scored")
    expected = [row[method.replace("-", "_")] == "S" for row in rows_of(folder / "expected_minutes.csv")]
    assert len(expected) == 1500
    assert classifiers.score_sleep(recording_of(next(visits(folder))), method)["asleep"].tolist() == expected
