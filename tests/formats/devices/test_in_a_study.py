"""Faults whose treatment shows only once a file is in a study."""

from datetime import UTC, datetime

from studyapp.models import Label
from studyapp.services.imports import sheets
from studyapp.services.recordings import recordings
from tests.fixtures import as_file, run_jobs
from tests.formats.devices.builders import write_generic_csv, write_gt3x


def upload(study, content):
    recording, _ = recordings.add_recording(study, None, as_file(content), "s1", "1", "wrist")
    run_jobs()
    recording.refresh_from_db()
    return recording


def test_labels_line_up_with_a_device_that_was_set_up_in_another_zone(study, tmp_path):
    # The device shows 09:30 in New York while the observer's watch shows 13:30 in London.
    recording = upload(study, write_gt3x(tmp_path / "a", 60, rate_hz=30, zone="-04:00:00").read_bytes())
    sheet = as_file("subject,visit,start,end,activity\ns1,1,13:30:20,13:30:40,walking\n")
    sheets.import_sheet(study, None, "labels", sheet)
    assert recording.origin == datetime(2024, 3, 14, 13, 30, tzinfo=UTC)
    assert (Label.objects.get().start - recording.origin).total_seconds() == 20


def test_a_file_refused_for_a_bad_row_is_read_once_the_api_says_skip(study, api, tmp_path):
    content = write_generic_csv(tmp_path / "a", 20).read_bytes().replace(b"\n5.0000,", b"\nlater,")
    recording = upload(study, content)
    assert "row 252: 'later'" in recording.job.error and not recording.ready
    answer = {"options": {"bad_rows": "skip"}}
    api.post(f"/api/v1/studies/trial/recordings/{recording.pk}/answers/", answer, format="json")
    run_jobs()
    recording.refresh_from_db()
    assert (recording.status, recording.samples) == ("ready", 999)
