import pytest

from studyapp.formats.errors import FormatError
from studyapp.models import AuditEvent, Label
from studyapp.services.imports.sheets import Choices, import_sheet
from studyapp.services.studies.subjects import save_subject
from tests.fixtures import as_file, labels_csv

HEADER = "subject,visit,start,end,activity\n"


def store(study, text, kind="labels", **more):
    return import_sheet(study, None, kind, as_file(text, "sheet.csv"), **more)


def test_the_same_sheet_again_adds_nothing(labelled):
    report = store(labelled, labels_csv(["s1", "s2"]))
    assert (report.rows, report.added, Label.objects.count()) == (8, 0, 12)


def test_a_preview_stores_nothing(labelled):
    events = AuditEvent.objects.count()
    report = store(
        labelled, HEADER + "007,1,0,5,sitting\n", choices=Choices(create_subjects=True), preview=True
    )
    assert report.preview == [[2, "007", "1", "0 s", "5 s", "sitting"]]
    assert (Label.objects.count(), labelled.subjects.count(), AuditEvent.objects.count()) == (12, 3, events)


def test_an_unknown_subject_refuses_the_whole_sheet(labelled):
    with pytest.raises(FormatError, match=r"sheet.csv: row 3: unknown subject 'S2' \(is it 's2'\?\)"):
        store(labelled, HEADER + "s1,1,100,105,sitting\nS2,1,100,105,sitting\n")
    assert Label.objects.count() == 12


def test_overlaps_strays_and_near_duplicates_are_pointed_out_by_row(labelled):
    rows = "s1,1,0,30,sitting\ns1,1,20,40,Walking\ns1,1,500,510,cycling\n"
    found = [
        str(problem) for problem in store(labelled, HEADER + rows, choices=Choices(replace=True)).warnings
    ]
    assert any(text.startswith("row 3") and "overlaps row 2" in text for text in found)
    assert any(text.startswith("row 3") and "'walking'" in text for text in found)
    assert any(text.startswith("row 4") and "outside the recordings" in text for text in found)


def test_a_corrected_sheet_must_say_that_it_replaces(labelled):
    corrected = HEADER + "s1,1,0,25,sitting\n"
    with pytest.raises(FormatError, match="row 2: it overlaps what is stored"):
        store(labelled, corrected)
    report = store(labelled, corrected, choices=Choices(replace=True))
    assert (report.added, report.removed, Label.objects.count()) == (1, 4, 9)


def test_a_sheet_without_visits_is_refused_for_a_subject_with_several(labelled):
    store(labelled, HEADER + "s1,2,0,5,sitting\n", choices=Choices(create_subjects=True))
    with pytest.raises(FormatError, match="several visits"):
        store(labelled, "subject,start,end,activity\ns1,100,105,sitting\n")


def test_a_subject_sheet_fills_in_and_leaves_the_rest(labelled):
    store(labelled, "subject,age,sex\ns1,41,F\n", "subjects")
    store(labelled, "subject,age,sex\ns1,,female\ns10,30,M\n", "subjects")
    assert list(labelled.subjects.values_list("code", "age")) == [
        ("s1", 41),
        ("s2", None),
        ("s3", None),
        ("s10", 30),
    ]


def test_each_column_of_a_scheme_sheet_is_a_scheme(labelled):
    report = store(labelled, "activity,moves,met\nsitting,no,1.3\nwalking,yes,3.5\nstanding,,\n", "schemes")
    scheme = labelled.schemes.get(name="moves")
    assert scheme.classes == {"sitting": "no", "walking": "yes", "standing": ""}
    assert scheme.mets == {"sitting": 1.3, "walking": 3.5}
    assert "cycling" in str(report.warnings[0])


def test_codes_that_differ_by_case_get_a_warning_and_their_subjects_can_be_edited(study):
    report = store(study, "subject,age\nP1,30\np1,31\n1-11,32\n11-1,33\n", "subjects")
    assert [str(warning) for warning in report.warnings] == [
        "row 3: subject 'p1' is new, but looks like 'P1'; "
        "if they are one person, spell them alike or merge them"
    ]
    assert save_subject(study.subjects.get(code="P1"), None, code="P1", age=40).age == 40
