import csv
import io
import re

import numpy as np
import pytest
from scipy import stats

from studyapp.services.groups import change
from studyapp.services.studies import schedule
from studyapp.services.studies.subjects import visit_named
from tests.snapshot import built_once
from tests.trial import ACTIVE, CONTROL, PEOPLE, add_outcome, import_subjects, make_trial

TRIAL = "/api/v1/studies/trial/"


@pytest.fixture
@built_once
def trial(study):
    return make_trial(study)


def table(api, path):
    return list(csv.DictReader(io.StringIO(b"".join(api.get(TRIAL + path).streaming_content).decode())))


def changes(arm):
    return np.array([after - before for own, before, after in PEOPLE.values() if own == arm])


def test_the_defaults_compare_the_arms_from_baseline_in_the_api_the_page_and_the_download(
    trial, api, browser
):
    found = api.get(f"{TRIAL}change/").json()
    chosen = [found[key] for key in ("measure", "placement", "by", "baseline", "follow_up", "reference")]
    assert chosen == ["weekly_mvpa_min", "hip", "arm", "baseline", "6 months", CONTROL]
    assert (found["notes"], found["left_out"]) == ([], [])
    control, active = found["groups"]
    assert (control["n"], control["baseline_mean"], control["difference"]) == (4, 188.75, None)
    assert (active["n"], active["follow_up_mean"], active["change"]["value"]) == (3, 192, 72)
    welch = stats.ttest_ind(changes(ACTIVE), changes(CONTROL), equal_var=False).confidence_interval()
    assert list(active["difference"].values()) == pytest.approx([75, *welch])
    design = [[1, before, arm == ACTIVE] for arm, before, _ in PEOPLE.values()]
    adjusted = np.linalg.lstsq(design, [own[2] for own in PEOPLE.values()])[0][2]
    assert active["adjusted_difference"]["value"] == pytest.approx(adjusted)

    assert 'href="/studies/trial/change/?placement=hip"' in browser.get("/studies/trial/").text
    assert f"<b>{adjusted:.1f}</b>" in browser.get("/studies/trial/change/").text
    row = table(api, "change/tables/groups/")[1]
    assert (float(row["adjusted_difference"]), float(row["difference_low"])) == pytest.approx(
        (adjusted, welch.low)
    )

    [everyone] = api.get(f"{TRIAL}change/?by=&baseline=6 months&follow_up=baseline").json()["groups"]
    assert everyone["change"]["value"] == pytest.approx(-np.mean([*changes(ACTIVE), *changes(CONTROL)]))
    for query in (
        "measure=cut_points",
        "placement=ear",
        "baseline=x",
        "follow_up=baseline",
        "by=x",
        "reference=x",
    ):
        assert api.get(f"{TRIAL}change/?{query}").json()["field"] == query.partition("=")[0]
        assert browser.get(f"/studies/trial/change/?{query}").status_code == 200

    means = api.get(f"{TRIAL}outcomes/by-group/?by=site").json()["groups"]
    assert [(row["visit"], row["group"], row["n"]) for row in means][:2] == [
        ("baseline", "north", 4),
        ("baseline", "south", 3),
    ]
    assert means[1]["mean"]["value"] == 210
    cohort = browser.get("/studies/trial/outcomes/?measure=weekly_mvpa_min")
    assert "MVPA, minutes a week by arm" in cohort.text
    assert f'<td class="nowrap">{ACTIVE}</td>' in cohort.text
    ticks = cohort.context["between"]["layout"]["xaxis"]["ticktext"]
    assert ticks == [
        "baseline (n = 7)",
        "6 months (n = 7)",
    ]
    meeting = browser.get("/studies/trial/outcomes/?measure=guideline_percent").context["by_group"].groups[0]
    assert (meeting.mean.value, meeting.mean.low) == pytest.approx((1, 0.5101), abs=1e-4)


