import re

import numpy as np
import pytest

from studyapp.formats.errors import FormatError
from tests.formats.devices.builders import movement, write_geneactiv_bin, write_geneactiv_csv
from tests.formats.devices.reading import edit, read


@pytest.mark.parametrize(("rate_hz", "true_rate_hz"), [(85.7, 600 / 7), (100, 98.5)])
def test_times_come_from_the_pages_and_do_not_drift(tmp_path, rate_hz, true_rate_hz):
    recording = read(write_geneactiv_bin(tmp_path / "a", 2000, rate_hz=rate_hz, true_rate_hz=true_rate_hz))
    assert recording.header.sample_rate_hz == rate_hz
    assert np.abs(recording.time_s - np.arange(len(recording.values)) / true_rate_hz).max() < 0.002


def damage_page(data, number, change):
    header, *pages = data.split(b"Recorded Data")
    pages[number] = change(pages[number])
    return b"Recorded Data".join([header, *pages])


@pytest.mark.parametrize("number", [0, 5])
@pytest.mark.parametrize(
    "change",
    [
        lambda page: page[:900] + b"G" + page[901:],
        lambda page: page[:900] + page[912:],
        lambda page: page.replace(b"2024-03", b"2024-13"),
        lambda page: page.replace(b"2024-03", b"2034-03"),
    ],
    ids=["letter", "shortened", "no date", "future"],
)
def test_a_damaged_page_is_missing_the_first_included(tmp_path, number, change):
    recording = read(
        edit(write_geneactiv_bin(tmp_path / "a"), lambda data: damage_page(data, number, change))
    )
    kept = np.delete(np.arange(6000).reshape(20, 300), number, axis=0).ravel() / 100
    np.testing.assert_allclose(recording.time_s, kept)
    np.testing.assert_allclose(recording.values, movement(kept), atol=0.0021)
    assert "ages" in recording.warnings


def test_decimal_commas_and_another_order_of_header_lines_change_nothing(tmp_path):
    def rewrite(data):
        header, mark, pages = data.replace(b"85.7", b"85,7").partition(b"Recorded Data")
        return b"".join(reversed(header.splitlines(keepends=True))) + mark + pages

    path = write_geneactiv_bin(tmp_path / "a", rate_hz=85.7)
    clean, rewritten = read(path), read(edit(path, rewrite))
    assert rewritten.header == clean.header and clean.header.utc_offset_s == 3600
    np.testing.assert_array_equal(rewritten.values, clean.values)


def test_a_file_without_its_calibration_is_refused(tmp_path):
    with pytest.raises(FormatError, match="calibration"):
        read(
            edit(write_geneactiv_bin(tmp_path / "a"), lambda data: data.replace(b"y gain:25734", b"y gain:0"))
        )


def test_the_rows_of_an_export_win_over_its_header(tmp_path):
    path = write_geneactiv_csv(tmp_path / "a", 5)
    edit(path, lambda data: data.replace(b"Time,2024-03-14", b"Time,2024-03-13").replace(b"100 Hz", b"50 Hz"))
    recording = read(path)
    assert (recording.first, recording.header.sample_rate_hz) == ("2024-03-14T09:30:00.000", 100)
    assert recording.warnings.count("The rows win") == 2


def test_an_export_of_epoch_means_is_not_taken_for_samples(tmp_path):
    path = edit(
        write_geneactiv_csv(tmp_path / "a", 60, rate_hz=1), lambda data: data.replace(b"24.5", b"2,1,1,1,1,1")
    )
    with pytest.raises(FormatError, match="means over epochs"):
        read(path)


def test_page_times_written_with_points_are_read(tmp_path):
    path = write_geneactiv_bin(tmp_path / "a", 9)
    clean = read(path)
    edit(path, lambda data: re.sub(rb"(\d\d):(\d\d):(\d\d):(\d{3})", rb"\1.\2.\3.\4", data))
    np.testing.assert_array_equal(read(path).time_us, clean.time_us)
