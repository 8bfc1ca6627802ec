import io
import json
from contextlib import nullcontext

from django.core.management import call_command

from studyapp.management import loading
from studyapp.management.commands import evaluate
from tests.fixtures import run_jobs


def test_dates_are_confirmed_in_a_study_that_is_named_by_its_slug(labelled, monkeypatch):
    monkeypatch.setattr(evaluate, "workers_available", nullcontext)
    monkeypatch.setattr(loading, "wait_for", lambda *_: run_jobs())
    labelled.recordings.filter(visit__subject__code="s3").update(date_doubt="files")
    flags = "--method mlr --window 4 --confirm-dates --json"
    call_command("evaluate", "trial", *flags.split(), stdout=(printed := io.StringIO()))
    assert [row["subject"] for row in json.loads(printed.getvalue())["subjects"]] == ["s1", "s2", "s3"]
