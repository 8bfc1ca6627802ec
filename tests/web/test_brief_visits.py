"""A laboratory visit is shown over its own minutes."""

import re

import pytest
from django.utils.html import strip_tags

from studyapp.models import Outcome
from tests.fixtures import log_in, recording_csv
from tests.outcomes import applied, counts_csv, ordinary_days, slept_days, upload

OF_DAYS = r"24:00|24 hours|[Nn]ight|[Aa]sleep|a day|a week|[Vv]alid day|[Gg]uideline"


def words(response):
    return strip_tags(response.text.partition("<main")[2])


@pytest.mark.parametrize("start", [None, "2024-06-03T23:59:30"])
def test_no_page_of_a_short_visit_speaks_of_days(study, browser, start):
    upload(study, recording_csv(1, start), placement="wrist")
    application = applied(study, standard=True)
    url = application.outcomes.get().get_absolute_url()
    for each in (url, "/studies/trial/outcomes/", application.get_absolute_url()):
        assert not re.findall(OF_DAYS, words(browser.get(each))), each
    assert "a median of 1.6 min a visit" in browser.get("/studies/trial/outcomes/").text
    [session] = browser.get(url).context["sessions"]
    assert session["layout"]["xaxis"]["range"] == pytest.approx([0, 1.6], abs=0.01)
    since = "23:59:30 on 3 June 2024" if start else "the visit's start"
    assert session["layout"]["xaxis"]["title"]["text"] == f"Minutes from {since}"
    assert "too short to say anything about your usual days" in browser.get(url + "report/").text


def test_sessions_on_two_days_get_a_plot_each_with_the_true_minutes(study, browser):
    upload(study, counts_csv("2024-06-03T09:00", [50] * 20 + [3000] * 10))
    upload(study, counts_csv("2024-06-05T14:00", [500] * 15), name="later.csv")
    page = browser.get(applied(study, standard=True).outcomes.get().get_absolute_url())
    drawn = [{bar["name"]: (bar["base"], bar["x"]) for bar in s["data"]} for s in page.context["sessions"]]
    assert drawn == [{"sedentary": ([0], [20]), "moderate": ([20], [10])}, {"light": ([0], [15])}]
    cohort = browser.get("/studies/trial/outcomes/").context["brief"]["figure"]["data"]
    assert {bar["name"]: bar["y"] for bar in cohort} == {"Sedentary": [20], "Light": [15], "Moderate": [10]}


def test_one_long_visit_brings_the_days_back(study, browser):
    upload(study, counts_csv("2024-06-03T09:00", [50] * 30))
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), subject="p2")
    assert [outcome.brief for outcome in applied(study).outcomes.order_by("subject__code")] == [True, False]
    listed = words(browser.get("/studies/trial/outcomes/"))
    assert "Valid days" in listed and listed.count("too few days") == 1
    assert "short visit In all, 30.0 min sedentary, 0.0 light and 0.0 MVPA" in listed


def test_days_without_a_clock_show_no_time_of_day(study, browser):
    upload(study, counts_csv("2024-06-03T00:00", slept_days(2)))
    url = applied(study, standard=True).outcomes.get().get_absolute_url()
    study.outcomes.update(dated=False)
    page = browser.get(url)
    assert "24:00" not in page.text and "<span>12 h</span>" in page.text
    assert all(period["onset_clock"].startswith("after ") for period in page.context["periods"])


@pytest.mark.parametrize(
    ("hours", "nights", "brief"), [(2, 1, True), (20, 0, True), (20, 1, False), (25, 0, False)]
)
def test_a_night_without_a_clock_is_not_shown_as_sedentary_time(hours, nights, brief):
    assert Outcome(dated=False, wear_min=60 * hours, nonwear_min=0, figures={"nights": nights}).brief is brief


@pytest.mark.slow
def test_the_legend_stays_above_the_strip_when_the_window_widens(study, people, page):
    upload(study, counts_csv("2024-06-03T09:00", [50, 500, 3000, 7000] * 5 + [0] * 100 + [50] * 5))
    log_in(page, people.viewer)
    page.set_viewport_size({"width": 390, "height": 900})
    page.goto(applied(study, standard=True).outcomes.get().get_absolute_url())
    page.wait_for_selector(".legend .traces")
    page.set_viewport_size({"width": 1280, "height": 900})
    page.wait_for_function("""() => {
        const box = (name) => document.querySelector(name).getBoundingClientRect();
        return box(".nsewdrag").width > 900 && box(".legend").bottom <= box(".nsewdrag").top;
    }""")
