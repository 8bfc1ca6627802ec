from datetime import UTC, datetime

import pytest

from studyapp.formats.csv_export import csv_lines
from studyapp.formats.errors import FormatError
from studyapp.formats.sheets import (
    ManifestRow,
    SchemeRow,
    SubjectRow,
    near_duplicates,
    read_energy,
    read_labels,
    read_manifest,
    read_schemes,
    read_subjects,
)


def test_a_label_sheet_may_be_only_a_header():
    assert read_labels(b"subject,visit,start,end,activity\n", "labels").rows == []


def test_labels_have_a_default_track_and_an_optional_visit():
    sheet = read_labels(b"subject,start,end,track,activity\na,0,9,,sitting\na,0,9,place,home\n", "labels")
    assert [(row.visit, row.track) for row in sheet.rows] == [(None, "activity"), (None, "place")]


def test_the_rarer_spelling_of_an_activity_is_pointed_out_by_row():
    data = b"subject,start,end,activity\na,0,1,Walking\na,1,2,walking\na,2,3,walking\n"
    assert [warning.row for warning in read_labels(data, "labels").warnings] == [2]


@pytest.mark.parametrize(
    "name", ["Stair Walking", "stair-walking", "stair_walk", "stair_wakling", "stair_waking"]
)
def test_a_slip_resembles_the_known_name(name):
    assert near_duplicates([name, "stair_walking"], ["stair_walking"]) == {name: "stair_walking"}


def test_names_that_differ_on_purpose_are_not_near_duplicates():
    names = [
        "walking",
        "talking",
        "treadmill 3.0",
        "treadmill 30",
        "task A",
        "task B",
        "sit_to_lie",
        "lie_to_sit",
    ]
    assert near_duplicates(names, []) == {}


def test_mets_take_either_mark_and_a_lost_breath_is_left_out():
    sheet = read_energy(b"subject;start;end;METs\na;0;1;2,355\na;1;2;NA\na;2;3;2.443\n", "energy")
    assert [row.met for row in sheet.rows] == [2.355, 2.443]
    assert [warning.row for warning in sheet.warnings] == [3]


def test_oxygen_uptake_in_the_met_column_is_refused():
    with pytest.raises(FormatError, match=r"row 2: met '850' .* check its unit"):
        read_energy(b"subject,start,end,met\na,0,1,850\n", "energy")


def test_subjects_are_converted_to_centimetres_and_kilograms():
    data = b"ID,Age,Gender,Height,Weight (lb)\n007,34,F,1.65,100\n008,,Male,5'10,70 kg\n009,NA,,,\n"
    assert read_subjects(data, "subjects").rows == [
        SubjectRow(2, "007", 34, "female", 165, 45.359237),
        SubjectRow(3, "008", None, "male", 177.8, 70),
        SubjectRow(4, "009", None, "", None, None),
    ]


def test_names_and_birth_dates_are_not_read_or_echoed():
    sheet = read_subjects(b"Last name,subject,Date of Birth\nSECRET,a,1950-01-01\n", "subjects")
    assert len(sheet.warnings) == 2
    assert "SECRET" not in repr(sheet)
    assert "1950" not in repr(sheet)


@pytest.mark.parametrize(
    ("rows", "cause"), [("a,30,1,", "number them"), ("a,30,f,68", "unit"), ("a,30\na,31", "row 2")]
)
def test_a_doubtful_subject_is_refused(rows, cause):
    with pytest.raises(FormatError, match=cause):
        read_subjects(f"subject,age,sex,height\n{rows}\n".encode(), "subjects")


def test_each_other_column_of_a_scheme_sheet_is_a_scheme():
    data = b"id,activity,class,MET,label set,notes\n1,walking,active,3.5,,brisk\n2,lying,rest,,0,\n"
    assert read_schemes(data, "schemes").rows == [
        SchemeRow(2, "walking", {"class": "active", "label set": ""}, 3.5),
        SchemeRow(3, "lying", {"class": "rest", "label set": "0"}, None),
    ]


def test_a_scheme_may_be_called_by_another_word_for_activity():
    assert read_schemes(b"activity,Activity type\nlying,rest\n", "schemes").rows[0].classes == {
        "Activity type": "rest"
    }


def test_an_activity_cannot_be_in_two_classes():
    with pytest.raises(FormatError, match="row 3: activity 'lying' has other values in row 2"):
        read_schemes(b"activity,type\nlying,rest\nlying,sleep\n", "schemes")


@pytest.mark.parametrize(("title", "zone"), [("visit_start", None), ("Visit start (UTC)", UTC)])
def test_a_visits_start_is_local_unless_its_title_says_utc(title, zone):
    sheet = read_manifest(f"subject,placement,file,{title}\na,hip,a.csv,2024-07-01 09:00\n".encode(), "m")
    assert sheet.rows[0].visit_start == datetime(2024, 7, 1, 9, tzinfo=zone)


def test_an_exported_manifest_reads_back_unchanged():
    start = datetime(2024, 3, 1, 8, 0, 0, 250, UTC)
    header = (
        "subject visit placement file sample_rate_hz visit_start time_zone clock_offset_s window_s options"
    )
    cells = ["=7", "pre", "hip", "r/a.csv", 85.714, start, "Europe/Oslo", -1.234, 12.8]
    data = "".join(csv_lines(header.split(), [[*cells, '{"x": "a ", "y": 1}']])).encode()
    assert read_manifest(data, "manifest").rows == [ManifestRow(2, *cells, {"x": "a ", "y": 1})]


@pytest.mark.parametrize(
    ("column", "cell"),
    [("time_zone", "localtime"), ("options", "[1]"), ("window_s", "0"), ("visit_start", "31.02.2024")],
)
def test_a_wrong_optional_cell_of_a_manifest_is_named(column, cell):
    with pytest.raises(FormatError, match=f"row 2: {column}"):
        read_manifest(f"subject,placement,file,{column}\na,hip,a.csv,{cell}\n".encode(), "manifest")
