"""Whose an export is, and the study's memory of which column is which."""

import json

import pytest

from studyapp.formats.errors import AmbiguousFile
from studyapp.models import Label
from studyapp.services.imports.sheets import import_sheet
from studyapp.services.studies.subjects import visit_named
from tests.fixtures import as_file

UNKNOWN = "Barn;Fra;Til;Hva\n{};0;9;walking\n"
CHOICES = {"subject_column": "Barn", "start_column": "Fra", "end_column": "Til", "activity_column": "Hva"}


@pytest.fixture
def enrolled(study):
    for code, visit in [("s1", "1"), ("s2", "1"), ("s2", "2")]:
        visit_named(study, code, visit)
    return study


def owners():
    return list(Label.objects.order_by("id").values_list("visit__subject__code", "visit__name"))


def test_a_sheet_that_names_nobody_is_placed_by_its_name_or_asked_about(enrolled):
    def store(name, **options):
        return import_sheet(
            enrolled, None, "labels", as_file("walk\tSecret\t1.500\t3.000\t1.500\tfast", name), options
        )

    assert "whose code is in the file's name" in str(store("S1_lab.txt").warnings[0])
    for options, asked in [({}, "subject"), ({"subject": "s2"}, "visit")]:
        with pytest.raises(AmbiguousFile) as question:
            store("s12.txt", **options)
        assert asked in question.value.options and "Secret" not in str(question.value)
    store("s12.txt", subject="s2", visit="2")
    assert owners() == [("s1", "1"), ("s2", "2")]


def test_redcaps_events_are_the_studys_visits(enrolled):
    text = "record_id,redcap_event_name,start,end,activity\ns2,visit_2_arm_1,0,9,a\ns2,visit_1_arm_1,0,9,a"
    import_sheet(enrolled, None, "labels", as_file(text))
    assert owners() == [("s2", "2"), ("s2", "1")]


def test_the_api_asks_for_columns_and_remembers_them_once_imported(enrolled, api):
    def send(subject="s1", **fields):
        body = {"file": as_file(UNKNOWN.format(subject)), **fields}
        return api.post("/api/v1/studies/trial/labels/import/", body, format="multipart")

    question = send().json()
    assert (question["options"], question["columns"]) == (list(CHOICES), list(CHOICES.values()))
    assert send(options=json.dumps(CHOICES), preview=True).status_code == 200
    assert send().status_code == 400
    assert send(options=json.dumps(CHOICES)).status_code == 201
    again = send("s2", options=json.dumps({"visit": "2"})).json()
    assert "this study's answers" in again["warnings"][0]["message"]
    assert owners() == [("s1", "1"), ("s2", "2")]


def test_the_page_offers_the_sheets_columns(enrolled, browser):
    def send(**fields):
        body = {"kind": "labels", "file": as_file(UNKNOWN.format("s1")), **fields}
        return browser.post("/studies/trial/labels/import/", body)

    asking = send().content
    assert b'<option value="Til">Til (9)</option>' in asking and b"title or number" not in asking
    assert (
        send(store="yes", **{f"option-{name}": title for name, title in CHOICES.items()}).status_code == 302
    )
    assert b"Preview of" in send().content
