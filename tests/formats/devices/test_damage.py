"""Whatever is done to a file, a reader gives sound chunks or a FormatError, and leaks nothing."""

import gzip
import os
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from studyapp.formats.devices import ReadOptions, layout_key, open_device, peek_header
from studyapp.formats.devices.options import TIME_FORMATS
from studyapp.formats.devices.stamps import parse_texts
from studyapp.formats.errors import FormatError
from tests.formats.devices.builders import NAME, WRITERS, unix_s
from tests.formats.devices.reading import checked_chunks, read_text

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 20))
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
)
PIECES = [
    b",",
    b"\n",
    b"\r",
    b'"',
    b"\0",
    b"\xff\xff\xff\xff",
    b"-",
    b"1e999",
    b"9" * 20,
    b";",
    b" ",
    b"\x1e",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(PIECES) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
CELLS = [
    "time",
    "x",
    "y",
    "z",
    "counts",
    "",
    "0",
    "1",
    "0.5",
    "-1",
    "1e308",
    "nan",
    "10:00",
    "3/4/2024 10:00",
    "1,5",
    "oops",
    "# a",
    '"',
]
tables = st.tuples(
    st.sampled_from(["", "time,x,y,z\n0,0,0,1\n0.1,0,0,1", "time,counts\n0,1\n5,2", "date,time,axis1,steps"]),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=5).map(",".join), max_size=8),
).map(lambda parts: [parts[0], *parts[1]])
answers = st.builds(
    ReadOptions,
    time_column=st.none() | st.integers(1, 5),
    counts_column=st.none() | st.integers(1, 5),
    time_format=st.none() | st.sampled_from(TIME_FORMATS),
    rate_hz=st.none() | st.floats(0.001, 4000),
    clock=st.sampled_from([None, "wall", "utc", "relative"]),
    start=st.sampled_from([None, "2024-03-14"]),
    bad_rows=st.sampled_from([None, "skip"]),
)


def survives(path, data, options=None):
    path.write_bytes(data)
    shown = f"{peek_header(data, 'a')} {layout_key(path)}"
    try:
        device = open_device(path, options=options)
        assert sum(map(len, checked_chunks(device))) > 0
        shown += f"{device.header} {device.warnings}"
    except FormatError as error:
        assert str(error).startswith(path.name)
        shown += f"{error} {getattr(error, 'preview', '')}"
    assert NAME not in shown


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    for name, write in WRITERS.items():
        write(
            folder / name,
            {"cwa": 6, "geneactiv_bin": 6, "agd": 99, "actigraph_dat": 99}.get(
                name, 50 if "count" in name else 1
            ),
        )
    return folder


@pytest.mark.parametrize("name", WRITERS)
@seeded
@given(edits=edits, kept=st.just(1) | st.floats(0, 1), packed=st.booleans())
def test_a_damaged_file_is_read_or_refused(folder, name, edits, kept, packed):
    data = bytearray((folder / name).read_bytes())
    for share, removed, inserted in edits:
        place = int(share**2 * len(data))  # headers are where the decisions are made
        data[place : place + (removed or len(inserted))] = inserted
    data = bytes(data[: int(kept * len(data))])
    survives(folder / "damaged", gzip.compress(data) if packed and name.endswith("csv") else data)


@settings(seeded, max_examples=5 * EXAMPLES)
@given(lines=tables, options=answers)
def test_any_table_with_any_answers_is_read_or_refused(folder, lines, options):
    survives(folder / "table", "\n".join(lines).encode(), options)


@seeded
@given(
    moments=st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2099, 12, 31)), min_size=1, max_size=9),
    form=st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f", "%d %B %Y %I:%M:%S,%f %p", "%a %b %d, %Y %H:%M:%S.%f"]),
)
def test_written_times_are_read_back_exactly(moments, form):
    stamps = parse_texts([moment.strftime(form) for moment in moments])
    for row, moment in enumerate(moments):
        found_us = stamps.written_date(row).days("dmy") * 86_400 * 10**6 + stamps.time_us[row]
        assert found_us == unix_s(moment.replace(microsecond=0)) * 10**6 + moment.microsecond


@seeded
@given(
    values=st.lists(
        st.tuples(*[st.integers(1, 16_000) | st.integers(-16_000, -1)] * 3), min_size=2, max_size=30
    ),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "|.", " ."]),
)
def test_written_values_are_read_back_exactly(folder, values, marks):
    values = np.array(values) / 1000
    text = "time,x,y,z\n" + "".join(f"{i / 50},{x},{y},{z}\n" for i, (x, y, z) in enumerate(values))
    recording = read_text(folder, text.translate(str.maketrans(",.", marks)), unit="g")
    np.testing.assert_array_equal(recording.values, values.astype(np.float32))
