import numpy as np
import pytest
from scipy.signal import periodogram
from scipy.stats import entropy

from classifiers.features.spec import FeatureSpec
from tests.classifiers.built import in_blocks, shaking, signal, without

SPEC = FeatureSpec.make("ray", 4)


def direct(samples, rate_hz):
    x, y, z = samples.astype(float).T
    vm = np.sqrt(x**2 + y**2 + z**2)
    linear = {"x": x, "y": y, "z": z, "vm": vm}
    found = {"vm_entropy": entropy(np.histogram(vm, 10)[0])}
    for name, series in (linear | {"theta": np.arccos(z / vm), "phi": np.arctan2(y, x)}).items():
        found[f"{name}_mean"] = series.mean()
        found |= {f"{name}_quantile_{q}": np.quantile(series, q) for q in (0.1, 0.25, 0.5, 0.75, 0.9)}
    for name, series in linear.items():
        centred = series - series.mean()
        hz, power = (part[1:] for part in periodogram(series, rate_hz, scaling="spectrum"))
        first, second = np.argsort(-power)[:2]
        limited = np.argmax(power * ((hz >= 0.3) & (hz <= 3)))
        own = {
            "lag_1_autocorrelation": centred[1:] @ centred[:-1] / (centred @ centred),
            "total_power": series.var(),
            "entropy_spectral_density": entropy(power),
            "relative_pow_limited_bw_dom_freq_to_overall_dom_freq": power[limited] / power[first],
        }
        for peak, at in (("dom_freq", first), ("sec_dom_freq", second), ("limited_bw_dom_freq", limited)):
            own |= {peak: hz[at], f"pow_at_{peak}": power[at]}
        found |= {f"{name}_{key}": value for key, value in own.items()}
    return found


@pytest.mark.parametrize("rate_hz", [25, 50, 100])
def test_all_77_features_equal_their_direct_computation(rate_hz):
    raw = shaking(20, rate_hz)
    windows = SPEC.extract([raw])
    assert windows.values.shape == (5, 77)
    for row, samples in zip(windows.values, np.split(raw.values, 5), strict=True):
        found = dict(zip(windows.names, row.tolist(), strict=True))
        assert found == pytest.approx(direct(samples, rate_hz), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("sample", [(0, 1, 0), (0, 0, 0), (0.013, -0.707, 0.707)])
def test_a_still_sensor_has_no_power_and_no_frequency(sample):
    windows = SPEC.extract([signal(np.tile(sample, (200, 1)), 50)])
    found = dict(zip(windows.names, windows.values[0], strict=True))
    assert np.isfinite(windows.values).all()
    assert not any(value for name, value in found.items() if "freq" in name or "power" in name)


def test_blocks_give_the_windows_of_the_whole_recording():
    raw = without(shaking(60, 50), (21, 30))
    whole, cut = SPEC.extract([raw]), SPEC.extract(in_blocks(raw, 0))
    np.testing.assert_array_equal(cut.start_s, whole.start_s)
    np.testing.assert_allclose(cut.values, whole.values, rtol=1e-4, atol=1e-7)
