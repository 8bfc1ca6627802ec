from datetime import UTC, datetime

import pytest

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets import read_corrections, read_diary, read_energy, read_labels, read_manifest
from tests.formats.sheets.builders import placed, timed, workbook
from tests.formats.sheets.test_diary import nights

NEW_YORK = "America/New_York"


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("Date (UTC),start,end", "2024-03-14,13:00,14:00"),
        ("date_utc,start,duration (min)", "2024-03-14,13:00,60"),
        ("Date (GMT+1),start,end", "2024-03-14,14:00,15:00"),
        ("date,start,End (UTC)", "2024-03-14,13:00,14:00"),
        ("Start (UTC+05:30),End (UTC+05:30)", "2024-03-14 18:30,2024-03-14 19:30"),
        ("Start (UTC \u22122),end", "2024-03-14 11:00,12:00"),
        ("Start (-02:00),end", "2024-03-14 11:00,12:00"),
        ("Start (UTC+1),End (UTC+1)", "2024-03-14 13:00Z,2024-03-14 14:00Z"),
        ("Start (UTC),End (local)", "2024-03-14 13:00Z,2024-03-14 10:00-04:00"),
        ("Start (UTC/GMT),end", "2024-03-14 13:00,14:00"),
        ("Start (GMT not BST),end", "2024-03-14 13:00,14:00"),
        ("Start (BST = GMT+1 no DST),end", "2024-03-14 14:00,15:00"),
        ("Start (UTC not local),end", "2024-03-14 13:00,14:00"),
        ("date,start,End (+1 if past midnight)", "2024-03-14,09:00,10:00"),
    ],
)
def test_the_zone_in_any_title_places_the_labels(columns, row):
    data = timed(row, columns=columns)
    assert placed(data, zone=NEW_YORK) == ["14 13:00:00 - 14 14:00:00"]
    assert not read_labels(data, "labels.csv").warnings


def test_phases_mets_and_a_manifest_follow_their_titles_too():
    titles = ",".join(f"{phase} {edge} (UTC+1)" for phase in ("sit", "walk") for edge in ("start", "end"))
    phases = f"subject,date,{titles}\na,2024-03-14,14:00,14:10,14:10,15:00"
    assert placed(phases.encode(), zone=NEW_YORK)[1] == "14 13:10:00 - 14 14:00:00"
    mets = read_energy(b"subject,met,Date (UTC),start,end\na,3,2024-03-14,13:00,14:00", "mets.csv")
    manifest = read_manifest(b"subject,placement,file,Visit start (UTC+1)\na,hip,a.csv,2024-03-14 14:00", "m")
    assert mets.rows[0].span.start == manifest.rows[0].visit_start == datetime(2024, 3, 14, 13, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "subject,bed (UTC+2),wake (UTC+2)\na,2024-06-04 00:00,2024-06-04 08:00",
        "subject,night of,bed (UTC+2),wake (UTC+2)\na,2024-06-03,00:00,08:00",
        "subject,bed (UTC+1),wake (UTC+2)\na,23:00,08:00",
        "subject,bed date (UTC),bed,wake\na,2024-06-03,22:00,06:00",
        "subject,bed (hh:mm UTC),wake\na,22:00,06:00",
        "ID,onset (night 1 UTC-1),wakeup (night 1),onset (night 2),wakeup (night 2)\na,21:00,05:00,,",
    ],
)
def test_the_zone_in_any_title_places_a_diary(text):
    assert nights(text) == ["03 23:00-04 07:00"]


@pytest.mark.parametrize("columns", ["date,Start (UTC),End (UTC+1)", "Date (UTC),Start (local),end"])
def test_titles_that_disagree_are_refused(columns):
    with pytest.raises(FormatError, match=r"row 1: .*\(UTC\)' and .* give different time zones"):
        read_labels(timed("2024-03-14,13:00,15:00", columns=columns), "labels.csv")


