import re
from datetime import datetime, timedelta

import pytest

from classifiers.outcomes.measures.base import Column, Measure
from studyapp.models import Application, Outcome
from studyapp.services.outcomes import entries
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects
from studyapp.web import measure_tables
from tests.fixtures import log_in, recording_csv, run_jobs
from tests.outcomes import applied, counts_csv, ordinary_days, slept_days, upload


def page_of(browser, application):
    return browser.get(application.outcomes.get().get_absolute_url())


def test_nights_are_listed_and_drawn_apart_from_waking_sedentary_time(study, browser):
    upload(study, counts_csv("2024-06-03T00:00", slept_days(5)))
    page = page_of(browser, applied(study, standard=True))
    nights = [period for period in page.context["periods"] if period["valid"]]
    assert len(nights) == 4
    assert all(
        "22:55" <= n["onset_clock"] <= "23:05" and "06:55" <= n["wake_clock"] <= "07:05" for n in nights
    )
    assert "No. This sleep borders on time that was not worn" in page.text
    assert "import a sleep diary" in page.text and "plain mean" not in page.text
    colours = dict(page.context["legend"])
    assert colours["asleep"] != colours["sedentary"]
    assert [sum(dict(day["parts"]).values()) for day in page.context["days"]] == pytest.approx([1440] * 5)


def test_imputed_minutes_are_kept_out_of_the_parts_of_a_day(study, browser):
    studies.update_study(study, None, impute=True)
    counts = slept_days(3)
    counts[1440 + 600 : 1440 + 780] = 0
    upload(study, counts_csv("2024-06-03T00:00", counts))
    page = page_of(browser, applied(study, standard=True))
    day = page.context["days"][1]
    assert day["imputed_min"] == dict(day["parts"])["Not worn"] == 180
    assert sum(dict(day["parts"]).values()) == pytest.approx(1440)
    assert sum(minutes for *_, minutes in page.context["mean_day"]) == pytest.approx(1440)


def test_the_mean_of_one_partial_day_still_has_24_hours(study, browser):
    upload(study, counts_csv("2024-06-03T09:00", slept_days(1)[540:1380]))
    page = page_of(browser, applied(study, standard=True))
    parts = {name: minutes for name, _, minutes in page.context["mean_day"]}
    assert parts["No data"] == pytest.approx(600)
    assert sum(parts.values()) == pytest.approx(1440)
    assert "can differ from the plain mean of the valid days" in page.text


def test_the_page_says_which_entries_of_a_diary_were_of_no_use(study, browser):
    visit = upload(study, counts_csv("2024-06-03T00:00", [*slept_days(2), *ordinary_days(2)])).visit
    application = applied(study, standard=True)
    for bedtime in (datetime(2024, 6, 3, 23), datetime(2024, 6, 6, 0)):
        entries.change_entry(
            visit, None, None, entries.Fields("diary", bedtime, bedtime + timedelta(hours=8))
        )
    assert "may have changed since this outcome was made" in page_of(browser, application).text
    run_jobs()
    text = page_of(browser, application).text
    assert "a sleep diary of 2 entries" in text and "import a sleep diary" not in text
    assert "1 was not used:</b> the sensor was worn for 0 min of its 8 h" in text


def test_an_outcome_whose_recording_has_moved_is_marked(study, browser):
    recording = upload(study, counts_csv("2024-06-03T09:00", [50] * 30), placement="wrist")
    former = applied(study, standard=True)
    recordings.update_recording(recording, None, placement="hip")
    old, new = (page_of(browser, each).text for each in (former, applied(study, standard=True)))
    assert "No longer current." in old and "Compute it again" not in old
    assert "1, wrist</a> (no longer current)" in new and "No longer current." not in new
    assert "no longer current" in browser.get(former.get_absolute_url()).text


def test_the_days_warn_of_a_clock_that_was_set_to_another_zone(study, browser):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)))
    application = applied(study, standard=True)
    assert "Check the time zone" not in page_of(browser, application).text
    study.recordings.update(utc_offset_s=9 * 3600)
    assert "is at UTC+09:00, but" in page_of(browser, application).text


def test_the_guideline_shows_the_target_for_the_age(study, browser):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4)))
    assert "210 <span>of 150 min a week" in page_of(browser, applied(study, standard=True)).text
    subjects.save_subject(study.subjects.get(), None, age=9)
    child = page_of(browser, applied(study, standard=True)).text
    assert "210 <span>of 420 min a week" in child and "count twice" not in child


def test_a_short_visit_without_intensity_shows_its_totals(study, browser):
    upload(study, recording_csv(1), placement="ankle")
    page = page_of(browser, applied(study, standard=True))
    assert {name: minutes for name, _, minutes in page.context["mean_day"]}[
        "Worn, no level"
    ] == pytest.approx(1.6)
    assert "Intensity is not known" in page.text and "Nights and naps" not in page.text


def test_a_new_measure_is_listed_by_its_declared_columns(monkeypatch):
    class Jumps(Measure):
        columns = (Column("jumps", "Jumps.", daily=True), Column("falls", "Never measured."))

    monkeypatch.setattr(measure_tables, "MEASURES", (Jumps,))
    outcome = Outcome(figures={"daily_jumps": 12.5}, application=Application())
    tables = measure_tables.measure_tables(outcome, [{"jumps": 25.0}, {}])
    assert tables == {"Jumps": [measure_tables.Line("jumps", "Jumps.", "12.5", ["25.0", "\N{EN DASH}"])]}


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2024-03-31", "M0 0h60v20h-60zM120 0h1320v20h-1320z"),
        ("2024-10-27", "M0 0h60v20h-60zM60 0h60v10h-60zM60 10h60v10h-60zM120 0h1320v20h-1320z"),
    ],
)
def test_a_strip_follows_the_clock_when_that_changes(study, browser, start, expected):
    upload(study, counts_csv(f"{start}T00:00", [50] * 1500))
    page = browser.get(applied(study).outcomes.get().get_absolute_url())
    assert [shape.path for shape in page.context["days"][0]["shapes"]] == [expected]


@pytest.mark.slow
def test_ten_days_print_on_one_sheet(study, people, page):
    upload(study, counts_csv("2024-10-21T00:00", slept_days(10)))
    url = applied(study, standard=True).outcomes.get().get_absolute_url()
    log_in(page, people.viewer)
    page.goto(url)
    assert page.locator(".day svg").count() == 10
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
