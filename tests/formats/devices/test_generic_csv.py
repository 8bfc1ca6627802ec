from dataclasses import fields
from datetime import timedelta

import numpy as np
import pytest

from classifiers.errors import InputError
from studyapp.formats.devices import ReadOptions
from studyapp.formats.errors import AmbiguousFile
from tests.formats.devices.builders import START, WRITERS, movement, unix_s, write_mhealth_csv
from tests.formats.devices.reading import edit, read, read_text

TIME_S = np.arange(200) / 50
VALUES = movement(TIME_S).round(3)


def table(header="time,x,y,z", time=lambda s: f"{s:.2f}", scale=1):
    rows = (
        f"{time(s)},{x:.4f},{y:.4f},{z:.4f}\n" for s, (x, y, z) in zip(TIME_S, VALUES * scale, strict=True)
    )
    return f"{header}\n" + "".join(rows)


def dated(form):
    return lambda s: (START + timedelta(seconds=s)).strftime(form)


def asked(folder, text, **options):
    with pytest.raises(AmbiguousFile) as question:
        read_text(folder, text, **options)
    assert set(question.value.options) <= {option.name for option in fields(ReadOptions)}
    return question.value


def assert_is_the_recording(recording):
    assert recording.header.sample_rate_hz == 50
    np.testing.assert_allclose(recording.time_s, TIME_S, atol=1e-6)
    np.testing.assert_allclose(recording.values, VALUES, atol=2e-5)


RESAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "old Mac": lambda text: text.replace("\r\n", "\n").replace("\n", "\r").encode(),
    "title": lambda text: ("Étude à Genève\n\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "padding": lambda text: text.replace("\r", "").replace(",", " , ").replace("\n", ",,\n").encode(),
    "quotes": lambda text: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in text.splitlines()
    ).encode(),
    "capitals": lambda text: text.upper().encode(),
    "no last line feed": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("name", [name for name in WRITERS if name.endswith(("csv", "dat"))])
def test_a_text_file_saved_another_way_gives_the_same_samples(tmp_path, name):
    path = WRITERS[name](tmp_path / "a", 200 if "count" in name or "dat" in name else 2)
    clean, text = read(path), path.read_bytes().decode()
    for way, resave in RESAVED.items():
        again = read_text(tmp_path, resave(text))
        assert (again.header, again.warnings) == (clean.header, ""), way
        np.testing.assert_array_equal(again.time_us, clean.time_us, way)
        np.testing.assert_array_equal(again.values, clean.values, way)


@pytest.mark.parametrize(
    ("header", "time", "clock"),
    [
        ("time,x,y,z", dated("%Y-%m-%dT%H:%M:%S.%f"), "wall"),
        ("time,x,y,z", dated("%Y-%m-%dT%H:%M:%S.%fZ"), "utc"),
        ("Timestamp UTC,x,y,z", dated("%Y-%m-%d %H:%M:%S.%f"), "utc"),
        ("time (UTC+1),x,y,z", dated("%Y-%m-%d %H:%M:%S.%f"), "wall"),
        ("time,x,y,z", dated("%Y-%m-%d %H:%M:%S.%f+0000 [Europe/London]"), "wall"),
        ("when,x,y,z", dated("%d.%m.%Y %H:%M:%S.%f"), "wall"),
        ("time,x,y,z", dated("%m/%d/%Y %I:%M:%S.%f %p"), "wall"),
        ("time,x,y,z", dated("%d-%b-%Y %H:%M:%S.%f"), "wall"),
        ("time,x,y,z", dated("%Y%m%dT%H%M%S.%f"), "wall"),
        ("Date,Time,ax,ay,az", dated("%Y/%m/%d,%H:%M:%S.%f"), "wall"),
        ("timestamp,accX,accY,accZ", lambda s: f"{unix_s(START) + s:.2f}", "utc"),
        ("t,Accel-X (g),Accel-Y (g),Accel-Z (g)", lambda s: round((unix_s(START) + s) * 1000), "utc"),
        ("time,x,y,z", lambda s: round((unix_s(START) + s) * 1000) * 10**6, "utc"),
        ("", lambda s: f"{unix_s(START) + s:.2f}", "wall"),
        ("time,x,y,z", lambda s: f"{(unix_s(START) + s) / 86_400 + 25_569:.10f}", "wall"),
        ("time,x,y,z", lambda s: f"{(unix_s(START) + s) / 86_400 + 719_529:.10f}", "wall"),
        ("time_ms,x,y,z", lambda s: round(s * 1000), "relative"),
        ("Time,X,Y,Z\nms,g,g,g", lambda s: round(s * 1000), "relative"),
        ("time,x,y,z", lambda s: f"0:00:{s:05.2f}", "relative"),
    ],
)
def test_the_time_format_is_detected(tmp_path, header, time, clock):
    recording = read_text(tmp_path, table(header, time))
    assert recording.header.clock == clock
    assert_is_the_recording(recording)


