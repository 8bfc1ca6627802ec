from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection

from classifiers.evaluation.report import KFOLD_NOTE
from studyapp.models import Label, Prediction, SampleBlock
from studyapp.services.errors import Conflict
from studyapp.services.experiments import comparisons, evaluations, training
from studyapp.services.imports import imports
from studyapp.services.outcomes import applications
from studyapp.services.recordings import recordings
from studyapp.services.studies import subjects, withdrawal
from tests.fixtures import add_people, api_client, as_file, evaluate, recording_csv, run_jobs
from tests.outcomes import counts_csv, upload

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


def test_the_code_leaves_notes_errors_and_other_subjects_events(labelled, people, withdraw):
    moved, _ = recordings.add_recording(labelled, None, as_file(recording_csv(98)), CODE, "1", "hip")
    recordings.add_recording(labelled, None, as_file(recording_csv(99)), CODE, "1", "wrist")
    run_jobs()
    recordings.update_recording(moved, None, subject="s1", visit="2")
    evaluation = evaluate(labelled, placement="wrist")
    table = "subject,type,f\n" + "".join(f"{CODE.upper()},a,{at}\n" for at in range(8))
    imports.start_import(labelled, None, as_file(table, "hip.csv"), imports.ImportChoices())
    run_jobs()
    assert {"auditevent", "evaluation", "job"} <= set(tables_naming(CODE))
    url = f"/api/v1/studies/trial/evaluations/{evaluation.pk}/"
    result = api_client(people.investigator).get(url).json()["result"]
    assert result["notes"] == [f"Left out, for having no labels: {CODE}."]
    assert result["note_codes"] == [{"code": "unlabelled", "parameters": {"subjects": [CODE]}}]

    withdraw(labelled.subjects.get(code=CODE))

    assert tables_naming(CODE) == ["auditevent"]
    assert [event.action for event in labelled.events.all() if CODE in f"{event} {event.details}"] == [
        "subject.withdrawn"
    ]
    result = api_client(people.investigator).get(url).json()["result"]
    assert result["notes"] == ["Left out, for having no labels: a withdrawn participant."]


@pytest.mark.parametrize("code", [CODE, "o'neil $1", 'a"b\\c', "Zoë, 2"])
def test_sentences_of_the_first_release_lose_the_code_once_migrated(study, withdraw, code):
    sentences = [
        "labels.csv: row 2: subject {!r} has no visit '3'; it costs $5 or $subject_1",
        "unknown subject 'x' (is it {!r}?)",
        "it lies outside the recordings of {}, visit 1",
        "No window was scored for {}, s1 and 3 more.",
        "Training had no window of the class run. (Fold: s1, {}.)",
    ]
    before = [sentence.format(code) for sentence in sentences]
    subject = subjects.visit_named(study, code, "1").subject
    subjects.visit_named(study, "s1", "1")
    job = study.jobs.create(kind="import", status="failed", error=before[0], details={"warnings": before})
    snapshot = {"notes": [*before, str(KFOLD_NOTE)], "classes": ["for s1."]}
    evaluation = study.evaluations.create(job=job, snapshot=snapshot)

    import_module("studyapp.migrations.0002_notes").convert(apps, connection.schema_editor())

    for row in (job, evaluation):
        row.refresh_from_db()
    assert (job.error, job.details, evaluation.snapshot) == (before[0], {"warnings": before}, snapshot)
    assert evaluation.snapshot["notes"][-1].code == KFOLD_NOTE.code
    withdraw(subject)
    for row in (job, evaluation):
        row.refresh_from_db()
    after = [sentence.format("a withdrawn participant") for sentence in sentences]
    assert (job.error, job.details["warnings"], evaluation.snapshot["notes"][:-1]) == (after[0], after, after)


def test_a_refusal_of_someone_elses_file_loses_the_code_too(study):
    first = upload(study, content := counts_csv("2024-06-03T00:00", range(9)), "Zq9")
    with pytest.raises(Conflict, match="stored for Zq9, visit 1") as refusal:
        upload(study, content, "other")
    job = upload(study, counts_csv("2024-06-03T00:00", range(8)), "other").job
    study.jobs.filter(pk=job.pk).update(error=str(refusal.value))
    withdrawal.withdraw(first.visit.subject, None)
    assert "stored for a withdrawn participant, visit 1" in study.jobs.get(pk=job.pk).error


@pytest.mark.parametrize("keeps_a_file", [False, True])
def test_the_code_leaves_the_results_of_a_file_that_was_moved_away(labelled, browser, keeps_a_file):
    leaver = subjects.save_subject(labelled.subjects.get(code="s3"), None, code=CODE)
    moved = labelled.recordings.get(visit__subject=leaver)
    if keeps_a_file:
        add_people(labelled, [CODE], visit="2")
    comparison = comparisons.launch(labelled, None, comparisons.Grid(["svm"], windows=[4, 8], scheme="type"))
    run_jobs()
    recordings.update_recording(moved, None, subject="s1", visit="2")
    stand_in = [] if keeps_a_file else [f"former subject {leaver.pk}"]

    def rows():
        comparison.refresh_from_db()
        evaluation = comparison.evaluations.first()
        codes = [row["subject"] for row in evaluation.result["subjects"]]
        assert sorted(comparison.result["subjects"]) == sorted(codes)
        assert browser.get(evaluation.get_absolute_url()).status_code == 200
        return codes

    withdrawal.withdraw(leaver, None)
    assert tables_naming(CODE) == ["auditevent"]
    assert rows() == [*stand_in, "s1", "s2"]
    assert moved.predictions.count() == 2
    withdrawal.withdraw(labelled.subjects.get(code="s1"), None)
    assert rows() == ["s2"]
