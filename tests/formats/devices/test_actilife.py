import numpy as np
import pytest

from studyapp.formats.devices import inspect_file, source
from studyapp.formats.errors import AmbiguousFile, FormatError
from tests.formats.devices.builders import actilife_header, movement, write_actilife_raw_csv, write_dat
from tests.formats.devices.reading import edit, read, read_text

NAMES = "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
RAW = actilife_header(rate_hz=30)
SAMPLES = "0.016,-0.5,1\n0.02,-0.008,1.004\n" * 30
COUNTS = "325,85,176\n0,0,0\n4,47,153\n1200,900,30\n" * 5


@pytest.mark.parametrize("block_bytes", [397, 2**20])
def test_repeats_are_flagged_as_held_and_zeros_are_missing(tmp_path, monkeypatch, block_bytes):
    def signal(time_s):
        values = movement(np.where((time_s >= 130) & (time_s < 139), 130, time_s))
        return values * ((time_s < 150) | (time_s >= 155))[:, None] * (time_s < 158)[:, None]

    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    path = write_actilife_raw_csv(tmp_path / "a", 160, signal=signal)
    recording = read(path)
    np.testing.assert_allclose(recording.time_s * 30, np.r_[:4500, 4650:4740], atol=0.001)
    np.testing.assert_array_equal(np.flatnonzero(recording.held), np.arange(3901, 4170))
    assert "missing: 210, first at 2024-03-14 09:32:30" in recording.warnings
    found = inspect_file(path)
    assert (found["n_samples"], found["n_usable"], found["n_held"]) == (4800, 4590, 269)


@pytest.mark.parametrize("names", ["", NAMES])
@pytest.mark.parametrize(
    ("zero", "row"),
    [("0,0,0", '"0,016","-0,5",1'), ("0;0;0", "0,016;-0,5;1"), ("0,0,0", "0,016,-0,5,1,000")],
)
def test_decimal_commas_are_found_after_many_rows_of_zeros(tmp_path, names, zero, row):
    text = RAW + names.replace(",", zero[1]) + f"{zero}\n" * 30_000 + f"{row}\n" * 30
    recording = read_text(tmp_path, text)
    assert recording.time_s[0] == 1000
    np.testing.assert_allclose(recording.values, [[0.016, -0.5, 1]] * 30)


def test_decimal_commas_that_can_be_split_in_two_ways_are_refused(tmp_path):
    with pytest.raises(FormatError, match=r"row 12: .*decimal commas"):
        read_text(tmp_path, RAW + NAMES + "0,5,1,0\n" * 30)


def test_raw_samples_are_read_under_titles_of_which_one_is_lost(tmp_path):
    recording = read_text(tmp_path, RAW + "Accelerometer X,Accelerometer Z\n" + SAMPLES)
    np.testing.assert_array_equal(recording.values, read_text(tmp_path, RAW + NAMES + SAMPLES).values)


def test_a_row_of_units_takes_up_no_time(tmp_path):
    recording = read_text(tmp_path, RAW + NAMES + "-,-,-\n" + SAMPLES)
    assert (recording.time_s[0], recording.warnings) == (0, "")


def test_header_lines_may_come_in_any_order(tmp_path):
    clean = read_text(tmp_path, RAW + NAMES + SAMPLES)
    shuffled = read_text(tmp_path, "".join(reversed(RAW.splitlines(keepends=True))) + NAMES + SAMPLES)
    assert (shuffled.header, shuffled.first, len(shuffled.values)) == (clean.header, clean.first, 60)


