from statistics import fmean

import pytest

from studyapp.embedded import presence
from studyapp.models import Label, Recording
from studyapp.services import audit
from studyapp.services.experiments import comparisons
from studyapp.services.jobs import control
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects
from tests.fixtures import add_people, as_file, evaluate, recording_csv, run_jobs
from tests.outcomes import applied, counts_csv, ordinary_days, upload
from tests.stack import wait_for


def dashboard(browser, query=""):
    return browser.get(f"/studies/trial/{query}").context


def concerns(browser):
    """Each one's names, once every link is seen to lead somewhere."""
    found = {row["key"]: row["first"] for row in dashboard(browser)["concerns"]}
    for key, items in found.items():
        for url in (f"/studies/trial/attention/{key}/", *(address for _, address in items)):
            assert browser.get(url).status_code == 200
    return {key: [name for name, _ in items] for key, items in found.items()}


def test_it_shows_what_is_missing_and_what_needs_attention(labelled, evaluation, browser):
    assert concerns(browser) == {}

    recordings.add_recording(labelled, None, as_file(recording_csv(8)), "s1", "2", "wrist")
    recordings.add_recording(labelled, None, as_file("nonsense"), "s2", "2", "wrist")
    upload(labelled, counts_csv("2024-03-04", [0] * 2400 + [500] * 480), "s3")
    faulty = labelled.recordings.first()
    Recording.objects.filter(pk=faulty.pk).update(
        quality=faulty.quality | {"calibration": {"status": "failed"}}
    )
    Label.objects.filter(visit=faulty.visit, activity="walking").delete()
    audit.lock_and_bump_revision(labelled)
    applied(labelled, placement="hip")
    studies.update_study(labelled, None, valid_day_h=9)

    missing = {row["slot"]: [code for _, code in row["missing"]] for row in dashboard(browser)["slots"]}
    assert missing == {("1", "hip"): ["s1", "s2"], ("1", "wrist"): [], ("2", "wrist"): ["s2", "s3"]}
    assert concerns(browser) == {
        "uploads": ["s2, visit 2, wrist"],
        "wear": ["s3, visit 1, hip"],
        "valid-days": ["s3, visit 1, hip"],
        "calibration": ["s1, visit 1, wrist"],
        "labels": ["s1, visit 2"],
        "evaluations": ["Support vector machine at the wrist, “type” classes, 4 s windows"],
        "outcomes": ["s3, visit 1, hip"],
    }
    evaluate(labelled, placement="wrist")
    assert "evaluations" not in concerns(browser)


def test_the_best_method_is_ranked_only_among_fair_results_and_shown_by_group(labelled, browser):
    add_people(labelled, ["s4"])
    for code, age, sex in (("s1", 29.9, "female"), ("s2", 30, "female"), ("s3", 44, "male")):
        subjects.save_subject(labelled.subjects.get(code=code), None, age=age, sex=sex)
    by_type = evaluate(labelled)
    own = [evaluate(labelled, scheme="activity", window=window) for window in (2, 8)]
    evaluate(labelled, scheme="activity", validation="kfold")
    evaluate(labelled, scheme="activity", window=2, subjects=["s1", "s2"])
    evaluate(labelled, "cut-points", scheme="activity", window=None, features="enmo")

    shown = dashboard(browser)
    best = max(own, key=lambda evaluation: evaluation.result["mean_subject_time_accuracy"])
    assert ({evaluation for evaluation, _ in shown["ranked"]}, shown["winner"]) == (set(own), best)
    each = {row["subject"]: row["time_accuracy"] for row in best.result["subjects"]}
    groups = {"Aged 18 to 29": ["s1"], "Aged 30 to 44": ["s2", "s3"], "Female": ["s1", "s2"], "Male": ["s3"]}
    assert {row["name"]: row["mean"] for row in shown["groups"]} == pytest.approx(
        {name: fmean(each[code] for code in codes) for name, codes in groups.items()}
    )
    assert dashboard(browser, "?question=class:type")["winner"] == by_type

    comparison = comparisons.launch(
        labelled, None, comparisons.Grid(["svm"], windows=[2, 8], scheme="activity")
    )
    run_jobs()
    comparison.refresh_from_db()
    assert [mean for _, mean in dashboard(browser)["ranked"]] == [
        e["mean"] for e in comparison.result["by_time"]["entries"]
    ]


def test_it_plots_the_cohort_without_any_labels(study, browser):
    for code, walked_min in (("p1", 10), ("p2", 40)):
        upload(study, counts_csv("2024-03-04", ordinary_days(4, walked_min)), code)
    applied(study)
    shown = dashboard(browser)
    assert (shown["visits"]["valid"], sum(sum(bars["y"]) for bars in shown["across_people"]["data"])) == (
        2,
        2,
    )


def test_the_site_page_is_for_administrators_and_shows_queues_failures_and_storage(
    labelled, browser, admin_client
):
    recordings.add_recording(labelled, None, as_file("nonsense"), "s4", "1", "wrist")
    run_jobs()
    recordings.add_recording(labelled, None, as_file(recording_csv(8)), "s5", "1", "wrist")
    control.advance(labelled.jobs.first().pk)
    with presence.announced(["compute"]):
        wait_for(lambda: presence.is_present("compute"), "the announcement")
        shown = admin_client.get("/site/").context
    assert [(q.name, q.waiting, len(q.workers)) for q in shown["queues"]] == [
        ("ingest", 1, 0),
        ("compute", 0, 1),
    ]
    row = next(row for row in shown["studies"] if row["study"] == labelled)
    assert (row["subjects"], row["failed"], row["samples"] > 0) == (5, 1, True)
    assert row["originals"] == sum(labelled.recordings.values_list("size_bytes", flat=True))
    assert admin_client.get("/site/audit/").status_code == 200
    assert [browser.get(url).status_code for url in ("/site/", "/site/audit/")] == [404, 404]
