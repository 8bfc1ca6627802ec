import gzip
import zipfile

import numpy as np
import pytest

from studyapp.formats.devices import inspect_file, layout_key, limits, open_device, peek_header, source
from studyapp.formats.errors import FormatError
from tests.formats.devices import builders
from tests.formats.devices.builders import BIRTH_YEAR, NAME, WRITERS, epoch_counts, movement
from tests.formats.devices.reading import edit, read, read_text

STREAMED = [name for name in WRITERS if name not in ("gt3x", "gt3x_old", "agd")]


@pytest.fixture(params=WRITERS)
def built(request, tmp_path):
    return request.param, WRITERS[request.param](tmp_path / "misleading.txt")


def test_each_format_is_known_by_content_and_gives_back_what_was_written(built):
    name, path = built
    recording = read(path)
    assert (recording.header.format, recording.warnings) == (name, "")
    if recording.header.kind == "raw":
        expected_s = np.arange(60 * recording.header.sample_rate_hz) / recording.header.sample_rate_hz
        np.testing.assert_allclose(recording.time_s, expected_s, atol=0.001)
        np.testing.assert_allclose(recording.values, movement(expected_s), atol=0.0021)
    else:
        assert recording.header.columns == ("axis1", "axis2", "axis3", "steps")
        np.testing.assert_array_equal(recording.time_s, np.arange(60) * 10)
        np.testing.assert_array_equal(recording.values, epoch_counts(60))


def test_a_name_or_birth_date_in_the_header_appears_nowhere(built):
    _, path = built
    shown = f"{inspect_file(path)} {read(path).header} {peek_header(path.read_bytes(), 'a')}"
    assert NAME not in shown and BIRTH_YEAR not in shown


@pytest.mark.parametrize("code", ["Jane+Doe", "JaneDoe1", "1957-05-06", "06051957", "JD19570506", "<b>1"])
def test_a_name_or_birth_date_typed_as_the_subject_code_is_no_hint(tmp_path, code):
    assert read(builders.write_cwa(tmp_path / "a", 5, annotation=f"_sc={code}")).header.subject_hint is None


def test_the_first_bytes_tell_the_subject_and_placement(built):
    name, path = built
    expected = {
        "gt3x": (None, "left-wrist"),
        "gt3x_old": (None, "left-wrist"),
        "agd": (None, "waist"),
        "cwa": ("P007", "right-wrist"),
        "geneactiv_bin": ("P007", "left-wrist"),
        "geneactiv_csv": ("P007", "left-wrist"),
    }
    header = peek_header(path.read_bytes()[:65536], "a")
    assert (header.format, header.subject_hint, header.placement_hint) == (
        name,
        *expected.get(name, (None, None)),
    )


@pytest.mark.parametrize("name", WRITERS)
def test_the_size_of_the_blocks_read_makes_no_difference(tmp_path, monkeypatch, name):
    path = WRITERS[name](tmp_path / "a", 40_000 if "count" in name or "dat" in name else 240)
    whole = read(path)
    monkeypatch.setattr(source, "BLOCK_BYTES", 10_007)
    monkeypatch.setattr("studyapp.formats.devices.archive.BLOCK_BYTES", 1009)
    pieces = read(path)
    np.testing.assert_array_equal(pieces.time_us, whole.time_us)
    np.testing.assert_array_equal(pieces.values, whole.values)


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "gt3x_old"])
def test_a_truncated_file_keeps_what_is_whole_and_warns(tmp_path, name):
    path = WRITERS[name](tmp_path / "a", 20_000 if name == "agd" else 100)
    whole = read(path)
    data = path.read_bytes()
    text_end = data.rfind(b"\n", 0, -1) - (11 if name == "actigraph_dat" else 0)
    is_text = name.endswith(("csv", "dat"))
    path.write_bytes(data[: text_end + 4 if is_text else len(data) * 2 // 3 + 1])
    cut = read(path)
    assert "cut short" in cut.warnings
    assert len(whole.values) / 2 < len(cut.values) < len(whole.values)
    np.testing.assert_array_equal(cut.values, whole.values[: len(cut.values)])
    np.testing.assert_allclose(cut.time_us, whole.time_us[: len(cut.values)], rtol=0, atol=100)


@pytest.mark.parametrize("name", STREAMED)
def test_gzip_makes_no_difference(tmp_path, name):
    path = WRITERS[name](tmp_path / "a", 30)
    assert inspect_file(path) == inspect_file(edit(path, gzip.compress))


def test_a_truncated_gzip_keeps_its_whole_rows(tmp_path):
    path = builders.write_generic_csv(tmp_path / "a.gz", 200)
    recording = read(edit(path, lambda data: data[: len(data) // 2]))
    assert "cut short" in recording.warnings and len(recording.values) > 3000
    np.testing.assert_allclose(recording.values, movement(recording.time_s), atol=0.0006)


def test_a_gzip_with_a_wrong_checksum_is_refused(tmp_path):
    path = edit(
        builders.write_generic_csv(tmp_path / "a.gz", 5), lambda data: data[:-8] + bytes(4) + data[-4:]
    )
    with pytest.raises(FormatError, match="gzip packing is damaged"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"Dear colleague,\nthe files follow.\n", "no rows of numbers"),
        (b"time,x,y,z\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(9)) * 99, "not a device file"),
        (b"time,x,y,z\n" + b"0,0,0,1\n0.1,0,0,1\n" + b"1" * 200_000, "over 64 kB long"),
        ((b"1," * 300 + b"1\n") * 5, "over 256 columns"),
    ],
    ids=range(6),
)
def test_what_is_no_recording_is_refused_by_name_and_cause(tmp_path, content, cause):
    with pytest.raises(FormatError, match=f"upload.csv: .*{cause}"):
        read_text(tmp_path, content)


def test_errors_use_the_users_name_for_the_file(tmp_path):
    with pytest.raises(FormatError, match=r"^P007\.cwa: The file cannot be opened"):
        open_device(tmp_path / "absent", "P007.cwa")


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    for path in (
        builders.write_generic_csv(tmp_path / "a.gz", 200),
        builders.write_gt3x(tmp_path / "b", 200),
    ):
        with pytest.raises(FormatError, match="more than the limit"):
            read(path)


def test_a_file_that_packs_too_well_is_refused_early(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_FREELY_BYTES", 2**20)
    with pytest.raises(FormatError, match="900 times its size"):
        read_text(tmp_path, gzip.compress(b"time,x,y,z\n0,0,0,1\n0.1,0,0,1\n" + b"\n" * 2**25))


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["xl/workbook.xml"], "spreadsheet"),
        (["../a.csv"], "Unpack it"),
        (map(str, range(101)), "100 files"),
    ],
)
def test_other_zip_archives_are_refused_with_advice(tmp_path, names, cause):
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        for name in names:
            archive.writestr(name, "1")
    with pytest.raises(FormatError, match=cause):
        read(tmp_path / "a")


def test_files_with_the_same_columns_share_a_layout_key(tmp_path):
    texts = [
        "t,a,b,c\n0,1,2,3\n",
        "Run 2\n\nT;A;B;C\n5;0,5;2;3\n6;1;2;3\n",
        "t,a,c,b\n0,1,2,3\n",
        "0,1,2,3\n",
        "a",
    ]
    for index, text in enumerate(texts):
        (tmp_path / str(index)).write_text(text)
    first, same, reordered, nameless, no_table = (layout_key(tmp_path / str(index)) for index in range(5))
    assert first == same and len({first, reordered, nameless}) == 3 and no_table == ""