@pytest.mark.parametrize(
    ("header", "first", "warned"),
    [
        ({"date": "3/4/2024"}, "2024-03-04", False),
        ({"date": "03.04.2024", "declared": "dd.MM.yyyy"}, "2024-04-03", False),
        ({"date": "2024-04-03", "declared": "yyyy-MM-dd"}, "2024-04-03", False),
        ({"date": "03-Apr-24", "declared": "dd-MMM-yy"}, "2024-04-03", False),
        ({"date": "2024. 4. 3.", "declared": "yyyy. M. d."}, "2024-04-03", False),
        ({"date": "3.4.2024.", "declared": "d.M.yyyy."}, "2024-04-03", False),
        ({"date": "14/03/2024"}, "2024-03-14", True),
        ({"date": "03/04/2024", "download": "19/04/2024"}, "2024-04-03", True),
        ({"date": "05/05/2024", "declared": None}, "2024-05-05", False),
    ],
)
def test_the_start_date_follows_the_evidence_before_the_banner(tmp_path, header, first, warned):
    recording = read_text(tmp_path, actilife_header(rate_hz=30, **header) + SAMPLES)
    assert recording.first == f"{first}T09:30:00.000"
    assert ("header declares" in recording.warnings) == warned


@pytest.mark.parametrize("header", [{"declared": None}, {"declared": "dd.MM.yyyy"}])
def test_a_start_date_that_stays_ambiguous_is_asked_about(tmp_path, header):
    text = actilife_header(rate_hz=30, date="03/04/2024", **header) + SAMPLES
    with pytest.raises(AmbiguousFile, match="03/04/2024") as asked:
        read_text(tmp_path, text)
    assert asked.value.options == ["date_order"]
    assert read_text(tmp_path, text, date_order="dmy").first.startswith("2024-04-03")


def timed(date, times=("09:30:00", "09:30:10", "09:30:20")):
    return "".join(f"{date},{time},{index},2,3\n" for index, time in enumerate(times))


def test_the_rows_date_start_and_epoch_win_over_the_header(tmp_path):
    recording = read_text(tmp_path, actilife_header(epoch_s=60, date="3/4/2024") + timed("15/04/2024"))
    assert (recording.first, recording.header.epoch_s) == ("2024-04-15T09:30:00.000", 10)
    assert recording.warnings.count("The rows win") == 2 and "header declares" in recording.warnings


def test_the_header_settles_ambiguous_dates_in_the_rows(tmp_path):
    text = (
        actilife_header(epoch_s=10, date="3/4/2024") + "Date, Time, Axis1,Axis2,Axis3\n" + timed("3/4/2024")
    )
    recording = read_text(tmp_path, text)
    assert (recording.first, recording.warnings) == ("2024-03-04T09:30:00.000", "")


def test_a_trailing_z_is_not_taken_as_utc_unless_chosen(tmp_path):
    text = actilife_header(epoch_s=10) + "".join(f"2024-03-14T09:30:{s}0Z,1,2,3\n" for s in range(3))
    assert read_text(tmp_path, text).header.clock == "wall"
    assert read_text(tmp_path, text, clock="utc").header.clock == "utc"


def test_counts_under_a_raw_header_are_counts(tmp_path):
    with pytest.raises(AmbiguousFile, match="epoch"):
        read_text(tmp_path, RAW + COUNTS)
    recording = read_text(tmp_path, RAW + COUNTS, epoch_s=5)
    assert (recording.header.kind, recording.time_s[1]) == ("counts", 5)
    assert "the rows hold counts" in recording.warnings


def test_a_rate_in_the_banner_does_not_make_counts_raw(tmp_path):
    header = read_text(tmp_path, actilife_header(rate_hz=30, epoch_s=5) + COUNTS).header
    assert (header.kind, header.epoch_s, header.sample_rate_hz) == ("counts", 5, None)


def test_samples_under_a_counts_header_are_raw(tmp_path):
    recording = read_text(tmp_path, actilife_header(rate_hz=30, epoch_s=1) + SAMPLES)
    assert recording.header.kind == "raw" and "the rows hold raw samples" in recording.warnings


