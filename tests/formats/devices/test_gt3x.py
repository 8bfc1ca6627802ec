import struct
import zipfile

import numpy as np
import pytest

from studyapp.formats.devices import actigraph, inspect_file
from studyapp.formats.errors import AmbiguousFile, FormatError
from tests.formats.devices.builders import (
    START,
    gt3x_activity,
    gt3x_record,
    movement,
    unix_s,
    write_gt3x,
    write_gt3x_old,
)
from tests.formats.devices.reading import edit, flip, read

RECORD_BYTES = 609


def awake(first_s, last_s, **more):
    return gt3x_activity(np.arange(first_s, last_s), **more)


def record(kind, at_s, payload):
    return gt3x_record(kind, unix_s(START) + at_s, payload)


def seconds(recording, chosen=slice(None)):
    return np.unique(recording.time_s[chosen].astype(int)).tolist()


def test_the_specifications_example_of_packed_samples_is_read():
    data = np.frombuffer(bytes.fromhex("006008EBD007009EBF007008EBF0"), np.uint8)
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    np.testing.assert_allclose(actigraph.unpack_12_bits(data[None], 341), expected, atol=0.0005)


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_packed_and_plain_records_give_the_same_samples(tmp_path, compression):
    packed = read(write_gt3x(tmp_path / "a", 9, rate_hz=30, packed=True, compression=compression))
    np.testing.assert_array_equal(packed.values, read(write_gt3x(tmp_path / "b", 9, rate_hz=30)).values)


def test_idle_sleep_keeps_the_time_axis_and_holds_the_last_value(tmp_path):
    path = write_gt3x(tmp_path / "a", 4000, sleep=[(10, 3000), (3020, 4000)])
    recording = read(path)
    np.testing.assert_allclose(recording.time_s, np.arange(400_000) / 100)
    assert seconds(recording, ~recording.held) == [*range(10), *range(3000, 3020)]
    assert (recording.values[1000:300_000] == recording.values[999]).all()
    assert recording.warnings == ""
    assert inspect_file(path)["n_samples"] == 3000


@pytest.mark.parametrize(("enabled", "gap_s", "held_s"), [(True, 20, 20), (False, 20, 0), (True, 900, 0)])
def test_an_unannounced_gap_is_sleep_only_if_the_device_could_sleep_and_was_on(
    tmp_path, enabled, gap_s, held_s
):
    records = [awake(0, 5), awake(5 + gap_s, 10 + gap_s)]
    recording = read(write_gt3x(tmp_path / "a", records=records, sleep_enabled=enabled))
    assert recording.held.sum() == held_s * 100
    assert ("not idle sleep" in recording.warnings) == (not held_s)


def test_time_after_a_usb_connection_is_missing_even_in_sleep(tmp_path):
    records = [awake(0, 5), record(3, 5, b"\x08"), record(26, 8, b"\x01"), awake(20, 22)]
    recording = read(write_gt3x(tmp_path / "a", records=records, sleep_enabled=True))
    assert seconds(recording) == [*range(8), 20, 21]
    assert "12, first at 2024-03-14 09:30:08" in recording.warnings


def test_records_of_zeros_are_missing(tmp_path):
    records = [awake(0, 2), awake(2, 5, signal=lambda time_s: 0 * movement(time_s)), awake(5, 6)]
    recording = read(write_gt3x(tmp_path / "a", records=records))
    assert seconds(recording) == [0, 1, 5] and "0, 0, 0" in recording.warnings


@pytest.mark.parametrize(
    "byte", [0, 3, 6, 7, 300, 608], ids=["separator", "time", "size", "size2", "payload", "checksum"]
)
def test_a_damaged_record_is_missing_and_never_held_the_first_included(tmp_path, byte):
    log = flip(awake(0, 200), byte, 4 * RECORD_BYTES + byte)
    recording = read(write_gt3x(tmp_path / "a", records=[log], sleep_enabled=True))
    assert seconds(recording) == [1, 2, 3, *range(5, 200)]
    assert (
        not recording.held.any() and "Damaged stretches skipped and left as missing: 2" in recording.warnings
    )
    np.testing.assert_allclose(recording.values, movement(recording.time_s), atol=0.002)


def test_damage_after_the_archive_was_written_costs_only_that_record(tmp_path):
    recording = read(edit(write_gt3x(tmp_path / "a", 20), lambda data: flip(data, 5000)))
    assert len(seconds(recording)) == 19 and "archive's checksum fails" in recording.warnings


