"""A generic table is read only in a way that is physically plausible, and is otherwise asked about."""

import numpy as np
import pytest

from studyapp.formats.devices import source
from tests.formats.devices.builders import START, unix_s
from tests.formats.devices.reading import read_text
from tests.formats.devices.test_generic_csv import (
    RESAVED,
    TIME_S,
    VALUES,
    asked,
    assert_is_the_recording,
    dated,
    table,
)


def columns(header, *values):
    cells = np.column_stack([np.asarray(part).astype(str) for part in values])
    return f"{header}\n" + "".join(",".join(row) + "\n" for row in cells)


@pytest.mark.parametrize("other", ["activity", "count", "vm", "counts"])
@pytest.mark.parametrize("axes", ["hip_x,hip_y,hip_z", "X wrist,Y wrist,Z wrist", "imuAccX,imuAccY,imuAccZ"])
def test_axes_win_over_a_column_that_is_only_titled_like_counts(tmp_path, other, axes):
    text = columns(f"time,{other},{axes},gyro_x,gyro_y,gyro_z", TIME_S, [4] * 200, VALUES, VALUES * 90)
    assert_is_the_recording(read_text(tmp_path, text))


def test_two_sensors_side_by_side_are_asked_about(tmp_path):
    header = "time,activity,back_x,back_y,back_z,thigh_x,thigh_y,thigh_z"
    assert "x_column" in asked(tmp_path, columns(header, TIME_S, [4] * 200, VALUES, VALUES)).options


