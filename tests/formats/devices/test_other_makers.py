"""Files of the other makers give back what was written into them, however they were saved or damaged."""

import gzip
import json
import zipfile
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

from studyapp.formats.devices import open_device, source
from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.file_names import propose
from tests.formats.devices import vendor_builders as build
from tests.formats.devices.builders import write_gt3x
from tests.formats.devices.reading import flip, read, read_text

COUNTS = {
    "awd": (build.awd, "Actiwatch"),
    **{name: (partial(build.actiware, language=name), "Actiwatch") for name in ("en", "de", "fr", "nl")},
    "actical": (build.actical, "Actical"),
    "acttrust": (build.acttrust, "ActTrust"),
    "motionware": (build.motionware, "MotionWatch"),
    "mtn": (build.mtn, "MotionWatch"),
}
RAW_TEXT = {
    "empatica": build.empatica,
    "activpal": build.activpal,
    "compressed": partial(build.activpal, compressed=True),
    "bare": partial(build.activpal, indexed=False, compressed=True),
}
RAW = RAW_TEXT | {"wav": build.wav, "edf": build.edf}


def movement(rng, n):
    """Units of 1/64 g around gravity, with runs of equal samples."""
    units = rng.integers(-20, 20, (n, 3)) + np.array([0, 0, 64])
    return np.repeat(units, rng.choice([1, 1, 1, 9], n), axis=0)[:n]


def built(name, rng, **layout):
    """Gives a file's content, its values and the seconds between them."""
    if name in COUNTS:
        counts, epoch_s = rng.integers(0, 3000, rng.integers(5, 60)), int(rng.choice([*build.AWD_CODES]))
        return COUNTS[name][0](counts, epoch_s, **layout), counts[:, None], epoch_s
    rate_hz = int(rng.choice([20, 40, 80]))
    units = movement(rng, rate_hz * int(rng.integers(2, 4)))
    return RAW[name](units, rate_hz, **layout), units / 64, 1 / rate_hz


def check(recording, values, step_s):
    assert recording.values == pytest.approx(values, abs=1e-6)
    assert recording.time_s == pytest.approx(np.arange(len(values)) * step_s, abs=1e-3)


@pytest.mark.parametrize("name", [*COUNTS, *RAW])
def test_what_was_written_is_read_and_no_name_with_it(tmp_path, name):
    for seed in range(4):
        content, values, step_s = built(name, np.random.default_rng(seed))
        recording = read_text(tmp_path, content)
        check(recording, values, step_s)
        assert (recording.header.epoch_s or 1 / recording.header.sample_rate_hz) == step_s
        assert recording.header.counts_maker == COUNTS.get(name, (None, None))[1]
        shown = repr(recording.header) + recording.warnings
        assert build.NAME not in shown and build.BORN not in shown


@pytest.mark.parametrize("name", [*COUNTS, *RAW_TEXT])
def test_encodings_separators_and_line_ends_make_no_difference(tmp_path, name):
    forms = [
        ("utf-8-sig", ";", "\r\n"),
        ("utf-16", "\t", "\r\n"),
        ("cp1252", ",", "\r"),
        ("utf-8", "|", "\n"),
    ]
    for encoding, mark, end in forms:
        text, values, step_s = built(name, np.random.default_rng(1), mark=mark)
        if mark == ";" and name in RAW_TEXT:
            text = text.replace(".", ",")
        content = (text + "\n\n").replace("\n", end).encode(encoding)
        check(read_text(tmp_path, gzip.compress(content) if mark == "|" else content), values, step_s)


@pytest.mark.parametrize("name", ["awd", "de", "actical", "acttrust", "mtn", *RAW])
def test_a_damaged_file_is_read_in_part_or_refused_by_name(tmp_path, name):
    rng = np.random.default_rng(2)
    content, values, _ = built(name, rng)
    content = content if isinstance(content, bytes) else content.encode()
    for _ in range(8):
        with suppress(FormatError):
            cut = read_text(tmp_path, content[: rng.integers(len(content) * 0.7, len(content))]).values[:-1]
            assert cut == pytest.approx(values[: len(cut)], abs=1e-6)
        try:
            read_text(tmp_path, flip(content, *rng.integers(0, min(len(content), 1400), 3)))
        except FormatError as error:
            assert "upload.csv" in str(error) and build.NAME not in f"{error} {getattr(error, 'preview', '')}"


@pytest.mark.parametrize("name", ["awd", "mtn", "wav", "edf", "compressed"])
def test_a_long_file_comes_in_blocks_that_join_up(tmp_path, monkeypatch, name):
    monkeypatch.setattr(source, "BLOCK_BYTES", 5001)
    rng = np.random.default_rng(3)
    counts, units = rng.integers(0, 3000, 18_000), movement(rng, 12_000)
    content = COUNTS[name][0](counts, 60) if name in COUNTS else RAW[name](units, 20)
    check(read_text(tmp_path, content), *((counts[:, None], 60) if name in COUNTS else (units / 64, 0.05)))
    assert len(list(open_device(tmp_path / "upload.csv").chunks())) > 2


