from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from classifiers import InputError, Recording, count_steps
from classifiers.signal.samples import Signal
from classifiers.steps.counter import StepCounter, judge_for
from tests.classifiers.steps.bodies import pedal_at_the_ankle, rest, walk


def steps_of(values, placement, rate_hz=50, **more):
    return count_steps(Recording("s1", values, rate_hz, **more), placement)


def counted(blocks):
    counter = StepCounter(judge_for("hip"))
    for block in blocks:
        counter.add(block)
    return counter.finish()


@pytest.mark.parametrize("site", ["wrist", "hip", "thigh", "ankle"])
@pytest.mark.parametrize(("cadence", "rate_hz"), [(90, 12.5), (110, 30), (120, 100)])
def test_both_feet_are_counted_at_every_site_and_rate(site, cadence, rate_hz):
    steps_s = steps_of(walk(site, cadence, rate_hz=rate_hz), site, rate_hz)
    assert len(steps_s) == pytest.approx(cadence, abs=3)
    assert np.diff(steps_s) == pytest.approx(60 / cadence, rel=0.25)


@pytest.mark.parametrize("site", ["wrist", "hip", "ankle"])
@pytest.mark.parametrize("cadence", [70, 140])
def test_a_slow_walk_is_not_doubled_nor_a_brisk_one_halved(site, cadence):
    assert len(steps_of(walk(site, cadence), site)) == pytest.approx(cadence, rel=0.05)


def test_the_angle_of_the_sensor_does_not_matter():
    values = walk("thigh")
    turned = Rotation.from_rotvec([1, -2, 0.5]).apply(values)
    assert steps_of(turned, "left thigh") == pytest.approx(steps_of(values, "left thigh"), abs=1e-3)


@pytest.mark.parametrize("turns", [50, 75, 100])
def test_pedalling_has_no_steps(turns):
    assert len(steps_of(pedal_at_the_ankle(turns), "ankle")) == 0


def test_a_short_walk_has_its_steps_on_the_recordings_own_axis():
    values = np.concatenate([rest(20), walk("hip", 120, 5), rest(20)])
    steps_s = steps_of(values, "waist", time_s=1.7e9 + np.arange(len(values)) / 50) - 1.7e9
    assert len(steps_s) == pytest.approx(10, abs=1)
    assert 19.7 < steps_s.min() < steps_s.max() < 25.3


def test_steps_are_the_same_wherever_blocks_are_cut():
    values = np.concatenate([rest(1170, 25), walk("hip", rate_hz=25)])
    signal = Signal(np.arange(len(values)) / 25, values, 25)
    cuts = [0, 0, 1, 7000, 29_750, 30_000, 30_001, 30_250, 30_251, len(signal)]
    whole = counted([signal])
    assert np.diff(whole) == pytest.approx(60 / 110, rel=0.1)
    assert len(whole) == pytest.approx(110, abs=2)
    assert np.array_equal(counted(signal[first:end] for first, end in pairwise(cuts)), whole)


def test_gaps_and_idle_sleep_have_no_steps():
    signal = Signal(np.arange(3000) / 50, walk("hip"), 50)
    out = (signal.time_s > 20) & (signal.time_s < 22) | (signal.time_s > 35) & (signal.time_s < 50)
    steps_s = counted([signal[~out]])
    assert len(steps_s) == pytest.approx(110 * 43 / 60, abs=4)
    assert not np.interp(steps_s, signal.time_s, out).any()
    assert np.array_equal(counted([replace(signal, held=out)]), steps_s)


def test_a_walk_after_a_pause_of_years_is_counted():
    signal = Signal(np.arange(3000) / 50, walk("hip"), 50)
    assert len(counted([signal, replace(signal, time_s=signal.time_s + 1e9)])) == pytest.approx(220, abs=3)


@pytest.mark.parametrize("values", [np.empty((0, 3)), rest(0.02), rest(30), np.zeros((500, 3))])
def test_nothing_and_stillness_have_no_steps(values):
    assert steps_of(values, "wrist").shape == (0,)


@pytest.mark.parametrize(
    ("recording", "placement", "cause"),
    [
        (Recording("s1", rest(5), 50), "pocket", "cannot be counted at 'pocket'"),
        (Recording("s1", rest(5), 10), "wrist", "at least 12.5 Hz, not 10"),
        (Recording("s1", [1, 2], 1 / 60, kind="counts"), "hip", "holds counts"),
        (Recording("s1", 9.81 * rest(5), 50), "hip", "too large to be in g"),
    ],
)
def test_what_cannot_be_counted_is_refused(recording, placement, cause):
    with pytest.raises(InputError, match=cause):
        count_steps(recording, placement)