@pytest.mark.parametrize(
    ("title", "step_s", "values", "cause"),
    [
        ("counts", 0.02, np.arange(200) % 7, "less than a second"),
        ("activity", 60, np.arange(200) // 40 + 1, "class codes"),
        ("count", 1, np.arange(200), "numbers the rows"),
        ("vm", 1, np.linalg.norm(VALUES, axis=1), "size of acceleration"),
        ("vm (mg)", 5, np.arange(200) * 3, "is in mg"),
    ],
)
def test_implausible_counts_are_asked_about_and_can_be_insisted_on(tmp_path, title, step_s, values, cause):
    text = columns(f"time (s),{title}", np.arange(200) * step_s, values)
    assert cause in str(asked(tmp_path, text))
    assert cause in read_text(tmp_path, text, counts_column=2).warnings


def test_counts_stay_counts_beside_the_counts_of_each_axis(tmp_path):
    counts = np.random.default_rng(0).integers(0, 900, (50, 4))
    text = columns("time,activity,counts_x,counts_y,counts_z,steps", np.arange(50) * 60, counts, [1] * 50)
    recording = read_text(tmp_path, text)
    assert recording.header.columns == ("counts",) and "steps were left out" in recording.warnings


def two_sensors(title, order="interleaved", lag_s=0.01):
    time_s, names = np.append(TIME_S, TIME_S + lag_s), np.repeat(["wrist", "thigh"], 200)
    values = np.vstack([VALUES, VALUES[::-1, ::-1]])
    rows = (
        np.arange(400) if order == "blocks" else np.argsort(time_s // (0.2 if order == "packets" else 1e-3))
    )
    rows = np.lexsort((time_s, names, (time_s + 1e-9) // 0.2)) if order == "packets" else rows
    return columns(f"time,{title},x,y,z", time_s[rows].round(3), names[rows], values[rows])


@pytest.mark.parametrize(
    ("title", "order", "lag_s"),
    [
        ("device", "interleaved", 0.01),
        ("which", "interleaved", 0),
        ("pos", "packets", 0.01),
        ("Sensor ID", "blocks", 0),
        ("placement", "blocks", 4),
    ],
)
def test_two_sensors_in_one_file_are_asked_about_and_one_is_read(tmp_path, title, order, lag_s):
    text = two_sensors(title, order, lag_s)
    question = asked(tmp_path, text)
    assert "sensor" in question.options and "thigh" in str(question)
    assert_is_the_recording(read_text(tmp_path, text, sensor="Wrist"))
    assert "no rows of the sensor" in str(asked(tmp_path, text, sensor="ankle"))


def test_a_sensor_is_picked_however_the_file_was_saved(tmp_path):
    for resave in RESAVED.values():
        assert_is_the_recording(read_text(tmp_path, resave(two_sensors("device")), sensor="wrist"))


def test_a_second_person_far_into_the_file_is_asked_about_without_names(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 5003)
    names = np.repeat(["Jane", "John"], 3000)
    text = columns("time,user,x,y,z", np.arange(6000) / 50, names, np.tile(VALUES, (30, 1)))
    assert "jane" not in str(asked(tmp_path, text)).lower()
    assert read_text(tmp_path, text, sensor="John").time_s[[0, -1]].tolist() == [60, 119.98]
    assert len(read_text(tmp_path, text, sensor="all").values) == 6000


def test_two_sensors_without_a_column_that_names_them_are_asked_about(tmp_path):
    text = two_sensors("device").replace("device,", "").replace("wrist,", "").replace("thigh,", "")
    assert "alternate between 2 signals" in str(asked(tmp_path, text))


@pytest.mark.parametrize(("title", "names"), [("id", [1, 2]), ("worn", ["left", "right"])])
def test_names_that_take_turns_are_sensors_even_if_their_signals_are_alike(tmp_path, title, names):
    raw = columns(f"time,{title},x,y,z", np.arange(400) / 100, names * 200, VALUES.repeat(2, axis=0))
    assert "sensor" in asked(tmp_path, raw).options
    counts = columns(f"time,{title},counts", np.arange(60).repeat(2) * 60, names * 60, np.arange(120))
    assert "sensor" in asked(tmp_path, counts).options
    assert read_text(tmp_path, counts, sensor=names[1]).values.ravel().tolist() == list(range(1, 120, 2))


def test_a_column_of_labels_is_no_second_sensor(tmp_path):
    labels = np.array(["sit", "walk"])[np.arange(200) // 10 % 2]
    assert_is_the_recording(read_text(tmp_path, columns("time,label,x,y,z", TIME_S, labels, VALUES)))


def without_gravity(seed, drift):
    """Twenty seconds of walking in m/s2, with slow sway of the given size."""
    rng, time_s = np.random.default_rng(seed), np.arange(1000) / 50
    steps = 2 * np.sin(2 * np.pi * 1.8 * time_s[:, None] + rng.uniform(0, 6, 3))
    sway = drift * np.sin(2 * np.pi * rng.uniform(0.25, 0.45, 3) * time_s[:, None] + rng.uniform(0, 6, 3))
    return time_s, (steps + sway).round(3)


@pytest.mark.parametrize("header", ["time,x,y,z", "t,ax,ay,az"])
@pytest.mark.parametrize("drift", [0, 0.6, 1, 1.6])
def test_acceleration_without_gravity_is_not_taken_for_g(tmp_path, header, drift):
    time_s, values = without_gravity(1, drift)
    text = columns(header, time_s, values)
    assert "Gravity is absent" in str(asked(tmp_path, text))
    recording = read_text(tmp_path, text, unit="m/s2")
    np.testing.assert_allclose(recording.values, values / 9.80665, atol=1e-6)
    assert "gravity is absent" in recording.warnings


def test_a_sensor_that_is_turned_over_and_over_is_still_in_g(tmp_path):
    time_s = np.arange(1000) / 50
    values = np.column_stack([np.sin(2 * time_s), np.cos(2 * time_s), 0 * time_s]).round(3)
    assert read_text(tmp_path, columns("t,ax,ay,az", time_s, values)).warnings == ""


def test_movement_that_never_calms_is_read_as_g_with_a_warning(tmp_path):
    time_s, values = without_gravity(1, 0)
    recording = read_text(
        tmp_path, columns("t,ax,ay,az", time_s, (values + np.array([0, 1.4, 0.3])).round(3))
    )
    assert "were read as g" in recording.warnings


def test_a_title_that_says_linear_is_believed_where_nothing_rests(tmp_path):
    assert "Gravity is absent" in str(asked(tmp_path, table("time,linAccX,linAccY,linAccZ")))


@pytest.mark.parametrize(("per_g", "zero"), [(64, 0), (64, 127), (102.3, 512), (4096, 0), (16384, 32768)])
def test_a_sensors_own_units_are_asked_about_and_can_be_given(tmp_path, per_g, zero):
    text = columns("time,x,y,z", TIME_S, np.rint(VALUES * per_g + zero).astype(int))
    assert {"units_per_g", "zero_point"} <= set(asked(tmp_path, text).options)
    recording = read_text(tmp_path, text, units_per_g=per_g, zero_point=zero)
    np.testing.assert_allclose(recording.values, VALUES, atol=0.51 / per_g)
    assert recording.warnings == ""
    assert "Check the unit" in read_text(tmp_path, text, units_per_g=per_g * 1.5, zero_point=zero).warnings


@pytest.mark.parametrize(("per_g", "unit"), [(1024, "mg"), (16, "m/s2"), (8, "m/s2")])
def test_a_sensors_own_units_do_not_pass_for_a_unit_near_them(tmp_path, per_g, unit):
    still = np.random.default_rng(0).normal([0.6, 0, -0.8], 0.03, (200, 3))
    text = columns("time,x,y,z", TIME_S, np.rint(still * per_g).astype(int))
    assert f"{per_g} to the g" in str(asked(tmp_path, text))
    np.testing.assert_allclose(read_text(tmp_path, text, units_per_g=per_g).values, still, atol=0.51 / per_g)
    assert len(read_text(tmp_path, text, unit=unit).values) == 200
    in_mg = columns("time,x,y,z", TIME_S, np.rint(still * 1005).astype(int))
    assert "read as mg" in read_text(tmp_path, in_mg).warnings


@pytest.mark.parametrize(("bias", "sway"), [(0.35, 0), (0, 0.6), (1.3, 0)])
def test_gentle_movement_about_something_other_than_gravity_is_warned_of(tmp_path, bias, sway):
    time_s, steps = without_gravity(1, 0)
    slow = sway * np.sin(2 * np.pi * np.array([0.05, 0.07, 0.09]) * time_s[:, None] + [0, 2, 4])
    text = columns("time,x,y,z", time_s, (steps / 8 + slow + bias).round(3))
    assert "calm seconds come to" in read_text(tmp_path, text).warnings


@pytest.mark.parametrize(
    ("title", "offset_h"),
    [
        ("time (-05:00)", -5),
        ("timestamp (+0530)", 5.5),
        ("Time UTC+1", 1),
        ("time [GMT-3]", -3),
        ("time +02:00", 2),
        ("time_utc_minus_5", -5),
        ("time_gmt_plus0530", 5.5),
        ("time (UTC+1/GMT+1)", 1),
        ("local time (UTC-05:00)", -5),
        ("time-1", None),
    ],
)
def test_an_offset_in_the_title_is_the_files(tmp_path, title, offset_h):
    header = read_text(tmp_path, table(f"{title},x,y,z", dated("%Y-%m-%d %H:%M:%S.%f"))).header
    assert (header.clock, header.utc_offset_s) == ("wall", offset_h and offset_h * 3600)


@pytest.mark.parametrize(
    "zone", ["GMT/BST", "bst / gmt", "UTC+1/+2", "UTC+1 or UTC+2", "+01:00/+02:00", "CET/CEST UTC+1"]
)
def test_a_title_with_daylight_saving_leaves_the_times_on_the_wall_clock(tmp_path, zone):
    recording = read_text(tmp_path, table(f"time ({zone}),x,y,z", dated("%Y-%m-%d %H:%M:%S.%f")))
    assert (recording.header.clock, recording.header.utc_offset_s) == ("wall", None)
    assert "placed by the visit's zone" in recording.warnings


def test_a_zones_name_in_the_title_is_pointed_out(tmp_path):
    assert "says EST" in read_text(tmp_path, table("time_EST,x,y,z", dated("%Y-%m-%d %H:%M:%S.%f"))).warnings


@pytest.mark.parametrize(("origin", "ahead_s"), [("2001", 978_307_200), ("1904-01-01", -2_082_844_800)])
@pytest.mark.parametrize("per_s", [1, 1000])
def test_times_from_another_origin_are_doubted_and_can_be_placed(tmp_path, origin, ahead_s, per_s):
    text = table(time=lambda s: f"{(unix_s(START) - ahead_s + s) * per_s:.2f}")
    assert_is_the_recording(read_text(tmp_path, text, time_origin=origin))
    doubt = str(asked(tmp_path, text)) if ahead_s > 0 else read_text(tmp_path, text).warnings
    assert "Counted from 1970" in doubt


def test_rows_may_end_in_a_semicolon(tmp_path):
    assert_is_the_recording(read_text(tmp_path, table().replace("\n", ";\n")))


@pytest.mark.parametrize(
    ("numbers", "warned"), [(np.repeat([100, 200, 0, 300], 15), True), (np.arange(60) ** 2 % 701, False)]
)
def test_a_few_large_codes_titled_activity_are_pointed_out(tmp_path, numbers, warned):
    recording = read_text(tmp_path, columns("time,activity", unix_s(START) + np.arange(60) * 60, numbers))
    assert recording.header.kind == "counts" and ("class codes" in recording.warnings) == warned
