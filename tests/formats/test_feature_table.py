import numpy as np
import pytest

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.feature_table import read_feature_table
from studyapp.formats.sheets import SheetOptions
from tests.formats.sheets.builders import workbook
from tests.reference import reference_data

CLEAN = "subject,window,type,mean,sd\n007,5,sit,0.5,NA\ns2,0,,-1.25,2\n007,2,walk,1e-3,1.125\n"
CELLS = [
    CLEAN.split()[0].split(","),
    ["007", 5, "sit", 0.5],
    ["s2", 0, None, "-1,25", 2],
    ["007", 2, "walk", 1e-3, 1.125],
]


def read(text, **options):
    return read_feature_table(text.encode(), "features", SheetOptions(**options))


@pytest.mark.parametrize(
    "data",
    [CLEAN.encode(), CLEAN.replace(",", ";").replace(".", ",").encode("utf-16"), workbook(CELLS)],
    ids=["clean", "decimal commas", "workbook"],
)
def test_rows_are_grouped_by_visit_in_window_order(data):
    table = read_feature_table(data, "features")
    first, second = table.parts
    assert (table.feature_names, table.tracks) == (("mean", "sd"), ("type",))
    assert (first.subject, first.visit, first.positions.tolist()) == ("007", "1", [2, 5])
    np.testing.assert_array_equal(first.values, np.float32([[1e-3, 1.125], [0.5, np.nan]]), strict=True)
    assert second.values.tolist() == [[-1.25, 2]]
    assert (first.labels, second.labels) == ({"type": ["walk", "sit"]}, {"type": [""]})


def test_without_a_window_column_each_visit_counts_from_zero():
    parts = read("subject,visit,x\na,1,1\na,2,2\na,1,3\n").parts
    assert [(part.visit, part.positions.tolist()) for part in parts] == [("1", [0, 1]), ("2", [0])]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-1.25", "oops", "row 3: mean 'oops' is not a number"),
        ("-1.25", "1e40", "row 3: mean is too large"),
        ("007,2", "007,5", "row 4: window 5 is also in row 2"),
        ("007,2", "007,2.5", "row 4: window '2.5'"),
        (",1.125", "", "row 4: there are 4 cells"),
        ("mean", "sd", "two columns are called 'sd'"),
    ],
)
def test_a_fault_is_named_by_row(old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read(CLEAN.replace(old, new))


def test_class_codes_are_a_track_if_declared_or_titled_as_labels():
    assert read("subject,posture,x\na,1,0.5\n").feature_names == ("posture", "x")
    assert read("subject,posture,x\na,1,0.5\n", tracks="Posture").parts[0].labels == {"posture": ["1"]}
    assert read("subject,activity,x\na,1,0.5\n").tracks == ("activity",)


def test_row_numbers_times_names_and_ignored_columns_are_neither_features_nor_tracks():
    table = read(",subject,time,name,fold,type,x\n1,a,12.8,SECRET,3,sit,0.5\n", ignore="fold")
    assert (table.feature_names, table.tracks, len(table.warnings)) == (("x",), ("type",), 3)


def test_a_mark_that_could_group_thousands_is_asked_about():
    with pytest.raises(AmbiguousFile):
        read("subject;x\na;1.250\n")
    assert read("subject;x\na;1.250\n", decimal=",").parts[0].values[0, 0] == 1250


def test_the_published_wrist_table_has_the_papers_windows():
    table = read_feature_table(reference_data("feature-tables/mannini_wrist.csv.gz").read_bytes(), "wrist")
    assert (len(table.parts), len(table.feature_names), table.warnings) == (33, 13, [])
    assert sum(len(part.positions) for part in table.parts) == 7403