def test_assuming_utc_is_warned_of_and_can_be_overridden(tmp_path):
    text = table(time=lambda s: f"{unix_s(START) + s:.2f}")
    assert "read as UTC" in read_text(tmp_path, text).warnings
    chosen = read_text(tmp_path, text, clock="wall")
    assert (chosen.header.clock, chosen.warnings) == ("wall", "")


@pytest.mark.parametrize(("scale", "unit"), [(9.80665, "m/s2"), (1000, "mg")])
def test_gravity_gives_the_unit_away(tmp_path, scale, unit):
    recording = read_text(tmp_path, table(scale=scale))
    assert_is_the_recording(recording)
    assert f"read as {unit}" in recording.warnings


@pytest.mark.parametrize(
    ("header", "scale"), [("time,x,y,z", 256), ("time,x (g),y (g),z (g)", 9.8), ("t,ax,ay,az", 0.1)]
)
def test_a_unit_that_gravity_does_not_confirm_is_asked_about(tmp_path, header, scale):
    assert "unit" in asked(tmp_path, table(header, scale=scale)).options
    assert "Check the unit" in read_text(tmp_path, table(header, scale=scale), unit="g").warnings


def test_unknown_columns_are_asked_about_with_a_preview_and_the_answer_is_used(tmp_path):
    text = table("clock,fwd,side,up")
    assert asked(tmp_path, text).preview[:2] == [
        ["clock", "fwd", "side", "up"],
        ["0.00", "0.0000", "0.1000", "1.0000"],
    ]
    assert_is_the_recording(
        read_text(tmp_path, text, time_column="Clock", x_column=2, y_column="3", z_column="up")
    )
    assert asked(tmp_path, text, time_column="absent").options == ["time_column"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Jane Doe\nBorn,06/05/1957\na,b\n" + "1,2\n" * 5,
        "Name,Jane Doe\n" + "1,2\n" * 5,
        "Subject,Jane Doe\n" + "1,2\n" * 5,
        "who,birth date,a,b,c\n" + "Jane Doe,06/05/1957,1,2,3\n" * 5,
    ],
)
def test_a_preview_shows_no_name_or_birth_date(tmp_path, text):
    question = asked(tmp_path, text)
    assert question.preview and not any(word in f"{question} {question.preview}" for word in ("Jane", "1957"))


def test_even_whole_numbers_are_not_guessed_to_be_seconds(tmp_path):
    text = table(time=lambda s: round(s * 1000))
    assert "time_format" in asked(tmp_path, text).options
    assert_is_the_recording(read_text(tmp_path, text, time_format="milliseconds"))


def test_rows_without_times_need_a_rate(tmp_path):
    text = table("n,x,y,z", lambda s: 1)
    assert "rate_hz" in asked(tmp_path, text).options
    assert_is_the_recording(read_text(tmp_path, text, rate_hz=50, start=str(START)))


