import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection

from studyapp.models import Label, Prediction, SampleBlock
from studyapp.services.experiments import comparisons, evaluations, training
from studyapp.services.imports import imports
from studyapp.services.outcomes import applications
from studyapp.services.recordings import recordings
from studyapp.services.studies import subjects
from tests.fixtures import add_people, api_client, as_file, evaluate, recording_csv, run_jobs

CODE = "leaver-9"


def tables_naming(text):
    found = []
    with connection.cursor() as cursor:
        for model in apps.get_models():
            cursor.execute(
                f"SELECT count(*) FROM {model._meta.db_table} t WHERE strpos(t::text, %s) > 0", [text]
            )
            found += [model._meta.model_name] * cursor.fetchone()[0]
    return found


@pytest.fixture
def withdraw(people, django_capture_on_commit_callbacks):
    def call(subject, user=people.investigator):
        with django_capture_on_commit_callbacks(execute=True):
            return api_client(user).delete(f"/api/v1/studies/trial/subjects/{subject.pk}/")

    return call


def test_nothing_of_the_participant_stays_but_the_event_that_records_it(labelled, people, withdraw, browser):
    add_people(labelled, [CODE])
    subject = subjects.save_subject(labelled.subjects.get(code=CODE), None, age=47.123)
    for name in ("broken", "removed"):
        extra, _ = recordings.add_recording(
            labelled, None, as_file(name, f"{CODE}-{name}.csv"), CODE, "2", "wrist"
        )
    run_jobs()
    recordings.delete_recording(extra, None)
    evaluation = evaluate(labelled)
    comparison = comparisons.launch(labelled, None, comparisons.Grid(["svm"], windows=[4, 8], scheme="type"))
    with_them = training.launch(labelled, None, "all", evaluations.Request("svm", "type", window=4))
    training.launch(
        labelled, None, "others", evaluations.Request("svm", "type", window=4, subjects=["s1", "s2"])
    )
    applications.launch(labelled, None, applications.Request(placement="wrist"))
    run_jobs()
    files = list(labelled.recordings.filter(visit__subject=subject).values_list("original", flat=True))
    before = evaluation.result
    assert len(tables_naming(CODE)) > 10

    assert withdraw(subject, people.coordinator).status_code == 403
    told = withdraw(subject).json()

    assert told["models"] == [{"id": with_them.pk, "name": "all", "version": 1}]
    assert tables_naming(CODE) == ["auditevent"]
    assert tables_naming("47.123") == []
    assert not any(map(default_storage.exists, files))
    assert (SampleBlock.objects.count(), Label.objects.count(), labelled.outcomes.count()) == (3, 12, 3)
    assert Prediction.objects.filter(evaluation=evaluation).count() == 3
    evaluation.refresh_from_db()
    assert evaluation.result["accuracy"] == before["accuracy"]
    assert evaluation.result["subjects"] == [row for row in before["subjects"] if row["subject"] != CODE]
    page = browser.get(evaluation.get_absolute_url()).text
    assert "Out of date" in page
    assert "have withdrawn" in page
    assert "from 4 participants" in page
    for url in (comparison.get_absolute_url(), labelled.get_absolute_url(), with_them.get_absolute_url()):
        assert browser.get(url).status_code == 200


def test_a_feature_tables_file_goes_too_and_the_other_subjects_keep_their_rows(study, withdraw):
    rows = [f"{who},{'ab'[at % 2]},{at % 2 + at / 100}\n" for who in ("s1", "s2", CODE) for at in range(8)]
    imports.start_import(
        study, None, as_file("subject,type,f\n" + "".join(rows), "hip.csv"), imports.ImportChoices()
    )
    run_jobs()
    [stored] = set(study.recordings.values_list("original", flat=True))
    withdraw(study.subjects.get(code=CODE))
    assert not default_storage.exists(stored)
    assert evaluate(study, window=None).result["windows"] == 16


def test_it_waits_for_jobs_and_for_the_code_to_be_typed(labelled, people, client, withdraw):
    subject = labelled.subjects.get(code="s1")
    evaluations.launch(labelled, None, evaluations.Request("svm", "type", window=4))
    assert withdraw(subject).status_code == 409
    run_jobs()
    recordings.add_recording(labelled, None, as_file(recording_csv(99)), "s9", "1", "wrist")
    client.force_login(people.investigator)
    url = f"/studies/trial/subjects/{subject.pk}/withdraw/"
    assert "not this subject" in client.post(url, {"code": "s2"}).text
    assert "s1 is removed" in client.post(url, {"code": "s1"}).text
    assert list(labelled.subjects.values_list("code", flat=True)) == ["s2", "s3", "s9"]


def test_results_still_open_when_everyone_has_withdrawn(labelled, withdraw, browser):
    grid = comparisons.Grid(["ensemble"], windows=[4, 8], scheme="type", target="met")
    comparison = comparisons.launch(labelled, None, grid)
    made = [evaluate(labelled), *comparison.evaluations.all(), comparison, labelled]
    for subject in labelled.subjects.all():
        assert withdraw(subject).status_code == 200
    assert [browser.get(each.get_absolute_url()).status_code for each in made] == [200] * 5
