from datetime import UTC, datetime

import pytest

from studyapp.formats.errors import FormatError
from studyapp.models import Label, Visit
from studyapp.services.imports import sheets
from studyapp.services.jobs import control, run_step
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects
from tests.fixtures import as_file, labels_csv, recording_csv, run_jobs


def upload(study, seed, start, placement="wrist"):
    return recordings.add_recording(study, None, as_file(recording_csv(seed, start)), "s1", "1", placement)[0]


def label(study, start, end):
    sheets.import_sheet(
        study, None, "labels", as_file(f"subject,visit,start,end,activity\ns1,1,{start},{end},walking\n")
    )
    return Label.objects.latest("id")


def seconds_into(recording, label):
    recording.refresh_from_db()
    label.refresh_from_db()
    return (label.start - recording.origin).total_seconds()


def test_labels_in_seconds_follow_a_recording_that_is_read_later(study):
    recording = upload(study, 1, "2024-06-01T09:00")
    early = label(study, 24, 48)
    run_jobs()
    assert seconds_into(recording, early) == 24
    assert early.start == datetime(2024, 6, 1, 8, 0, 24, tzinfo=UTC)


def test_clock_times_are_placed_while_the_file_still_waits_to_be_read(study):
    recording = upload(study, 1, "2024-06-01T09:00")
    clocked = label(study, "09:00:24", "09:00:48")
    run_jobs()
    assert seconds_into(recording, clocked) == 24


def test_clock_times_are_refused_for_a_visit_without_a_date(study):
    upload(study, 1, None)
    run_jobs()
    with pytest.raises(FormatError, match=r"row 2: times of day cannot be placed"):
        label(study, "09:00:24", "09:00:48")


def test_the_start_does_not_depend_on_which_file_is_read_first(study):
    upload(study, 1, "2024-06-01T09:00:10")
    ankle = upload(study, 2, "2024-06-01T09:00:00", "ankle")
    sheets.import_sheet(study, None, "labels", as_file(labels_csv(["s1"])))
    control.advance(ankle.job_id)
    run_step(ankle.job.steps.get().pk)
    run_jobs()
    assert (
        Visit.objects.get().start == Label.objects.first().start == datetime(2024, 6, 1, 8, 0, 10, tzinfo=UTC)
    )


def test_a_device_keeps_its_offset_when_the_clocks_go_forward(study):
    recording = upload(study, 1, "2024-03-31T00:59:30")
    run_jobs()
    # The device shows 01:00:10 when the observer's watch shows 02:00:10.
    assert seconds_into(recording, label(study, "02:00:10", "02:00:20")) == 40


def test_correcting_the_zone_keeps_wall_clock_labels_on_their_samples(study):
    recording = upload(study, 1, "2024-06-01T09:00")
    run_jobs()
    clocked, counted = label(study, "09:00:24", "09:00:48"), label(study, 60, 70)
    studies.update_study(study, None, time_zone="America/New_York")
    assert (seconds_into(recording, clocked), seconds_into(recording, counted)) == (24, 60)
    assert recording.origin == datetime(2024, 6, 1, 13, tzinfo=UTC)


def test_giving_a_visit_a_start_moves_all_that_counts_from_it(study):
    recording = upload(study, 1, None)
    run_jobs()
    counted = label(study, 24, 48)
    subjects.save_visit(Visit.objects.get(), None, start=datetime(2024, 6, 1, 9), time_zone="Asia/Kolkata")
    assert seconds_into(recording, counted) == 24
    assert recording.origin == datetime(2024, 6, 1, 3, 30, tzinfo=UTC)