def test_times_of_day_need_a_date(tmp_path):
    text = table(time=dated("%H:%M:%S.%f"))
    assert "start" in asked(tmp_path, text).options
    assert_is_the_recording(read_text(tmp_path, text, start="2024-03-14"))


def test_times_that_a_spreadsheet_cut_to_minutes_and_seconds_are_not_misread(tmp_path):
    assert "spreadsheet" in str(asked(tmp_path, table(time=lambda s: f"10:{s:04.1f}")))


def test_counts_in_columns_named_x_y_z_are_counts(tmp_path):
    recording = read_text(
        tmp_path, "time,x,y,z\n" + "".join(f"{i * 5},{i * 70},{i * 9},{i}\n" for i in range(20))
    )
    assert (recording.header.kind, recording.header.epoch_s) == ("counts", 5)
    assert recording.values[1].tolist() == [9, 70, 1] and "hold counts" in recording.warnings


def test_a_comma_that_may_group_thousands_is_asked_about(tmp_path):
    text = "time;counts\n0;250\n60;1,234\n120;0\n"
    assert asked(tmp_path, text).options == ["decimal_mark"]
    assert read_text(tmp_path, text, decimal_mark="point").values.ravel().tolist() == [250, 1234, 0]


def test_rows_with_more_cells_than_names_are_not_shifted_silently(tmp_path):
    assert "more cells" in str(asked(tmp_path, table().replace(".", ",")))


def test_a_last_number_that_lost_digits_is_left_out(tmp_path):
    recording = read_text(tmp_path, table()[:-3])
    assert len(recording.values) == 199 and "cut short" in recording.warnings


def test_an_mhealth_file_takes_its_zone_from_its_name_and_survives_concatenation(tmp_path):
    path = write_mhealth_csv(tmp_path / "A-B-NA.C.2024-03-14-09-30-00-000-M0400.sensor.csv", 4)
    second_header = b"\nHEADER_TIME_STAMP,X,Y,Z\n2024-03-14 09:30:02.000"
    recording = read(edit(path, lambda data: data.replace(b"\n2024-03-14 09:30:02.000", second_header)))
    assert (recording.header.utc_offset_s, len(recording.values)) == (-14_400, 320)


@pytest.mark.parametrize("scale", [1, 9.80665])
@pytest.mark.parametrize("word", ["ACCELERATION", "ACCELATION"])
def test_mhealths_long_titles_stand_above_g_as_well_as_above_their_own_unit(tmp_path, word, scale):
    header = ",".join(["HEADER_TIME_STAMP", *(f"{axis}_{word}_METERS_PER_SECOND_SQUARED" for axis in "XYZ")])
    recording = read_text(tmp_path, table(header, dated("%Y-%m-%d %H:%M:%S.%f"), scale))
    assert_is_the_recording(recording)
    assert ("rows win" in recording.warnings) == (scale == 1)


def test_options_survive_json_and_take_form_data():
    options = ReadOptions.from_json({"time_column": "2", "unit": "m/s²", "rate_hz": "12,5", "start": ""})
    assert options.to_json() == {"time_column": 2, "unit": "m/s2", "rate_hz": 12.5}
    assert ReadOptions.from_json(options.to_json()) == options


@pytest.mark.parametrize(
    "data",
    [
        [], {"colour": 1}, {"unit": "kg"}, {"rate_hz": "nan"}, {"rate_hz": 0}, {"rate_hz": True},
        {"x_column": 1}, {"time_column": 0}, {"time_column": ["a"]}, {"start": "soon"},
        {"time_zone": "../etc"}, {"clock": "\0"}, {"bad_rows": "keep"},
        {"x_column": 1, "y_column": 2, "z_column": 3, "counts_column": 4},
    ],
)  # fmt: skip
def test_bad_options_are_refused(data):
    with pytest.raises(InputError):
        ReadOptions.from_json(data)
