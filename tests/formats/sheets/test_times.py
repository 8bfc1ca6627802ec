from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets import SheetSpan, find_overlaps, read_labels, resolve_spans
from tests.formats.sheets.builders import placed, timed

BERLIN = "Europe/Berlin"


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("start,end", "16200,16290"),
        ("start (min),end (min)", "270,271.5"),
        ("start_ms,duration", "16200000,90000"),
        ("start,duration", "16200,90"),
        ("start,end", "13:30,13:31:30"),
        ("start,end", "1:30 PM,1:31:30p.m."),
        ("date,start,end", "2024-03-14,13h30,13.31.30"),
        ("start,duration", "13:30,0:01:30"),
        ("start,duration", "13:30,1 min 30 s"),
        ("start,duration_s", "13:30,90"),
        ("start,Duration (min)", "13:30,1.5"),
        ("start,Duration (min)", "13:30,1:30"),
        ("start (mm:ss),end (mm:ss)", "270:00,271:30"),
        ("date,start,end", "14.03.2024,13:30,13:31:30"),
        ("date,start,end", "45365,13:30,13:31:30"),
        ("start date,start time,end date,end time", "3/14/24,13:30,3/14/24,13:31:30"),
        ("start date,end date", "2024-03-14 13:30,2024/03/14 13:31:30"),
        ("start,end", "2024-03-14T14:30:00+01:00,2024-03-14T13:31:30Z"),
        ("start,end", "2024-03-14 14:30 UTC+1,14:31:30"),
        ("start,end", '"Thu, March 14th, 2024 at 1:30 pm",14-Mar-24 13:31:30'),
        ("start,end", "14. März 2024 13:30,20240314T133130"),
        ("start,end", "1710423000,1710423090"),
    ],
)
def test_every_spelling_of_a_span_gives_the_same_instants(columns, row):
    assert placed(timed(row, columns=columns)) == ["14 13:30:00 - 14 13:31:30"]


@pytest.mark.parametrize(
    ("columns", "row", "option", "answer", "expected"),
    [
        ("date,start,end", "01/02/2024,13:00,14:00", "date_order", "mdy", "02 13:00:00 - 02 14:00:00"),
        ("start,end", "00:00,05:30", "time_format", "mm:ss", "14 09:00:00 - 14 09:05:30"),
        ("start,end", "00:00,05:30", "time_format", "hh:mm", "14 09:00:00 - 14 14:30:00"),
        ("start,end", "9.30,10.15", "time_format", "clock", "14 09:30:00 - 14 10:15:00"),
        ("start,end", "10.10.30,11.10.30", "time_format", "clock", "14 10:10:30 - 14 11:10:30"),
        ("start,end", "0930,1015", "time_format", "clock", "14 09:30:00 - 14 10:15:00"),
        ("start,end", "45365.5,45365.75", "time_format", "excel", "14 12:00:00 - 14 18:00:00"),
        ("start,end", "0.5,0.75", "time_format", "excel", "14 12:00:00 - 14 18:00:00"),
        ("start (frames),end", "30,60", "time_format", "seconds", "14 09:00:30 - 14 09:01:00"),
        ("start,duration", "13:00,5", "duration_unit", "minutes", "14 13:00:00 - 14 13:05:00"),
    ],
)
def test_what_could_mean_two_things_is_asked_about(columns, row, option, answer, expected):
    with pytest.raises(AmbiguousFile, match="row 2") as asked:
        placed(timed(row, columns=columns))
    assert asked.value.options == [option]
    assert placed(timed(row, columns=columns), **{option: answer}) == [expected]


def test_one_date_settles_the_order_of_all():
    data = timed("01/02/2024,13:00,14:00", "13/02/2024,13:00,14:00", columns="date,start,end")
    assert read_labels(data, "labels").rows[0].span.start == datetime(2024, 2, 1, 13)


@pytest.mark.parametrize(("next_start", "end"), [("13:05:00", "13:05:00"), ("13:00:08", "13:00:05")])
def test_the_next_row_gives_away_the_unit_of_durations(next_start, end):
    assert placed(timed("13:00:00,5", f"{next_start},5", columns="start,duration"))[0].endswith(end)


def test_a_stopwatch_that_passes_24_is_minutes_and_seconds():
    assert placed(timed("0:00,12:30", "12:30,45:10"))[1] == "14 09:12:30 - 14 09:45:10"


def test_the_small_hours_are_times_of_day_only_in_a_visit_that_began_near_them():
    data = timed("00:05:00,00:10:00")
    assert placed(data, "2024-03-14 23:30") == ["15 00:05:00 - 15 00:10:00"]
    assert "stopwatch" in placed(data)[0]
    assert placed(data, time_format="mm:ss") == ["14 09:05:00 - 14 09:10:00"]


def test_every_row_at_fault_is_named():
    data = timed("10,5", "soon,20", ",30", "30,", "40,50", "13:00,13:05", "60,13:05", "13:61,14:00")
    with pytest.raises(FormatError) as refused:
        placed(data)
    assert [problem.row for problem in refused.value.problems] == [2, 3, 4, 5, 7, 8, 9]


