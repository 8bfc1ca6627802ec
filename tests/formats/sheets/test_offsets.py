"""Times with an offset are compared with the visit, and with each other, as instants."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from studyapp.formats.errors import AmbiguousFile
from studyapp.formats.sheets import read_diary, read_labels
from studyapp.formats.sheets.diary_dates import VisitDiary, date_diaries
from tests.formats.sheets.builders import placed, timed

TOKYO = "Asia/Tokyo"


def bedtime(text, zone, start="2024-06-03 12:00", hours=24):
    """The one row's bedtime on the visit's clock."""
    rows, first = (
        read_diary(text.encode(), "d").rows,
        datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)),
    )
    diary = VisitDiary(rows, ZoneInfo(zone), first, (first, first + timedelta(hours=hours)))
    [[night]], _ = date_diaries("d", [diary])
    return f"{night.start.astimezone(diary.zone):%d %H:%M}"


def test_am_or_pm_is_asked_by_what_was_recorded_at_the_titles_offset():
    data = timed("2024-03-14 9:00,2024-03-14 9:30", columns="start (UTC),end")
    assert placed(data, "2024-03-14 17:00", TOKYO, hours=6) == ["14 09:00:00 - 14 09:30:00"]
    assert "could be 09:00 or 21:00" in placed(data, "2024-03-15 05:00", TOKYO, hours=6)[0]


def test_a_row_just_after_midnight_in_utc_is_no_stopwatch_if_the_visit_began_then():
    data = timed("2024-03-14,00:20,00:30", columns="date (UTC),start,end")
    assert placed(data, "2024-03-14 09:00", TOKYO) == ["14 00:20:00 - 14 00:30:00"]


def test_the_unit_of_durations_comes_from_the_time_that_passed_between_starts():
    data = timed("2024-10-27 02:00+02:00,70", "2024-10-27 02:10+01:00,5", columns="start,duration")
    assert [row.span.duration_s for row in read_labels(data, "l").rows] == [4200, 300]
    with pytest.raises(AmbiguousFile, match="unit of durations"):
        read_labels(timed("2024-07-01 12:00Z,70", "2024-07-01 12:10,5", columns="start,duration"), "l")


@pytest.mark.parametrize(
    ("zone", "times"),
    [
        (TOKYO, "14:00,22:00"),
        ("Pacific/Auckland", "11:00,19:00"),
        ("Pacific/Honolulu", "09:00,17:00"),
        ("America/New_York", "03:00,11:00"),
    ],
)
@pytest.mark.parametrize(("title", "day"), [("night of", "2024-06-03"), ("night", "1")])
def test_a_night_in_utc_belongs_to_the_visits_evening(zone, times, title, day):
    text = f"subject,{title},bed (UTC),wake (UTC)\na,{day},{times}"
    assert bedtime(text, zone, "2024-06-03 08:00") == "03 23:00"


@pytest.mark.parametrize(
    ("zone", "offset", "expected"), [("UTC", "+12:00", "03 11:00"), (TOKYO, "-04:00", "04 12:00")]
)
def test_a_night_at_an_offset_of_its_own_keeps_its_evening_in_a_far_zone(zone, offset, expected):
    text = f"subject,night of,bed,wake\na,2024-06-03,23:00{offset},07:00{offset}"
    assert bedtime(text, zone) == expected


def test_a_plain_date_and_night_1_are_fitted_to_the_recording_at_their_offset():
    text = "subject,date,bed (UTC),wake (UTC)\na,2024-06-04,06:00,14:00"
    assert bedtime(text, "America/Los_Angeles", hours=17) == "03 23:00"
    with pytest.raises(AmbiguousFile, match="02 June at 23:00 or a day later"):
        bedtime("subject,bed (UTC),wake (UTC)\na,14:00,22:00", TOKYO, "2024-06-03 00:00")


@pytest.mark.parametrize("offset", ["(+09:00)", "[+09:00]", "(UTC+9)"])
def test_an_offset_in_a_title_is_no_nights_number(offset):
    assert (
        bedtime(f"subject,night of,bed {offset},wake {offset}\na,2024-06-03,23:00,07:00", TOKYO) == "03 23:00"
    )


def test_a_night_that_may_be_given_in_two_zones_is_pointed_out():
    data = b"subject,bed (local),wake (local),bed (UTC),wake (UTC)\na,23:00,07:00,21:00,05:00"
    [warning] = read_diary(data, "d").warnings
    assert "read as different nights" in warning.message
