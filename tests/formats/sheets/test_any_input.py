"""Whatever a file holds, a reader gives a result or a FormatError."""

import contextlib
import os
import tempfile
from dataclasses import fields
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from studyapp.formats import sheets
from studyapp.formats.csv_export import csv_lines
from studyapp.formats.errors import FormatError, Problem
from studyapp.formats.feature_table import read_feature_table
from studyapp.formats.study_folder import is_study_folder, open_study_folder
from tests.formats.sheets.builders import HEADER, timed, unzipped, workbook, zipped

SEEDED = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 100)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
READERS = [
    sheets.read_labels,
    sheets.read_energy,
    sheets.read_subjects,
    sheets.read_schemes,
    sheets.read_manifest,
    read_feature_table,
]
HEADERS = [
    "subject,activity,start,end",
    "subject,activity,date,start,end,end date",
    "subject,met,start,duration",
    "subject,met,start (UTC),duration (min)",
    "subject,age,sex,height,weight",
    "activity,met,type,",
    "subject,placement,file,visit_start,window_s,options",
    "subject,visit,window,a,b",
]
AWKWARD = """|1|2|7.0|1,234|-5|1e999|1e30|NA|inf|0930|9.30|45365.5|0.5|1710423000|0:00|02:30|02:10|12:30
24:00|23:50:01.5|99:59|1:15 pm|02:30Z|5 min|5'10|{}|f|01/02/03|2024-03-31|2024-10-27 02:30
2200-12-31 24:00|1970-01-01T00:00+14:00|3 Mar 24"""
CELLS = st.one_of(
    st.sampled_from(AWKWARD.replace("\n", "|").split("|")),
    st.text("0123456789:.,-/+ Tape", max_size=12),
    st.text(max_size=5),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        option.name: st.sampled_from(
            [value for value, _ in option.metadata["choices"]]
            or (["25"] if option.name == "frame_rate" else ["a", "start", "2"])
        )
        for option in fields(sheets.SheetOptions)
        # With a dozen columns chosen at random, no sheet would get as far as its cells.
        if not option.name.endswith(("_column", "_columns")) or option.name == "end_column"
        if option.name != "encoding"
    },
).map(sheets.SheetOptions.from_json)
BOOK = workbook([HEADER, [7, 1, datetime(2024, 3, 1, 9), time(10), "lying"]], {"A2": "000"})
STUDY = zipped({"s/manifest.csv": "subject,placement,file\na,hip,a.csv\n", "s/a.csv": "time,x,y,z\n" * 9})
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.binary(max_size=3) | CELLS.map(str.encode)), max_size=3)


def edited(data, edits):
    for place, replacement in edits:
        at = place % len(data)
        data = data[:at] + replacement + data[at + len(replacement) :]
    return data


def read_every_way(data, options=None):
    for reader in READERS:
        try:
            result = reader(data, "sheet", options)
        except FormatError as error:
            assert str(error).encode().startswith(b"sheet: ")
            assert "\0" not in str(error)
            continue
        spans = [row.span for row in getattr(result, "rows", []) if hasattr(row, "span")]
        for span in sheets.resolve_spans(
            spans, datetime(2024, 10, 27, tzinfo=UTC), ZoneInfo("Europe/Berlin")
        ):
            assert isinstance(span, Problem) or span[0] < span[1]


@SEEDED
@given(st.sampled_from(HEADERS), st.lists(st.lists(CELLS, min_size=4, max_size=4), max_size=3), OPTIONS)
def test_any_cells(header, rows, options):
    titles = header.split(",")
    lines = csv_lines(titles, (["s1", "2", *row][: len(titles)] for row in rows))
    read_every_way("".join(lines).encode(), options)


@SEEDED
@given(st.sampled_from(HEADERS), st.binary(max_size=60), st.sampled_from(["utf-8", "utf-16"]), EDITS)
def test_any_bytes(header, body, encoding, edits):
    read_every_way(edited(f"{header}\n".encode(encoding) + body, edits))


@SEEDED
@given(st.sampled_from([None, "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"]), EDITS)
def test_a_damaged_workbook(part, edits):
    parts = unzipped(BOOK)
    data = zipped({**parts, part: edited(parts[part], edits)}) if part else edited(BOOK, edits)
    with contextlib.suppress(FormatError):
        assert all(row.activity for row in sheets.read_labels(data, "sheet").rows)


@SEEDED
@given(EDITS)
def test_a_damaged_zip(edits):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(FormatError):
        path = Path(folder, "study.zip")
        path.write_bytes(edited(STUDY, edits))
        recognised = is_study_folder(path)
        with open_study_folder(path) as study:
            assert recognised
            assert all(study.file(row).is_file() for row in study.manifest.rows)


@SEEDED
@given(
    st.sampled_from([datetime(2024, month, day, tzinfo=UTC) for month, day in [(3, 30), (6, 1), (10, 26)]]),
    st.integers(0, 1560),
    st.lists(
        st.tuples(st.sampled_from([0, 0, 5, 30]), st.integers(1, 50) | st.integers(61, 600)), max_size=12
    ),
    st.sampled_from(["%H:%M", "%I:%M:%S %p", "%d %b %Y %H:%M"]),
)
def test_a_diary_in_wall_clock_time_gives_its_true_instants_or_a_problem(day, minute, steps, spelling):
    zone, visit_start = ZoneInfo("Europe/Berlin"), day + timedelta(minutes=minute)
    truth, reached = [], visit_start
    for pause, length in steps:
        start = reached + timedelta(minutes=pause)
        reached = start + timedelta(minutes=length)
        truth.append((start, reached))
    data = timed(*(",".join(f"{moment.astimezone(zone):{spelling}}" for moment in span) for span in truth))
    rows = sheets.read_labels(data, "diary", sheets.SheetOptions(time_format="clock")).rows
    results = sheets.resolve_spans([row.span for row in rows], visit_start, zone)
    for result, span in zip(results, truth, strict=True):
        assert result == span or (isinstance(result, Problem) and day.month == 10)
