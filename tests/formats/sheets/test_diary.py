from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets import SheetOptions, read_diary
from studyapp.formats.sheets.diary_dates import VisitDiary, date_diaries

ZONE = ZoneInfo("Europe/London")
TWO_NIGHTS = ["03 23:00-04 07:00", "05 00:30-05 08:15"]


def placed(text, start="2024-06-03T12:00", days=2, **options):
    rows = read_diary(text.encode(), "diary.csv", SheetOptions(**options)).rows
    first = datetime.fromisoformat(start).replace(tzinfo=ZONE)
    return date_diaries("diary.csv", [VisitDiary(rows, ZONE, first, (first, first + timedelta(days)))])[0][0]


def nights(*arguments, **options):
    entries = sorted(placed(*arguments, **options), key=lambda entry: entry.start)
    return [f"{e.start.astimezone(ZONE):%d %H:%M}-{e.end.astimezone(ZONE):%d %H:%M}" for e in entries]


@pytest.mark.parametrize(
    "text",
    [
        "subject,start,end\na,2024-06-03T23:00,2024-06-04T07:00\na,2024-06-05T00:30,2024-06-05T08:15",
        "subject,night of,bed,wake\na,2024-06-03,23:00,7:00\na,2024-06-04,00:30,8:15\na,2024-06-05,,",
        "ID;Wake date;Bedtime;Wake time\na;4 Jun 2024;11:00 pm;7:00 am\na;5 Jun 2024;12:30 AM;8:15 AM",
        "subject,bed date,lights out,got up\na,2024-06-03,2300,0700\na,2024-06-05,0030,0815",
        "subject,night,onset,wakeup\na,2,00:30,08:15\na,1,23:00,07:00",
        "bed,wake\n23:00,07:00\n00:30,08:15",
        "ID,onset_N1,wakeup_N1,onset_N2,wakeup_N2,onset_N3,wakeup_N3\na,23:00:00,07:00:00,00:30:00,08:15:00,,",
        "ID,onset,wakeup,onset,wakeup\na,23:00,07:00,00:30,08:15",
        "ID,onset,wakeup,onset.1,wakeup.1\na,23:00,07:00,00:30,08:15",
        "ID,Night 1 bed,Night 1 wake,Night 2 bed,Night 2 wake\na,23:00,07:00,00:30,08:15",
        # Only one meaning of these dates puts both nights in the recording.
        "subject,date,bed,wake\na,2024-06-03,23:00,07:00\na,2024-06-04,00:30,08:15",
        "subject,date,bed,wake\na,2024-06-04,23:00,07:00\na,2024-06-05,00:30,08:15",
    ],
)
def test_every_layout_gives_the_same_nights(text):
    assert nights(text) == TWO_NIGHTS


@pytest.mark.parametrize(("title", "day"), [("bed date", 3), ("night of", 3), ("wake date", 4)])
def test_a_bedtime_of_24_00_is_the_end_of_its_day(title, day):
    assert nights(f"subject,{title},bed,wake\na,2024-06-0{day},24:00,07:00") == ["04 00:00-04 07:00"]


def test_ggirs_advanced_log_pairs_an_evening_with_the_next_morning_and_has_naps():
    header = ",".join(
        f"D{n}_{c}" for n in (1, 2, 3) for c in ("date", "wakeup", "inbed", "nap1_start", "nap1_end")
    )
    cells = "2024-06-03,06:00,23:00,,,2024-06-04,07:00,00:30,13:00,13:40,2024-06-05,08:15,22:00,,"
    assert nights(f"ID,{header}\na,{cells}") == [TWO_NIGHTS[0], "04 13:00-04 13:40", TWO_NIGHTS[1]]


def test_an_empty_night_keeps_its_place_and_half_a_night_is_left_out_with_a_warning():
    text = "ID,bed1,wake1,bed2,wake2,bed3,wake3\na,,NA,23:00,,22:00,06:00"
    assert nights(text) == ["05 22:00-06 06:00"]
    assert "no waking" in read_diary(text.encode(), "diary.csv").warnings[0].message


def test_a_day_sleepers_night_follows_its_evening_and_a_nap_has_its_own_date():
    text = "subject,night of,bed,wake,type\na,2024-06-03,08:00,15:00,night\na,2024-06-03,17:00,18:00,nap"
    assert nights(text) == ["03 17:00-03 18:00", "04 08:00-04 15:00"]


def test_a_night_in_which_clocks_go_back_is_an_hour_longer():
    [night] = placed("ID,bed1,wake1\na,23:00,07:00", "2024-10-26T12:00")
    assert night.end - night.start == timedelta(hours=9)
    with pytest.raises(FormatError, match="repeated 2024-10-27 01:30"):
        placed("ID,bed1,wake1\na,01:30,07:00", "2024-10-26T12:00")
    [night] = placed("ID,bed1,wake1\na,01:30+01:00,07:00", "2024-10-26T12:00")
    assert night.end - night.start == timedelta(hours=6.5)


@pytest.mark.parametrize(
    ("text", "start", "option", "answer", "night"),
    [
        ("ID,bed1,wake1\na,23:00,07:00", "03T00:00", "first_night", "earlier", "02 23:00-03 07:00"),
        ("ID,bed1,wake1\na,23:00,07:00", "03T00:00", "first_night", "later", "03 23:00-04 07:00"),
        ("ID,date,bed,wake\na,2024-06-04,23:00,07:00", "03T12:00", "diary_date", "morning", TWO_NIGHTS[0]),
        ("ID,night of,bed,wake\na,03/06/2024,23:00,07:00", "03T12:00", "date_order", "dmy", TWO_NIGHTS[0]),
        ("ID,wake1,bed1,wake2,bed2\na,07:00,23:00,,", "03T12:00", "diary_date", "evening", TWO_NIGHTS[0]),
        ("ID,wake1,bed1,wake2,bed2\na,,23:00,07:00,", "03T12:00", "diary_date", "day", TWO_NIGHTS[0]),
        ("ID,bed1,wake1\na,23.30,7.15", "03T12:00", "time_format", "clock", "03 23:30-04 07:15"),
    ],
)
def test_what_could_mean_two_things_is_asked(text, start, option, answer, night):
    with pytest.raises(AmbiguousFile) as asked:
        placed(text, f"2024-06-{start}")
    assert asked.value.options == [option]
    assert nights(text, f"2024-06-{start}", **{option: answer}) == [night]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("1,11:00,7:00,night", "20 hours in bed"),
        ("1,12:00,6:00,night", "12 hours later"),
        ("1,9:30,10:00,night", "12 hours later"),
        ("1,2:00,3:00,nap", "12 hours later"),
        ("1,23:00,23:00,night", "does not end after"),
        ("1,late,7:00,night", "write it like 23:30"),
        (",23:00,7:00,night", "needs a date"),
        ("1,23:00,7:00,night\na,1,23:30,8:00,night", "overlaps row 2"),
    ],
)
def test_a_slip_is_refused_with_its_row(cells, fault):
    with pytest.raises(FormatError, match=rf"row \d: .*{fault}"):
        placed(f"subject,night,bed,wake,type\na,{cells}")
