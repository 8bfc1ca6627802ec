import numpy as np
import pytest
import pywt
from scipy.signal import butter, lfilter, lfilter_zi, periodogram

from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.features.spec import FeatureSpec
from tests.classifiers.built import shaking, signal, without

RATE_HZ, SAMPLES = 90, 1152
MOMENTS, RANGE, WAVELET = {"mean", "sd"}, {"min", "max"}, {"wavelet_signal_share", "wavelet_detail_share"}


def extract(whole, feature_set=3, window_s=None):
    found = FeatureSpec.make("mannini", window_s, {"feature_set": feature_set}).extract([whole])
    return dict(zip(found.names, found.values.T, strict=True))


def directly(samples, previous_hz):
    magnitude = np.sqrt((samples.astype(float) ** 2).sum(axis=1))
    b, a = butter(4, 15 / (RATE_HZ / 2))
    smv = lfilter(b, a, magnitude, zi=lfilter_zi(b, a) * magnitude[0])[0]
    hz, power = periodogram(smv, RATE_HZ, scaling="spectrum")
    wide = sorted(((p, f) for f, p in zip(hz, power, strict=True) if 0.3 <= f <= 15), reverse=True)
    gait, total = max((p, f) for p, f in wide if 0.6 <= f <= 2.5), sum(p for p, _ in wide)
    with pytest.warns(UserWarning, match="boundary effects"):
        details = pywt.wavedec(smv, "db10", "periodization", level=8)[:0:-1]
    energy = [(detail**2).sum() for detail in details]
    return {
        "mean": smv.mean(),
        "sd": smv.std(ddof=1),
        "min": smv.min(),
        "max": smv.max(),
        "total_power": total,
        "frequency_1": wide[0][1],
        "power_1": wide[0][0],
        "frequency_2": wide[1][1],
        "power_2": wide[1][0],
        "gait_band_frequency": gait[1],
        "gait_band_power": gait[0],
        "power_1_share": wide[0][0] / total,
        "frequency_1_ratio": wide[0][1] / (previous_hz or wide[0][1]),
        "wavelet_signal_share": sum(energy[4:6]) / (smv**2).sum(),
        "wavelet_detail_share": sum(energy[4:6]) / sum(energy[4:8]),
    }


def steps(frequencies_hz, rate_hz=RATE_HZ):
    hz = np.repeat(frequencies_hz, round(12.8 * rate_hz))
    upright = 1 + 0.5 * np.sin(2 * np.pi * hz * np.arange(len(hz)) / rate_hz)
    return signal(upright[:, None] * [0.6, 0.8, 0], rate_hz)


@pytest.mark.parametrize(
    ("feature_set", "size", "lacks"),
    [
        (1, 15, set()),
        (2, 6, {"total_power"}),
        (3, 13, WAVELET),
        (4, 13, MOMENTS),
        (5, 13, RANGE),
        (6, 11, RANGE | WAVELET),
        (7, 4, WAVELET | {"total_power"}),
        (8, 11, MOMENTS | RANGE),
    ],
)
def test_each_set_of_table_1_equals_a_direct_computation(feature_set, size, lacks):
    values = steps([1.3, 3.4, 2.0]).values + shaking(38.4, RATE_HZ).values / 4
    found, previous_hz = extract(signal(values, RATE_HZ), feature_set), None
    assert len(found) == size
    assert (MOMENTS | RANGE | WAVELET | {"total_power"}) - set(found) == lacks
    for row, samples in enumerate(values.reshape(3, SAMPLES, 3)):
        expected = directly(samples, previous_hz)
        previous_hz = expected["frequency_1"]
        assert {n: found[n][row] for n in found} == pytest.approx({n: expected[n] for n in found}, rel=1e-4)


@pytest.mark.parametrize("rate_hz", [25, 50, 100])
def test_a_sine_has_its_own_frequency_and_variance_at_any_rate(rate_hz):
    found = extract(steps([1.875], rate_hz), 1)
    assert found["frequency_1"] == pytest.approx(1.875)
    assert found["power_1"] == pytest.approx(0.125, rel=0.01)
    reference = extract(steps([1.875]), 1)["wavelet_signal_share"]
    assert found["wavelet_signal_share"] == pytest.approx(reference, rel=0.1)


def test_the_frequency_ratio_does_not_reach_across_a_gap():
    whole = without(steps([1.25, 2.5, 2.5, 5.0]), (25.6, 38.4))
    assert extract(whole)["frequency_1_ratio"].tolist() == [1, 2, 1]


def test_a_window_too_short_for_a_spectrum_is_refused():
    with pytest.raises(InputError, match=r"at least 0\.8 s"):
        FeatureSpec.make("mannini", 0.5).check(SignalLayout("raw", 10))
