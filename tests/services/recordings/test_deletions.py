from contextlib import contextmanager, suppress
from datetime import timedelta
from unittest.mock import patch

import pytest
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from studyapp.models import FileDeletion
from studyapp.services import jobs
from studyapp.services.imports import imports
from studyapp.services.recordings import deletions, originals, recordings
from studyapp.services.studies import studies, withdrawal
from tests.fixtures import api_client, as_file, recording_csv, run_jobs
from tests.snapshot import built_once


@pytest.fixture(autouse=True)
def _nothing_pending(db):
    """Imports record their files on another connection, so earlier tests' rows outlive their rollback."""
    FileDeletion.objects.all().delete()


@pytest.fixture
def refusing(django_capture_on_commit_callbacks):
    """Within it the storage deletes nothing, and what waits for a commit is run."""

    @contextmanager
    def block():
        refusal = PermissionError(13, "Permission denied", "/srv/files")
        with (
            patch.object(default_storage, "delete", side_effect=refusal),
            django_capture_on_commit_callbacks(execute=True),
        ):
            yield

    return block


@pytest.fixture
@built_once
def recording(study):
    recording, _ = recordings.add_recording(study, None, as_file(recording_csv(1)), "s1", "1", "wrist")
    run_jobs()
    return recording


def retry_later(study):
    long_ago = timezone.now() - timedelta(days=2)
    own = FileDeletion.objects.filter(name__startswith=deletions.folder_of(study))
    own.update(due_at=long_ago, tried_at=long_ago)
    deletions.retry()


@pytest.mark.parametrize(
    "remove",
    [
        lambda recording: withdrawal.withdraw(recording.visit.subject, None),
        lambda recording: recordings.delete_recording(recording, None),
        lambda recording: studies.delete_study(type(recording.study).objects.get(slug="trial"), None),
    ],
)
def test_a_deletion_that_fails_stays_pending_until_it_is_done(study, recording, refusing, remove):
    name = recording.original.name
    with refusing():
        remove(recording)
    assert list(deletions.pending().values_list("name", "attempts")) == [(name, 1)]
    assert default_storage.exists(name)
    retry_later(study)
    assert not default_storage.exists(name)
    assert not deletions.pending()


def test_the_upload_of_a_cancelled_import_and_of_a_refused_file_go_too(study, refusing):
    job = imports.start_import(study, None, as_file("subject,f\n"), imports.ImportChoices())
    with refusing():
        jobs.cancel(job, None)
        with pytest.raises(ValueError, match="placement"):
            recordings.add_recording(study, None, as_file(recording_csv(2)), "s1", "1", "x" * 100)
    assert deletions.pending(study).count() == 2
    retry_later(study)
    assert default_storage.listdir(deletions.folder_of(study)) == ([], [])


def test_a_file_in_use_is_neither_shown_as_pending_nor_deleted(study, recording):
    job = imports.start_import(study, None, as_file("subject,f\n"), imports.ImportChoices())
    names = [recording.original.name, job.arguments["file"]]
    originals.discard(names)
    assert not deletions.pending()
    retry_later(study)
    assert all(map(default_storage.exists, names))
    assert not FileDeletion.objects.filter(name__in=names)


def test_the_files_of_an_import_that_is_rolled_back_are_deleted_by_the_sweep(study):
    with transaction.atomic(), originals.storing(study, in_transaction=True) as store:
        kept = store.save(as_file("kept"))
    with suppress(RuntimeError), transaction.atomic():
        with originals.storing(study, in_transaction=True) as store:
            lost = store.save(as_file("lost"))
        raise RuntimeError
    retry_later(study)
    assert (default_storage.exists(kept), default_storage.exists(lost)) == (True, False)


def test_investigators_and_administrators_see_what_is_pending(
    study, recording, refusing, people, client, admin_client
):
    with refusing():
        withdrawal.withdraw(recording.visit.subject, None)
    route = "/api/v1/studies/{}/pending-deletions/"
    [row] = api_client(people.investigator).get(route.format("trial")).json()["results"]
    assert (row["attempts"], row["error"]) == (1, "The storage refused (Permission denied).")
    assert api_client(people.coordinator).get(route.format("trial")).status_code == 403
    assert api_client(people.outsider).get(route.format("other")).json()["count"] == 0
    client.force_login(people.investigator)
    for page in (client.get("/studies/trial/subjects/"), admin_client.get("/site/")):
        assert "1 removed file is pending deletion" in page.text
