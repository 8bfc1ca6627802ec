import json
from dataclasses import replace

import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.signal.calibration import Calibration
from classifiers.signal.quality import QualityScan
from tests.classifiers.built import in_blocks, shaking, signal, without

GAIN, OFFSET = np.array([1.03, 0.97, 1.02]), np.array([0.04, -0.03, 0.02])


def scanned(*blocks, range_g=None):
    scan = QualityScan(blocks[0].kind, blocks[0].rate_hz, blocks[0].columns, range_g)
    for block in blocks:
        scan.add(block)
    return scan.finish()


def resting(positions=60, upper_half=False, size_sd_g=0.0):
    """20 s in each of many positions, as a sensor that needs GAIN and OFFSET would store them."""
    random = np.random.default_rng(0)
    gravity = random.normal(size=(positions, 3))
    gravity *= random.normal(1, size_sd_g, (positions, 1)) / np.linalg.norm(gravity, axis=1, keepdims=True)
    if upper_half:
        gravity[:, 2] = np.abs(gravity[:, 2])
    true = np.repeat(gravity, 200, axis=0)
    return signal((random.normal(true, 0.004) - OFFSET) / GAIN, 10)


def test_calibration_recovers_a_known_offset_and_gain():
    whole = resting()
    report = scanned(whole).report
    found = Calibration.from_report(report)
    assert found.gain == pytest.approx(GAIN, abs=1e-3) and found.offset == pytest.approx(OFFSET, abs=1e-3)
    assert report["calibration"]["error_before_g"] > 0.02 > 0.001 > report["calibration"]["error_after_g"]
    assert np.linalg.norm(found.apply(whole).values, axis=1).mean() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("whole", "status", "reason"),
    [
        (resting(4), "insufficient", "has 8"),
        (resting(upper_half=True), "insufficient", "along z"),
        (replace(resting(), held=np.ones(12_000, bool)), "insufficient", "has 0"),
        (resting(size_sd_g=0.04), "failed", "under 10 mg"),
    ],
    ids=["too brief", "one side", "idle sleep", "no sphere"],
)
def test_data_that_cannot_be_calibrated_is_left_alone_with_the_reason(whole, status, reason):
    report = scanned(whole).report
    assert report["calibration"]["status"] == status and reason in report["calibration"]["reason"]
    assert Calibration.from_report(report) is None


def worn_around(start_min, minutes, sd_g):
    values = shaking(4 * 3600, 5).values.copy()
    rows = slice(start_min * 300, (start_min + minutes) * 300)
    values[rows] = np.random.default_rng(0).normal([0, 0, -1], sd_g, values[rows].shape)
    return signal(values, 5)


@pytest.mark.parametrize(
    ("minutes", "sd_g", "expected_min"),
    [
        (100, 0.003, [[37, 137]]),
        (100, [0.003, 0.003, 0.05], [[37, 137]]),
        (100, [0.003, 0.05, 0.05], []),
        (100, 0.011, [[37, 137]]),
        (55, 0.003, []),
    ],
    ids=["on a table", "two axes still", "one axis still", "a noisy sensor", "under an hour"],
)
def test_raw_non_wear_is_an_hour_with_two_still_axes(minutes, sd_g, expected_min):
    assert (scanned(worn_around(37, minutes, sd_g)).nonwear / 60).tolist() == expected_min


def test_a_gap_is_neither_wear_nor_non_wear():
    report = scanned(without(worn_around(30, 150, 0.003), (6000, 6300))).report
    assert (report["nonwear_s"], report["wear_s"], report["gaps"]["total_s"]) == (145 * 60, 90 * 60, 300)


@pytest.mark.parametrize("epoch_s", [60, 10])
@pytest.mark.parametrize(
    ("runs_min", "expected_min"),
    [
        ([90], [[10, 100]]),
        ([89], []),
        ([44, 2, 44], [[10, 100]]),
        ([45, 3, 45], []),
        ([29, 1, 70], []),
        ([29, 1, 95], [[40, 135]]),
        ([30, 1, 30, 2, 30], [[10, 103]]),
    ],
)
def test_non_wear_in_counts_follows_choi(runs_min, expected_min, epoch_s):
    """runs_min: zeros and movement in turn."""
    lengths = np.array([10, *runs_min, 10]) * 60 // epoch_s
    counts = np.repeat(np.resize([50, 0], len(lengths)), lengths)[:, None]
    found = scanned(signal(counts, 1 / epoch_s, kind="counts", columns=("axis1",)))
    assert (found.nonwear / 60).round(6).tolist() == expected_min


def test_the_report_gives_the_true_rate_gaps_sleep_and_clipping():
    whole = shaking(600, 98)
    whole.values[:588, 0] = 8
    whole = replace(whole, rate_hz=100, held=(whole.time_s >= 400) & (whole.time_s < 500))
    report = scanned(without(whole, (100, 130), (200, 201)), range_g=8).report
    json.dumps(report, allow_nan=False)
    assert report["measured_rate_hz"] == pytest.approx(98)
    assert report["gaps"]["first"] == [[100, 130], [200, 201]]
    assert (report["duration_s"], report["held_s"]) == pytest.approx((600, 100), abs=0.01)
    assert report["clipped_share"] == pytest.approx(6 / 469)
    assert report["vertical_axis"] == "y"
    assert [flag[:20] for flag in report["flags"]] == ["Data is missing for ", "1.3% of the samples "]


def test_the_report_is_the_same_wherever_blocks_are_cut():
    whole = worn_around(37, 100, 0.003)
    whole = without(replace(whole, held=(whole.time_s > 4000) & (whole.time_s < 5000)), (300, 420))
    expected = scanned(whole)
    for seed in range(3):
        found = scanned(*in_blocks(whole, seed, cuts=40))
        assert found.report == expected.report
        for part in ("covered", "held", "nonwear"):
            np.testing.assert_array_equal(getattr(found, part), getattr(expected, part))


def test_wrong_units_are_flagged_and_no_samples_refused():
    assert "Check the units" in scanned(signal(shaking(60, 20).values * 9.81, 20)).report["flags"][0]
    with pytest.raises(InputError, match="no samples"):
        scanned(shaking(0, 20))
