from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.files.storage import default_storage

from studyapp.formats.devices import Chunk
from studyapp.models import SampleBlock
from studyapp.services.errors import Conflict
from studyapp.services.recordings import recordings, samples
from tests.fixtures import as_file, recording_csv, run_jobs


def upload(study, content, subject="s1", placement="wrist", name="a.csv", options=None):
    recording, _ = recordings.add_recording(
        study, None, as_file(content, name), subject, "1", placement, options
    )
    run_jobs()
    return study.recordings.get(pk=recording.pk)


def test_samples_come_back_as_the_file_gave_them(study):
    content = recording_csv(1)
    recording = upload(study, content)
    written = np.loadtxt(content.decode().splitlines()[1:], delimiter=",")
    [signal] = samples.read_signal(recording, calibrate=False)
    assert (recording.status, recording.rate_hz, recording.duration_s) == ("ready", 20, pytest.approx(96))
    np.testing.assert_allclose(signal.time_s, written[:, 0], atol=1e-9)
    np.testing.assert_array_equal(signal.values, written[:, 1:].astype(np.float32))
    assert recording.original.read() == content


def test_blocks_end_on_the_hour_and_gaps_stay_gaps():
    time_us = np.concatenate([np.arange(0, 7300), np.arange(20_000, 20_010)]) * 10**6 + 123
    chunks = [Chunk(part, np.zeros((len(part), 1), np.float32)) for part in np.array_split(time_us, 7)]
    blocks = list(samples.into_blocks(chunks))
    assert [len(block) for block in blocks] == [3600, 3600, 100, 10]
    np.testing.assert_array_equal(np.concatenate([block.time_us for block in blocks]), time_us)
    minutes = Chunk(np.arange(3000) * 60 * 10**6, np.zeros((3000, 1), np.float32))
    assert [len(block) for block in samples.into_blocks([minutes], "counts")] == [1440, 1440, 120]


def test_a_bad_row_is_named_and_no_sample_is_kept(study):
    lines = recording_csv(1).decode().splitlines()
    lines[1500] = "74.95,0.1,broken,0.2"
    recording = upload(study, "\n".join(lines), name="left.csv")
    assert recording.status == "failed"
    assert all(word in recording.job.error for word in ("left.csv", "1501", "broken"))
    assert not SampleBlock.objects.exists()


def test_a_corrected_file_takes_the_place_of_the_failed_one(study):
    upload(study, "nothing of use\n")
    upload(study, recording_csv(1))
    assert [recording.status for recording in study.recordings.all()] == ["ready"]


def test_the_same_file_twice_is_stored_once(study):
    first = upload(study, recording_csv(1))
    again, new = recordings.add_recording(
        study, None, as_file(recording_csv(1), "copy.csv"), "s1", "1", "Wrist"
    )
    assert (again, new) == (first, False)
    assert first.original.name.split("/")[-1] in default_storage.listdir(f"originals/{study.pk}")[1]
    assert study.recordings.count() == 1


def test_the_same_file_for_another_subject_is_refused(study):
    upload(study, recording_csv(1))
    with pytest.raises(Conflict, match="stored for s1, visit 1, wrist"):
        upload(study, recording_csv(1), subject="s2")
    assert not study.subjects.filter(code="s2").exists()


def test_two_files_of_one_placement_may_follow_each_other_but_not_overlap(study):
    assert upload(study, recording_csv(1, "2024-06-01T09:00")).ready
    assert upload(study, recording_csv(2, "2024-06-01T10:00"), name="b.csv").ready
    overlapping = upload(study, recording_csv(3, "2024-06-01T09:01"), name="c.csv")
    assert "covers the same time as a.csv" in overlapping.job.error
    assert not overlapping.blocks.exists()


def test_a_file_that_is_unclear_is_asked_about_and_the_answer_is_remembered(study):
    def without_times(seed):
        rows = [line.split(",", 1)[1] for line in recording_csv(seed).decode().splitlines()]
        return "\n".join(rows)

    recording = upload(study, without_times(1))
    assert recording.status == "question"
    assert "rate_hz" in recording.job.details["options"]
    recordings.read_again(recording, None, {"rate_hz": 20})
    run_jobs()
    study.refresh_from_db()
    second = upload(study, without_times(2), subject="s2")
    assert (second.status, second.rate_hz) == ("ready", 20)
    assert "rate_hz = 20" in second.warnings[0]


def test_moving_a_recording_dates_its_new_visit_and_undates_the_old(study):
    recording = upload(study, recording_csv(1, "2024-06-01T09:00"))
    former = recording.visit
    recordings.update_recording(recording, None, subject="s2")
    former.refresh_from_db()
    assert not former.dated
    assert recording.visit.start == datetime(2024, 6, 1, 8, tzinfo=UTC)


def test_removing_a_recording_removes_its_file(study, django_capture_on_commit_callbacks):
    recording = upload(study, recording_csv(1))
    stored = recording.original.name
    with django_capture_on_commit_callbacks(execute=True):
        recordings.delete_recording(recording, None)
    assert not default_storage.exists(stored)
    assert not SampleBlock.objects.exists()