@pytest.mark.parametrize(
    ("mode", "row", "expected"),
    [
        (0, "7", {"axis1": 7}),
        (1, "7,2", {"axis1": 7, "steps": 2}),
        (5, "7,8,2", {"axis1": 7, "axis2": 8, "steps": 2}),
        (28, "7,8,9,500", {"axis1": 7, "axis2": 8, "axis3": 9}),
        (61, "7,8,9,2,500,0,10,0,0,13.9", {"axis1": 7, "axis2": 8, "axis3": 9, "steps": 2}),
        (1, '"1,207",2', {"axis1": 1207, "steps": 2}),
    ],
)
def test_the_mode_names_the_columns(tmp_path, mode, row, expected):
    recording = read_text(tmp_path, actilife_header(epoch_s=10, mode=mode) + f"{row}\n" * 5)
    assert dict(zip(recording.header.columns, recording.values[0], strict=True)) == expected


def test_columns_that_the_mode_does_not_explain_are_refused(tmp_path):
    with pytest.raises(FormatError, match="Mode"):
        read_text(tmp_path, actilife_header(epoch_s=10, mode=1) + "1,2,3,4,5\n" * 5)


def test_an_unreadable_row_keeps_its_place_in_time_and_an_empty_line_has_none(tmp_path):
    recording = read_text(tmp_path, actilife_header(epoch_s=10) + "1,2,3\n\n,,\n#?!\n4,5,6\n7,8,9\n")
    assert recording.time_s.tolist() == [0, 20, 30] and "first at row 14" in recording.warnings


def test_two_exports_in_one_file_are_refused(tmp_path):
    with pytest.raises(FormatError, match="row 71: A second file's header"):
        read_text(tmp_path, (RAW + SAMPLES) * 2)


def test_a_damaged_value_in_a_dat_file_is_refused_by_row(tmp_path):
    path = edit(write_dat(tmp_path / "a"), lambda data: data[:-30] + b"?" + data[-29:])
    with pytest.raises(FormatError, match="row 26"):
        read(path)


@pytest.mark.parametrize("samples", [SAMPLES, SAMPLES.replace("-", "")])
def test_raw_samples_titled_like_counts_have_y_first(tmp_path, samples):
    text = RAW + "Axis1,Axis2,Axis3\n" + samples
    as_written = read_text(tmp_path, RAW + NAMES + samples).values
    recording = read_text(tmp_path, text)
    np.testing.assert_array_equal(recording.values, as_written[:, [1, 0, 2]])
    assert "read as y, x and z" in recording.warnings
    chosen = read_text(tmp_path, text, x_column="Axis1", y_column="Axis2", z_column="Axis3")
    np.testing.assert_array_equal(chosen.values, as_written)


@pytest.mark.parametrize(("version", "warned"), [("v6.8.2", True), ("v6.11.9", True), ("v6.13.4", False)])
def test_untitled_samples_from_an_early_actilife_get_a_warning(tmp_path, version, warned):
    recording = read_text(tmp_path, RAW.replace("v6.13.4", version) + SAMPLES)
    assert ("y first" in recording.warnings) == warned


def test_actilife_5s_titles_for_the_axes_are_known(tmp_path):
    titles = "Date,Time,Activity,Activity (Horizontal),3rd Axis\n"
    recording = read_text(tmp_path, actilife_header(epoch_s=10) + titles + timed("3/14/2024"))
    assert recording.header.columns == ("axis1", "axis2", "axis3")
    assert recording.values[1].tolist() == [1, 2, 3]


def test_header_times_written_with_points_are_times(tmp_path):
    header = actilife_header(epoch_s=10).replace("09:30:00", "09.30.00").replace("00:00:10", "00.00.10")
    recording = read_text(tmp_path, header + COUNTS)
    assert (recording.first, recording.header.epoch_s) == ("2024-03-14T09:30:00.000", 10)


def test_a_decimal_comma_in_the_last_column_of_magnitudes_does_no_harm(tmp_path):
    rows = "3,4,1,2,5,1\n0,0,0,0,0\n30,40,10,2,50,99\n" * 5
    text = actilife_header(epoch_s=10, mode=13) + "Axis1,Axis2,Axis3,Steps,Vector Magnitude\n" + rows
    recording = read_text(tmp_path, text)
    assert recording.values.tolist() == [[3, 4, 1, 2], [0, 0, 0, 0], [30, 40, 10, 2]] * 5