def test_a_few_zero_bytes_between_records_are_no_damage(tmp_path):
    recording = read(write_gt3x(tmp_path / "a", records=[awake(0, 2), bytes(5), awake(2, 4)]))
    assert (seconds(recording), recording.warnings) == ([0, 1, 2, 3], "")


def test_a_second_recorded_twice_is_kept_once(tmp_path):
    recording = read(write_gt3x(tmp_path / "a", records=[awake(0, 50), awake(49, 99)]))
    assert len(recording.values) == 9900 and "clock went back" in recording.warnings


def test_a_clock_that_jumps_by_years_in_sleep_is_refused_and_not_filled(tmp_path):
    records = [awake(0, 5), record(3, 5, b"\x08"), awake(10**8, 10**8 + 5)]
    with pytest.raises(FormatError, match="400 days at most"):
        read(write_gt3x(tmp_path / "a", records=records))


def test_months_of_sleep_stay_a_gap(tmp_path):
    records = [awake(0, 5), record(3, 5, b"\x08"), awake(10**7, 10**7 + 5)]
    recording = read(write_gt3x(tmp_path / "a", records=records))
    assert len(recording.values) == 1000 and "wrong clock" in recording.warnings


def test_the_records_rate_wins_over_the_headers(tmp_path):
    recording = read(write_gt3x(tmp_path / "a", rate_hz=100, records=[awake(0, 9, rate_hz=30)]))
    assert recording.header.sample_rate_hz == 30 and "records win" in recording.warnings


def test_times_stay_on_the_devices_clock_with_its_stated_offset(tmp_path):
    recording = read(write_gt3x(tmp_path / "a", 2, zone="-03:30:00"))
    assert (recording.first, recording.header.utc_offset_s) == ("2024-03-14T09:30:00.000", -12_600)


def test_samples_without_factory_calibration_are_refused(tmp_path):
    with zipfile.ZipFile(write_gt3x(tmp_path / "a", 2), "a") as archive:
        archive.writestr("calibration.json", '{"isCalibrated": false}')
    with pytest.raises(FormatError, match="factory calibration"):
        read(tmp_path / "a")


@pytest.mark.parametrize(
    ("serial", "firmware", "turned"),
    [("MOS2C1", "1.6.0", True), ("MOS2C1", "1.7.0", False), ("TAS1H1", "1.6.0", False)],
)
def test_the_axes_that_one_firmware_turns_are_turned_back(tmp_path, serial, firmware, turned):
    recording = read(write_gt3x(tmp_path / "a", 2, packed=True, serial=serial, firmware=firmware))
    x, y, z = movement(recording.time_s).T
    np.testing.assert_allclose(recording.values.T, [y, -x, z] if turned else [x, y, z], atol=0.002)
    assert ("turned back" in recording.warnings) == turned


def test_a_centrepoint_watchs_packed_records_have_x_first(tmp_path):
    payload = bytes.fromhex("001002F00" * 32)
    recording = read(write_gt3x(tmp_path / "a", rate_hz=32, records=[record(27, s, payload) for s in (0, 1)]))
    np.testing.assert_array_equal(recording.values * 256, [[1, 2, -256]] * 64)


def test_a_device_set_to_store_no_raw_data_is_refused_with_that_cause(tmp_path):
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr("log.bin", record(21, 0, struct.pack("<HHI", 1, 2, 48)))
    with pytest.raises(FormatError, match="no raw data"):
        read(tmp_path / "a")


def test_the_old_layout_is_refused_if_its_one_checksum_fails(tmp_path):
    with pytest.raises(FormatError, match="checksum"):
        read(edit(write_gt3x_old(tmp_path / "a"), lambda data: flip(data, 900)))


def test_a_truncated_old_layout_is_read_once_its_start_and_rate_are_given(tmp_path):
    path = write_gt3x_old(tmp_path / "a")
    whole = read(path)
    with pytest.raises(AmbiguousFile, match=r"info\.txt") as asked:
        read(edit(path, lambda data: data[: len(data) // 2]))
    assert asked.value.options == ["start", "rate_hz"]
    cut = read(path, start=str(START), rate_hz=30)
    assert "cut short" in cut.warnings and 100 < len(cut.values) < len(whole.values)
    np.testing.assert_array_equal(cut.values, whole.values[: len(cut.values)])
    np.testing.assert_array_equal(cut.time_us, whole.time_us[: len(cut.values)])


def test_repeats_in_the_old_layout_are_idle_sleep(tmp_path):
    recording = read(write_gt3x_old(tmp_path / "a", signal=lambda time_s: movement(np.minimum(time_s, 40))))
    np.testing.assert_array_equal(np.flatnonzero(recording.held), np.arange(1201, 1800))