def test_whoever_cannot_be_compared_is_left_out_with_the_reason(trial, api):
    wild = {"weekly_mvpa_min": 5000}
    for code in "abcdefg":
        add_outcome(trial, code, "baseline", 0, {})
    visit_named(trial, "b", "6 months")
    add_outcome(trial, "c", "6 months", 182, wild, placement="wrist")
    add_outcome(trial, "d", "6 months", 182, wild | {"valid": False}, valid=False)
    add_outcome(trial, "e", "6 months", 182, {"weekly_mvpa_min": None})
    add_outcome(trial, "f", "6 months", -9, wild | {"cut_points": "others"})
    add_outcome(trial, "g", "6 months", 182, wild)
    import_subjects(trial, "subject,arm\n" + "".join(f"{code},{ACTIVE}\n" for code in "abcdef"))

    found = api.get(f"{TRIAL}change/").json()
    reasons = [
        "no-visit",
        "no-outcome",
        "no-outcome",
        "visit-invalid",
        "no-value",
        "visits-unlike",
        "no-group",
    ]
    assert [row["code"] for row in found["left_out"]] == reasons
    assert "cut points = others" in found["left_out"][5]["reason"]
    active = found["groups"][1]
    assert (active["subjects"], active["n"], active["change"]["value"]) == (9, 3, 72)
    mixed = api.get(f"{TRIAL}change/?mixed=true").json()
    assert mixed["groups"][1]["n"] == 4
    assert [note["code"] for note in mixed["note_codes"]] == ["made-differently", "follow-up-first"]

    wide = {row["subject"]: row for row in table(api, "exports/outcomes-wide/")}
    names = list(wide["p5"])
    assert list(wide) == [*"abcdefg", *PEOPLE]
    assert [wide["p5"][name] for name in ("arm", "weekly_mvpa_min_baseline", "weekly_mvpa_min_6_months")] == [
        ACTIVE,
        "120",
        "190",
    ]
    assert [wide[code]["weekly_mvpa_min_6_months"] for code in "acd"] == [""] * 3
    assert [wide[code]["valid_6_months"] for code in "adg"] == ["", "0", "1"]
    assert all(re.fullmatch("[a-z][a-z0-9_]{0,31}", name) for name in names)
    assert {
        row["column"] for row in table(api, "exports/dictionary/") if row["table"] == "outcomes-wide"
    } == {*names, "NAME"}
    assert table(api, "exports/outcomes-wide/?placement=wrist")[2]["weekly_mvpa_min_6_months"] == "5000"
    assert list(table(api, "exports/outcomes-visit/")[0])[-3:] == ["notes", "arm", "site"]


def test_a_bedtime_that_crosses_midnight_changes_by_an_hour(trial):
    for code, before in (("a", 23.5), ("b", 23.25)):
        add_outcome(trial, code, "baseline", 0, {"nightly_onset_h": before})
        add_outcome(trial, code, "6 months", 182, {"nightly_onset_h": before - 23})
    trial.outcomes.filter(subject__code__in=PEOPLE).delete()
    [own] = change.analyse(trial, None, change.Request("nightly_onset_h", by="")).groups
    assert (own.baseline_mean, own.follow_up_mean, own.change.value) == pytest.approx((23.375, 0.375, 1))


def test_an_unplanned_visit_is_not_taken_for_the_follow_up(trial):
    planned = [{"name": name, "placements": ["hip"]} for name in ("baseline", "6 months")]
    schedule.set_schedule(trial, None, planned)
    for code in PEOPLE:
        add_outcome(trial, code, "run-in", -14, {})
    assert change.analyse(trial, None, change.Request()).follow_up == "6 months"


def test_a_follow_up_whose_clock_was_put_right_is_not_said_to_come_first(trial):
    reset = [{"id": 0, "offset_s": 9182 * 86400}]
    add_outcome(trial, "a", "baseline", 0, {})
    add_outcome(trial, "a", "6 months", -9000, {}, recordings=reset)
    assert change.analyse(trial, None, change.Request(by="")).notes == []
