"""An offset in a sheet's title is followed, with a warning where the visit's zone has another."""

from datetime import UTC, datetime

import pytest

from studyapp.models import Label, Study, Visit
from studyapp.services.imports import imports
from studyapp.services.imports.sheets import Choices
from tests.fixtures import recording_csv
from tests.services.imports.test_sheets import store

LABELS = "subject,activity,Start (GMT+1),End (GMT+1)\n"
SUMMER = "a,sitting,2024-07-01 14:00,2024-07-01 15:00\n"
WINTER = SUMMER.replace("-07-", "-01-")


@pytest.fixture
def berlin(db):
    return Study.objects.create(name="Berlin", slug="berlin", time_zone="Europe/Berlin")


def warned(study, text, kind="labels"):
    report = store(study, text, kind, choices=Choices(create_subjects=True, replace=True))
    return [str(problem) for problem in report.warnings if problem.note.code == "title-offset"]


def test_the_warning_names_both_zones_once_and_its_remedy_works(berlin):
    text = LABELS + WINTER + SUMMER + SUMMER.replace("a,", "b,")
    assert warned(berlin, text) == [
        "times were read at GMT+1, as a title says, but the visit's zone, Europe/Berlin, is at UTC+02:00 in "
        "row 3; to read them in Europe/Berlin, take GMT+1 out of the titles and import the sheet again, "
        "replacing what is stored"
    ]
    assert Label.objects.latest("start").start == datetime(2024, 7, 1, 13, tzinfo=UTC)
    assert not warned(berlin, text.replace("GMT+1", ""))
    assert Label.objects.latest("start").start == datetime(2024, 7, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("labels", LABELS + "a,lying,2024-03-30 23:00,07:00"),  # Only the end is in summer time.
        ("labels", LABELS.replace("GMT+1", "UTC+0") + WINTER),
        (
            "labels",
            "subject,date,sit start (GMT+1),sit end (GMT+1),walk start (GMT+1),walk end (GMT+1)\n"
            "a,2024-07-01,14:00,14:10,14:10,15:00",
        ),
        ("energy", "subject,met,Date (GMT+1),start,duration (min)\na,3,2024-07-01,14:00,5"),
        ("corrections", "subject,kind,reason,Start (GMT+1),end\na,excluded,lent,2024-07-01 14:00,15:00"),
        ("diary", "subject,night of,bed (GMT+1),wake (GMT+1)\na,2024-03-30,23:00,07:00"),
        ("diary", "subject,bed date (GMT+1),bed,wake\na,2024-07-01,23:00,07:00"),
    ],
)
def test_every_kind_of_sheet_is_warned_of(berlin, kind, text):
    [warning] = warned(berlin, text, kind)
    assert "Europe/Berlin" in warning


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("labels", LABELS + WINTER),
        ("labels", LABELS.replace("GMT+1", "UTC") + SUMMER),
        ("labels", LABELS + WINTER + SUMMER.replace(":00", ":00+01:00")),
        ("diary", "subject,night of,bed (UTC+1),wake (UTC+2)\na,2024-03-30,23:00,07:00"),
    ],
)
def test_the_zones_own_offset_plain_utc_and_offsets_in_cells_are_not(berlin, kind, text):
    assert not warned(berlin, text, kind)


def test_a_manifests_start_is_compared_with_the_zone_that_any_row_gives_its_visit(db, tmp_path):
    (tmp_path / "manifest.csv").write_text(
        "subject,placement,file,Visit start (GMT+1),time_zone\n"
        "a,hip,a.csv,2024-07-01 09:00,\na,wrist,b.csv,,Europe/Berlin\n"
    )
    for seed, name in enumerate(("a.csv", "b.csv")):
        (tmp_path / name).write_bytes(recording_csv(seed, "2024-07-01T10:00"))
    _, report = imports.import_path(tmp_path, "pilot", None, imports.ImportChoices(), lambda share: None)
    [warning] = [str(warning) for warning in report.warnings if "GMT+1" in str(warning)]
    assert "manifest.csv" in warning and "Europe/Berlin, is at UTC+02:00 in row 2" in warning
    assert Visit.objects.get().start == datetime(2024, 7, 1, 8, tzinfo=UTC)