@pytest.mark.parametrize(
    ("start", "rows", "days"),
    [
        ("09:00", ["08:55,09:10"], ["14 14"]),
        ("00:05", ["23:58,00:20", "00:20,01:00"], ["13 14", "14 14"]),
        ("18:00", ["06:00,07:00"], ["15 15"]),
        ("15:00", ["08:00,16:00"], ["14 14"]),
        ("22:00", ["23:00,23:55", "00:05,00:30"], ["14 14", "15 15"]),
        ("09:00", ["14:00,15:00", "09:00,10:00", "11:00,12:00"], ["14 14"] * 3),
        ("22:00", ["00:30,01:00", "22:00,23:00"], ["15 15", "14 14"]),
        (
            "09:00",
            ["09:00,22:00", "22:00,07:00", "07:00,22:00", "22:00,24:00"],
            ["14 14", "14 15", "15 15", "15 16"],
        ),
    ],
)
def test_times_of_day_land_on_the_right_day(start, rows, days):
    spans = placed(timed(*rows), f"2024-03-14 {start}")
    assert [f"{span[:2]} {span[14:16]}" for span in spans] == days


def test_a_second_track_starts_again_on_the_first_day():
    data = timed("09:00,22:00,a", "22:00,08:00,a", "09:00,12:00,b", columns="start,end,track")
    assert placed(data)[2] == "14 09:00:00 - 14 12:00:00"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["14:30,14:20"], "is before the start"),
        (["11:30,01:15"], "am or pm"),
        (["11:00,12:30", "01:00,02:00"], "01:00 or 13:00"),
        (["09:00,22:00", "22:00,08:00", "14:00,15:00", "10:00,11:00"], "add a date column"),
    ],
)
def test_a_slip_is_not_taken_for_the_next_day(rows, cause):
    assert cause in placed(timed(*rows))[-1]


def test_a_time_without_am_or_pm_among_others_with_it_is_refused():
    with pytest.raises(FormatError, match="row 2: the start has no am or pm"):
        placed(timed("1:00,1:30 pm"))


def test_the_evenings_date_kept_after_midnight_is_pointed_out():
    data = timed("2024-03-14,23:50,00:10", "2024-03-14,00:10,00:30", columns="date,start,end")
    assert [warning.row for warning in read_labels(data, "labels").warnings] == [3]


def test_wall_clock_times_follow_daylight_saving_and_durations_do_not():
    night = {"start": "2024-03-30 22:00", "zone": BERLIN}
    assert placed(timed("23:00,04:00"), **night) == ["30 22:00:00 - 31 02:00:00"]
    assert placed(timed("23:00,5 h", columns="start,duration"), **night) == ["30 22:00:00 - 31 03:00:00"]
    assert placed(timed("0,18000"), **night) == ["30 21:00:00 - 31 02:00:00"]
    assert "02:30:00 does not exist" in placed(timed("23:00,02:30"), **night)[0]


@pytest.mark.parametrize("day", ["", "2024-10-27 "])
def test_a_repeated_hour_is_resolved_only_if_the_order_of_rows_settles_it(day):
    def night(*rows):
        return placed(timed(*(f"{day}{a},{day}{b}" for a, b in rows)), "2024-10-27 01:00", BERLIN)

    assert night(("01:30", "02:40"), ("02:40", "02:10"), ("02:10", "03:30")) == [
        "26 23:30:00 - 27 00:40:00",
        "27 00:40:00 - 27 01:10:00",
        "27 01:10:00 - 27 02:30:00",
    ]
    assert all("occurs twice" in result for result in night(("01:30", "02:30"), ("02:30", "03:30")))


def test_a_title_that_says_utc_overrides_the_visits_zone():
    data = timed("2024-03-14 13:00,2024-03-14 14:00", columns="Start (UTC),End (UTC)")
    assert placed(data, zone=BERLIN) == ["14 13:00:00 - 14 14:00:00"]


def test_spans_that_abut_in_the_sheet_abut_to_the_microsecond():
    start = datetime(2024, 3, 14, tzinfo=UTC)
    first, second = resolve_spans(
        [SheetSpan(0.1, None, 0.2), SheetSpan(0.3, 0.400001)], start, ZoneInfo("UTC")
    )
    assert first[1] == second[0]
    assert second[1] - start == timedelta(microseconds=400_001)


def test_overlaps_name_both_rows_and_touching_is_no_overlap():
    def at(seconds):
        return datetime.fromtimestamp(seconds, UTC)

    rows = [(2, at(0), at(100)), (3, at(100), at(110)), (4, at(10), at(20)), (5, at(99.5), at(100))]
    assert [str(problem).partition(";")[0] for problem in find_overlaps(rows)] == [
        "row 4: it overlaps row 2 by 10 s",
        "row 5: it overlaps row 2 by 0.5 s",
    ]
