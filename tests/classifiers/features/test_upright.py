import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.features.spec import FeatureSpec
from classifiers.features.upright import upright_unknown
from classifiers.signal.samples import Signal

SPEC = FeatureSpec.make("upright")
TURN = Rotation.from_rotvec([1.9, -0.8, 0.5]).as_matrix()


def worn(*bouts, rate_hz=25.0):
    """A thigh, with x up, y forward and z to the side. bouts: pairs of an activity and its seconds."""
    parts = []
    for activity, seconds in bouts:
        turn = 2 * np.pi * np.arange(round(seconds * rate_hz)) / rate_hz
        stride, step = 0.9 * turn, 1.8 * turn
        axes = {
            "walk": (1 + 0.3 * np.sin(step), 0.3 * np.cos(step) + 0.3 * np.sin(stride), 0.1 * np.cos(stride)),
            "pedal": (0.7 + 0.5 * np.sin(1.5 * turn), 0.7 + 0.4 * np.cos(1.5 * turn), 0),
            "stand": (1, 0, 0),
            "sit": (0, 1, 0),
            "lie on a side": (0, 0, 1),
        }[activity]
        parts.append(np.column_stack([axis + 0 * turn for axis in axes]))
    values = np.concatenate(parts)
    return Signal(np.arange(len(values)) / rate_hz, values, rate_hz)


def turned(signal, matrix=TURN, from_s=0.0):
    later = signal.time_s[:, None] >= from_s
    return Signal(signal.time_s, np.where(later, signal.values @ matrix.T, signal.values), signal.rate_hz)


def at(windows, second, name):
    return windows.values[np.searchsorted(windows.start_s, second), windows.names.index(name)]


DAY = ("sit", 20), ("walk", 40), ("stand", 20), ("lie on a side", 20)


def test_posture_is_measured_from_walking_even_before_it():
    windows = SPEC.extract([turned(worn(*DAY))])
    posture = [[at(windows, s, f"body_{n}_1s") for n in ("up", "forward", "side")] for s in (10, 70, 90)]
    np.testing.assert_allclose(posture, [[0, 1, 0], [1, 0, 0], [0, 0, 1]], atol=0.05)
    assert at(windows, 40, "vertical_frequency") == pytest.approx(1.8, abs=0.05)
    assert at(windows, 40, "vertical_sd_4s") == pytest.approx(0.3 / np.sqrt(2), rel=0.05)


@pytest.mark.parametrize("matrix", [TURN, np.diag([1.0, 1, -1])])
def test_nothing_changes_when_the_sensor_is_turned_or_mirrored(matrix):
    signal = worn(*DAY)
    one, other = SPEC.extract([signal]), SPEC.extract([turned(signal, matrix)])
    np.testing.assert_allclose(one.values, other.values, atol=2e-3)


@pytest.mark.parametrize("rate_hz", [12.5, 30, 100])
def test_the_features_mean_the_same_at_any_rate(rate_hz):
    one, other = (SPEC.extract([worn(("walk", 40), rate_hz=rate)])[5:35] for rate in (25, rate_hz))
    np.testing.assert_allclose(one.values.mean(axis=0), other.values.mean(axis=0), atol=0.04)


def test_it_does_not_matter_where_blocks_are_cut():
    signal = worn(*DAY, rate_hz=30)
    signal = signal[(signal.time_s < 65) | (signal.time_s > 68.5)]
    whole, cut = (
        SPEC.extract([signal]),
        SPEC.extract(signal[at : at + 77] for at in range(0, len(signal), 77)),
    )
    np.testing.assert_array_equal(whole.start_s, cut.start_s)
    np.testing.assert_allclose(whole.values, cut.values, atol=1e-5)
    assert len(whole.segments()) == 2


def test_a_sensor_that_is_put_back_on_another_way_is_followed():
    half = ("walk", 600), ("stand", 30), ("sit", 30)
    windows = SPEC.extract([turned(worn(*half, *half[::-1]), from_s=660)])
    tilts = [np.degrees(at(windows, second, "body_tilt_1s")) for second in (615, 645, 675, 705)]
    np.testing.assert_allclose(tilts, [0, 90, 90, 0], atol=3)


def test_a_long_ride_is_not_taken_for_walking():
    windows = SPEC.extract([worn(("walk", 20), ("pedal", 1200), ("stand", 10))])
    assert np.degrees(at(windows, 1225, "body_tilt_1s")) < 5


def test_far_from_any_walking_only_the_wearers_directions_are_missing():
    signal = worn(("walk", 30), ("sit", 30))
    apart = Signal(signal.time_s + 13 * 3600 * (signal.time_s >= 40), signal.values, 25)
    windows = SPEC.extract([apart])
    assert upright_unknown(windows).tolist() == [False] * 40 + [True] * 20
    assert np.isnan(windows.values[-1]).tolist() == [name.startswith("body_") for name in windows.names]


def test_a_repeated_value_looks_like_a_sensor_at_rest():
    signal = worn(("walk", 20), ("sit", 30))
    noise = np.random.default_rng(0).normal(0, 0.003, signal.values.shape)
    held, resting = (SPEC.extract([Signal(signal.time_s, signal.values + n, 25)])[30:] for n in (0, noise))
    np.testing.assert_allclose(held.values.mean(axis=0), resting.values.mean(axis=0), atol=0.3)
    assert at(held, 40, "movement_4s") == at(resting, 40, "movement_4s")


def test_a_longer_window_is_the_mean_of_its_seconds():
    signal = worn(*DAY)
    seconds, fives = SPEC.extract([signal]), FeatureSpec.make("upright", 5).extract([signal])
    np.testing.assert_allclose(fives.values, seconds.values.reshape(20, 5, -1).mean(axis=1), atol=1e-6)


def test_only_a_day_of_samples_is_read_ahead():
    walk, read = worn(("walk", 8)), []

    def hours():
        for hour in range(100):
            read.append(hour)
            yield Signal(walk.time_s + 3600 * hour, walk.values, 25)

    assert max(read[-1] - windows.start_s[-1] / 3600 for windows in SPEC.stream(hours())) < 28


def test_samples_that_are_no_numbers_are_a_gap_and_zeros_are_harmless():
    signal = worn(("walk", 30), ("sit", 30))
    signal.values[1000:1100], signal.values[1300:] = np.nan, 0
    windows = SPEC.extract([signal])
    assert len(windows) == 56 and np.isfinite(windows.values).all()


def test_a_slow_sensor_is_refused():
    with pytest.raises(InputError, match="at least 10 Hz"):
        SPEC.check(SignalLayout("raw", 5))
