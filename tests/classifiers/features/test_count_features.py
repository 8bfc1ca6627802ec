from dataclasses import replace

import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.evaluation.plan import make_plan
from classifiers.features.base import SignalLayout
from classifiers.features.spec import FeatureSpec
from tests.classifiers.built import shaking, signal, without

AXES = ("axis1", "axis2", "axis3")
COUNTS = np.random.default_rng(0).poisson([50, 20, 5], (120, 3))


def extract(name, whole, window_s=None, **parameters):
    return FeatureSpec.make(name, window_s, parameters).extract([whole]).values


def counted(values=COUNTS, rate_hz=1):
    return signal(values, rate_hz, kind="counts", columns=AXES)


@pytest.mark.parametrize(("axis", "column"), [("vertical", 0), ("y", 0), ("axis2", 1), ("x", 1), ("z", 2)])
def test_a_counts_file_is_summed_along_the_chosen_axis(axis, column):
    expected = COUNTS[:, column].reshape(2, 60).sum(axis=1)
    assert extract("counts", counted(), axis=axis)[:, 0].tolist() == expected.tolist()


def test_the_magnitude_is_taken_after_summing():
    expected = np.linalg.norm(COUNTS.reshape(2, 60, 3).sum(axis=1), axis=1)
    np.testing.assert_allclose(extract("counts", counted(), axis="magnitude")[:, 0], expected, rtol=1e-6)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 0, 1]])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_vertical_axis_is_found_however_the_device_sits(order, sign):
    upright = shaking(120, 30)
    # A long rest on another side must not outweigh the movement.
    values = np.concatenate([upright.values, np.tile([1, 0, 0], (30 * 600, 1))])
    expected = extract("counts", upright, axis="y")
    assert (expected != extract("counts", upright, axis="x")).all()
    assert extract("counts", signal(sign * values[:, order], 30))[:2].tolist() == expected.tolist()


def test_a_few_lost_seconds_do_not_lower_a_minute():
    steady = counted(np.full((60, 3), 40))
    assert extract("counts", without(steady, (10, 20))).tolist() == [[2400]]


def test_a_series_holds_each_epoch_in_order():
    assert extract("count-series", counted()).tolist() == COUNTS[:, 0].reshape(8, 15).tolist()
    fives = COUNTS[:, 0].reshape(8, 3, 5).sum(axis=2)
    assert extract("count-series", counted(), epoch_s=5).tolist() == fives.tolist()


def test_atoms_equal_a_direct_computation():
    found, series = extract("count-atoms", counted(), axis="axis1"), COUNTS[:, 0].astype(float)
    past = np.empty((120, 3))
    past[0] = series[0]
    for at in range(1, 120):
        past[at] = past[at - 1] + (1 - np.exp(-1 / np.array([15, 40, 120]))) * (series[at] - past[at - 1])
    for row, atom in enumerate(series.reshape(10, 12)):
        products = np.correlate(atom - atom.mean(), atom - atom.mean(), "full")[11:]
        history = past[12 * row : 12 * row + 12].mean(axis=0)
        expected = [*np.percentile(atom, [10, 25, 50, 75, 90]), *products[1:3] / products[0], *history]
        np.testing.assert_allclose(found[row], expected, rtol=1e-4, atol=1e-6)


def test_the_default_window_fits_the_epochs_of_a_counts_file():
    tens = SignalLayout("counts", 1 / 10, AXES)
    assert make_plan("poisson-hmm", [SignalLayout("raw", 30)]).window_s == 1
    assert make_plan("poisson-hmm", [tens, replace(tens, rate_hz=1 / 15)]).window_s == 30
    assert make_plan("cut-points", [tens]).window_s == 60


@pytest.mark.parametrize(
    ("method", "source", "window_s", "message"),
    [
        ("poisson-hmm", SignalLayout("counts", 1 / 10, AXES), 15, "multiple of 10"),
        ("qda", SignalLayout("counts", 1 / 5, AXES), None, "Set epoch_s"),
        ("qda", SignalLayout("raw", 30), 1, "two or more"),
        ("qda", SignalLayout("raw", 5), None, "at least 10 Hz"),
        ("qda", SignalLayout("counts", 1, ("vectormagnitude",)), None, "Set axis to magnitude"),
        ("movelets", SignalLayout("counts", 1, AXES), None, "needs raw acceleration"),
        ("qda", SignalLayout("features", 1, ("a",)), None, "needs the signal"),
    ],
)
def test_data_that_cannot_serve_is_refused_with_the_remedy(method, source, window_s, message):
    with pytest.raises(InputError, match=message):
        make_plan(method, [source], window_s=window_s)
