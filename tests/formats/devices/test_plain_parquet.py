import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from studyapp.formats.devices import layout_key
from studyapp.formats.errors import AmbiguousFile, FormatError
from tests.formats.devices.builders import NAME, START, movement, unix_s
from tests.formats.devices.reading import edit, flip, read

TIME_S = np.arange(5000) / 50
UNIX_US = np.rint((unix_s(START) + TIME_S) * 1e6).astype(np.int64)
VALUES = movement(TIME_S).astype(np.float32)


def write(path, time, titles="xyz", **others):
    table = pa.table({"time": time, **dict(zip(titles, VALUES.T, strict=True)), **others})
    parquet.write_table(table, path, row_group_size=1500, write_page_checksum=True)
    return path


@pytest.mark.parametrize(
    ("time", "clock", "offset_s"),
    [
        (pa.array(UNIX_US * 1000, pa.timestamp("ns")), "wall", None),
        (pa.array(UNIX_US, pa.timestamp("us", "UTC")), "utc", None),
        (pa.array(UNIX_US + 4 * 3600 * 10**6, pa.timestamp("us", "America/New_York")), "wall", -4 * 3600),
        (UNIX_US / 1e6, "utc", None),
        (UNIX_US // 1000, "utc", None),
        (pa.array(UNIX_US - UNIX_US[0], pa.duration("us")), "relative", None),
    ],
)
def test_each_kind_of_time_column_gives_the_samples_exactly(tmp_path, time, clock, offset_s):
    others = {"note": ['a,"b"\nc'] * 5000, "list": [[1]] * 5000, "flag": [True] * 5000}
    recording = read(write(tmp_path / "a", time, **others))
    header = recording.header
    assert (header.format, header.clock, header.utc_offset_s) == ("generic_parquet", clock, offset_s)
    np.testing.assert_allclose(recording.time_s, TIME_S, atol=1e-6)
    np.testing.assert_array_equal(recording.values, VALUES)


def test_unknown_columns_are_asked_about_as_in_a_csv(tmp_path):
    path = write(tmp_path / "a", TIME_S, "abc", who=pa.array([NAME] * 5000).dictionary_encode())
    with pytest.raises(AmbiguousFile) as question:
        read(path)
    assert question.value.preview[0] == ["time", *"abc", "who"] and NAME not in str(question.value.preview)
    np.testing.assert_array_equal(read(path, x_column="a", y_column="b", z_column="c").values, VALUES)
    assert layout_key(path) not in ("", layout_key(write(tmp_path / "b", TIME_S)))


@pytest.mark.parametrize("damage", [lambda data: data[:-100], lambda data: flip(data, len(data) // 2)])
def test_damage_is_refused(tmp_path, damage):
    with pytest.raises(FormatError, match="damaged or cut short"):
        read(edit(write(tmp_path / "a", TIME_S), damage))