def test_actiware_epochs_are_found_after_long_summaries_and_may_be_missing(tmp_path):
    recording = read_text(tmp_path, build.actiware([None, 5, None, 7, 8], 30, language="de", summaries=300))
    assert recording.time_s.tolist() == [30, 90, 120] and recording.header.utc_offset_s == -5 * 3600


def test_actiware_in_an_unknown_language_is_asked_about(tmp_path):
    text = build.actiware([4, 5, 6], 30, language="pl")
    with pytest.raises(AmbiguousFile) as question:
        read_text(tmp_path, text)
    assert question.value.options == ["counts_column"] and question.value.preview[0][4] == "Ruch"
    check(read_text(tmp_path, text, counts_column="Ruch"), np.array([[4], [5], [6]]), 30)


def test_an_epoch_is_kept_whatever_became_of_its_number(tmp_path):
    text = build.actiware([4, 5, 6], 30).replace('"1","03/14/2024","09:30', '"#REF!","03/14/2024","09:30')
    check(read_text(tmp_path, text.replace('"2","03', '"2.0","03')), np.array([[4], [5], [6]]), 30)


def test_a_second_report_in_one_file_is_refused(tmp_path):
    with pytest.raises(FormatError, match="row"):
        read_text(tmp_path, build.actiware(range(300), 30) + build.actiware([1], 30))


def test_an_unreadable_awd_epoch_keeps_its_place(tmp_path):
    text = build.awd([1, "x", 3, 4], 60)
    with pytest.raises(FormatError, match="Epoch 2, at 2024-03-14 09:31"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, bad_rows="skip").time_s.tolist() == [0, 120, 180]


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [(" 4 ", " 7 ", {"epoch_s": 60}), ("14-Mar-2024", "03/04/2024", {"date_order": "dmy"})],
)
def test_what_an_awd_header_leaves_open_is_asked(tmp_path, old, new, answer):
    text = build.awd([1, 2], 60).replace(old, new)
    with pytest.raises(AmbiguousFile) as question:
        read_text(tmp_path, text)
    assert question.value.options == [*answer]
    assert np.diff(read_text(tmp_path, text, **answer).time_s) == 60


def test_an_awd_month_may_be_in_another_language(tmp_path):
    assert read_text(tmp_path, build.awd([1, 2], 60).replace("Mar", "Mär")).time_s[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<motionfile>", '<!DOCTYPE m [<!ENTITY a "b">]><motionfile>', "XML"),
        ("<log2>", "<a>" * 40, "nested"),
        ("Light", "motion", "2 channels"),
        ("<offset>0", "<offset>9", "first epoch"),
    ],
)
def test_motionwatch_xml_that_cannot_be_trusted_is_refused(tmp_path, old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, build.mtn([1, 2], 5).replace(old, new))


def test_activpal_samples_that_the_index_does_not_skip_stay_a_gap(tmp_path):
    rows = [
        line.split(";") for line in build.activpal(movement(np.random.default_rng(0), 90), 20).splitlines()
    ]
    rows = rows[:2] + [[row[0], at, *row[2:]] for at, row in enumerate(rows[2:40] + rows[60:])]
    assert len(read_text(tmp_path, build.joined(rows, ";")).values) == 70


def test_an_activpal4_has_ten_bits(tmp_path):
    recording = read_text(tmp_path, build.activpal(np.tile([386, 387, 514], (40, 1)), 20))
    assert recording.values[0] == pytest.approx([0, 0, 1], abs=0.005)


def test_samples_that_omgui_marks_as_unavailable_are_missing(tmp_path):
    recording = read_text(tmp_path, build.wav(movement(np.random.default_rng(0), 5), 1, unavailable=[1, 2]))
    assert recording.time_s.tolist() == [0, 3, 4] and "unavailable" in recording.warnings


def test_the_records_of_a_discontinuous_edf_keep_their_own_starts(tmp_path):
    content = build.edf(movement(np.random.default_rng(0), 10), 2, onsets=[0.5, 1.5, 60, 61, 90_000])
    assert read_text(tmp_path, content).time_s[::2].tolist() == [0.5, 1.5, 60, 61, 90_000]


@pytest.mark.parametrize(
    ("layout", "answer"),
    [
        ({"labels": "ABC"}, {"x_column": "A", "y_column": "B", "z_column": 4}),
        ({"unit": "uV"}, {"unit": "mg"}),
    ],
)
def test_edf_signals_and_units_that_are_not_clear_are_asked_about(tmp_path, layout, answer):
    content, values, step_s = built("edf", np.random.default_rng(0), **layout)
    with pytest.raises(AmbiguousFile) as question:
        read_text(tmp_path, content)
    assert set(answer) <= set(question.value.options)
    check(read_text(tmp_path, content, **answer), values, step_s)