@pytest.mark.parametrize(
    ("read", "data"),
    [
        (read_labels, timed("13:00,14:00", columns="Start (UTC+1),End (UTC+1)")),
        (read_labels, timed("13:00,14:00", columns="Start (UTC+0),End (UTC+0)")),
        (read_labels, timed("2024-03-14,13:00,14:00", columns="Date (CET),start,end")),
        (read_labels, timed("2024-03-14,13:00,14:00", columns="date,Start (local UTC+1),End (UTC+1)")),
        (read_labels, timed("2024-03-14,13:00,14:00", columns="Date (GMT),Start (GMT/BST),end")),
        (read_labels, timed("2024-03-14,13:00,14:00", columns="date,Start (UTC+5.5),end")),
        (read_diary, b"subject,bed (Europe/Oslo),wake (Europe/Oslo)\na,23:00,07:00"),
        (read_manifest, b"subject,placement,file,Visit start (EST)\na,hip,a.csv,2024-03-14 14:00"),
    ],
)
def test_a_zone_that_cannot_be_followed_gets_a_warning(read, data):
    [warning] = read(data, "sheet.csv").warnings
    assert "are read in the visit's zone" in str(warning)


@pytest.mark.parametrize(
    "zone",
    [
        *("GMT/BST", "bst / gmt", "UTC+1/+2", "UTC+1 or UTC+2", "UTC/GMT +1", "local time GMT+1"),
        *("GMT-BST", "BST & GMT", "GMT+DST", "GMT+1/DST", "local time GMT", "local not UTC"),
    ],
)
def test_a_title_that_gives_no_one_offset_leaves_the_times_in_the_visits_zone(zone):
    data = timed("2024-07-01 14:00,2024-07-01 15:00", columns=f"Start ({zone}),End ({zone})")
    assert placed(data, zone=NEW_YORK) == ["01 18:00:00 - 01 19:00:00"]
    [warning] = read_labels(data, "labels.csv").warnings
    assert "are read in the visit's zone" in str(warning)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_diary, "subject,visit,night of,bed,wake\na,1,2021-04-08,22:30,06:30"),
        (read_diary, "bed,wake\n22:30,06:30"),
        (read_labels, "subject,start,end,activity\na,13:00,14:00,walking"),
        (read_labels, "subject,sit start,sit end,walk start,walk end\na,14:00,14:10,14:10,15:00"),
        (read_energy, "subject,start,end,met\na,2021-04-08 13:00,14:00,3"),
        (read_corrections, "subject,start,end,kind\na,2021-04-08 13:00,14:00,excluded"),
        (read_manifest, "subject,placement,file,visit start\na,hip,a.csv,2021-04-08 13:00"),
    ],
)
def test_a_zone_in_a_heading_or_a_comment_gets_a_warning_that_quotes_nothing_else(read, text):
    rows = [line.split(",") for line in text.splitlines()]
    for data, row, zone in [
        (f"Sheet of a (UTC+1),,\n{text}".encode(), 1, "UTC+1"),
        (f"{text}\n# all in GMT".encode(), 3, "GMT"),
        (workbook([["Sheet of a"], ["Zone", "Europe/Oslo"], [], *rows]), 2, "Europe/Oslo"),
    ]:
        [warning] = read(data, "sheet").warnings
        assert str(warning).startswith(f"row {row}: despite {zone!r} in this row, times without an offset")


@pytest.mark.parametrize(
    ("columns", "row", "warnings"),
    [
        ("start,end", "0,60", 0),
        ("start (GMT+1),end", "2024-03-14 13:00,14:00", 0),
        ("start,end", "2024-03-14 13:00+01:00,14:00", 0),
        ("start (UTC),end", "2024-03-14 13:00,14:00", 1),
    ],
)
def test_a_headings_offset_is_pointed_out_only_if_times_are_read_otherwise(columns, row, warnings):
    assert len(read_labels(b"Log (UTC+1)\n" + timed(row, columns=columns), "l").warnings) == warnings
