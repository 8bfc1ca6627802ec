from datetime import datetime

import numpy as np
import pytest

from studyapp.formats.devices import inspect_file
from tests.formats.devices.builders import movement, write_cwa
from tests.formats.devices.reading import edit, flip, read


@pytest.mark.parametrize("layout", ["packed", "unpacked", "ax6"])
@pytest.mark.parametrize("fractional", [True, False])
def test_a_sensor_that_runs_slow_does_not_drift(tmp_path, layout, fractional):
    path = write_cwa(tmp_path / "a", 3000, true_rate_hz=98.5, layout=layout, fractional=fractional)
    recording = read(path)
    true_s = np.arange(len(recording.values)) / 98.5
    # Outside the first and last stamps the nominal rate applies: 1.5 % of up to 1.3 s, and half a sample.
    assert np.abs(recording.time_s - true_s).max() < 0.025
    assert np.abs(recording.time_s - true_s)[200:-200].max() < (0.0001 if fractional else 0.006)
    assert np.abs(recording.values - movement(true_s)).max() < 0.002
    found = inspect_file(path)
    assert (found["sample_rate_hz"], found["measured_rate_hz"], found["warnings"]) == (100, 98.5, [])


@pytest.mark.parametrize("rate_hz", [12.5, 25, 800, 3200])
def test_other_rates_keep_time(tmp_path, rate_hz):
    recording = read(write_cwa(tmp_path / "a", 100, rate_hz=rate_hz))
    assert recording.header.sample_rate_hz == rate_hz
    assert np.abs(recording.time_s - np.arange(len(recording.values)) / rate_hz).max() < 0.0001


def test_large_values_are_scaled_by_their_exponent(tmp_path):
    recording = read(write_cwa(tmp_path / "a", 6, signal=lambda time_s: -12 * movement(time_s) ** 2))
    np.testing.assert_allclose(recording.values, -12 * movement(np.arange(600) / 100) ** 2, atol=1 / 64)


def test_damaged_blocks_are_missing_the_first_included(tmp_path):
    def damage(data):
        data = flip(data, 1024 + 99, 1024 + 7 * 512 + 15)
        return data[: 1024 + 20 * 512] + bytes(512) + data[1024 + 21 * 512 :]

    recording = read(edit(write_cwa(tmp_path / "a"), damage))
    kept = np.delete(np.arange(6000).reshape(50, 120), [0, 7, 20], axis=0).ravel()
    np.testing.assert_allclose(recording.time_s, kept / 100, atol=0.0001)
    assert "missing: 3, first at block 0" in recording.warnings


def test_a_lost_header_costs_only_the_serial_number(tmp_path):
    recording = read(edit(write_cwa(tmp_path / "a"), lambda data: bytes(1024) + data[1024:]))
    assert (len(recording.values), recording.header.serial) == (6000, None)
    assert "header is damaged" in recording.warnings


def test_a_pause_in_logging_stays_a_gap(tmp_path):
    recording = read(write_cwa(tmp_path / "a", pause=(10, 300)))
    steps_s = np.diff(recording.time_s)
    assert steps_s[1199] == pytest.approx(300.01, abs=0.001)
    np.testing.assert_allclose(np.delete(steps_s, 1199), 0.01, atol=0.0001)


def test_the_clock_runs_on_through_the_end_of_a_year(tmp_path):
    found = inspect_file(write_cwa(tmp_path / "a", start=datetime(2023, 12, 31, 23, 59, 30)))
    assert found["last_timestamp"] == "2024-01-01T00:00:29.990"


def test_a_block_stamped_into_the_future_costs_only_itself(tmp_path):
    future = write_cwa(tmp_path / "b", start=datetime(2031, 1, 1)).read_bytes()
    block = slice(1024 + 9 * 512, 1024 + 10 * 512)
    path = edit(write_cwa(tmp_path / "a"), lambda data: data.replace(data[block], future[block]))
    recording = read(path)
    np.testing.assert_allclose(recording.time_s, np.r_[:1080, 1200:6000] / 100, atol=0.0001)
    assert "after the next block's: 1" in recording.warnings
