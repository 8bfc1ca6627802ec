from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyapp.models import Outcome
from studyapp.plots import cohort
from studyapp.services.outcomes import outcomes
from tests.fixtures import run_jobs
from tests.outcomes import applied, counts_csv, ordinary_days, trained, upload

STUDY = "/studies/trial/"


def test_the_form_asks_before_it_applies_limits_to_another_placement(study, browser):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), placement="wrist")
    asked = browser.post(f"{STUDY}applications/new/", {"placement": "wrist"})
    assert b"Apply it all the same" in asked.content and not study.applications.exists()
    answer = browser.post(
        f"{STUDY}applications/new/", {"placement": "wrist", "confirm": "on", "light_from": 40}
    )
    run_jobs()
    assert b"40 / 1952 / 5725" in browser.get(answer.url).content
    assert Outcome.objects.get().figures["sedentary_min"] == 0


def test_a_link_from_a_model_chooses_it_and_its_placement(labelled, browser):
    upload(labelled, counts_csv("2024-06-03T00:00", range(30)))
    model = trained(labelled)
    form = browser.get(f"{STUDY}applications/new/?model={model.pk}").context["form"]
    assert (form["model"].value(), form["placement"].value()) == (str(model.pk), "wrist")


def test_new_rules_are_checked_and_then_outcomes_can_be_computed_again(study, people, client):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4)))
    applied(study)
    client.force_login(people.investigator)
    rules = vars(study.rules) | {"guideline_min": 300}
    assert b"shorter than the bout" in client.post(f"{STUDY}settings/rules/", rules | {"bout_min": 1}).content
    client.post(f"{STUDY}settings/rules/", rules)
    assert b"1 outcome is out of date" in client.get(f"{STUDY}outcomes/").content
    client.post(f"{STUDY}applications/renew/")
    run_jobs()
    assert b"not met" in client.get(f"{STUDY}outcomes/").content


def test_pages_keep_text_as_text_and_ask_no_more_of_a_larger_study(study, browser):
    def queries():
        application = applied(study)
        urls = [
            f"{STUDY}outcomes/",
            application.get_absolute_url(),
            application.outcomes.first().get_absolute_url(),
        ]
        with CaptureQueriesContext(connection) as asked:
            assert all(b"<u>" not in browser.get(url).content for url in urls)
        return len(asked)

    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4)), "<u>", "<u>")
    few = queries()
    for number in range(4):
        upload(
            study,
            counts_csv("2024-06-03T00:00", ordinary_days(4, number)),
            "<u>" * (1 + number % 2),
            str(number),
        )
    assert queries() == few
    rows = outcomes.valid_values(outcomes.current(study), "weekly_mvpa_min")
    people = cohort.cohort_of(rows, "weekly_mvpa_min", 150)
    assert sum(cohort.across_people(people)["data"][0]["y"]) == 2
    assert "<u>" not in str(cohort.between_visits(people))
