import csv
from collections import Counter

import pytest

from studyapp.services.imports import imports
from tests.fixtures import api_client, run_jobs
from tests.outcomes import counts_csv, ordinary_days, upload
from tests.reference import reference_data

STUDY = "/api/v1/studies/trial/"


def launched(api, route, **body):
    response = api.post(f"{STUDY}{route}/", body, format="json")
    assert response.status_code == 202, response.json()
    run_jobs()
    return api.get(f"{STUDY}{route}/{response.json()['id']}/").json()


def everything(api, url):
    while url:
        page = api.get(url).json()
        yield from page["results"]
        url = page["next"]


def test_cut_points_give_visits_days_hours_and_windows(study, api):
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(4)))
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(2, 5)), "p2")
    application = launched(api, "applications")
    assert (application["status"], application["title"]) == (
        "succeeded",
        "Cut points on counts, 100 / 1952 / 5725 a minute",
    )
    [outcome] = everything(
        api, f"{STUDY}outcomes/?valid=true&meets_guideline=true&outdated=false&placement=hip"
    )
    assert (outcome["subject"], outcome["rules"]["valid_day_h"], outcome["figures"]["weekly_mvpa_min"]) == (
        "p1",
        10,
        210,
    )
    assert outcome["figures"]["daily_class_min"] == {
        "sedentary": 600,
        "light": 330,
        "moderate": 30,
        "vigorous": 0,
    }
    days, hours, windows = (
        list(everything(api, f"{STUDY}outcomes/{outcome['id']}/{part}/?page_size=1000"))
        for part in ("days", "hours", "windows")
    )
    assert (len(days), len(hours), len(windows)) == (4, 96, 5760)
    assert (days[0]["date"], days[0]["nonwear_min"], hours[18]["class_min"]["moderate"]) == (
        "2024-06-03",
        480,
        30,
    )
    assert [windows[0][name] for name in ("class", "met", "start_utc")] == [
        None,
        None,
        "2024-06-02T23:00:00.000Z",
    ]
    assert (windows[1080]["class"], windows[1080]["met"]) == ("moderate", pytest.approx(3.824, abs=0.001))
    launched(api, "applications", subjects=["p2"])
    assert [
        o["superseded"] for o in everything(api, f"{STUDY}outcomes/?application={application['id']}")
    ] == [False, True]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ({}, 409, "none for 'wrist'"),
        ({"features": "enmo"}, 400, "need raw acceleration"),
        ({"model": 2**40}, 400, "no model"),
        ({"recordings": [2**40]}, 400, "no recording"),
        ({"recordings": []}, 400, "no recordings"),
        ({"visits": ["2"]}, 400, "no visit '2'"),
        ({"placement": "hip"}, 400, "No readable hip recording"),
        ({"window": 90}, 400, "multiple of 60"),
        ({"parameters": {"moderate_from": 50}}, 400, "must rise"),
    ],
)
def test_what_cannot_be_applied_is_refused_with_the_reason(study, api, body, status, words):
    upload(study, counts_csv("2024-06-03T00:00", range(30)), placement="wrist")
    response = api.post(f"{STUDY}applications/", body, format="json")
    assert (response.status_code, words in response.json()["detail"]) == (status, True), response.json()
    assert not study.applications.exists()


def test_the_rules_are_settings_of_the_study(study, people):
    api = api_client(people.investigator)
    assert api.patch(STUDY, {"valid_day_h": 16}).json()["valid_day_h"] == 16
    for wrong in (
        {"valid_day_h": 25},
        {"valid_day_h": "nan"},
        {"bout_tolerance_min": 10},
        {"valid_visit_days": 0},
    ):
        assert api.patch(STUDY, wrong).status_code == 400


@pytest.mark.slow
def test_a_model_of_20_people_carries_over_to_the_other_10(study, api):
    folder = reference_data("hapt")
    imports.import_path(folder, study.slug, None, imports.ImportChoices(), lambda done: None)
    run_jobs()
    codes = [f"s{number:02}" for number in range(1, 31)]
    model = launched(api, "models", method="svm", scheme="gait", window=4, subjects=codes[:20])
    application = launched(api, "applications", model=model["id"], subjects=codes[20:])
    with (folder / "schemes.csv").open() as schemes, (folder / "labels.csv").open() as sheet:
        gait = {row["activity"]: row["gait"] for row in csv.DictReader(schemes)}
        labels = [row for row in csv.DictReader(sheet) if gait[row["activity"]]]
    found, right = list(everything(api, f"{STUDY}outcomes/?application={application['id']}")), []
    assert {outcome["subject"] for outcome in found} == set(codes[20:])
    for outcome in found:
        own = [
            row for row in labels if (row["subject"], row["visit"]) == (outcome["subject"], outcome["visit"])
        ]
        minutes = Counter(dict.fromkeys(application["classes"], 0))
        for window in everything(api, f"{STUDY}outcomes/{outcome['id']}/windows/"):
            minutes[window["class"]] += window["worn_s"] / 60
            inside = (row for row in own if float(row["start"]) <= window["start_s"] <= float(row["end"]) - 4)
            right += [gait[row["activity"]] == window["class"] for row in inside]
        assert outcome["figures"]["class_min"] == pytest.approx(dict(minutes), abs=1e-5)
    accuracy, loso = sum(right) / len(right), model["card"]["loso"]["accuracy"]
    print(f"{accuracy:.3f} over {len(right)} windows; LOSO {loso:.3f}")
    assert accuracy == pytest.approx(loso, abs=0.04)
