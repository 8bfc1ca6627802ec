import pytest

from studyapp.formats.errors import FormatError
from tests.formats.devices.builders import WRITERS
from tests.formats.devices.reading import edit, read, read_text

TIMES = {
    "seconds": lambda index: f"{index / 50:.2f}",
    "dates": lambda index: f"2024-03-14 09:{30 + index // 3000}:{index % 3000 / 50:05.2f}",
}


def with_row(row, time=None, z="0.9876", times="seconds", rows=4000):
    lines = [f"{TIMES[times](index)},0.1234,-0.2345,0.9876\n" for index in range(rows)]
    lines[row - 2] = f"{TIMES[times](row - 2) if time is None else time},0.1234,-0.2345,{z}\n"
    return "time,x,y,z\n" + "".join(lines)


@pytest.mark.parametrize("row", [2, 3900])
@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ({"z": "oops"}, "'oops' in column 4 is not a number"),
        ({"z": "1e99"}, "'1e99' in column 4 is out of range"),
        ({"z": "inf"}, "'inf' in column 4"),
        ({"z": "1,2"}, "The row has 5 cells where 4"),
        ({"time": "soon"}, "'soon' in column 1"),
        ({"time": "2024-02-30 09:30:00", "times": "dates"}, "'2024-02-30 09:30:00' in column 1 .* as a time"),
    ],
)
def test_a_bad_row_is_refused_by_row_and_value_or_skipped_when_asked(tmp_path, row, fault, told):
    text = with_row(row, **fault)
    with pytest.raises(FormatError, match=f"^upload.csv: row {row}: {told}") as refusal:
        read_text(tmp_path, text)
    assert "set bad_rows to skip" in str(refusal.value)
    recording = read_text(tmp_path, text, bad_rows="skip")
    assert len(recording.values) == 3999 and f"1, first at row {row}." in recording.warnings


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("cell", [{"z": ""}, {"z": "NaN"}, {"z": "NA"}, {"time": ""}, {"time": "NaN"}])
def test_an_empty_cell_is_missing_data(tmp_path, times, cell):
    recording = read_text(tmp_path, with_row(30, times=times, rows=60, **cell))
    assert len(recording.values) == 59
    assert recording.warnings == "Rows with empty values, left as missing: 1, first at row 30."


@pytest.mark.parametrize("first", ["0,#VALUE!", "start,3"])
def test_a_bad_first_row_does_not_hide_the_header(tmp_path, first):
    text = f"time,counts\n{first}\n5,7\n10,8\n15,9\n"
    with pytest.raises(FormatError, match="row 2: '"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, bad_rows="skip").time_s.tolist() == [5, 10, 15]


@pytest.mark.parametrize("times", TIMES)
def test_a_last_line_cut_at_any_place_is_only_a_warning(tmp_path, times):
    text = with_row(2, times=times, rows=40)
    for end in range(text.rindex("\n", 0, -1) + 2, len(text) - 1):
        recording = read_text(tmp_path, text[:end])
        assert len(recording.values) == 39 and "cut short" in recording.warnings, text[:end][-40:]


def test_a_word_in_a_whole_last_line_is_no_cut(tmp_path):
    with pytest.raises(FormatError, match="row 42: 'oops'"):
        read_text(tmp_path, with_row(2, rows=40) + "0.80,oops,-0.2345,0.9876")


def test_comments_totals_and_repeated_headers_are_no_rows(tmp_path):
    recording = read_text(tmp_path, "time,counts\n0,1\n5,2\nTime,Counts\n# lunch\n10,3\n15,4\nTotal,10\n")
    assert (recording.values.ravel().tolist(), recording.warnings) == ([1, 2, 3, 4], "")


def test_a_value_that_may_be_a_name_is_not_quoted(tmp_path):
    with pytest.raises(FormatError, match="row 42: The value in column 2") as refusal:
        read_text(tmp_path, with_row(2, rows=40) + "Name,Jane Doe\n")
    assert "Jane" not in str(refusal.value)


@pytest.mark.parametrize("name", ["actilife_raw_csv", "geneactiv_csv", "mhealth_csv"])
def test_a_vendors_export_is_read_on_unless_told_otherwise(tmp_path, name):
    path = WRITERS[name](tmp_path / "a", 2)
    rows = len(read(path).values)
    lines = path.read_bytes().split(b"\n")
    lines[-20] = lines[-20].replace(b",", b",?", 1)
    recording = read(edit(path, lambda _: b"\n".join(lines)))
    assert len(recording.values) == rows - 1 and "cannot be read, left as missing: 1" in recording.warnings
    with pytest.raises(FormatError, match=f"row {len(lines) - 19}: '\\?"):
        read(path, bad_rows="refuse")


def test_many_bad_rows_in_a_vendors_export_need_leave_to_skip(tmp_path):
    path = edit(WRITERS["mhealth_csv"](tmp_path / "a", 2), lambda data: data + b"a,b,c,d\n" * 12)
    with pytest.raises(FormatError, match=r"row 162: .*12 of the first 172 rows"):
        read(path)
    assert len(read(path, bad_rows="skip").values) == 160


def test_a_file_of_mostly_bad_rows_is_refused_even_when_asked_to_skip(tmp_path):
    with pytest.raises(FormatError, match=r"row 42: '\?' .*50 of the first 90 rows"):
        read_text(tmp_path, with_row(2, rows=40) + "9,1,?,1\n" * 50, bad_rows="skip")


def test_a_first_row_without_values_does_not_hide_the_order_of_the_axes(tmp_path):
    recording = read_text(tmp_path, "t,z (g),y (g),x (g)\n0,,,\n0.1,1,0,0\n0.2,1,0,0\n0.3,1,0,0\n")
    assert recording.values.tolist() == [[0, 0, 1]] * 3 and "first at row 2" in recording.warnings
