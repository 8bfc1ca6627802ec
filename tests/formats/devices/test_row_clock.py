from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from studyapp.formats.errors import AmbiguousFile, FormatError
from tests.formats.devices.reading import read_text

AUTUMN, SPRING = datetime(2024, 10, 26, 23, tzinfo=UTC), datetime(2024, 3, 30, 23, tzinfo=UTC)


def counts(times):
    return "time,counts\n" + "".join(f"{time},{index}\n" for index, time in enumerate(times))


def in_berlin(start, form="%Y-%m-%d %H:%M:%S"):
    moments = (start + timedelta(minutes=minute) for minute in range(240))
    return counts(moment.astimezone(ZoneInfo("Europe/Berlin")).strftime(form) for moment in moments)


def steps_s(recording):
    return set((np.diff(recording.time_us) / 1e6).tolist())


@pytest.mark.parametrize(
    ("start", "zone"), [(AUTUMN, None), (AUTUMN, "Europe/Berlin"), (SPRING, "Europe/Berlin")]
)
def test_rows_that_follow_daylight_saving_are_put_on_one_steady_clock(tmp_path, start, zone):
    recording = read_text(tmp_path, in_berlin(start), time_zone=zone)
    assert recording.values.ravel().tolist() == list(range(240))
    assert steps_s(recording) == {60} and "daylight-saving" in recording.warnings


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_skipped_hour_stays_a_gap_unless_the_zone_explains_it(tmp_path, zone):
    recording = read_text(tmp_path, in_berlin(SPRING), time_zone=zone)
    assert steps_s(recording) == {60, 3660} and "kept as a gap" in recording.warnings


def test_a_device_clock_that_ignores_daylight_saving_is_left_alone(tmp_path):
    text = counts(f"{SPRING + timedelta(minutes=minute):%Y-%m-%d %H:%M}" for minute in range(360))
    recording = read_text(tmp_path, text, time_zone="Europe/Berlin")
    assert (steps_s(recording), recording.warnings) == ({60}, "")


def test_rows_with_offsets_are_put_on_the_first_rows_offset(tmp_path):
    recording = read_text(tmp_path, in_berlin(AUTUMN, "%Y-%m-%dT%H:%M:%S%z"))
    assert (recording.first, recording.header.utc_offset_s) == ("2024-10-27T01:00:00.000", 7200)
    assert steps_s(recording) == {60}


def test_an_ambiguous_date_is_asked_about(tmp_path):
    text = counts(f"03/04/2024 10:0{minute}" for minute in range(9))
    with pytest.raises(AmbiguousFile, match="day first or month first"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, date_order="mdy").first.startswith("2024-03-04")


@pytest.mark.parametrize(("next_day", "first"), [("04/04", "2024-04-03"), ("03/05", "2024-03-04")])
def test_a_midnight_far_into_the_file_settles_the_date_order(tmp_path, next_day, first):
    evening = [f"03/04/2024 {s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in range(80_000, 86_400)]
    recording = read_text(tmp_path, counts([*evening, f"{next_day}/2024 00:00:00"]), date_order="dmy")
    assert recording.first.startswith(first) and steps_s(recording) == {1}


def test_times_of_day_pass_midnight(tmp_path):
    recording = read_text(tmp_path, counts(["23:58", "23:59", "0:00", "0:01"]), start="2024-03-14")
    assert steps_s(recording) == {60}


def test_rows_that_share_whole_seconds_are_spaced_evenly(tmp_path):
    rows = (f"2024-03-14 09:{i // 1500 + 30}:{i // 25 % 60:02},0.{i},0,1\n" for i in range(10, 4010))
    recording = read_text(tmp_path, "time,x,y,z\n" + "".join(rows))
    np.testing.assert_allclose(recording.time_s, np.arange(10, 4010) / 25)
    assert recording.header.sample_rate_hz == 25 and "spaced evenly" in recording.warnings


def test_epochs_whose_seconds_a_spreadsheet_dropped_are_spaced_evenly(tmp_path):
    recording = read_text(tmp_path, counts(f"3/14/2024 9:{30 + i // 4}" for i in range(50)))
    assert recording.header.epoch_s == 15 and steps_s(recording) == {15}


def test_a_few_repeats_and_steps_back_are_left_out_and_reported(tmp_path):
    recording = read_text(tmp_path, counts([0, 1, 2, 2, 3, 1, *range(4, 50)]))
    assert recording.values.ravel()[:5].tolist() == [0, 1, 2, 4, 6]
    assert "time repeats: 1" in recording.warnings and "went back: 1" in recording.warnings


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([*range(50), *range(50)], "goes back from 49.000 s to 0.000 s"),
        (sorted([*range(50)] * 2), "same time as the one before"),
        ([0, 1, 2, 3, 10**8], "400 days at most"),
        (range(50, 0, -1), "Sort the rows"),
    ],
)
def test_times_that_cannot_be_put_in_order_are_refused(tmp_path, times, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, counts(times))


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_rows_that_write_z_in_winter_and_an_offset_in_summer_run_on(tmp_path, start):
    moments = (start + timedelta(minutes=minute) for minute in range(240))
    times = (moment.astimezone(ZoneInfo("Europe/London")).isoformat() for moment in moments)
    recording = read_text(tmp_path, counts(time.replace("+00:00", "Z") for time in times))
    assert (len(recording.time_us), steps_s(recording)) == (240, {60})