def test_bdf_has_three_bytes_to_a_sample(tmp_path):
    content, values, step_s = built("edf", np.random.default_rng(0))
    samples = np.frombuffer(content[1280:], "<i2").astype("<i4").view("u1").reshape(-1, 4)[:, :3]
    check(read_text(tmp_path, b"\xffBIOSEMI" + content[8:1280] + samples.tobytes()), values, step_s)


def test_a_centrepoint_calibration_is_applied_at_the_files_rate(tmp_path):
    path = write_gt3x(tmp_path / "a.agdc", 3, rate_hz=32)
    nominal = read(path).values
    stated = {"isCalibrated": False, "calibrationMethod": 2}
    stated |= {f"offset{axis}_32": 64 for axis in "XYZ"} | {
        f"sensitivity{axis * 2}_32": 12800 for axis in "XYZ"
    }
    stated |= {f"sensitivity{axes}_32": 0 for axes in ("XY", "XZ", "YZ")}
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("calibration.json", json.dumps(stated))
    assert read(path).values == pytest.approx(nominal * 2 - 0.5, abs=1e-5)


def test_centrepoints_axes_are_put_in_actigraphs_order(tmp_path):
    rows = "".join(f"2024-03-14 09:3{minute}:00,1,2,3\n" for minute in range(3))
    recording = read_text(tmp_path, "Timestamp,AxisXCounts,AxisYCounts,AxisZCounts\n" + rows)
    assert recording.values[0].tolist() == [2, 1, 3] and recording.header.counts_maker == "ActiGraph"


@pytest.mark.parametrize("extension", ["AWD", "mtn", "wav", "EDF", "bdf", "agdc"])
def test_the_extension_is_no_part_of_a_proposed_subject(extension):
    assert propose(f"P01.{extension}").subject == "P01"


@pytest.mark.parametrize(
    ("first", "step", "gravity"), [(43_200, 0.02, 1), (44_999.4, 0.02 / 86_400, 9.80665)]
)
def test_a_plain_table_with_a_sample_index_is_no_activpals(tmp_path, first, step, gravity):
    rows = [f"{first + at * step:.10f},{at},0.0{at % 7},0.01,{gravity}" for at in range(200)]
    recording = read_text(tmp_path, "\n".join(["time,sample_index,x,y,z", *rows, ""]))
    assert (recording.header.format, recording.header.sample_rate_hz) == ("generic_csv", 50)
    assert recording.values[:, 2] == pytest.approx(1)


@pytest.mark.parametrize("time", ["2023-03-14 10:{:02}:00", "16787880{:02}"])
def test_a_plain_table_with_motionwares_title_is_read_and_keeps_its_maker(tmp_path, time):
    rows = [f"{time.format(at)},{at * 37}" for at in range(30)]
    recording = read_text(tmp_path, "\n".join(["Timestamp,Activity (MW counts)", *rows, ""]))
    assert recording.header.counts_maker == "MotionWatch"
    assert recording.values[:, 0].tolist() == [at * 37 for at in range(30)]


def test_a_header_that_is_not_recognised_shows_no_birth_date(tmp_path):
    header = ["Jane Doe", "14-Mar-2023", "10h00", " 4", "01-Feb-1961", "V123456", "F"]
    with pytest.raises(AmbiguousFile) as asked:
        read_text(tmp_path, "\n".join([*header, *["644 , 3.0"] * 300, ""]))
    assert ["644", "3.0"] in asked.value.preview
    assert "1961" not in str(asked.value.preview)


@pytest.mark.parametrize("decimals", [5, 6])
@pytest.mark.parametrize("rate_hz", [10, 20, 80])
@pytest.mark.parametrize("compressed", [False, True])
def test_activpal_rows_with_rounded_days_are_timed_by_their_index(tmp_path, decimals, rate_hz, compressed):
    units = np.repeat(movement(np.random.default_rng(0), 1200), [1, 1, 4] * 400, axis=0)
    rows = [line.split(";") for line in build.activpal(units, rate_hz, compressed=compressed).splitlines()]
    for row in rows[1102:]:  # an hour is lost
        row[0] = f"{float(row[0]) + 1 / 24:.10f}"
    exact = read_text(tmp_path, build.joined(rows, ";"))
    rounded = rows[:2] + [[f"{float(row[0]):.{decimals}f}", *row[1:]] for row in rows[2:]]
    recording = read_text(tmp_path, build.joined(rounded, ";"))
    assert recording.header == exact.header and "by their index" in recording.warnings
    np.testing.assert_array_equal(recording.values, exact.values)
    np.testing.assert_allclose(recording.time_s, exact.time_s, atol=0.05)
